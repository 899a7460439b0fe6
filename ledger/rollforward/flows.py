"""What happened in a period beside the roll-forward: cash recovered, terms modified, assets taken.

Each function gives columns, a row an instrument and day, with amounts in the book's currency.
`own` is `amount` in the instrument's.
"""

from dataclasses import replace

import numpy as np

from ledger.core.arrays import NONE, Array, Floats, Ints, Mask, otherwise, run_starts, runs, sums
from ledger.core.money import round_half_up
from ledger.events.choices import MeasuredBefore
from ledger.events.log import Events
from ledger.impairment.amortised_cost import Modifications, amortise
from ledger.impairment.gaps import Gaps
from ledger.impairment.poci import poci_assets
from ledger.projections.latest import as_of
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.projections.running import Running
from ledger.rollforward.derecognition import by_write_off, rises
from ledger.rollforward.translation import in_book_currency
from ledger.rollforward.write_offs import written_off

Flow = dict[str, Array]


def flow_of(events: Events, end: int, instrument: Array, day: Array, **amounts: Array) -> Flow:
    """Dated amounts as a flow: each at its own day's exchange rate, in its class at `end`."""
    instrument, day = instrument.astype(np.int32), day.astype(np.int32)
    group = Positions(events, end).terms.stated("class")[instrument] if len(day) else instrument
    translated = {name: in_book_currency(events, instrument, day, v) for name, v in amounts.items()}
    own = round_half_up(amounts["amount"])
    return {"instrument": instrument, "class": group, "date": day, "own": own, **translated}


def write_offs(events: Events, start: int, end: int) -> Flow:
    """The gross amount written off (IFRS 9 5.4.4; ASBJ ¶66)."""
    found = written_off(events, start, end)
    return flow_of(events, end, found.instrument, found.day, amount=found.own)


def recoveries(events: Events, start: int, end: int) -> Flow:
    """Cash received on amounts that were written off (ASBJ ¶70)."""
    found = rises(events, "recovery", start, end)
    return flow_of(events, end, found.instrument, found.day, amount=found.change)


def modifications(events: Events, start: int, end: int) -> Flow:
    """`amount` is the gain, or if negative the loss. The ASBJ draft recognises neither.

    Each is under the framework of its own day. Only release 1.0 posted it at that day's exchange
    rate, so `own_before` gives `carrying_before` in the instrument's currency too.
    """
    parts = ordinary_modifications(events, start, end), poci_modifications(events, start, end)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def ordinary_modifications(events: Events, start: int, end: int) -> Flow:
    """Those that leave an adjustment to unwind."""
    none = np.zeros(0, dtype=np.int64)
    if not events.blocks("modification"):
        return _modified(events, end, Modifications(none, none, none * 1.0, none * 1.0), start)
    positions, closing = Positions(events, end), nearest_policy(events, end)
    found = amortise(positions, closing).modifications
    gain, rows = found.gain.copy(), found.day > start
    days = np.unique(found.day[rows])
    own = [nearest_policy(events, day) for day in days.tolist()]
    differs = np.array([each.framework != closing.framework for each in own], dtype=bool)
    if differs.any():
        other = np.isin(found.day, days[differs])
        gain[other] = amortise(positions, own[differs.argmax()]).modifications.gain[other]
    return _modified(events, end, replace(found, gain=gain), start)


def poci_modifications(events: Events, start: int, end: int) -> Flow:
    """Those that become part of the amount that grows at the credit-adjusted rate."""
    if not events.blocks("modification"):
        return ordinary_modifications(events, start, end)
    return _modified(events, end, poci_assets(Positions(events, end), Gaps()).modifications, start)


def _modified(events: Events, end: int, found: Modifications, start: int) -> Flow:
    rows = found.day > start
    amounts = {"amount": found.gain[rows], "carrying_before": found.carrying_before[rows]}
    flow = flow_of(events, end, found.instrument[rows], found.day[rows], **amounts)
    return flow | {"own_before": found.carrying_before[rows]}


def impaired_purchases(events: Events, start: int, end: int) -> Flow:
    """`amount` is the undiscounted ECL at initial recognition (ASBJ ¶75)."""
    positions = Positions(events, end)
    found = poci_assets(positions, Gaps())
    day = positions.arrivals.day[found.instrument]
    rows = (day > start) & ~positions.arrivals.loaded[found.instrument]
    return flow_of(events, end, found.instrument[rows], day[rows], amount=found.initial_loss[rows])


def impaired_surpluses(events: Events, start: int, end: int) -> Flow:
    """Cash on a POCI asset beyond its gross amount: the gain that a negative allowance foresaw."""
    return _impaired_differences(events, start, end, 1)


def impaired_shortfalls(events: Events, start: int, end: int) -> Flow:
    """The gross amount of a POCI asset that its last repayment left, and that leaves with it."""
    return _impaired_differences(events, start, end, -1)


def poci_differences(events: Events, end: int) -> tuple[Ints, Ints, Floats, Mask]:
    """Both of those, in own currency, and whether a tape merely dropped the asset on that day."""

    def find() -> tuple[Ints, Ints, Floats, Mask]:
        instrument, day, amount = poci_assets(Positions(events, end), Gaps()).surplus
        if len(day) == 0:
            return instrument, day, amount, np.zeros(0, dtype=bool)
        dropped = as_of(events, "exit", "instrument", instrument, day).day == day
        return instrument, day, amount, dropped

    return events.memo(("POCI differences", end), find)


def _impaired_differences(events: Events, start: int, end: int, sign: int) -> Flow:
    instrument, day, amount, dropped = poci_differences(events, end)
    # That a tape dropped it does not say what was paid.
    rows = (day > start) & (amount * sign > 0) & ~dropped
    return flow_of(events, end, instrument[rows], day[rows], amount=amount[rows] * sign)


def _rises_told(events: Events, found: Running, known: Running, start: int) -> Running:
    """A total's rises after `start`, and those before it that were not `known` at that close."""
    earlier = found.change * (found.day <= start)
    # One that a late tape only moves to another day was told already.
    added = sums(found.instrument, earlier, events.size)
    added -= sums(known.instrument, known.change, events.size)
    on_the_day = replace(known, value=known.change).on(found.instrument, found.day)
    same_day = replace(known, value=known.day).on(found.instrument, found.day) == found.day
    late = np.maximum(earlier - on_the_day * same_day, 0)
    before = np.cumsum(late) - late
    before -= before[run_starts(runs(found.instrument)[0])]
    return replace(
        found, change=found.change - earlier + np.clip(added[found.instrument] - before, 0, late)
    )


def _claims_written_off(events: Events, end: int) -> tuple[Running, Ints]:
    """The principal and interest of each write-off, and each instrument's total of both.

    The total includes what a first tape brought as history. Release 1.0 left interest out.
    """
    found, balances = rises(events, "write_off", 0, end), Positions(events, end).balances
    if events.as_release_1:
        return found, balances.total("written_off")
    parts, stated = by_write_off(events, 0, end), rises(events, "interest_write_off", 0, end)
    # A tape's write-off may hold some of the interest already.
    interest = np.maximum(parts.principal + parts.interest - found.change, 0)
    total = balances.total("written_off") + balances.total("interest_written_off")
    total += sums(found.instrument, interest, events.size)
    total -= sums(stated.instrument, stated.change, events.size)
    return replace(found, change=found.change + interest), total


def enforced_write_offs(events: Events, sealed: Events, start: int, end: int) -> Flow:
    """Claims written off in the period and not recovered (¶92), with whether each is enforced."""
    positions, (found, total) = Positions(events, end), _claims_written_off(events, end)
    found = _rises_told(events, found, _claims_written_off(sealed, start)[0], start)
    lost = sums(found.instrument, found.change, events.size)
    left = np.minimum(lost, total - positions.balances.total("recovered"))
    rows = np.flatnonzero(left > 0)
    flow = flow_of(events, end, rows, np.full(len(rows), end), amount=left[rows])
    return flow | {"enforced": positions.credit.flag("enforced")[rows]}


def foreclosed_assets(events: Events, sealed: Events, start: int, end: int) -> Flow:
    """Assets taken in the period and still held (¶91). Disposals are of the oldest first."""
    positions = Positions(events, end)
    taken, known = rises(events, "foreclosure", 0, end), rises(sealed, "foreclosure", 0, start)
    found = _rises_told(events, taken, known, start)
    held = np.clip(
        found.value - positions.balances.total("disposed")[found.instrument], 0, found.change
    )
    instrument, day, held = (values[held > 0] for values in (found.instrument, found.day, held))
    kind = otherwise(
        as_of(events, "foreclosure", "instrument", instrument, day)["collateral_type"],
        positions.latest("collateral", "collateral_type")["collateral_type"][instrument],
    )
    return flow_of(events, end, instrument, day, amount=held) | {"collateral_type": kind}


def previous_reserves(events: Events, start: int, end: int) -> Flow:
    """The allowance of each class and category before first adoption (¶94), as last given.

    One with no category is for all of the class's assets, so it and theirs replace each other.
    """
    rows = events.rows("adoption", "class", "amount", "measured_before")
    last: dict[tuple[int, int, int], int] = {}
    keys = zip(rows["class"], rows["date"], rows["measured_before"], strict=True)
    for row, (group, day, category) in enumerate(keys):
        if category != MeasuredBefore.PROVISION:
            of_assets = set(MeasuredBefore) - {MeasuredBefore.PROVISION}
            for replaced in of_assets if category == NONE else [NONE]:
                last.pop((group, day, replaced), None)
        last[group, day, category] = row
    within = [row for (_, day, _), row in last.items() if start < day <= end]
    return {name: rows[name][within] for name in ("class", "date", "amount", "measured_before")}
