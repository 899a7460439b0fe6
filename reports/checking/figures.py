"""The figures of a `pack.json`, and how they differ from those that the book gives."""

import json
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from ledger.messages import say

Content = dict[str, Any]
MALFORMED = (KeyError, TypeError, AttributeError, ValueError, ArithmeticError)
"""What reading raises where a file is not as ecl-ledger writes it."""


class Place(NamedTuple):
    """Where a figure stands in a pack."""

    note: str
    table: str
    group: str | None
    row: str
    column: str

    def __str__(self) -> str:
        return ", ".join(str(part) for part in self if part)


class Figure(NamedTuple):
    """One figure of a pack, exactly as it was written."""

    kind: str
    """`amount`, `rate` or `number`."""
    value: Decimal


def content_of(data: bytes) -> Content:
    """The content of a `pack.json`, with its numbers as exact decimals."""
    return dict(json.loads(data, parse_float=Decimal, parse_int=Decimal))


def figure_in(row: Content, column: str) -> Figure | None:
    """None where the cell is empty, or holds text."""
    cell = row["cells"].get(column, {})
    return next((Figure(kind, value) for kind, value in cell.items() if kind != "text"), None)


def cells(pack: Content) -> Iterator[tuple[Place, Figure | None]]:
    """Every cell of every table in reading order, the empty ones too."""
    for note in pack["notes"]:
        for table in note["tables"]:
            columns = [column["key"] for column in table["columns"]]
            for row in table["rows"]:
                for column in dict.fromkeys([*columns, *row["cells"]]):
                    place = Place(note["key"], table["key"], row["class"], row["key"], column)
                    yield place, figure_in(row, column)


def differences(given: Content, due: Content, *, whole: bool = True) -> Iterator[str]:
    """Unless `whole`, the book may also give rows, columns and tables that the pack lacks."""
    found, expected = list(cells(given)), dict(cells(due))
    lacking = expected.keys() - {place for place, _ in found} if whole else set()
    for place, figure in [*found, *((place, None) for place in expected if place in lacking)]:
        if figure != expected.get(place):
            has, gives = (
                f.value if f else say("pack_checks.nothing") for f in (figure, expected.get(place))
            )
            yield say("pack_checks.figure_differs", found=has, due=gives, place=place)
