"""The recoveries still expected of a credit-impaired asset (IFRS 9 B5.5.33; ASBJ ¶31)."""

from dataclasses import replace
from functools import partial

import numpy as np

from ledger.core.arrays import Floats, Ints, Rows, marked, rounds, run_starts, runs, sums
from ledger.core.dates import Days
from ledger.core.money import round_half_up
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.cures import cured_between
from ledger.projections.cash_flows import CashFlows, estimated_on, estimates
from ledger.projections.positions import Positions
from ledger.projections.receipts import receipts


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


def _used_up(flows: CashFlows, since: Days, now: Positions) -> CashFlows:
    """Receipts go to each scenario's earliest recoveries, due or not. Expected costs stay."""
    chosen = np.flatnonzero(flows.count)
    count = flows.count[chosen]
    owner = np.repeat(np.arange(len(chosen)), count)
    lines = flows.first[chosen][owner] + np.arange(len(owner)) - (np.cumsum(count) - count)[owner]
    # The sort is stable, so each scenario's lines stay in order of their due dates.
    order = np.lexsort((flows.table["scenario"][lines], owner))
    owner, lines = owner[order], lines[order]

    amounts = flows.table["amount"].copy()
    recovery = np.maximum(amounts[lines], 0)
    earlier = np.cumsum(recovery) - recovery
    first, last = runs(owner, flows.table["scenario"][lines])
    earlier -= earlier[run_starts(first)]
    received, kept = _received(now, chosen, since, owner[last], (earlier + recovery)[last])
    outcome = np.cumsum(first) - 1
    used = np.clip(received[outcome] - earlier, 0, recovery)
    amounts[lines] = round_half_up((amounts[lines] - used) * kept[outcome])
    return replace(flows, table=flows.table | {"amount": amounts})


def _received(
    now: Positions, chosen: Rows, since: Days, owner: Rows, expected: Ints
) -> tuple[Floats, Floats]:
    """For each outcome of an estimate: how much is used up, and the share of the rest still held.

    A sale uses up its price, and at least the share of the recoveries that the buyer now expects.
    A POCI asset's sale takes just that share, as it does of the gross amount.
    """
    found = receipts(now.events.only(chosen))
    after, until = (np.broadcast_to(day, now.size)[chosen] for day in (since, now.day))
    found = found.take(
        np.flatnonzero(
            (found.day > after[found.instrument]) & (found.day <= until[found.instrument])
        )
    )
    poci = (now.terms.stated("poci") == 1)[chosen]
    cash = found.settled + found.collected * poci[found.instrument]
    sold = marked(found.instrument[found.share_kept < 1], len(chosen))
    whole = ~sold[found.instrument]
    received = sums(found.instrument, (cash + found.price) * whole, len(chosen))[owner] * 1.0
    kept, steps = np.ones(len(owner)), np.flatnonzero(~whole)
    for turn in rounds(found.instrument[steps]):
        step = np.full(len(chosen), -1)
        step[found.instrument[steps[turn]]] = steps[turn]
        own = np.flatnonzero(step[owner] >= 0)
        rows, by_share = step[owner[own]], poci[owner[own]]
        received[own] += cash[rows] / np.where(kept[own] > 0, kept[own], 1)
        buyers = (expected[own] - received[own]) * (1 - found.share_kept[rows])
        received[own] += np.maximum(found.price[rows], buyers) * ~by_share
        kept[own] *= np.where(by_share, found.share_kept[rows], 1)
    return received, kept
