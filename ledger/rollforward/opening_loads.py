"""The day from which each instrument moves in a period: its opening, or a later opening load."""

from collections.abc import Sequence

import numpy as np

from ledger.core.arrays import Ints
from ledger.core.dates import LATEST, iso, year_end_before
from ledger.core.errors import Refusal
from ledger.events.log import Events
from ledger.messages import say, some_of
from ledger.projections.arrivals import arrivals
from ledger.projections.policies import nearest_policy, version_in_force
from ledger.projections.positions import Positions
from ledger.rollforward.derecognition import rises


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


def first_adoption(events: Events, start: int, end: int) -> int | None:
    """Its day, if that is in a period that begins before there was any policy."""
    days = [day for day in events.rows("adoption")["date"].tolist() if start < day <= end]
    return days[0] if days and version_in_force(events, start) is None else None


def moves_from(events: Events, start: int, closes: Sequence[int], adopted_on: int | None) -> Ints:
    """With `adopted_on`, the book opens empty and everything older is loaded on that day."""
    since = np.maximum(opening_loads(events, closes), start)
    if adopted_on is None:
        return since
    return np.where(arrivals(events).day <= adopted_on, adopted_on, since).astype(np.int32)


def check_day_of_adoption(events: Events, day: int) -> None:
    """Refuse a transaction on that day, since the opening load is the book at the day's end.

    Its loss would go to opening equity instead of profit or loss, and never be posted. A year-end's
    transactions belong to the year before, which the old rules accounted for.
    """
    policy = nearest_policy(events, day)
    if events.as_release_1 or year_end_before(day + 1, policy.fiscal_year_end) == day:
        return
    kinds = "write_off", "sale", "recovery"
    found = [rises(events, kind, day - 1, day).instrument for kind in kinds]
    arrived = arrivals(events)
    if policy.standard.modification_gains:
        modified = events.rows("modification", "instrument")
        own = modified["instrument"][modified["date"] == day]
        found.append(own[arrived.day[own] < day])
    if (arrived.loaded & (arrived.day < day)).any():
        found.append(np.flatnonzero((arrived.day == day) & ~arrived.by_tape))
    if len(rows := np.unique(np.concatenate(found))):
        names = some_of((events.names["instrument"][row] for row in rows), len(rows))
        raise Refusal(say("rollforward.transaction_at_adoption", instruments=names, date=iso(day)))
