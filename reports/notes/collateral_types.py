"""Collateral by class and type, and how much it covers (ASBJ ¶89; IFRS 7.35K(b), (c))."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ledger.queries.by_book import periods_behind
from ledger.queries.collateral import CollateralMix
from reports.notes.by_class import class_sums
from reports.notes.dimensions import credit_impaired
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Block, Column, Paragraph, Row, Table, amounts
from reports.notes.text import Name, Phrase, Text

_Sums = Counter[tuple[str, str]]
"""By class and type. Security of no stated type is under the empty word."""


def cover_by_type(disclosure: DisclosurePeriod) -> Iterator[Block]:
    """Of all exposures, and of the credit-impaired. There is no table if no type is recorded."""
    period = disclosure.period
    books = (book.period.closing.events for book in periods_behind(period))
    if any(events.blocks("collateral", "collateral_type") for events in books):
        mixes = {
            line: CollateralMix(period.opening if line == "opening" else period.closing)
            for line, _ in disclosure.ends
        }
        yield from _table(disclosure, mixes, impaired=False)
        yield from _table(disclosure, mixes, impaired=True)


def _table(
    disclosure: DisclosurePeriod, mixes: dict[str, CollateralMix], impaired: bool
) -> Iterator[Block]:
    ends = {line: _sums(disclosure, line, mix, impaired) for line, mix in mixes.items()}
    figures = dict(zip(("value", "covered"), ends["closing"], strict=True))
    columns = [Column(key, Phrase(f"collateral.{key}")) for key in figures]
    if "opening" in ends:
        figures["prior"] = ends["opening"][1]
        label = Phrase("dated", label=Phrase("collateral.covered"), date=disclosure.start)
        columns.append(Column("prior", label, "prior"))
    places = set().union(*figures.values())
    if not any(kind for _, kind in places):
        return
    rows = []
    for group in disclosure.ordered({group for group, _ in places}):
        rows.append(Row("heading", Name(group), role="heading", group=group))
        for kind in sorted((kind for own, kind in places if own == group), key=_untyped_last):
            cells = amounts(*(sums[group, kind] for sums in figures.values()))
            rows.append(Row(f"type:{kind}", type_label(kind), cells, group=group))
    total = amounts(*(sums.total() for sums in figures.values()))
    rows.append(Row("total", Phrase("total"), total, "total"))
    key = "impaired_cover" if impaired else "cover"
    title = Phrase(f"collateral.{key}_by_type", date=disclosure.end)
    yield Table(f"{key}.by_type", title, columns, rows)
    if not impaired and len({kind for _, kind in places}) > 1:
        yield Paragraph(Phrase("collateral.shared"), "footnote")


def type_label(kind: str) -> Text:
    """A type of collateral as the notes name it."""
    return Name(kind) if kind else Phrase("collateral.no_type")


def _untyped_last(kind: str) -> tuple[bool, str]:
    return not kind, kind


def _sums(
    disclosure: DisclosurePeriod, line: str, mix: CollateralMix, impaired: bool
) -> tuple[_Sums, _Sums]:
    """The value of the collateral, and the exposure that it covers."""
    results, found = disclosure.results(line), (_Sums(), _Sums())
    value = results["collateral"] * (credit_impaired(results) | (not impaired))
    covered = np.clip(results["gross"] + results["undrawn"], 0, value)
    for sums, whole in zip(found, (value, covered), strict=True):
        for kind, part in zip(mix.types, mix.split(whole).T, strict=True):
            for group, amount in class_sums(disclosure, results["class"], part).items():
                sums[group, kind] = amount
    return found
