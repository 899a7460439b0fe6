"""One fault in many rows, said once."""

from collections.abc import Callable

import numpy as np

from ledger.core.arrays import Ints
from ledger.core.errors import PROBLEMS_SHOWN
from ledger.readers.cells import ColumnWide

Message = str | Callable[[int], str]

_FEW = 5


def said_once(
    index: Ints, values: Ints, message: Message, whole_column: bool
) -> tuple[list[tuple[Ints, str]], int]:
    """The first groups of rows that share a fault, each with its message, and how many there are.

    `index` is the faulty rows, in order, and `values` has a code for what each holds.
    """
    if isinstance(message, ColumnWide) or (
        isinstance(message, str) and whole_column and len(index) > _FEW
    ):
        return [(index, str(message))], 1
    say = (lambda _: message) if isinstance(message, str) else message
    firsts = np.sort(np.unique(values, return_index=True)[1])
    found, count = [], len(firsts)
    for first in firsts[:PROBLEMS_SHOWN]:
        rows = index[values == values[first]]
        text = say(int(rows[0]))
        if isinstance(message, str) or all(say(row) == text for row in rows[1:].tolist()):
            found.append((rows, text))
        else:
            found += [(np.array([row]), say(row)) for row in rows[:PROBLEMS_SHOWN].tolist()]
            count += len(rows) - 1
    return found, count


def other_rows(numbers: Ints) -> str:
    """A sentence, with a leading space, on the rows after the first. Nothing if there are none."""
    if len(numbers) == 1:
        return ""
    listed = ", ".join(f"row {number}" for number in numbers[1:_FEW])
    return f" The same in {listed}{', ...' * (len(numbers) > _FEW)} ({len(numbers):,} rows in all)."
