"""One fault in many rows, said once."""

from collections.abc import Callable

import numpy as np

from ledger.core.arrays import Ints, Rows
from ledger.core.errors import PROBLEMS_SHOWN
from ledger.messages import listing, say
from ledger.readers.complaints import Complaint, complaint

Wording = str | Callable[[int], str]
"""One message for all the rows, or a function from a row's index to its own message."""

_FEW = 5


def said_once(
    index: Rows, values: Ints, message: Wording, whole_column: bool
) -> tuple[list[tuple[Rows, str]], int]:
    """The first groups of rows that share a fault, each with its message, and how many there are.

    `index` is the faulty rows, in order, and `values` has a code for what each holds.
    """
    column_wide = isinstance(message, Complaint) and message.column_wide
    if isinstance(message, str) and (column_wide or (whole_column and len(index) > _FEW)):
        return [(index, message)], 1
    word = (lambda _: message) if isinstance(message, str) else message
    firsts = np.sort(np.unique(values, return_index=True)[1])
    found, count = [], len(firsts)
    for first in firsts[:PROBLEMS_SHOWN]:
        rows = index[values == values[first]]
        text = word(int(rows[0]))
        if isinstance(message, str) or all(word(row) == text for row in rows[1:].tolist()):
            found.append((rows, text))
        else:
            found += [(np.array([row]), word(row)) for row in rows[:PROBLEMS_SHOWN].tolist()]
            count += len(rows) - 1
    return found, count


def with_other_rows(message: str, numbers: Ints) -> str:
    """The message about the first of these row numbers, with a sentence on any others."""
    if len(numbers) == 1:
        return message
    rows = [say("common.problem.row", row=number) for number in numbers[1:_FEW]]
    listed = listing([*rows, "..."] if len(numbers) > _FEW else rows)
    return complaint(message, say("file_cells.same_in_rows", rows=listed, count=len(numbers)))
