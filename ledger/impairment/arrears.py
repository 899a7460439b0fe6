"""Days past due: how long each instrument has been overdue (IFRS 9 Appendix A)."""

from dataclasses import dataclass, replace

import numpy as np

from ledger.core.arrays import (
    NO_AMOUNT,
    NONE,
    Dates,
    Floats,
    Ints,
    Mask,
    Money,
    given,
    otherwise,
    rounds,
)
from ledger.core.dates import months_to_reach
from ledger.events.choices import InstrumentKind
from ledger.impairment.contract import Contract
from ledger.impairment.schedules.forms import Schedule, schedules
from ledger.impairment.schedules.unpaid import overdue_instalments
from ledger.impairment.segments import Segments
from ledger.impairment.stretches import Stretches
from ledger.projections.exchange import exchange_rates
from ledger.projections.positions import Positions
from ledger.projections.running import principal_by_day


@dataclass(frozen=True)
class Arrears:
    """Each instrument's time past due, in days and in calendar months. Both are 0 if none."""

    since: Dates
    """The oldest due date that is unpaid, or NONE."""
    days: Ints
    months: Ints
    """Rounded up, so that "more than one month" is 2 or more."""


def arrears(positions: Positions, segments: Segments, however_small: bool = False) -> Arrears:
    """Arrears from the earliest of the reported due date, an unpaid maturity and the schedule.

    The schedule counts for an invoice, and where the segment says so. An overdue amount that is
    within the segment's `materiality` is ignored, unless arrears count `however_small`.
    """
    day = np.broadcast_to(positions.day, positions.size)
    since, overdue = positions.credit.arrears["due_since"], positions.credit.arrears["amount"]
    if segments.any(lambda s: s.staging.arrears == "schedule"):
        derived = (
            segments.setting(lambda s: s.staging.arrears == "schedule") & positions.balances.is_open
        )
        derived &= given(positions.terms.maturity) & ~np.isin(
            positions.terms.kind, (InstrumentKind.REVOLVING, InstrumentKind.CONTRACT_ASSET)
        )
        if len(chosen := np.flatnonzero(derived)):
            rate = segments.setting(lambda s: s.measurement.rate, float)[chosen]
            part = Positions(positions.events.only(chosen), day[chosen])
            found = _by_schedule(part, np.nan_to_num(rate))
            since[chosen], overdue[chosen] = _the_worse(since[chosen], overdue[chosen], *found)

    if positions.events.blocks("instalment"):
        since, overdue = _the_worse(since, overdue, *overdue_instalments(positions, segments))

    matured = given(positions.terms.maturity) & (positions.terms.maturity < positions.day)
    if matured.any():
        # A contract asset is not yet billed, so its maturity is no due date (IFRS 15.107).
        matured &= (positions.balances.principal > 0) & (
            positions.terms.kind != InstrumentKind.CONTRACT_ASSET
        )
        due = np.where(matured, positions.terms.maturity, NONE)
        since, overdue = _the_worse(since, overdue, due, positions.balances.principal)

    if not however_small and segments.any(lambda s: s.staging.materiality):
        events = positions.events
        least = segments.setting(lambda s: round(s.staging.materiality * 10**events.decimals))
        rate = exchange_rates(events, positions.terms.stated("currency"), positions.day)
        since = np.where(given(overdue) & (least > 0) & (overdue * rate <= least), NONE, since)

    late = np.flatnonzero(given(since) & (since < positions.day))
    days, months = np.zeros((2, positions.size), dtype=np.int32)
    days[late] = day[late] - since[late]
    months[late] = months_to_reach(since[late], day[late])
    return Arrears(since, days, months)


def _the_worse(
    since: Dates, overdue: Money, other_since: Dates, other: Money
) -> tuple[Dates, Money]:
    """The earlier due date and the larger amount of two findings.

    An unknown amount stays unknown.
    """
    earliest = np.minimum(otherwise(since, other_since), otherwise(other_since, since))
    both = np.where(given(overdue), np.maximum(overdue, other), NO_AMOUNT)
    return earliest, np.select([~given(since), ~given(other_since)], [other, overdue], both)


def _by_schedule(now: Positions, segment_rate: Floats) -> tuple[Dates, Money]:
    """The first due date whose principal is not yet all paid, payments going to the oldest.

    A sale pays nothing: it takes its share of every instalment, overdue or to come.
    """
    stretches = Stretches.of(now.events, now.day, at_sales=not now.events.as_release_1)
    kept, owed = _undone(now, stretches)
    scheduled, slack = np.zeros((2, now.size))
    since, ends = np.full((2, now.size), NONE, dtype=np.int32)
    for rows, then in stretches.in_turn(now.events):
        stretch, own = stretches.take(rows), stretches.instrument[rows]
        # New due dates start afresh from what is owed. A new rate or drawing does not.
        contract = Contract.of(then).with_default_rate(segment_rate[own])
        carried = (scheduled[own] + stretch.drawn) * kept[rows]
        relisted = _leaves_out_arrears(then, contract, carried) & (contract.maturity == ends[own])
        afresh = stretch.first | (stretch.rescheduled & (stretch.modified | ~relisted))
        ends[own] = contract.maturity
        afresh |= kept[rows] == 0
        principal = np.where(afresh, then.balances.principal, carried)
        since[own[afresh]], slack[own[afresh]] = NONE, 0
        contract = replace(contract, maturity=otherwise(contract.maturity, now.terms.maturity[own]))
        for part, schedule in schedules(contract, principal, stretch.start):
            start, end, these = stretch.start[part], stretch.end[part], own[part]
            scheduled[these] = schedule.owed(end[:, None])[:, 0]
            slack[these] += _rounding(schedule, principal[part], start, end)
            unpaid = owed[rows][part] - slack[these] - 1e-3
            missed = ~given(since[these]) & (scheduled[these] < unpaid)
            since[these] = np.where(
                missed, _first_below(schedule, unpaid, start, end), since[these]
            )
    overdue = np.rint(now.balances.principal - scheduled).astype(np.int64)
    return since, np.where(given(since), overdue, NO_AMOUNT)


def _leaves_out_arrears(then: Positions, contract: Contract, scheduled: Floats) -> Mask:
    """A servicer lists what is still to come. What is overdue beside that is not rescheduled."""
    lines, principal = contract.instalments, then.balances.principal
    if then.events.as_release_1 or not lines.count.any():
        return np.zeros(then.size, dtype=bool)
    later = lines.padded("due") > np.asarray(then.day)[:, None]
    to_come = (lines.padded("amount") * later).sum(axis=1)
    return (lines.count > 0) & (np.maximum(to_come, scheduled) < principal)


def _undone(now: Positions, stretches: Stretches) -> tuple[Floats, Floats]:
    """By stretch: the share that its sale left, and today's principal with later ones undone.

    Later drawings are undone too.
    """
    kept = np.ones(len(stretches.start))
    if (sold := stretches.sold > 0).any():
        left = principal_by_day(now.events).on(stretches.instrument[sold], stretches.start[sold])
        kept[sold] = left.clip(0) / (left.clip(0) + stretches.sold[sold])
    owed, principal = np.zeros(len(kept)), now.balances.principal.astype(float)
    for rows in reversed([*rounds(stretches.instrument)]):
        own = stretches.instrument[rows]
        owed[rows] = principal[own]
        principal[own] = owed[rows] / np.where(kept[rows], kept[rows], 1) - stretches.drawn[rows]
    return kept, owed


def _rounding(schedule: Schedule, principal: Floats, start: Dates, end: Dates) -> Floats:
    """The shortfall to forgive: a unit a month where a servicer must round the instalments."""
    instalment = principal - schedule.owed(schedule.next_payment(start[:, None]))[:, 0]
    repaid = principal - schedule.owed(end[:, None])[:, 0]
    whole = np.logical_and(*(np.abs(x - np.rint(x)) < 1e-3 for x in (instalment, repaid)))
    return np.where(whole, 0, months_to_reach(start, end))


def _first_below(schedule: Schedule, amount: Floats, start: Dates, end: Dates) -> Dates:
    """The first day on which the schedule leaves less than `amount` owed, found by halving."""
    low, high = start, end
    while (high - low > 1).any():
        middle = (low + high + 1) // 2
        below = schedule.owed(middle[:, None])[:, 0] < amount
        low, high = np.where(below, low, middle), np.where(below, middle, high)
    return high
