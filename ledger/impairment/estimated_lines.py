"""How a credit line has been used since the estimate that covers it was made."""

from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Columns, Dates, Floats, Mask, Money, Rows, rounds, sums
from ledger.core.dates import LATEST
from ledger.events.choices import InstrumentKind
from ledger.events.log import Events
from ledger.projections.cash_flows import CashFlows, estimated_on, estimates
from ledger.projections.positions import Positions
from ledger.projections.receipts import Receipts, receipts


@dataclass(frozen=True, eq=False)
class EstimatedLines(Columns):
    """In each instrument's own currency, and 0 where there is no estimate."""

    covered: Money
    """The undrawn amount on the day of the estimate."""
    drawn: Money
    """What has been drawn on the line since."""
    repaid: Floats
    """What has come in since the first of those drawings, beyond the estimate."""


def estimated_lines(then: Positions, now: Positions, left: CashFlows) -> EstimatedLines:
    """Up to `now`, for the estimates in force on the day of `then`, of which `left` is left."""
    covered, drawn = np.zeros((2, now.size), dtype=np.int64)
    lines = EstimatedLines(covered, drawn, np.zeros(now.size))
    rows = np.flatnonzero(left.count)
    if len(rows) == 0 or now.events.as_release_1:
        return lines
    events, made = now.events.only(rows), estimated_on(then)[rows]
    covered[rows] = Positions(events, made).balances.undrawn
    found, until = receipts(events), np.broadcast_to(now.day, now.size)[rows]
    within = (found.day > made[found.instrument]) & (found.day <= until[found.instrument])
    found = found.take(np.flatnonzero(within))
    taken = drawn_on_the_line(events, found)
    if taken.any():
        own, first = found.instrument, np.full(len(rows), LATEST)
        np.minimum.at(first, own[taken > 0], found.day[taken > 0])
        cash = found.settled + found.price
        cash += found.collected * (now.terms.stated("poci") == 1)[rows][own]
        used = _recoveries(estimates(then), rows) - _recoveries(left, rows)
        since = sums(own, cash * (found.day >= first[own]), len(rows))
        drawn[rows] = sums(own, taken, len(rows))
        lines.repaid[rows] = np.minimum(sums(own, cash, len(rows)) - used, since).clip(0)
    return lines


def drawn_on_the_line(events: Events, found: Receipts) -> Money:
    """Each day's lending, up to what could be drawn. Any more may be interest or costs."""
    taken = np.zeros_like(found.lent)
    lending = np.flatnonzero(found.lent)
    for turn in rounds(found.instrument[lending]):
        rows = lending[turn]
        eve = Positions(events.only(found.instrument[rows]), found.day[rows] - 1)
        restored = found.repaid[rows] * (eve.terms.kind == InstrumentKind.REVOLVING)
        taken[rows] = np.minimum(found.lent[rows], eve.balances.undrawn + restored)
    return taken


def room_lapsed(now: Positions, rows: Rows, since: Dates) -> Mask:
    """Whether some of what each had undrawn on its day in `since` has gone without being drawn."""
    events = now.events.only(rows)
    fall = Positions(events, since).balances.undrawn - now.balances.undrawn[rows]
    if not (fall > 0).any():
        return fall > 0
    found = receipts(events)
    drawn = found.lent * (found.day > since[found.instrument]) * (found.day <= now.day)
    return fall > sums(found.instrument, drawn, len(rows))


def _recoveries(flows: CashFlows, rows: Rows) -> Floats:
    return np.asarray(np.maximum(flows.take(rows).expected(), 0).sum(axis=1))
