"""The recoveries still expected of a credit-impaired asset (IFRS 9 B5.5.33; ASBJ ¶31)."""

from dataclasses import replace
from functools import partial

import numpy as np

from ledger.core.arrays import Floats, Rows, marked, rounds, run_starts, runs, sums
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
    received, kept = _received(now, chosen, since)
    count = flows.count[chosen]
    owner = np.repeat(np.arange(len(chosen)), count)
    lines = flows.first[chosen][owner] + np.arange(len(owner)) - (np.cumsum(count) - count)[owner]
    # The sort is stable, so each scenario's lines stay in order of their due dates.
    order = np.lexsort((flows.table["scenario"][lines], owner))
    owner, lines = owner[order], lines[order]

    amounts = flows.table["amount"].copy()
    recovery = np.maximum(amounts[lines], 0)
    earlier = np.cumsum(recovery) - recovery
    earlier -= earlier[run_starts(runs(owner, flows.table["scenario"][lines])[0])]
    used = np.clip(received[owner] - earlier, 0, recovery)
    amounts[lines] = round_half_up((amounts[lines] - used) * kept[owner])
    return replace(flows, table=flows.table | {"amount": amounts})


def _received(now: Positions, chosen: Rows, since: Days) -> tuple[Floats, Floats]:
    """How much of each estimate is used up, and the share of the rest that is still held.

    A sale with no proceeds counts as a receipt of its principal. A POCI asset is not worth its
    principal, so there the sale takes its share of the estimate, as it does of the gross amount.
    """
    found = receipts(now.events.only(chosen))
    after, until = (np.broadcast_to(day, now.size)[chosen] for day in (since, now.day))
    found = found.take(
        np.flatnonzero(
            (found.day > after[found.instrument]) & (found.day <= until[found.instrument])
        )
    )
    poci = (now.terms.stated("poci") == 1)[chosen][found.instrument]
    amount = found.settled + np.where(poci, found.collected, found.sold_unpriced)
    received, kept = sums(found.instrument, amount, len(chosen)).astype(float), np.ones(len(chosen))

    scaled = marked(found.instrument[poci & (found.share_kept < 1)], len(chosen))
    received[scaled] = 0
    steps = np.flatnonzero(scaled[found.instrument])
    for turn in rounds(found.instrument[steps]):
        rows, own = steps[turn], found.instrument[steps[turn]]
        received[own] += amount[rows] / np.where(kept[own] > 0, kept[own], 1)
        kept[own] *= found.share_kept[rows]
    return received, kept
