"""Credit quality and concentrations (ASBJ ¶82-87; IFRS 7.35M, 7.34(c))."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from ledger.core.arrays import sums
from ledger.queries.by_book import periods_behind
from ledger.queries.figures import COMPONENTS
from ledger.queries.groups import GroupView
from reports.notes.dimensions import own_dimensions
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.exposure import Breakdown
from reports.notes.table import Block, Cell, Column, OwnText, Paragraph, Row, Slice, Table, amounts
from reports.notes.text import Phrase, Text, share
from reports.notes.totals import ASSETS

_LARGEST = 10


def credit_quality(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """Assets and commitments by grade and by arrears, for each stage."""
    grades = Breakdown(disclosure, "grade")
    if any(map(grades.applies, COMPONENTS)):
        yield Paragraph(Phrase("quality.grade"), "heading")
        for component in COMPONENTS:
            yield from filter(None, [grades.table(component, line=n) for n, _ in disclosure.ends])
        if len(disclosure.open_classes) > 1:
            yield from _tables(grades, *COMPONENTS)
    for dimension in ("external_grade", "pd", "arrears"):
        breakdown = Breakdown(disclosure, dimension)
        if components := [*filter(breakdown.applies, COMPONENTS)]:
            yield Paragraph(Phrase(f"quality.{dimension}"), "heading")
            yield from _tables(breakdown, *components)
    reasons = Breakdown(disclosure, "reason")
    if components := [*filter(reasons.applies, COMPONENTS)]:
        yield Paragraph(Phrase("quality.reason"), "heading")
        yield from filter(None, map(reasons.table, components))
        yield Paragraph(Phrase("quality.first_reason"), "footnote")


def concentration(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """Exposure by industry, region, the user's attributes and loan-to-value, if known."""
    if not disclosure.balances["closing"].has():
        return
    yield OwnText("concentration")
    shown = dict.fromkeys(("industry", "region", *own_dimensions(disclosure)), COMPONENTS)
    for dimension, among in (shown | {"ltv": ASSETS, "ltv_if_drawn": ("undrawn",)}).items():
        breakdown = Breakdown(disclosure, dimension)
        if components := [*filter(breakdown.applies, among)]:
            if len(disclosure.open_classes) > 1:
                yield from map(breakdown.across_classes, components)
            else:
                yield from _tables(breakdown, *components)
            if dimension not in shown:
                yield Paragraph(Phrase(f"concentration.{dimension}"), "footnote")
    yield _largest_borrowers(disclosure)
    if len(periods_behind(disclosure.period)) > 1:
        yield Paragraph(Phrase("consolidation.borrowers"), "footnote")
    if "fvoci" in disclosure.assets:
        yield Paragraph(Phrase("with_fvoci"), "footnote")
    if not disclosure.name_borrowers:
        yield Paragraph(Phrase("concentration.unnamed"), "footnote")


def _tables(breakdown: Breakdown, *components: str) -> Iterator[Table]:
    by_class = len(breakdown.disclosure.open_classes) > 1
    return filter(None, (breakdown.table(one, by_class=by_class) for one in components))


def _borrower(disclosure: DisclosurePeriod, code: int) -> str:
    """In a group, with the entity that lent to it, since two books may use one name."""
    view = disclosure.period.closing
    name = view.events.names["borrower"][code]
    if isinstance(view, GroupView) and len(view.group.members) > 1:
        return f"{name} ({view.entities_of(np.array([code]), 'borrower')[0]})"
    return name


def _largest_borrowers(disclosure: DisclosurePeriod) -> Table:
    """By all that each owes or may draw. Their opening exposure stands beside it."""
    names = disclosure.period.closing.events.names["borrower"]

    def owed(line: str, *columns: str) -> np.ndarray:
        results = disclosure.results(line)
        return sums(results["borrower"], reduce(np.add, (results[c] for c in columns)), len(names))

    exposure = owed("closing", "gross", "undrawn")
    figures = [*(owed("closing", column) for column in ("gross", "undrawn")), exposure]
    figures.append(owed("closing", "ecl"))
    figures += [owed("opening", "gross", "undrawn")] * (len(disclosure.ends) > 1)
    least = np.partition(exposure, -_LARGEST)[-_LARGEST] if len(names) > _LARGEST else 1
    largest = np.flatnonzero(exposure >= max(least, 1))
    largest = largest[np.argsort(-exposure[largest], kind="stable")[:_LARGEST]]

    def cells(among: np.ndarray | slice) -> list[Cell]:
        found = amounts(*(values[among].sum() for values in figures))
        found.insert(3, Cell(share(int(exposure[among].sum()), int(exposure.sum()))))
        return found

    rows = []
    for rank, code in enumerate(largest, 1):
        label: Text = Phrase("concentration.borrower", rank=rank)
        label = _borrower(disclosure, int(code)) if disclosure.name_borrowers else label
        rows.append(Row(f"borrower:{rank}", label, cells(largest[rank - 1 : rank])))
    others = np.ones(len(names), dtype=bool)
    others[largest] = False
    if any(values[others].any() for values in figures):
        rows.append(Row("largest", Phrase("subtotal"), cells(largest), "subtotal"))
        rows.append(Row("others", Phrase("concentration.others"), cells(others)))
    total = cells(slice(None))
    total[1] = Cell(total[1].value, Slice("gross", ("closing",), None, "undrawn"))
    total[2] = Cell(total[2].value, Slice("gross", ("closing",)))
    total[4] = Cell(total[4].value, Slice("allowance", ("closing",)))
    rows.append(Row("total", Phrase("total"), total, "total"))
    columns = [
        Column("gross", Phrase("measure.drawn.gross_short")),
        Column("undrawn", Phrase("measure.undrawn.gross_short")),
        Column("exposure", Phrase("concentration.exposure"), "total"),
        Column("share", Phrase("concentration.share")),
        Column("ecl", Phrase("ecl")),
        *[Column("prior", Phrase("total_at", date=disclosure.start), "prior")]
        * (len(disclosure.ends) > 1),
    ]
    return Table(
        "largest_borrowers", Phrase("concentration.largest", date=disclosure.end), columns, rows
    )
