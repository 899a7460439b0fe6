"""The recoveries still expected of a credit-impaired asset (IFRS 9 B5.5.33; ASBJ ¶31)."""

from dataclasses import replace
from functools import partial

import numpy as np

from ledger.core.arrays import Dates, Floats, Ints, Money, Rows, marked, rounds, runs, sums
from ledger.core.dates import Days
from ledger.core.money import round_half_up
from ledger.impairment.coupons import UnseenCoupons
from ledger.impairment.credit_notes import cash_receipts
from ledger.impairment.estimated_lines import drawn_on_the_line
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.cures import cured_between
from ledger.projections.cash_flows import CashFlows, estimated_on, estimates
from ledger.projections.positions import Positions
from ledger.projections.receipts import Receipts


def estimates_in_force(context: StagingContext) -> CashFlows:
    """Each instrument's latest estimate, less what has come in since.

    An estimate is about one default, so leaving stage 3 ends it. A POCI asset never leaves.
    """
    positions = context.positions
    flows = estimates(positions)
    if context.events.as_release_1 or not flows.count.any():
        return flows
    made = estimated_on(positions)
    rows = np.flatnonzero((flows.count > 0) & ~context.poci)
    # Every scenario asks the same question, and the answer takes many days' staging.
    key = "cures_since_estimates", rows.tobytes(), context.days[rows].tobytes()
    cured = partial(cured_between, context.events, rows, made[rows], context.days[rows])
    ended = rows[context.events.memo(key, cured)]
    flows = _used_up(flows, made, positions)
    return replace(flows, count=flows.count * ~marked(ended, positions.size))


def after_receipts(flows: CashFlows, then: Positions, now: Positions) -> CashFlows:
    """The estimates `flows`, as of the day of `then`, less what came in by the day of `now`."""
    if now.events.as_release_1 or not flows.count.any():
        return flows
    return _used_up(flows, then.day, now)


def less(flows: CashFlows, amounts: Floats) -> CashFlows:
    """The estimates with each instrument's amount taken off its earliest recoveries."""
    if len(chosen := np.flatnonzero((amounts > 0) & (flows.count > 0))) == 0:
        return flows
    lines = _Lines(flows, chosen)
    lines.receive(amounts[chosen])
    return lines.within(flows, lines.left)


def _used_up(flows: CashFlows, since: Days, now: Positions) -> CashFlows:
    """Receipts go to each scenario's earliest recoveries, due or not. Expected costs stay.

    A sale uses up its price, and at least the share of the recoveries that the buyer now expects.
    A POCI asset's sale takes just that share, as it does of the gross amount, and its drawings use
    up the payments that its estimate lists.
    """
    chosen = np.flatnonzero(flows.count)
    after, until = (np.broadcast_to(day, now.size)[chosen] for day in (since, now.day))
    found = cash_receipts(now.events, chosen)
    within = (found.day > after[found.instrument]) & (found.day <= until[found.instrument])
    found = found.take(np.flatnonzero(within))
    poci = (now.terms.stated("poci") == 1)[chosen]
    cash = found.settled + found.collected * poci[found.instrument]

    lines = _Lines(flows, chosen)
    part = now.events.only(chosen)
    lines.meet_from_coupons(Positions(part, until), after, found)
    if (bought := found.take(np.flatnonzero(poci[found.instrument]))).lent.any():
        lines.draw(sums(bought.instrument, drawn_on_the_line(part, bought), len(chosen)))
    sales = np.flatnonzero((found.share_kept < 1) | (found.price > 0))
    for turn in rounds(found.instrument[sales]):
        rows = sales[turn]
        own = found.instrument[rows]
        before = found.day <= sums(own, found.day[rows], len(chosen))[found.instrument]
        lines.receive(sums(found.instrument, cash * before, len(chosen)))
        cash = cash * ~before
        share = sums(own, 1 - found.share_kept[rows], len(chosen))
        lines.sell(share * ~poci, sums(own, found.price[rows], len(chosen)) * ~poci)
        lines.scale(1 - share * poci)
    lines.receive(sums(found.instrument, cash, len(chosen)))
    return lines.within(flows, round_half_up(lines.left))


class _Lines:
    """What is left of some instruments' estimates, by instrument, scenario and due date."""

    def __init__(self, flows: CashFlows, chosen: Rows) -> None:
        count = flows.count[chosen]
        owner = np.repeat(np.arange(len(chosen)), count)
        rows = (flows.first[chosen] - np.cumsum(count) + count)[owner] + np.arange(len(owner))
        # The sort is stable, so each scenario's lines stay in order of their due dates.
        self.rows = rows[np.lexsort((flows.table["scenario"][rows], owner))]
        self.left = flows.table["amount"][self.rows].astype(float)
        self._owner, self._due = owner, flows.table["due"][self.rows]
        first = runs(owner, flows.table["scenario"][self.rows])[0]
        self._outcome = np.cumsum(first) - 1
        self._rounds = rounds(self._outcome)

    def within(self, flows: CashFlows, left: Money | Floats) -> CashFlows:
        """`flows`, with the amounts `left` for these lines."""
        amounts = flows.table["amount"].astype(left.dtype)
        amounts[self.rows] = left
        return replace(flows, table=flows.table | {"amount": amounts})

    def draw(self, drawn: Money) -> None:
        """Deduct each instrument's drawings from each of its scenarios' earliest payments."""
        self.left *= -1
        self._meet(drawn[self._owner])
        self.left *= -1

    def receive(self, cash: Money | Floats) -> None:
        """Deduct each instrument's cash from each of its scenarios."""
        self._meet(cash[self._owner])

    def sell(self, share: Floats, price: Ints) -> None:
        """Deduct the price or, if that is more, the share of each scenario's recoveries."""
        expected = sums(self._outcome, np.maximum(self.left, 0), len(self.left))[self._outcome]
        self._meet(np.maximum(price[self._owner], expected * share[self._owner]))

    def scale(self, kept: Floats) -> None:
        """Keep only a share of every line, costs included."""
        self.left *= kept[self._owner]

    def meet_from_coupons(self, now: Positions, since: Dates, found: Receipts) -> None:
        """Interest that was paid unseen meets recoveries that have fallen due, and no others."""
        fallen = (self._due <= np.asarray(now.day)[self._owner]) & (self.left > 0)
        until = since.copy()
        np.maximum.at(until, self._owner[fallen], self._due[fallen])
        if (until > since).any():
            coupons = UnseenCoupons.of(now, since, until, found)
            self._meet(coupons.by(self._owner, self._due) * fallen)

    def _meet(self, available: Floats) -> None:
        """Each line uses what is `available` to it, less what its scenario's earlier lines did."""
        used = np.zeros(len(self.left))
        for rows in self._rounds:
            own = self._outcome[rows]
            met = np.clip(available[rows] - used[own], 0, np.maximum(self.left[rows], 0))
            self.left[rows] -= met
            used[own] += met
