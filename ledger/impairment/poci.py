"""Purchased or originated credit-impaired (POCI) assets (IFRS 9 5.5.13; ASBJ ¶48(1)).

The price grows at the credit-adjusted effective interest rate (5.4.1(a)) and falls by the cash
collected. So while cash comes as first expected, the carrying amount is the value of what is still
expected, with no allowance.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import Dates, Floats, Ints, Mask, Rows, given, otherwise, rounds, runs
from ledger.core.errors import Refusal
from ledger.impairment.amortised_cost import Modifications
from ledger.impairment.contract import Contract
from ledger.impairment.eir import DAYS_A_YEAR, rate_of_return, solve
from ledger.impairment.gaps import Gaps
from ledger.impairment.poci_estimates import modification_gain, modified_days, still_expected
from ledger.impairment.schedules.forms import schedules
from ledger.messages import say
from ledger.projections.cash_flows import estimates
from ledger.projections.changes import changes_of
from ledger.projections.latest import halves_of, order_of
from ledger.projections.positions import Positions
from ledger.projections.receipts import capitalisations
from ledger.projections.running import principal_by_day, total_by_day


class Surplus(NamedTuple):
    """Cash beyond the carrying amount or, if negative, what the last repayment left of it.

    There is a row for each instrument and day that had either.
    """

    instrument: Rows
    day: Dates
    amount: Floats


@dataclass(frozen=True)
class PociAssets:
    """A row for each POCI asset, with amounts in its own currency."""

    instrument: Rows
    rate: Floats
    """The credit-adjusted effective interest rate."""
    carrying: Floats
    written_off: Floats
    sold: Floats
    """The carrying amount written off, and sold, on the last day."""
    discount: Floats
    """The principal bought, less the price."""
    initial_loss: Floats
    """Contractual less expected cash at purchase, undiscounted (IFRS 7.35H(c); ASBJ ¶75)."""
    surplus: Surplus
    modifications: Modifications


def poci_assets(positions: Positions, gaps: Gaps) -> PociAssets:
    """Each POCI asset's rate and gross carrying amount. What is missing goes to `gaps`."""
    chosen = np.flatnonzero(positions.exists & (positions.terms.stated("poci") == 1))
    if len(chosen) == 0:
        none = np.zeros(0)
        surplus, changes = Surplus(chosen, chosen, none), Modifications(chosen, chosen, none, none)
        return PociAssets(chosen, none, none, none, none, none, none, surplus, changes)
    events = positions.events.only(chosen)
    now = Positions(events, np.broadcast_to(positions.day, positions.size)[chosen])
    bought = Positions(events, now.arrivals.day)
    reported = bought.latest("unamortised_fee")["amount"]
    discount = otherwise(reported, otherwise(now.terms.stated("fee"), 0))
    # A later tape can bring an asset of which part has gone since it was bought at `fee`.
    at_cost = ~now.arrivals.on_first_tape & ~given(reported)
    lost, sold = (bought.balances.total(name) * at_cost for name in ("written_off", "sold"))
    whole = bought.balances.principal + lost + sold
    price = (whole + bought.balances.interest - discount).astype(float)
    older = now.arrivals.loaded & (now.terms.originated < bought.day)
    gaps.add(
        now.balances.is_open
        & older
        & ~(given(reported) & given(now.terms.stated("effective_rate"))),
        lambda _: say("gaps.poci_before_opening_load"),
        chosen,
    )
    # The estimate is of what is still held, while a write-off takes nothing from it.
    kept = price * (1 - sold / np.maximum(whole, 1))
    first_rate, expected = _credit_adjusted_rate(now, bought, kept, older, gaps, chosen)
    carrying, (written_off, sold_off), surplus, changes = _carry(
        now, price, np.nan_to_num(first_rate), at_cost
    )
    surplus = surplus._replace(instrument=chosen[surplus.instrument])
    changes = replace(changes, instrument=chosen[changes.instrument])
    rate = otherwise(now.terms.stated("effective_rate"), first_rate)
    initial_loss = _contractual(bought) + lost - expected
    return PociAssets(
        chosen, rate, carrying, written_off, sold_off, whole - price, initial_loss, surplus, changes
    )


def _first_stated_rate(now: Positions) -> Floats:
    instrument, day = changes_of(now.events, "effective_rate")
    since = np.array(now.day)
    np.minimum.at(since, instrument, day)
    return Positions(now.events, since).terms.stated("effective_rate").copy()


def _credit_adjusted_rate(
    now: Positions, bought: Positions, price: Floats, older: Mask, gaps: Gaps, instruments: Rows
) -> tuple[Floats, Floats]:
    """The rate at which the first estimate is worth the price (B5.4.7), and that estimate's sum."""
    flows = estimates(bought)
    rate, expected = _first_stated_rate(now), np.zeros(now.size)
    gaps.add(
        (flows.count == 0) & now.balances.is_open,
        lambda _: say("gaps.poci_without_estimate"),
        instruments,
    )
    rows = np.flatnonzero((flows.count > 0) & bought.balances.is_open)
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
    doubtful = (cash < 0).any(axis=1) | np.isnan(solved)
    for place in np.flatnonzero(doubtful & ~given(rate[rows])):
        try:
            solved[place] = rate_of_return([-price[rows[place]], *cash[place]], [0, *years[place]])
        except Refusal as refusal:
            gaps.add(np.arange(now.size) == rows[place], refusal.message, instruments)
    # A rate that is stated later reaches back only where none can be worked out.
    stated = given(bought.terms.stated("effective_rate")) | older
    rate[rows] = np.where(doubtful | stated[rows], otherwise(rate[rows], solved), solved)
    return rate, expected


def _contractual(bought: Positions) -> Floats:
    """All that the contracts promised at purchase, undiscounted."""
    contract = Contract.of(bought).with_default_rate(0.0)
    total = (bought.balances.principal + bought.balances.interest).astype(float)
    contract = replace(contract, maturity=otherwise(contract.maturity, bought.day))
    for rows, schedule in schedules(contract, bought.balances.principal, bought.day):
        running = contract.maturity[rows] > bought.day[rows]
        total[rows] = np.where(running, schedule.total_payments(), total[rows])
    return total


def _capitalised(now: Positions, steps: Ints) -> Ints:
    """Interest that became principal is no drawing: the credit-adjusted rate has earned it."""
    found = np.zeros(len(steps), dtype=np.int64)
    if now.events.blocks("accrued_interest") and not now.events.as_release_1:
        added = capitalisations(now.events)
        keys = order_of(added.instrument, added.day)
        found[np.isin(steps, keys)] = added.capitalised[np.isin(keys, steps)]
    return found


def _carry(
    now: Positions, price: Floats, first_rate: Floats, at_cost: Mask
) -> tuple[Floats, Floats, Surplus, Modifications]:
    """Roll each price forward to the day of `now`, through every day on which something happened.

    Within a day, cash comes first, then a sale, a modification and a write-off. Gives the carrying
    amount, what was written off and sold on the last day, the surpluses and the modifications.
    """
    principal = principal_by_day(now.events).until(now.day)
    kinds = ("write_off", "sale", "collection")
    totals = [total_by_day(now.events, kind).until(now.day) for kind in kinds]
    resets = changes_of(now.events, "effective_rate")
    keys = [order_of(s.instrument, s.day) for s in (principal, *totals)]
    keys.append(order_of(*resets)[resets.day <= np.asarray(now.day)[resets.instrument]])
    renegotiated = modified_days(now)
    steps = np.unique(np.concatenate([*keys, renegotiated]))
    instrument, day = halves_of(steps)
    first = runs(instrument)[0]
    owed, *to_date = (series.on(instrument, day) for series in (principal, *totals))
    fall, lost, sold, interest = (
        np.where(first, values * at_cost[instrument], values - np.roll(values, 1))
        for values in (-owed, *to_date)
    )
    # The price is already net of the first day's cash.
    cash = (fall - lost - sold + interest + _capitalised(now, steps)) * ~first
    # Principal written off or sold is not cash collected: each takes its share of what is left.
    held = np.maximum(np.maximum(owed, 0) + lost + sold, 1)
    modified = np.isin(steps, renegotiated) & (owed > 0)
    in_part = (lost > 0) & (owed > 0) & (not now.events.as_release_1)

    def on_the_day(rows: Rows) -> Positions:
        return Positions(now.events.only(instrument[rows]), day[rows])

    carrying, since, rate = price.copy(), now.arrivals.day.astype(np.int32), first_rate
    gone, (beyond, before, gain) = np.zeros((2, now.size)), np.zeros((3, len(steps)))
    for rows in rounds(instrument):
        own = instrument[rows]
        grown = carrying[own] * (1 + rate[own]) ** ((day[rows] - since[own]) / DAYS_A_YEAR)
        left = np.maximum(grown - cash[rows], 0)
        taken = left * (np.stack([lost[rows], sold[rows]]) / held[rows])
        before[rows] = left - taken[1]
        left *= 1 - (lost[rows] + sold[rows]) / held[rows]
        if (some := modified[rows]).any():
            at = rows[some]
            gain[at] = np.maximum(modification_gain(on_the_day(at), rate[own[some]]), -before[at])
            left[some] = before[at] + gain[at]
        since[own] = day[rows]
        if len(resets.day):
            rate = otherwise(
                Positions(now.events, since).terms.stated("effective_rate"), first_rate
            )
        if (some := in_part[rows]).any():
            # Principal that was never expected is not in the gross amount, so cannot leave it.
            at = rows[some]
            whole, expected = before[at] + gain[at], still_expected(on_the_day(at), rate[own[some]])
            left[some] = np.clip(expected, whole * owed[at] / (owed[at] + lost[at]), whole)
            taken[0, some] = whole - left[some]
        gone[:, own] = taken * (day[rows] == now.day[own])
        beyond[rows] = np.maximum(cash[rows] - grown, 0) - left * (owed[rows] <= 0)
        carrying[own] = left * (owed[rows] > 0)
    surplus = Surplus(*(values[beyond != 0] for values in (instrument, day, beyond)))
    changes = Modifications(*(values[modified] for values in (instrument, day, before, gain)))
    return carrying * (1 + rate) ** ((now.day - since) / DAYS_A_YEAR), gone, surplus, changes
