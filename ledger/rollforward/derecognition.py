"""What a write-off or a sale takes off the gross amount (IFRS 9 3.2.12-13, 5.4.4; ASBJ ¶66)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import (
    NO_AMOUNT,
    Columns,
    Dates,
    Floats,
    Ints,
    Mask,
    Money,
    Rows,
    given,
    groups,
    rounds,
)
from ledger.core.money import round_half_up
from ledger.events.log import Events
from ledger.impairment.amortised_cost import amortise
from ledger.impairment.contract import at_contractual_rate
from ledger.impairment.gaps import Gaps
from ledger.impairment.poci import poci_assets
from ledger.impairment.segments import Segments
from ledger.policy.policy import Policy
from ledger.projections.arrivals import arrivals, tapes
from ledger.projections.interest import interest_gone, interest_within
from ledger.projections.latest import order_of
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions
from ledger.projections.running import Running, total_by_day, write_offs_by_day


@dataclass(frozen=True, eq=False)
class Derecognised(Columns):
    """A row for each instrument and day, in the instrument's own currency."""

    instrument: Rows
    day: Dates
    gross: Money
    principal: Money
    interest: Money
    adjustment: Money
    """The modification loss, not yet unwound, that `gross` is net of."""


Parts = tuple[Ints, Ints, Ints, Ints]
"""The amounts of `Derecognised`, in its order."""


def rises(events: Events, kind: str, start: int, end: int) -> Running:
    """A total's movements in a period. What a source's first tape brings is history.

    Only recoveries can also fall, when one is reversed.
    """
    lost = kind == "write_off"
    series = write_offs_by_day(events) if lost else total_by_day(events, kind)
    history = series.observed & (series.day == arrivals(events).source_began[series.instrument])
    within = (series.day > start) & (series.day <= end)
    return series.take(np.flatnonzero(within & ~history & ((series.change != 0) | lost)))


def by_write_off(events: Events, start: int, end: int, under: Policy | None = None) -> Derecognised:
    """Each is by its own day's policy, unless one is given."""
    return _each(events, rises(events, "write_off", start, end), _written_off, under)


def by_sale(events: Events, start: int, end: int) -> Derecognised:
    """What each sale after `start` and through `end` took off the gross amount."""
    return _each(events, rises(events, "sale", start, end), _sold, None)


def proceeds_of(events: Events, instrument: Rows, day: Dates) -> Ints:
    """The price of each day's sale; absent where none was given."""
    series = total_by_day(events, "sale_proceeds")
    return np.where(series.has(instrument, day), series.change_on(instrument, day), NO_AMOUNT)


def deferred(positions: Positions, policy: Policy, most: Money) -> tuple[Ints, Ints]:
    """All that a principal of `most` is carried net of, and the modification loss within that."""
    found = amortise(positions, policy)
    return _capped(found.fee, found.adjustment, most * _carries_fees(positions, policy))


def _capped(fee: Floats, adjustment: Floats, most: Money) -> tuple[Ints, Ints]:
    whole, serviced = np.minimum(round_half_up(np.nan_to_num([fee, fee - adjustment])), most)
    return whole * (most > 0), (whole - serviced) * (most > 0)


def _carries_fees(positions: Positions, policy: Policy) -> Mask:
    segments = Segments(policy, positions.events.words, positions.terms.term("segment"))
    return ~at_contractual_rate(segments, positions.terms.kind, positions.arrivals.acquired)


def _each(
    events: Events,
    series: Running,
    parts_of: Callable[[Positions, Ints, Policy], Parts],
    under: Policy | None,
) -> Derecognised:
    parts = np.zeros((4, len(series.day)), dtype=np.int64)
    starts = [version.day for version in policy_versions(events)]
    for _, under_one_policy in groups(np.searchsorted(starts, series.day, "right")):
        policy = under or nearest_policy(events, int(series.day[under_one_policy[0]]))
        for turn in rounds(series.instrument[under_one_policy]):
            rows = under_one_policy[turn]
            then = Positions(events.only(series.instrument[rows]), series.day[rows])
            parts[:, rows] = parts_of(then, series.change[rows], policy)
    return Derecognised(series.instrument, series.day, *parts)


def _written_off(then: Positions, amount: Money, policy: Policy) -> Parts:
    """A write-off takes its share of the fee and of the modification adjustment."""
    eve = Positions(then.events, then.day - 1)
    principal, interest = _principal_and_interest(then, eve, amount)
    if then.events.as_release_1:
        taken = _taken_by_release_1(then, eve, principal, policy)
    else:
        taken = amortise(then, policy).written_off * _carries_fees(then, policy)
    gross = principal + interest - taken[0]
    bought = poci_assets(then, Gaps())
    gross[bought.instrument], interest[bought.instrument] = round_half_up(bought.written_off), 0
    return gross, principal, interest, taken[1]


def _taken_by_release_1(then: Positions, eve: Positions, principal: Money, policy: Policy) -> Ints:
    """Only the last of the principal took the fee, and took all of it."""
    # A tape that shows the loan gone shows no fee either, so that is taken from the day before.
    # Nor was any kept through a modification on that day.
    unseen = then.latest(("unamortised_fee", "modification")).day == then.day
    taken = np.zeros((2, then.size), dtype=np.int64)
    for book, where in ((eve, unseen), (then, ~unseen)):
        if (where := where & (then.balances.principal == 0)).any():
            taken += np.array(deferred(book, policy, principal)) * where
    return taken


def _principal_and_interest(then: Positions, eve: Positions, amount: Money) -> tuple[Ints, Ints]:
    """The last of the principal takes the interest along, unless a tape shows that it was paid."""
    events, fall = then.events, interest_gone(then.balances, eve.balances)
    last = then.latest("write_off")
    emptied = (then.balances.principal == 0) & (last.day == then.day)
    if events.as_release_1:
        return amount, fall * emptied
    stated = total_by_day(events, "interest_write_off").change_on(np.arange(then.size), then.day)
    listed = (last.day == then.day) & given(last["source"]) & (then.latest("exit").day != then.day)
    within = interest_within(
        amount, eve.balances.principal, then.balances.principal, fall, then.balances
    )
    within *= listed & eve.exists
    # Payments settle interest first, so any sign of one means that no interest was lost.
    taken = total_by_day(events, "foreclosure").change_on(np.arange(then.size), then.day)
    unpaid = (amount + taken == eve.balances.principal) & ~_tape_states_interest(
        then, last["source"]
    )
    along = fall * (emptied & (unpaid | ~listed))
    return amount - within, np.maximum.reduce([stated, within, along])


def _tape_states_interest(then: Positions, source: Ints) -> Mask:
    marks = [mark for mark in tapes(then.events) if "interest_written_off" in mark.columns]
    stating = [(mark.day << 32) | mark.source for mark in marks]
    return np.isin(order_of(np.asarray(then.day), source), stating)


def _sold(then: Positions, principal: Money, policy: Policy) -> Parts:
    """A sale takes its share of that day's fee and, if it has a price, of the accrued interest."""
    events, eve, own = then.events, Positions(then.events, then.day - 1), np.arange(then.size)
    share = np.minimum(principal / np.maximum(eve.balances.principal, 1), 1)
    if events.as_release_1:
        taken = round_half_up(np.array(deferred(eve, policy, eve.balances.principal)) * share)
        fee, adjustment = taken
    else:
        taken = amortise(then, policy).sold
        fee, adjustment = _capped(taken[0], taken[1], principal * _carries_fees(then, policy))
    lost = _principal_and_interest(then, eve, write_offs_by_day(events).change_on(own, then.day))[1]
    # Part of the interest can go only on a day that reports what is left of it.
    part = round_half_up(eve.balances.interest * share) * (
        then.latest("accrued_interest").day == then.day
    )
    whole = np.maximum(interest_gone(then.balances, eve.balances) - lost, 0)
    interest = np.where(then.balances.principal == 0, whole, part)
    interest *= given(proceeds_of(events, own, then.day))
    gross = principal + interest - fee
    bought = poci_assets(then, Gaps())
    gross[bought.instrument], interest[bought.instrument] = round_half_up(bought.sold), 0
    return gross, principal, interest, adjustment
