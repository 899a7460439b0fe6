"""What stops an instrument from being valued. A gap is never filled with a zero."""

from collections.abc import Callable

import numpy as np

from ledger.core.arrays import Ints, Mask, Rows
from ledger.core.dates import iso
from ledger.core.errors import PROBLEMS_SHOWN, Problem, Refusal
from ledger.events.names import Names
from ledger.messages import Message, say

Describe = Callable[[int], str]
"""Makes the message for one row. It is called only for the rows that are shown."""


class Gaps:
    """Collects the gaps of a valuation, so that one refusal lists everything that is missing."""

    def __init__(self) -> None:
        self._found: list[tuple[Ints, Ints, str | Describe]] = []

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, where: Mask, message: str | Describe, instruments: Rows | None = None) -> None:
        """Note a gap wherever `where` is true.

        If the rows of `where` are not the whole book, `instruments` says which they are.
        """
        rows = np.flatnonzero(where)
        if len(rows):
            self._found.append((rows, rows if instruments is None else instruments[rows], message))

    def among(self, instruments: Rows) -> Mask:
        """Which of these instruments have a gap."""
        lacking = [codes for _, codes, _ in self._found]
        return np.isin(instruments, np.concatenate([np.zeros(0, dtype=int), *lacking]))

    def refuse(self, names: Names, day: int) -> None:
        """Raise a `Refusal` that names the instruments and their gaps, if there are any."""
        if not self._found:
            return
        # An even share of the list for each cause, so that one cannot hide the rest.
        each = max(PROBLEMS_SHOWN // len(self._found), 1)
        problems = [
            _problem(names[code], day, message if isinstance(message, str) else message(int(row)))
            for rows, codes, message in self._found
            for row, code in zip(rows[:each], codes[:each], strict=True)
        ]
        raise Refusal(dict.fromkeys(problems), sum(len(rows) for rows, _, _ in self._found))


def _problem(instrument: str, day: int, gap: str) -> Problem:
    """The gap after its instrument's name, and still under the gap's own code."""
    named = say("gaps.of_instrument", instrument=instrument, date=iso(day), gap=gap)
    code = gap.code if isinstance(gap, Message) else named.code
    return Problem(Message(code, named.texts), instrument=instrument)


def no_grade(grade: str) -> Message:
    """The gap of an instrument whose grade is empty, or is not one of the policy's."""
    return say("gaps.grade_not_in_policy", grade=grade) if grade else say("gaps.no_grade")
