"""The figures at a glance, and how the pack was prepared."""

from collections.abc import Iterator
from dataclasses import replace

from ledger.core.dates import date_of
from ledger.events.choices import STAGES
from ledger.queries.figures import COMPONENTS
from ledger.queries.records import current_seals
from reports.notes.by_class import Figure, class_table, sliced
from reports.notes.disclosure_period import DisclosurePeriod, stage_columns
from reports.notes.preparation import basis_of_preparation
from reports.notes.table import Block, Cell, Column, Measure, Paragraph, Row, Slice, StageMix, Table
from reports.notes.text import Amount, Phrase, share
from reports.notes.totals import Totals

_CLOSES_CHARTED = 9
_MEASURES: tuple[Measure, ...] = ("gross", "allowance")


def overview(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """The key figures, their chart and the basis of preparation."""
    closing = disclosure.balances["closing"]
    if closing.has():
        yield Paragraph(
            Phrase(
                "overview.lead",
                date=disclosure.end,
                ecl=Amount(closing.sum("allowance")),
                gross=Amount(closing.gross()),
            )
        )
    else:
        yield Paragraph(Phrase("overview.empty", date=disclosure.end))
    if closing.has(component="fvoci"):
        gross, allowance = (Amount(closing.sum(m, component="fvoci")) for m in _MEASURES)
        yield Paragraph(Phrase("overview.fvoci", gross=gross, allowance=allowance))
    for line, _ in disclosure.ends:
        if disclosure.balances[line].has():
            yield _by_stage(disclosure, line)
    if len(disclosure.open_classes) > 1:
        yield from (_by_class(disclosure, component) for component in disclosure.assets)
    yield from _stage_mix(disclosure)
    yield Paragraph(Phrase("overview.basis"), "heading")
    yield from map(Paragraph, basis_of_preparation(disclosure))


def _coverage(totals: Totals, component: str, group: str | None, stage: str | None = None) -> Cell:
    gross, allowance = (totals.sum(m, group, component, stage) for m in _MEASURES)
    return Cell(share(allowance, gross))


def _by_stage(disclosure: DisclosurePeriod, line: str) -> Table:
    totals = disclosure.balances[line]
    stages = disclosure.stages({stage for stage in STAGES if totals.has(stage=stage)})

    def across(of: Slice) -> list[Cell]:
        return [disclosure.balance(replace(of, stage=stage)) for stage in [*stages, None]]

    def row(component: str, measure: Measure) -> Row:
        label = Phrase(f"measure.{component}.{measure}_short")
        cells = across(Slice(measure, (line,), None, component))
        return Row(f"{measure}.{component}", label, cells, "item")

    def memo(of: Row) -> Row:
        return replace(of, role="memo")

    def coverage(component: str) -> Row:
        key = "coverage" if component == "drawn" else "coverage_fvoci"
        ratios = [_coverage(totals, component, None, stage) for stage in [*stages, None]]
        return Row(key, Phrase(f"overview.{key}"), ratios, "memo")

    components = [
        own for own in COMPONENTS if own in disclosure.assets or totals.has(component=own)
    ]
    rows = [
        *(row(component, "allowance") for component in components),
        Row("total", Phrase("ecl"), across(Slice("allowance", (line,))), "total"),
        *(memo(row(component, "gross")) for component in components),
        *map(coverage, disclosure.assets),
    ]
    title = Phrase("overview.by_stage", date=dict(disclosure.ends)[line])
    return Table(
        "by_stage.prior" if line == "opening" else "by_stage", title, stage_columns(stages), rows
    )


def _by_class(disclosure: DisclosurePeriod, component: str) -> Table:
    def columns(line: str) -> Iterator[tuple[Column, Figure]]:
        figures: dict[str, Figure] = {
            measure: sliced(disclosure, Slice(measure, (line,), None, component))
            for measure in _MEASURES
        }
        figures["coverage"] = lambda group: _coverage(disclosure.balances[line], component, group)
        for key, figure in figures.items():
            label = Phrase("coverage" if key == "coverage" else f"measure.{component}.{key}_short")
            dated = Phrase("dated", label=label, date=dict(disclosure.ends)[line])
            yield Column(f"{key}.{line}", dated, "prior" if line == "opening" else "figure"), figure

    shown = [column for line, _ in disclosure.ends for column in columns(line)]
    key = "by_class" if component == "drawn" else "by_class_fvoci"
    return class_table(key, Phrase(f"overview.{key}"), disclosure.classes_of(component), shown)


def _stage_mix(disclosure: DisclosurePeriod) -> Iterator[StageMix]:
    """The latest closes as sealed, then the period's own two ends."""
    period = disclosure.period
    views = {view.day: view for view in (period.opening, period.closing)}
    closes = current_seals(period.closing.snapshot)
    days = sorted({*views, *(day for day in closes if day < period.closing.day)})
    found = {}
    for day in days[-_CLOSES_CHARTED:]:
        if day in views:
            totals = disclosure.balances["closing" if day == period.closing.day else "opening"]
        elif (earlier := Totals.of_close(period.closing, closes[day])) is None:
            continue
        else:
            totals = earlier
        if any(amounts := [totals.gross(stage) for stage in STAGES]):
            found[date_of(day)] = amounts
    if len(found) < 2:
        return
    columns = zip(STAGES, zip(*found.values(), strict=True), strict=True)
    stages = {stage: list(amounts) for stage, amounts in columns if any(amounts)}
    # With one stage, every bar would be the same 100%.
    if len(stages) > 1:
        key = "stage_mix_with_fvoci" if "fvoci" in disclosure.assets else "stage_mix"
        yield StageMix(Phrase(f"overview.{key}"), list(found), stages)
