"""Maximum exposure, collateral and foreclosed assets (ASBJ ¶88-91; IFRS 7.35K, 7.38)."""

from collections.abc import Iterator

import numpy as np

from ledger.core.arrays import NONE, Ints, groups, marked
from ledger.events.choices import InstrumentKind, MeasuredAt
from ledger.queries.by_book import periods_behind, together
from ledger.queries.figures import Results, foreclosed_assets
from reports.notes.by_class import Figure, class_sums, class_table, listed, sliced
from reports.notes.collateral_types import cover_by_type, type_label
from reports.notes.dimensions import credit_impaired
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import (
    Block,
    Column,
    OwnText,
    Paragraph,
    Row,
    Slice,
    Table,
    amounts,
)
from reports.notes.text import Phrase, Text


def collateral(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """The maximum exposure, the collateral against it, and the assets taken."""
    if disclosure.open_classes:
        yield _maximum_exposure(disclosure)
        yield Paragraph(Phrase("collateral.maximum_means"), "footnote")
        if "fvoci" in disclosure.assets:
            yield Paragraph(Phrase("collateral.fvoci_means"), "footnote")
            yield OwnText("fair_value")
        yield Paragraph(Phrase("collateral.held"), "heading")
        secured = any(disclosure.results(line)["collateral"].any() for line, _ in disclosure.ends)
        yield OwnText("collateral", required=secured)
        if secured:
            yield from _cover(disclosure, impaired=False)
            yield from _cover(disclosure, impaired=True)
            yield Paragraph(Phrase("collateral.values"), "footnote")
            if "fvoci" in disclosure.assets:
                yield Paragraph(Phrase("with_fvoci"), "footnote")
            yield from cover_by_type(disclosure)
        else:
            yield Paragraph(Phrase("collateral.none"))
    yield from _foreclosed(disclosure)


def _figure(disclosure: DisclosurePeriod, results: Results, values: Ints) -> Figure:
    return listed(class_sums(disclosure, results["class"], values))


def _deducted(results: Results) -> Ints:
    """The allowance on an asset at FVOCI reduces no carrying amount (IFRS 9 5.5.2)."""
    return np.asarray(
        results["ecl"] - results["allowance"] * (results["measured_at"] == MeasuredAt.FVOCI)
    )


def _maximum_exposure(disclosure: DisclosurePeriod) -> Table:
    def maximum(line: str) -> Figure:
        results = disclosure.results(line)
        return _figure(
            disclosure, results, results["gross"] + results["undrawn"] - _deducted(results)
        )

    results = disclosure.results("closing")
    gross = sliced(disclosure, Slice("gross", ("closing",), None, "drawn"))
    columns = [(Column("gross", Phrase("measure.drawn.gross_short")), gross)]
    guaranteed = results["undrawn"] * (results["kind"] == InstrumentKind.GUARANTEE)
    for key, values in (
        ("fvoci", results["gross"] * (results["measured_at"] == MeasuredAt.FVOCI)),
        ("commitments", results["undrawn"] - guaranteed),
        ("guarantees", guaranteed),
        ("less_ecl", -_deducted(results)),
    ):
        if values.any():
            column = Column(key, Phrase(f"collateral.{key}"))
            columns.append((column, _figure(disclosure, results, values)))
    columns.append((Column("total", Phrase("collateral.maximum"), "total"), maximum("closing")))
    if len(disclosure.ends) > 1:
        label = Phrase("dated", label=Phrase("collateral.maximum"), date=disclosure.start)
        columns.append((Column("prior", label, "prior"), maximum("opening")))
    title = Phrase("collateral.maximum_at", date=disclosure.end)
    return class_table("maximum_exposure", title, disclosure.open_classes, columns)


def _cover(disclosure: DisclosurePeriod, impaired: bool) -> Iterator[Table]:
    """One loan's surplus collateral covers no other loan, so each is capped at its exposure."""

    def among(line: str) -> Results:
        results = disclosure.results(line)
        rows = np.flatnonzero(credit_impaired(results)) if impaired else slice(None)
        return {n: results[n][rows] for n in ("class", "gross", "undrawn", "collateral", "ecl")}

    def covered(results: Results) -> Ints:
        return np.asarray(np.clip(results["gross"] + results["undrawn"], 0, results["collateral"]))

    closing, *earlier = ends = [among(line) for line, _ in disclosure.ends]
    codes = np.concatenate([results["class"] for results in ends])
    if len(used := np.flatnonzero(marked(codes, len(disclosure.words)))) == 0:
        return
    exposure, value = closing["gross"] + closing["undrawn"], closing["collateral"]
    figures = {"exposure": exposure, "value": value, "covered": covered(closing)}
    figures["uncovered"] = exposure - figures["covered"]
    if impaired:
        figures["ecl"] = closing["ecl"]
    else:
        figures["no_ecl"] = exposure * ((value > 0) & (closing["ecl"] == 0))
    columns = [
        (Column(key, Phrase(f"collateral.{key}")), _figure(disclosure, closing, values))
        for key, values in figures.items()
    ]
    for opening in earlier:
        label = Phrase("dated", label=Phrase("collateral.covered"), date=disclosure.start)
        figure = _figure(disclosure, opening, covered(opening))
        columns.append((Column("prior", label, "prior"), figure))
    key = "impaired_cover" if impaired else "cover"
    classes = disclosure.ordered({disclosure.words[code] for code in used})
    yield class_table(key, Phrase(f"collateral.{key}_at", date=disclosure.end), classes, columns)


def _foreclosed(disclosure: DisclosurePeriod) -> Iterator[Block]:
    def taken(of: DisclosurePeriod) -> dict[int, int]:
        flows = []
        for book in periods_behind(of.period):
            opening, closing = book.period.opening, book.period.closing
            if closing.events.blocks("foreclosure"):
                own = foreclosed_assets(closing.events, opening.events, opening.day, closing.day)
                flows.append(book.held(own, "amount"))
        if not flows:
            return {}
        found = together(flows)
        by_type = groups(found["collateral_type"])
        return {code: int(found["amount"][rows].sum()) for code, rows in by_type}

    def label(code: int) -> Text:
        return type_label("" if code == NONE else disclosure.words[code])

    periods = [taken(of) for of in (disclosure, disclosure.prior) if of]
    if not any(periods):
        return
    rows = [
        Row(
            f"type:{disclosure.words[code]}",
            label(code),
            amounts(*(p.get(code, 0) for p in periods)),
        )
        for code in sorted(set().union(*periods), key=disclosure.words.__getitem__)
    ]
    rows.append(
        Row("total", Phrase("total"), amounts(*(sum(p.values()) for p in periods)), "total")
    )
    columns = [
        Column("current", Phrase("this_period")),
        Column("prior", Phrase("prior_only"), "prior"),
    ]
    yield Paragraph(Phrase("collateral.foreclosed"), "heading")
    yield Table("foreclosed", Phrase("collateral.still_held"), columns[: len(periods)], rows)
    yield Paragraph(Phrase("collateral.settled"), "footnote")
    yield OwnText("foreclosed_assets", required=bool(periods[0]))
