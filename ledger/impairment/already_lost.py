"""What has been written off in the present default, which an LGD at default has foreseen."""

import numpy as np

from ledger.core.arrays import Dates, Floats, Mask, Money, Rows, given, rounds
from ledger.core.money import round_half_up
from ledger.events.choices import Stage
from ledger.impairment.staging.cures import cured_between
from ledger.impairment.staging.dated import impaired_on
from ledger.projections.positions import Positions
from ledger.projections.receipts import receipts
from ledger.projections.running import interest_write_offs, total_by_day


def already_lost(positions: Positions) -> Money:
    """Principal and interest written off since the last cure, on the part that has not been sold.

    An earlier default's loss is no part of this one's, and a buyer's share has left the book.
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
    amount = amount * _still_held(Positions(part, today[chosen]), place, day)
    amount *= ~_cured_since(positions, chosen[place], day)
    lost = lost.copy()
    lost[chosen] = round_half_up(np.bincount(place, amount, len(chosen)))
    return lost


def _still_held(now: Positions, instrument: Rows, day: Dates) -> Floats:
    """The share that the sales after each day have left."""
    held = np.ones(len(day))
    if not now.events.blocks("sale"):
        return held
    sales = receipts(now.events)
    so_far = sales.day <= np.asarray(now.day)[sales.instrument]
    sales = sales.take(np.flatnonzero(so_far & (sales.share_kept < 1)))
    for rows in rounds(sales.instrument):
        own, sold_on, kept = sales.instrument[rows], np.zeros(now.size), np.ones(now.size)
        sold_on[own], kept[own] = sales.day[rows], sales.share_kept[rows]
        held *= np.where(day < sold_on[instrument], kept[instrument], 1)
    return held


def _cured_since(now: Positions, instrument: Rows, day: Dates) -> Mask:
    """Only a judgement takes an instrument out of stage 3 after a write-off."""
    judged = now.credit.covering("judgement", where=lambda block: block["stage"] < Stage.THREE)
    cured = np.zeros(len(day), dtype=bool)
    if len(rows := np.flatnonzero(judged.day[instrument] >= day)):
        own, today = instrument[rows], np.broadcast_to(now.day, now.size)
        cured[rows] = ~impaired_on(now.events, own, day[rows])
        cured[rows] |= cured_between(now.events, own, day[rows], today[own])
    return cured
