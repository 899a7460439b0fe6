"""A write-off takes its share of a premium (IFRS 9 5.4.4). A fee or a discount stays whole."""

import numpy as np

from ledger.core.arrays import Dates, Floats, Money
from ledger.projections.positions import Positions
from ledger.projections.running import write_offs_by_day


def premium_kept(positions: Positions, fee: Floats, principal: Money, remeasured: Dates) -> Floats:
    """The share of a negative fee that `principal` carries, once write-offs have taken theirs.

    A fee that was reported, or `remeasured` by a modification, is net of the write-offs until then.
    """
    if positions.events.as_release_1 or not (fee < 0).any():
        return np.ones(positions.size)
    since = np.maximum(positions.latest("unamortised_fee").day, remeasured)
    earlier = write_offs_by_day(positions.events).on(np.arange(positions.size), since)
    lost = positions.balances.total("written_off") - earlier
    share = principal / np.maximum(positions.balances.principal + lost, 1)
    return np.where((fee < 0) & (lost > 0), share, 1)
