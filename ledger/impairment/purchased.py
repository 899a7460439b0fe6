"""Purchased or originated credit-impaired assets (ASBJ ¶48(1), IFRS 9 5.5.13).

The price grows at the credit-adjusted rate and falls by the cash collected. So while cash comes
as first expected, the carrying amount is the value of what is still expected, with no allowance.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ledger.arrays import Floats, Ints, given, otherwise, rounds, runs
from ledger.errors import Refusal
from ledger.impairment.contract import Contract
from ledger.impairment.effective_interest import DAYS_A_YEAR, rate_of_return, solve
from ledger.impairment.gaps import Gaps
from ledger.impairment.schedule import schedules
from ledger.projections.cash_flows import estimates
from ledger.projections.latest import order_of
from ledger.projections.positions import Positions
from ledger.projections.running import principal_by_day, total_by_day


class Surplus(NamedTuple):
    """Cash beyond the carrying amount, a row for each instrument and day that had any."""

    instrument: Ints
    day: Ints
    amount: Floats


@dataclass(frozen=True)
class Purchased:
    instrument: Ints
    rate: Floats
    carrying: Floats
    written_off: Floats
    """The carrying amount written off on the last day."""
    initial_loss: Floats
    """Contractual less expected cash at purchase, undiscounted (¶75)."""
    surplus: Surplus


def purchased(positions: Positions, gaps: Gaps) -> Purchased:
    chosen = np.flatnonzero(positions.exists & (positions.stated("poci") == 1))
    if len(chosen) == 0:
        none = np.zeros(0)
        return Purchased(chosen, none, none, none, none, Surplus(chosen, chosen, none))
    events = positions.events.only(chosen)
    now = Positions(events, np.broadcast_to(positions.day, positions.size)[chosen])
    bought = Positions(events, now.arrivals.day)
    reported = bought.latest("unamortised_fee")["amount"]
    discount = otherwise(reported, otherwise(now.stated("fee"), 0))
    price = (bought.principal + bought.interest - discount).astype(float)
    gaps.add(
        now.is_open
        & now.arrivals.loaded
        & (now.originated < bought.day)
        & ~(given(reported) & given(now.stated("effective_rate"))),
        "was bought impaired before the opening load, so its price and rate cannot be worked out. "
        "Give that tape its unamortised_fee and effective_rate.",
        chosen,
    )
    rate, expected = _credit_adjusted_rate(now, bought, price, gaps, chosen)
    carrying, written_off, surplus = _carry(now, price, np.nan_to_num(rate))
    surplus = surplus._replace(instrument=chosen[surplus.instrument])
    return Purchased(chosen, rate, carrying, written_off, _contractual(bought) - expected, surplus)


def _credit_adjusted_rate(
    now: Positions, bought: Positions, price: Floats, gaps: Gaps, instruments: Ints
) -> tuple[Floats, Floats]:
    flows = estimates(bought)
    rate, expected = now.stated("effective_rate").copy(), np.zeros(now.size)
    gaps.add(
        (flows.count == 0) & now.is_open,
        "is credit-impaired at purchase but has no expected cash flows for that day. Record "
        "estimate events dated on it, or give recovery_amount and recovery_date.",
        instruments,
    )
    rows = np.flatnonzero(flows.count > 0)
    if len(rows) == 0:
        return rate, expected
    flows = flows.take(rows)
    years = (flows.padded("due") - bought.day[rows, None]) / DAYS_A_YEAR
    cash = flows.expected() * (years > 0)
    expected[rows] = cash.sum(axis=1)
    solved = solve(
        lambda guess: (cash * (1 + guess[:, None]) ** -years).sum(axis=1),
        price[rows],
        np.zeros(len(rows)),
    )
    # Only flows that change sign again can fit more than one rate.
    doubtful = ((cash < 0).any(axis=1) | np.isnan(solved)) & ~given(rate[rows])
    for place in np.flatnonzero(doubtful):
        try:
            solved[place] = rate_of_return([-price[rows[place]], *cash[place]], [0, *years[place]])
        except Refusal as refusal:
            gaps.add(np.arange(now.size) == rows[place], str(refusal), instruments)
    rate[rows] = otherwise(rate[rows], solved)
    return rate, expected


def _contractual(bought: Positions) -> Floats:
    contract = Contract.of(bought).with_default_rate(0.0)
    total = (bought.principal + bought.interest).astype(float)
    contract = replace(contract, maturity=otherwise(contract.maturity, bought.day))
    for rows, schedule in schedules(contract, bought.principal, bought.day):
        running = contract.maturity[rows] > bought.day[rows]
        total[rows] = np.where(running, schedule.total_payments(), total[rows])
    return total


def _carry(now: Positions, price: Floats, rate: Floats) -> tuple[Floats, Floats, Surplus]:
    principal = principal_by_day(now.events).until(now.day)
    kinds = ("write_off", "sale", "collection")
    totals = [total_by_day(now.events, kind).until(now.day) for kind in kinds]
    keys = np.unique(np.concatenate([order_of(s.instrument, s.day) for s in (principal, *totals)]))
    instrument, day = keys >> 32, keys & 0xFFFFFFFF
    first = runs(instrument)[0]
    owed, *to_date = (series.on(instrument, day) for series in (principal, *totals))
    fall, lost, sold, interest = (
        np.where(first, 0, values - np.roll(values, 1)) for values in (-owed, *to_date)
    )
    cash = fall - lost - sold + interest
    # Principal written off or sold is not cash collected: each takes its share of what is left.
    held = np.maximum(np.maximum(owed, 0) + lost + sold, 1)

    carrying, since = price.copy(), now.arrivals.day.astype(np.int64)
    written_off, beyond = np.zeros(now.size), np.zeros(len(keys))
    for rows in rounds(instrument):
        own = instrument[rows]
        grown = carrying[own] * (1 + rate[own]) ** ((day[rows] - since[own]) / DAYS_A_YEAR)
        left, beyond[rows] = np.maximum(grown - cash[rows], 0), cash[rows] - grown
        written_off[own] = left * (lost[rows] / held[rows]) * (day[rows] == now.day[own])
        share = (lost[rows] + sold[rows]) / held[rows]
        carrying[own], since[own] = left * (1 - share) * (owed[rows] > 0), day[rows]
    surplus = Surplus(instrument[beyond > 0], day[beyond > 0], beyond[beyond > 0])
    return carrying * (1 + rate) ** ((now.day - since) / DAYS_A_YEAR), written_off, surplus
