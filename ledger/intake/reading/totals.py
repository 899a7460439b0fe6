"""Total rows: found, checked against the rows that they sum, and left out."""

import math
import re
from collections.abc import Iterator

import numpy as np

from ledger.arrays import Floats, Ints
from ledger.errors import Problem
from ledger.intake.reading.cells import filled, holds, matches, picked
from ledger.intake.reading.grid import Grid

_SPACE = "[ \u3000]*"
_LABEL = (
    rf"(?i)^[*<(\[【＜（]*{_SPACE}"
    rf"(?:(?:grand|sub)?[ -]?totals?(?: \(.*\))?|summe|gesamt|sum"
    rf"|計|\S*[合小総]{_SPACE}計(?:金額|額)?)"
    rf"{_SPACE}[*>)\]】＞）:：]*$"
)
_FRAGMENTS = (b"otal", b"OTAL", b"um", b"UM", b"esamt", "計".encode())
_COUNT = re.compile(r"(?i)[\d,]+ ?(件|rows|records|loans|items)")


def is_total_label(cell: str) -> bool:
    return len(cell) < 60 and re.match(_LABEL, cell) is not None


def find_totals(grid: Grid, keys: list[int]) -> Ints:
    """The rows that are labelled as totals and that name no instrument or event.

    `keys` are the columns that would name one. So a borrower called Total is no total.
    """
    size = len(grid.rows)
    if size == 0:
        return np.zeros(0, dtype=np.int64)
    texts = [grid.columns[key].trimmed().text for key in keys]
    labelled = np.zeros(size, dtype=bool)
    for text in texts:
        if holds(text, *_FRAGMENTS):
            labelled |= matches(text, _LABEL)
    nameless = ~np.logical_or.reduce([filled(text) for text in texts])
    nameless[-1] = True
    for column in grid.columns:
        labelled[nameless] |= matches(picked(column.text, nameless), _LABEL)

    def names_nothing(row: int) -> bool:
        cells = [text[row].as_py() or "" for text in texts]
        # The last row may count the rows above it, and nobody is called 合計.
        if row == size - 1 and (str(row) in cells or "合計" in grid.row(row)):
            return True
        return all(not cell or is_total_label(cell) or _COUNT.fullmatch(cell) for cell in cells)

    return np.array([row for row in np.flatnonzero(labelled).tolist() if names_nothing(row)], int)


def check_totals(
    grid: Grid, totals: Ints, place: int, values: Floats, slack: float, file: str
) -> Iterator[Problem]:
    """A total may sum the rows since the start or since any earlier total; on top, all of them.

    `slack` is how far each row may have been rounded.
    """
    addends = np.nan_to_num(values)
    addends[totals] = 0
    parts = np.split(addends, totals)
    sums = np.array([math.fsum(part.tolist()) for part in parts])
    sizes = np.array([len(part) for part in parts])
    for number, row in enumerate(totals):
        if np.isnan(values[row]):
            continue
        above = slice(None) if row == 0 else slice(number + 1)
        candidates = np.cumsum(sums[above][::-1])
        allowed = 4e-4 + abs(values[row]) * 1e-15 + slack * np.cumsum(sizes[above][::-1])
        if not (np.abs(candidates - values[row]) <= allowed).any():
            nearest = candidates[np.argmin(np.abs(candidates - values[row]))]
            shown = f"{nearest:,.3f}".rstrip("0").rstrip(".")
            yield Problem(
                f"the rows add up to {shown}, not to this total. Rows may be missing: export the "
                "file again, or correct the total.",
                file,
                int(grid.rows[row]),
                grid.headers[place],
                grid.columns[place].at(row),
            )
