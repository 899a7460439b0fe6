"""What happened in a period beside the roll-forward: cash recovered, terms modified, assets taken.

Each function gives columns, a row an instrument and day, with amounts in the book's currency.
"""

import numpy as np

from ledger.arrays import Array, given, sums
from ledger.closing.write_offs import in_book_currency, rises, written_off
from ledger.events.kinds import TOTALS
from ledger.events.log import Events
from ledger.impairment.amortised_cost import amortise
from ledger.impairment.gaps import Gaps
from ledger.impairment.purchased import purchased
from ledger.policy.policy import Policy
from ledger.projections.latest import as_of
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions

Flow = dict[str, Array]


def _flow(events: Events, end: int, instrument: Array, day: Array, **amounts: Array) -> Flow:
    instrument, day = instrument.astype(np.int32), day.astype(np.int32)
    group = Positions(events, end).stated("class")[instrument] if len(day) else instrument
    translated = {name: in_book_currency(events, instrument, day, v) for name, v in amounts.items()}
    return {"instrument": instrument, "class": group, "date": day, **translated}


def write_offs(events: Events, start: int, end: int) -> Flow:
    found = written_off(events, start, end)
    return _flow(events, end, found.instrument, found.day, amount=found.own)


def recoveries(events: Events, start: int, end: int) -> Flow:
    found = rises(events, "recovery", start, end)
    return _flow(events, end, found.instrument, found.day, amount=found.change)


def modifications(events: Events, start: int, end: int, policy: Policy | None = None) -> Flow:
    """`amount` is the gain, or if negative the loss. The ASBJ draft recognises neither."""
    none = np.zeros(0, dtype=np.int64)
    if not events.blocks("modification"):
        return _flow(events, end, none, none, amount=none, carrying_before=none)
    found = amortise(Positions(events, end), policy or nearest_policy(events, end)).modifications
    rows = found.day > start
    amounts = {"amount": found.gain[rows], "carrying_before": found.carrying_before[rows]}
    return _flow(events, end, found.instrument[rows], found.day[rows], **amounts)


def impaired_purchases(events: Events, start: int, end: int) -> Flow:
    """`amount` is the undiscounted ECL at initial recognition (ASBJ ¶75)."""
    positions = Positions(events, end)
    found = purchased(positions, Gaps())
    day = positions.arrivals.day[found.instrument]
    rows = (day > start) & ~positions.arrivals.loaded[found.instrument]
    return _flow(events, end, found.instrument[rows], day[rows], amount=found.initial_loss[rows])


def impaired_surpluses(events: Events, start: int, end: int) -> Flow:
    """Cash on a POCI asset beyond its gross amount: the gain that a negative allowance foresaw."""
    return _impaired_differences(events, start, end, 1)


def impaired_shortfalls(events: Events, start: int, end: int) -> Flow:
    """The gross amount of a POCI asset that its last repayment left, and that leaves with it."""
    return _impaired_differences(events, start, end, -1)


def _impaired_differences(events: Events, start: int, end: int, sign: int) -> Flow:
    instrument, day, amount = purchased(Positions(events, end), Gaps()).surplus
    rows = (day > start) & (amount * sign > 0)
    if rows.any():
        # That a tape dropped it does not say what was paid.
        rows &= as_of(events, "exit", "instrument", instrument, day).day != day
    return _flow(events, end, instrument[rows], day[rows], amount=amount[rows] * sign)


def still_enforced(events: Events, start: int, end: int) -> Flow:
    """Principal written off in the period and not recovered (¶92), with whether it is enforced."""
    positions, found = Positions(events, end), rises(events, "write_off", start, end)
    lost = sums(found.instrument, found.change, events.size)
    left = np.minimum(lost, positions.total("written_off") - positions.total("recovered"))
    rows = np.flatnonzero(left > 0)
    flow = _flow(events, end, rows, np.full(len(rows), end), amount=left[rows])
    return flow | {"enforced": positions.flag("enforced")[rows]}


def foreclosed_assets(events: Events, start: int, end: int) -> Flow:
    """Assets taken in the period and still held (¶91), at the amount that they settled."""
    positions, found = Positions(events, end), rises(events, TOTALS["foreclosed"], start, end)
    taken = sums(found.instrument, found.change, events.size)
    held = np.minimum(taken, positions.total("foreclosed") - positions.total("disposed"))
    rows = np.flatnonzero(held > 0)
    day = found.last(found.day, events.size, end)[rows]
    kind = positions.latest("foreclosure", "collateral_type")["collateral_type"]
    kind = np.where(
        given(kind), kind, positions.latest("collateral", "collateral_type")["collateral_type"]
    )
    return _flow(events, end, rows, day, amount=held[rows]) | {"collateral_type": kind[rows]}


def previous_reserves(events: Events, start: int, end: int) -> Flow:
    """The allowance of each class under the rules before first adoption (¶94), as last given."""
    rows = events.rows("adoption", "class", "amount")
    last = dict(
        zip(zip(rows["class"], rows["date"], strict=True), range(len(rows["date"])), strict=True)
    )
    within = [row for (_, day), row in last.items() if start < day <= end]
    return {name: rows[name][within] for name in ("class", "date", "amount")}
