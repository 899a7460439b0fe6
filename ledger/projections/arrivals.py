"""When and how each instrument entered the book, and which tapes the book holds."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import NONE, Dates, Mask, given
from ledger.events.log import Events
from ledger.projections.latest import halves_of, order_of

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


@dataclass(frozen=True)
class Arrivals:
    """How each instrument entered the book."""

    day: Dates
    """The day of entry, or NEVER for an instrument whose origination was reversed."""
    source_began: Dates
    """The date of the first tape of the source that brought it; NONE if it came as an event."""
    previous_tape: Dates
    """The date of that source's tape before the one that brought it, or NONE."""
    acquired: Mask
    """Bought on the date of its source's first tape, which is its initial recognition."""
    source_was_bought: Mask
    """Brought by any tape of a source whose first tape was an acquisition."""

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
    return events.memo("arrivals", lambda: _arrivals(events))


def _arrivals(events: Events) -> Arrivals:
    began = np.full(len(events.words) + 1, NONE, dtype=np.int32)
    bought = np.zeros(len(began), dtype=bool)
    for mark in reversed(tapes(events)):
        began[mark.source], bought[mark.source] = mark.day, ACQUIRED in mark.columns
    # The earliest origination; on one day an event (no source) comes before a tape.
    first = np.full(events.size, np.int64(NEVER) << 32)
    for block in events.blocks("origination"):
        order = order_of(block["date"], block["source"] + 1)
        np.minimum.at(first, block["instrument"], order)
    day, source = halves_of(first)
    source -= 1
    previous = np.full(events.size, NONE, dtype=np.int32)
    for code in np.flatnonzero(given(began)):
        days = np.array([NONE, *(mark.day for mark in tapes(events) if mark.source == code)])
        previous[source == code] = days[np.searchsorted(days, day[source == code]) - 1]
    acquired = bought[source] & (day == began[source])
    return Arrivals(day, began[source], previous, acquired, bought[source])
