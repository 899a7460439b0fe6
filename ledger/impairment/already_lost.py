"""What has been written off in the present default, which an LGD at default has foreseen."""

import numpy as np

from ledger.core.arrays import Dates, Mask, Money, Rows, given, rounds
from ledger.core.dates import LATEST
from ledger.core.money import round_half_up
from ledger.events.block import gathered
from ledger.events.choices import Stage
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events
from ledger.impairment.amortised_cost import amortise
from ledger.impairment.staging.cures import cured_between
from ledger.impairment.staging.dated import impaired_on
from ledger.policy.policy import Policy
from ledger.projections.positions import Positions
from ledger.projections.running import interest_write_offs, total_by_day
from ledger.projections.sales import still_held


def already_lost(positions: Positions, policy: Policy) -> tuple[Money, Money]:
    """Principal and interest written off since the last cure, on the part that has not been sold.

    An earlier default's loss is no part of this one's, a buyer's share has left the book, and what
    has been recovered since was not lost. The second amount is the fee and the modification
    adjustment that the first was net of.
    """
    lost, fee = positions.balances.total("written_off"), np.zeros(positions.size, dtype=np.int64)
    if positions.events.as_release_1:
        return lost, fee
    chosen = np.flatnonzero(given(positions.balances.last_write_off) & positions.balances.is_open)
    if len(chosen) == 0:
        return lost, fee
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
    rows = np.flatnonzero(present[: len(both[0].day)] & (both[0].change > 0))
    taken = _fees_taken(part, policy, place[rows], day[rows])
    taken = taken * still_held(Positions(part, today[chosen]), place[rows], day[rows])
    fee[chosen] = round_half_up(np.bincount(place[rows], taken, len(chosen)))
    back = total_by_day(part, "recovery").until(today[chosen])
    place, day = np.append(place, back.instrument), np.append(day, back.day)
    amount = np.append(amount * present, -back.change * (back.day >= first[back.instrument]))
    amount = amount * still_held(Positions(part, today[chosen]), place, day)
    lost = lost.copy()
    lost[chosen] = round_half_up(np.bincount(place, amount, len(chosen)).clip(0))
    return lost, np.minimum(fee, lost)


def _fees_taken(events: Events, policy: Policy, instrument: Rows, day: Dates) -> Money:
    taken = np.zeros(len(day), dtype=np.int64)
    deferring = events.blocks(("modification", "unamortised_fee")) + [
        block.take(np.flatnonzero(given(block["fee"])))
        for block in events.blocks(TERM_KINDS, "fee")
    ]
    asked = np.flatnonzero(np.isin(instrument, gathered(deferring, ["instrument"])["instrument"]))
    for turn in rounds(instrument[asked]):
        rows = asked[turn]
        then = Positions(events.only(instrument[rows]), day[rows])
        taken[rows] = amortise(then, policy).written_off[0]
    return taken


def _cured_since(now: Positions, instrument: Rows, day: Dates) -> Mask:
    """Only a judgement takes an instrument out of stage 3 after a write-off."""
    judged = now.credit.covering("judgement", where=lambda block: block["stage"] < Stage.THREE)
    cured = np.zeros(len(day), dtype=bool)
    if len(rows := np.flatnonzero(judged.day[instrument] >= day)):
        own, today = instrument[rows], np.broadcast_to(now.day, now.size)
        cured[rows] = ~impaired_on(now.events, own, day[rows])
        cured[rows] |= cured_between(now.events, own, day[rows], today[own])
    return cured
