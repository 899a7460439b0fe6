"""When and how each instrument entered the book, and which tapes the book holds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import NONE, Dates, Ints, Mask, given
from ledger.core.lazy import cached_property
from ledger.events.log import Events
from ledger.projections.latest import order_of, upper_half

NEVER = np.iinfo(np.int32).max

# Noted among a tape's columns: what the user said of the instruments that it left out.
EXITS_REPAID, EXITS_WRITTEN_OFF = "exits=repaid", "exits=written_off"
# And, of a source's first tape, that its instruments were bought on its date.
ACQUIRED = "acquired"


class TapeMark(NamedTuple):
    """The record that a source's tape was loaded for a day, and which columns it had."""

    source: int
    day: int
    columns: frozenset[str]
    number: int


class Arrivals:
    """How each instrument entered the book."""

    def __init__(self, first: Ints, marks: Sequence[TapeMark], words: int) -> None:
        self._first, self._marks = first, marks
        self._began = np.full(words + 1, NONE, dtype=np.int32)
        self._bought = np.zeros(words + 1, dtype=bool)
        for mark in reversed(marks):
            self._began[mark.source] = mark.day
            self._bought[mark.source] = ACQUIRED in mark.columns

    @cached_property
    def day(self) -> Dates:
        """The day of entry, or NEVER for an instrument whose origination was reversed."""
        return upper_half(self._first)

    @cached_property
    def _source(self) -> Ints:
        return self._first.astype(np.int32) - 1

    @cached_property
    def source_began(self) -> Dates:
        """The date of the first tape of the source that brought it; NONE if it came as an event."""
        return self._began[self._source]

    @cached_property
    def previous_tape(self) -> Dates:
        """The date of that source's tape before the one that brought it, or NONE."""
        previous = np.full(len(self.day), NONE, dtype=np.int32)
        for code in np.flatnonzero(given(self._began)):
            days = np.array([NONE, *(mark.day for mark in self._marks if mark.source == code)])
            own = self._source == code
            previous[own] = days[np.searchsorted(days, self.day[own]) - 1]
        return previous

    @cached_property
    def source_was_bought(self) -> Mask:
        """Brought by any tape of a source whose first tape was an acquisition."""
        if not self._bought.any():
            return np.zeros(len(self._first), dtype=bool)
        return self._bought[self._source]

    @cached_property
    def acquired(self) -> Mask:
        """Bought on the date of its source's first tape, which is its initial recognition."""
        bought = self.source_was_bought
        return bought & self.on_first_tape if bought.any() else bought

    @property
    def by_tape(self) -> Mask:
        """Brought in by a tape, and not by an event."""
        return given(self.source_began)

    @property
    def on_first_tape(self) -> Mask:
        """On its source's first tape, whose write-offs, sales and recoveries predate the book."""
        return self.day == self.source_began

    @property
    def loaded(self) -> Mask:
        """Brought in by an opening load. An earlier tape, given later, takes over that role."""
        return self.on_first_tape & ~self.acquired


def tapes(events: Events) -> list[TapeMark]:
    """The last tape given for each source and date, earliest first."""
    return list(events.memo("tapes", lambda: _tapes(events)))


def _tapes(events: Events) -> list[TapeMark]:
    rows = events.rows("tape", "source", "columns")
    marks = {
        (int(day), int(source)): TapeMark(
            int(source), int(day), frozenset(events.words[columns].split()), int(number)
        )
        for source, day, columns, number in zip(
            rows["source"], rows["date"], rows["columns"], rows["number"], strict=True
        )
    }
    return list(marks.values())


def arrivals(events: Events) -> Arrivals:
    """When and how each instrument entered the book, by its earliest origination."""
    return events.memo(
        "arrivals", lambda: Arrivals(_first(events), tapes(events), len(events.words))
    )


def _first(events: Events) -> Ints:
    """The day and source of the earliest origination. On one day an event comes before a tape."""

    def find() -> Ints:
        first = np.full(events.size, np.int64(NEVER) << 32)
        if events.base:
            first[: events.base.size] = _first(events.base)
        for block in events.since_base.blocks("origination"):
            order = order_of(block["date"], block["source"] + 1)
            np.minimum.at(first, block["instrument"], order)
        return first

    return events.memo_once("first originations", find)
