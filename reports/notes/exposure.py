"""Balances by stage and by grade, or by any other dimension (ASBJ ¶82-87; IFRS 7.35M)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from ledger.events.choices import STAGES
from reports.notes.dimensions import NOT_GIVEN, buckets_of, dimension_name
from reports.notes.disclosure_period import DisclosurePeriod, class_label, stage_columns
from reports.notes.table import Cell, Column, Row, Slice, Table
from reports.notes.text import Amount, Name, Phrase, Text, share
from reports.notes.totals import Totals


class Breakdown:
    """The opening and closing balances by one dimension."""

    def __init__(self, disclosure: DisclosurePeriod, dimension: str) -> None:
        self.disclosure, self.dimension = disclosure, dimension
        buckets = buckets_of(disclosure, dimension)
        self.labels = buckets.labels

        def totals_of(line: str) -> Totals:
            bucket = buckets.place(disclosure.results(line)) if len(self.labels) > 1 else None
            return disclosure.to_total[line].totals(bucket, [*self.labels])

        self.totals = {line: totals_of(line) for line, _ in disclosure.ends}

    def applies(self, component: str = "drawn") -> bool:
        """Whether anything has a value in this dimension."""
        return any(key != NOT_GIVEN for key in self._keys(None, component, [*self.totals]))

    def table(
        self,
        component: str = "drawn",
        group: str | None = None,
        *,
        line: str = "closing",
        by_class: bool = False,
    ) -> Table | None:
        """Gross amounts by stage, with the allowance and its coverage. None if nothing is open.

        It is of one class or of all together; `by_class` lists each class in turn.
        """
        lines = [*self.totals] if line == "closing" else [line]
        if not self._keys(group, component, lines):
            return None
        found = {stage for stage in STAGES if self.totals[line].has(group, component, stage)}
        stages = self.disclosure.stages(found)
        whole = Slice("gross", (line,), group, component)
        prior = len(lines) > 1
        if by_class:
            rows = list(self._by_class(whole, stages, lines))
        else:
            rows = list(self._buckets(whole, stages, lines))
        rows.append(self._row("total", Phrase("total"), whole, stages, prior, "total"))
        rows += self._coverage(whole, stages, prior)
        columns = self._columns(stages, component, prior)
        title = Phrase(
            "exposure.by_class_title" if by_class else "exposure.title",
            group=class_label(group),
            measure=Phrase(f"measure.{component}.gross"),
            dimension=dimension_name(self.dimension),
            date=dict(self.disclosure.ends)[line],
        )
        key = [
            self.dimension,
            component,
            *["by_class"] * by_class,
            *["prior"] * (line != "closing"),
        ]
        return Table(".".join(key), title, columns, rows, group)

    def across_classes(self, component: str = "drawn") -> Table:
        """Gross amounts with a column for each class, in place of each stage."""
        whole, prior = Slice("gross", ("closing",), None, component), len(self.totals) > 1
        classes = [
            c for c in self.disclosure.open_classes if self.totals["closing"].has(c, component)
        ]

        def spread(row: Row) -> Row:
            of = row.cells[0].slice or whole
            cells = [self._cell(replace(of, group=group)) for group in classes]
            return replace(row, cells=[*cells, *row.cells])

        rows = [*self._buckets(whole, [], [*self.totals])]
        rows.append(self._row("total", Phrase("total"), whole, [], prior, "total"))
        columns = [Column(f"class:{group}", Name(group)) for group in classes]
        title = Phrase(
            "exposure.across_title",
            measure=Phrase(f"measure.{component}.gross_short"),
            dimension=dimension_name(self.dimension),
            date=self.disclosure.end,
        )
        columns += self._columns([], component, prior)
        return Table(f"{self.dimension}.{component}.across", title, columns, [*map(spread, rows)])

    def _columns(self, stages: list[str], component: str, prior: bool) -> list[Column]:
        return [
            *stage_columns(stages),
            Column("allowance", Phrase(f"measure.{component}.allowance_short")),
            Column("coverage", Phrase("coverage")),
            *[Column("prior", Phrase("total_at", date=self.disclosure.start), "prior")] * prior,
        ]

    def _keys(self, group: str | None, component: str | None, lines: list[str]) -> list[str]:
        return [
            key
            for key in self.labels
            if any(self.totals[line].has(group, component, None, key) for line in lines)
        ]

    def _buckets(self, whole: Slice, stages: list[str], lines: list[str]) -> Iterator[Row]:
        for key in self._keys(whole.group, whole.component, lines):
            own = replace(whole, bucket=(self.dimension, key))
            yield self._row(
                f"{self.dimension}:{key}", self.labels[key], own, stages, len(lines) > 1
            )

    def _by_class(self, whole: Slice, stages: list[str], lines: list[str]) -> Iterator[Row]:
        for group in self.disclosure.open_classes:
            own = replace(whole, group=group)
            if rows := list(self._buckets(own, stages, lines)):
                yield Row("heading", Name(group), role="heading", group=group)
                yield from rows
            if len(rows) > 1:
                label = Phrase("subtotal")
                yield self._row("total", label, own, stages, len(lines) > 1, "subtotal")

    def _sum(self, of: Slice) -> int:
        key = of.bucket[1] if of.bucket else None
        return self.totals[of.lines[0]].sum(of.measure, of.group, of.component, of.stage, key)

    def _cell(self, of: Slice) -> Cell:
        return Cell(Amount(self._sum(of)), of)

    def _ratio(self, gross: Slice) -> Cell:
        return Cell(share(self._sum(replace(gross, measure="allowance")), self._sum(gross)))

    def _row(
        self,
        key: str,
        label: Text,
        whole: Slice,
        stages: list[str],
        prior: bool,
        role: Literal["item", "subtotal", "total"] = "item",
    ) -> Row:
        cells = [
            *(self._cell(replace(whole, stage=stage)) for stage in stages),
            self._cell(whole),
            self._cell(replace(whole, measure="allowance")),
            self._ratio(whole),
        ]
        if prior:
            cells.append(self._cell(replace(whole, lines=("opening",))))
        return Row(key, label, cells, role, whole.group)

    def _coverage(self, whole: Slice, stages: list[str], prior: bool) -> list[Row]:
        """The allowance under each stage's total, and its ratio to that total."""
        across = [*(replace(whole, stage=stage) for stage in stages), whole, None, None]
        across += [replace(whole, lines=("opening",))] * prior
        allowance = [
            self._cell(replace(of, measure="allowance")) if of else Cell() for of in across
        ]
        ratios = [self._ratio(of) if of else Cell() for of in across]
        label = Phrase(f"measure.{whole.component}.allowance_short")
        return [
            Row("allowance", label, allowance, "memo", whole.group),
            Row("coverage", Phrase("coverage"), ratios, "memo", whole.group),
        ]
