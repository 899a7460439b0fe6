"""Tables with a row for each class."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from ledger.core.arrays import Ints, sums
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Cell, Column, Row, Slice, Table
from reports.notes.text import Amount, Name, Phrase, Text

Figure = Callable[[str | None], Cell]
"""A column: the cell of one class, or for None of the total."""


def class_sums(disclosure: DisclosurePeriod, classes: Ints, amounts: Ints) -> dict[str, int]:
    """Classes that come to nothing are left out."""
    totals = sums(classes, amounts.astype(np.int64), len(disclosure.words))
    return {disclosure.words.listed[code]: int(totals[code]) for code in np.flatnonzero(totals)}


def listed(amounts: Mapping[str, int]) -> Figure:
    """A column whose figures are the given amounts by class."""
    return lambda group: Cell(
        Amount(sum(amounts.values()) if group is None else amounts.get(group, 0))
    )


def sliced(disclosure: DisclosurePeriod, balance: Slice) -> Figure:
    """A column whose figures are one balance, class by class."""
    return lambda group: disclosure.balance(replace(balance, group=group))


def class_table(
    key: str, title: Text, classes: Iterable[str], columns: Iterable[tuple[Column, Figure]]
) -> Table:
    """A table of the columns, with a row for each class and one for the total."""
    columns = list(columns)
    rows = [
        Row("class", Name(group), [figure(group) for _, figure in columns], group=group)
        for group in classes
    ]
    rows.append(Row("total", Phrase("total"), [figure(None) for _, figure in columns], "total"))
    return Table(key, title, [column for column, _ in columns], rows)
