"""What was written off, and how much of it the allowance bore."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ledger.arrays import Columns, Ints, given, groups, otherwise, rounds, run_starts, runs
from ledger.dates import iso, year_end_before
from ledger.errors import Refusal
from ledger.events.log import Events
from ledger.impairment.amortised_cost import amortise
from ledger.impairment.contract import at_contractual_rate
from ledger.impairment.gaps import Gaps
from ledger.impairment.purchased import purchased
from ledger.impairment.segments import Segments
from ledger.money import round_half_up
from ledger.policy.policy import Policy
from ledger.projections.arrivals import arrivals
from ledger.projections.exchange import exchange_rates
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions
from ledger.projections.running import Running, total_by_day, write_offs_by_day

AllowanceOf = Callable[[int, Ints], Ints]
"""The allowance of some instruments on a day, as sealed if that day is closed."""


@dataclass(frozen=True, eq=False)
class WriteOffs(Columns):
    """A row for each instrument and day. Amounts are gross carrying amounts."""

    instrument: Ints
    day: Ints
    own: Ints
    """In the instrument's currency."""
    gross: Ints
    """In the book's, at that day's rate."""
    used: Ints


def rises(events: Events, kind: str, start: int, end: int) -> Running:
    """A total's movements in a period. What an opening load brings is history."""
    lost = kind == "write_off"
    series = write_offs_by_day(events) if lost else total_by_day(events, kind)
    history = series.observed & (series.day == arrivals(events).source_began[series.instrument])
    within = (series.day > start) & (series.day <= end)
    return series.take(np.flatnonzero(within & ~history & ((series.change > 0) | lost)))


def in_book_currency(events: Events, instrument: Ints, day: Ints, amount: np.ndarray) -> Ints:
    if len(instrument) == 0:
        return np.zeros(0, dtype=np.int64)
    currency = Positions(events, int(day.max())).stated("currency")[instrument]
    rate = exchange_rates(events, currency, day)
    for row in np.flatnonzero(np.isnan(rate))[:1]:
        raise Refusal(
            f"{events.names['instrument'][instrument[row]]} on {iso(day[row])}: there is no rate "
            f"for {events.words[currency[row]]}. Record an exchange_rate event for it."
        )
    return round_half_up(amount * rate)


def written_off(events: Events, start: int, end: int, under: Policy | None = None) -> WriteOffs:
    """As if the allowance bore all of it. Each is by its day's policy, unless one is given."""
    series = rises(events, "write_off", start, end)
    own = series.change.copy()
    starts = [version.day for version in policy_versions(events)]
    for _, under_one_policy in groups(np.searchsorted(starts, series.day, "right")):
        policy = under or nearest_policy(events, int(series.day[under_one_policy[0]]))
        for turn in rounds(series.instrument[under_one_policy]):
            rows = under_one_policy[turn]
            then = Positions(events.only(series.instrument[rows]), series.day[rows])
            own[rows] = _carrying_amount(then, series.change[rows], policy)
    gross = in_book_currency(events, series.instrument, series.day, own)
    return WriteOffs(series.instrument, series.day, own, gross, gross)


def _carrying_amount(then: Positions, principal: Ints, policy: Policy) -> Ints:
    """Writing off the last of the principal takes its interest and fee with it."""
    report = then.latest("accrued_interest", where=lambda block: ~given(block["source"]))
    eve = Positions(then.events, then.day - 1)
    interest = np.where(report.day == then.day, otherwise(report["amount"], 0), eve.interest)
    segments = Segments(policy, then.events.words, then.term("segment"))
    # A tape that shows the loan gone shows no fee either, so that is taken from the day before.
    # Nor does a modification on that day leave any.
    unseen = then.latest(("unamortised_fee", "modification")).day == then.day
    fee = np.where(unseen, amortise(eve, policy).fee, amortise(then, policy).fee)
    fee = np.minimum(round_half_up(np.nan_to_num(fee)), principal) * (
        ~at_contractual_rate(segments, then.kind)
    )
    amount = principal + (np.maximum(interest - then.interest, 0) - fee) * (then.principal == 0)
    bought = purchased(then, Gaps())
    amount[bought.instrument] = round_half_up(bought.written_off)
    return amount


def charged(events: Events, start: int, end: int, allowance_of: AllowanceOf) -> WriteOffs:
    """Under the ASBJ draft, a year's write-offs use at most last year-end's allowance (¶67)."""
    if len(rises(events, "write_off", start, end).day) == 0:
        return written_off(events, start, end)
    year_end = nearest_policy(events, start + 1).fiscal_year_end
    found = written_off(events, year_end_before(start + 1, year_end), end)
    found = found.take(
        np.flatnonzero(np.isin(found.instrument, found.instrument[found.day > start]))
    )
    since = np.zeros(len(found.day), dtype=np.int32)
    for day, rows in groups(found.day):
        if (policy := nearest_policy(events, day)).framework == "asbj":
            since[rows] = year_end_before(day, policy.fiscal_year_end)
    # The figure at an opening load or first adoption stands in for one from before the book.
    arrived = arrivals(events)
    loaded_on = (arrived.day * arrived.loaded)[found.instrument]
    adopted_on = max(events.rows("adoption")["date"][:1], default=0)
    loaded_on = np.maximum(loaded_on, adopted_on * (found.day > adopted_on))
    since = np.where(since > 0, np.maximum(since, loaded_on), 0)

    cap = np.full(len(since), np.iinfo(np.int64).max)
    for day, rows in groups(since):
        if day:
            cap[rows] = np.maximum(allowance_of(day, found.instrument[rows]), 0)
    total = np.cumsum(found.gross)
    total -= (total - found.gross)[run_starts(runs(found.instrument, since)[0])]
    used = np.minimum(total, cap) - np.minimum(total - found.gross, cap)
    return replace(found, used=used).take(np.flatnonzero(found.day > start))
