"""The day from which each instrument moves in a period: its opening, or a later opening load."""

from collections.abc import Sequence

import numpy as np

from ledger.core.arrays import Ints
from ledger.core.dates import LATEST
from ledger.events.log import Events
from ledger.projections.arrivals import arrivals
from ledger.projections.positions import Positions


def opening_loads(events: Events, closes: Sequence[int]) -> Ints:
    """The day of each instrument's opening load, or 0.

    One that started after the close before its first tape is new lending, and so has none.
    """
    arrived = arrivals(events)
    closed = np.array([0, *closes])[np.searchsorted(closes, arrived.day)]
    if (doubtful := arrived.loaded & (closed > 0)).any():
        started = Positions(events, np.minimum(arrived.day, LATEST)).terms.stated("start")
        doubtful &= started > closed
    return arrived.day * (arrived.loaded & ~doubtful)


def moves_from(events: Events, start: int, closes: Sequence[int], adopted_on: int | None) -> Ints:
    """With `adopted_on`, the book opens empty and everything older is loaded on that day."""
    since = np.maximum(opening_loads(events, closes), start)
    if adopted_on is None:
        return since
    return np.where(arrivals(events).day <= adopted_on, adopted_on, since).astype(np.int32)
