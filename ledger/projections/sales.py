"""What sales and foreclosures leave of a loan, and of its limit."""

from typing import TYPE_CHECKING

import numpy as np

from ledger.core.arrays import Dates, Floats, Mask, Money, Rows, marked, rounds, sums
from ledger.core.money import round_half_up
from ledger.events.log import Events
from ledger.projections.at_day import AtDay
from ledger.projections.changes import last_change
from ledger.projections.latest import order_of
from ledger.projections.running import Running, principal_by_day, total_by_day

if TYPE_CHECKING:
    from ledger.projections.terms import Terms


def still_held(now: AtDay, instrument: Rows, day: Dates) -> Floats:
    """For each instrument and day, the share that the sales after that day have left."""
    held, events = np.ones(len(day)), now.events
    if not events.blocks("sale"):
        return held
    sales = total_by_day(events, "sale").until(now.day)
    sales = sales.take(np.flatnonzero((sales.change > 0) & np.isin(sales.instrument, instrument)))
    left = principal_by_day(events, marked(instrument, now.size)).on(sales.instrument, sales.day)
    left = left.clip(0) + total_by_day(events, "write_off").change_on(sales.instrument, sales.day)
    for rows in rounds(sales.instrument):
        own, sold_on, kept = sales.instrument[rows], np.zeros(now.size), np.ones(now.size)
        sold_on[own], kept[own] = sales.day[rows], left[rows] / (left[rows] + sales.change[rows])
        held *= np.where(day < sold_on[instrument], kept[instrument], 1)
    return held


def balloon_held(terms: "Terms") -> Money:
    """The balloon as last changed, less the buyer's share of it in each later sale."""
    balloon, events = terms.term("balloon"), terms.events
    if events.as_release_1 or not events.blocks("sale") or not balloon.any():
        return balloon
    rows, balloon = np.flatnonzero(balloon), balloon.copy()
    since = last_change(events, "balloon", terms.day)[rows]
    balloon[rows] = round_half_up(balloon[rows] * still_held(terms, rows, since))
    return balloon


def gone_unpaid(now: AtDay, among: Mask, since: Dates, written_off: Mask | None = None) -> Money:
    """Principal sold or foreclosed after `since`, which frees none of a limit.

    Where `written_off` is true, write-offs count too. The book cannot see when a buyer is repaid,
    so later drawings are taken to use this part of the limit first.
    """
    events, found = now.events, np.zeros(now.size, dtype=np.int64)
    counted = {"sale": among, "foreclosure": among}
    counted |= {} if written_off is None else {"write_off": among & written_off}
    counted = {kind: where for kind, where in counted.items() if events.blocks(kind)}
    if events.as_release_1 or not counted or not among.any():
        return found
    since = np.maximum(since, now.arrivals.day)
    parts = [_rises(now, kind, where, since) for kind, where in counted.items()]
    own, day, gone = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("instrument", "day", "change")
    )
    if len(own) == 0:
        return found
    moved = principal_by_day(events, marked(own, now.size)).until(now.day)
    keys = order_of(moved.instrument, moved.day)
    net = sums(np.searchsorted(keys, order_of(own, day)), gone, len(keys))
    drawn = _drawn(events, moved)
    # What is left is most that any one day's amount and the later ones exceed later drawings by.
    so_far = np.cumsum(net - drawn)
    later = moved.last(so_far, now.size, 0)[moved.instrument] - so_far
    np.maximum.at(found, moved.instrument, net + later)
    return found


def _rises(now: AtDay, kind: str, among: Mask, since: Dates) -> Running:
    series = total_by_day(now.events, kind).until(now.day)
    own = series.instrument
    return series.take(np.flatnonzero(among[own] & (series.day > since[own]) & (series.change > 0)))


def _drawn(events: Events, moved: Running) -> Money:
    """Each day's drawings: those that events give, or the rise that a tape implies."""
    gone = sum(
        total_by_day(events, kind).change_on(moved.instrument, moved.day)
        for kind in ("sale", "foreclosure", "write_off")
    )
    return np.maximum(moved.added, moved.change + gone)
