"""Loans made to replace others, which take over their history (IFRS 9 B5.5.25-27)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import NONE, Dates, Mask, Rows, given
from ledger.events.block import gathered
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events
from ledger.projections.arrivals import arrivals
from ledger.projections.borrowers import covering_on
from ledger.projections.latest import order_of


class Refinancings(NamedTuple):
    """Every statement of the term `refinances`, by instrument and in order of effect."""

    new: Rows
    stated: Dates
    old: Rows
    """NONE unless it entered the book before the new one, so no chain can loop."""


class Generation(NamedTuple):
    """For some of the pairs asked about: an instrument that was replaced, and on which day."""

    rows: Rows
    old: Rows
    replaced: Dates


def refinancings(events: Events) -> Refinancings:
    """Which instruments were stated to refinance which, and when."""
    return events.memo("refinancings", lambda: _refinancings(events))


def _refinancings(events: Events) -> Refinancings:
    columns = ["instrument", "date", "number", "refinances"]
    rows = gathered(events.blocks(TERM_KINDS, "refinances"), columns)
    stating = np.flatnonzero(given(rows["refinances"]))
    order = stating[np.lexsort([rows[name][stating] for name in ("number", "date", "instrument")])]
    new, stated = rows["instrument"][order], rows["date"][order]
    if len(new) == 0:
        return Refinancings(new, stated, new)
    old = events.names["instrument"].codes(events.words.decode(rows["refinances"][order]))
    arrived = arrivals(events).day
    return Refinancings(
        new, stated, np.where(given(old) & (arrived[old] < arrived[new]), old, NONE)
    )


def refinanced_by(events: Events, instruments: Rows, days: Dates) -> Rows:
    """The instrument that each of these replaces, by its terms of that day, or NONE."""
    new, stated, old = refinancings(events)
    if len(new) == 0:
        return np.full(len(instruments), NONE, dtype=np.int32)
    row = np.searchsorted(order_of(new, stated), order_of(instruments, days), "right") - 1
    return np.where((row >= 0) & (new[row] == instruments), old[row], NONE).astype(np.int32)


def lineage(events: Events, instruments: Rows, days: Dates) -> Iterator[Generation]:
    """What these instruments replaced, then what those replaced, and so on."""
    rows, new = np.arange(len(instruments)), instruments
    while (found := given(old := refinanced_by(events, new, days[rows]))).any():
        rows, replaced, new = rows[found], arrivals(events).day[new[found]], old[found]
        yield Generation(rows, new, replaced)


def forborne_on(events: Events, instruments: Rows, days: Dates) -> Mask:
    """For pairs of an instrument and a day: whether it is flagged, or took over the flag.

    It takes over a flag that was set on the day of the refinancing or its eve, until its own or
    its borrower's is set or lifted.
    """

    def flag(of: Rows, on: Dates) -> tuple[Mask, Mask]:
        found = covering_on(events, "flag", "forborne", of, on)
        return found["forborne"] == 1, found.day < arrivals(events).day[of]

    forborne, inherits = flag(instruments, days)
    for rows, old, replaced in lineage(events, instruments, days):
        on_the_eve, passes_on = flag(old, replaced - 1)
        forborne[rows] |= inherits[rows] & (on_the_eve | flag(old, replaced)[0])
        inherits[rows] &= passes_on
    return forborne
