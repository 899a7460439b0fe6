"""What events that were recorded late change of the stage 3 interest of closed periods.

Their own entries go to interest in full, as when a settlement releases a discount.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ledger.core.arrays import Dates, Money, Rows
from ledger.core.errors import Refusal
from ledger.events.block import gathered
from ledger.events.log import Events
from ledger.impairment.staging.signs import first_sign
from ledger.journal.net_interest import reductions
from ledger.projections.arrivals import NEVER
from ledger.projections.families import concerned, families
from ledger.rollforward.opening_loads import first_adoption, moves_from
from ledger.rollforward.period import Period


def late_net_interest(period: Period) -> Iterator[tuple[Rows, Money]]:
    """For each closed period: its entry as known at the closing, less as known at the opening."""
    if not (period.opening.seal and period.late_from):
        return
    now, then = period.closing.events, period.opening_as_then.events
    then = then if then.names is now.names else replace(then, names=now.names)
    changed = _changed_from(now, then, period.opening.day)
    troubled = np.minimum(first_sign(now), first_sign(then))
    # An opening load or first adoption earns from its own day, even before the first close.
    whole = Period.since_the_beginning(period.closing)
    closes = (day for day in period.closes if whole.opening.day < day <= period.opening.day)
    for start, end in pairwise([whole.opening.day, *closes]):
        if len(rows := np.flatnonzero((changed <= end) & (troubled < end))):
            # What cannot be valued on a closed day stays as it was posted.
            with suppress(Refusal):
                new, old = (_of_period(e, rows, period.closes, start, end) for e in (now, then))
                yield rows, new - old


def _of_period(events: Events, rows: Rows, closes: list[int], start: int, end: int) -> Money:
    since = moves_from(events, start, closes, first_adoption(events, start, end))
    return reductions(events, rows, since[rows], start, end)


def _changed_from(now: Events, then: Events, day: int) -> Dates:
    """For each instrument, the first day on which the two differ about its family or the policy."""
    known = max(int(block["number"].max()) for block in then.recorded)
    undone = np.setxor1d(now.reversed, then.reversed)
    late = [
        block.take(np.flatnonzero((block["number"] > known) | np.isin(block["number"], undone)))
        for block in now.recorded
        if block.first_day <= day
    ]
    policies = gathered([block for block in late if block.kind == "policy"], ["date"])["date"]
    first = np.full(now.size, policies.min(initial=NEVER), dtype=np.int32)
    named, family = gathered(late, ["instrument", "borrower", "date"]), families(now)
    rows, instruments = concerned(now, named["instrument"], named["borrower"])
    np.minimum.at(first, family[instruments], named["date"][rows])
    return first[family]
