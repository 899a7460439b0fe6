"""What has been written off in the present default, which an LGD at default has foreseen."""

import numpy as np

from ledger.core.arrays import Dates, Mask, Money, Rows, given
from ledger.core.dates import LATEST
from ledger.core.money import round_half_up
from ledger.events.choices import Stage
from ledger.impairment.staging.cures import cured_between
from ledger.impairment.staging.dated import impaired_on
from ledger.projections.positions import Positions
from ledger.projections.running import interest_write_offs, total_by_day
from ledger.projections.sales import still_held


def already_lost(positions: Positions) -> Money:
    """Principal and interest written off since the last cure, on the part that has not been sold.

    An earlier default's loss is no part of this one's, a buyer's share has left the book, and what
    has been recovered since was not lost.
    """
    lost = positions.balances.total("written_off")
    if positions.events.as_release_1:
        return lost
    chosen = np.flatnonzero(given(positions.balances.last_write_off) & positions.balances.is_open)
    if len(chosen) == 0:
        return lost
    events, today = positions.events, np.broadcast_to(positions.day, positions.size)
    part = events.only(chosen)
    both = [
        series.until(today[chosen])
        for series in (total_by_day(part, "write_off"), interest_write_offs(part))
    ]
    place, day, amount = (
        np.concatenate([getattr(series, name) for series in both])
        for name in ("instrument", "day", "change")
    )
    present = ~_cured_since(positions, chosen[place], day)
    first = np.full(len(chosen), LATEST)
    np.minimum.at(first, place[present & (amount > 0)], day[present & (amount > 0)])
    back = total_by_day(part, "recovery").until(today[chosen])
    place, day = np.append(place, back.instrument), np.append(day, back.day)
    amount = np.append(amount * present, -back.change * (back.day >= first[back.instrument]))
    amount = amount * still_held(Positions(part, today[chosen]), place, day)
    lost = lost.copy()
    lost[chosen] = round_half_up(np.bincount(place, amount, len(chosen)).clip(0))
    return lost


def _cured_since(now: Positions, instrument: Rows, day: Dates) -> Mask:
    """Only a judgement takes an instrument out of stage 3 after a write-off."""
    judged = now.credit.covering("judgement", where=lambda block: block["stage"] < Stage.THREE)
    cured = np.zeros(len(day), dtype=bool)
    if len(rows := np.flatnonzero(judged.day[instrument] >= day)):
        own, today = instrument[rows], np.broadcast_to(now.day, now.size)
        cured[rows] = ~impaired_on(now.events, own, day[rows])
        cured[rows] |= cured_between(now.events, own, day[rows], today[own])
    return cured
