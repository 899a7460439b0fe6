"""What came in for each instrument, day by day: cash, assets taken and the price of a sale."""

from dataclasses import dataclass

import numpy as np

from ledger.arrays import Columns, Floats, Ints
from ledger.events.log import Events
from ledger.projections.latest import order_of
from ledger.projections.running import Running, principal_by_day, total_by_day

_TOTALS = ("write_off", "foreclosure", "sale", "sale_proceeds", "collection")


@dataclass(frozen=True, eq=False)
class Receipts(Columns):
    """A row for each instrument and day, in that order, in the instrument's own currency."""

    instrument: Ints
    day: Ints
    settled: Ints
    """Principal repaid or foreclosed, and the proceeds of a sale."""
    collected: Ints
    sold_unpriced: Ints
    """Principal sold on a day with no proceeds."""
    share_kept: Floats
    """The part of the instrument that such a sale left."""


def receipts(events: Events) -> Receipts:
    principal = principal_by_day(events)
    totals = [total_by_day(events, kind) for kind in _TOTALS]
    keys = [order_of(series.instrument, series.day) for series in (principal, *totals)]
    steps = np.unique(np.concatenate(keys))
    instrument, day = (steps >> 32).astype(np.int32), (steps & 0xFFFFFFFF).astype(np.int32)

    def by_step(series: Running, values: Ints) -> Ints:
        found = np.zeros(len(steps), dtype=np.int64)
        found[np.searchsorted(steps, order_of(series.instrument, series.day))] = values
        return found

    lost, taken, sold, proceeds, collected = (by_step(s, s.change) for s in totals)
    # A tape's write-off can include interest, and so be more than the principal fell.
    repaid = np.maximum(by_step(principal, _fall(principal)) - lost - taken - sold, 0)
    unpriced = sold * ~np.isin(steps, keys[1 + _TOTALS.index("sale_proceeds")])
    held = np.maximum(principal.on(instrument, day), 0) + lost + sold
    kept = 1 - unpriced / np.maximum(held, 1)
    return Receipts(instrument, day, repaid + taken + proceeds, collected, unpriced, kept)


def _fall(principal: Running) -> Ints:
    """The principal that went on each day, whatever was lent on it. A credit balance is none."""
    highest = np.maximum(principal.value - principal.change + principal.added, 0)
    by_events = np.minimum(principal.removed, highest)
    return np.maximum(by_events, highest - np.maximum(principal.value, 0))
