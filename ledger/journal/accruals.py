"""Interest over a period on a balance that repayments, write-offs and sales bring down."""

from collections.abc import Callable

import numpy as np

from ledger.core.arrays import Dates, Floats, Ints, Rows, otherwise, rounds, sums
from ledger.core.dates import years_between
from ledger.events.choices import HolidayInterest
from ledger.events.log import Events
from ledger.impairment.contract import Contract
from ledger.impairment.credit_notes import cash_receipts
from ledger.impairment.eir import DAYS_A_YEAR
from ledger.impairment.gaps import Gaps
from ledger.impairment.poci import poci_assets
from ledger.impairment.staging.context import StagingContext
from ledger.projections.changes import changes_of
from ledger.projections.latest import by_step, halves_of, order_of
from ledger.projections.positions import Positions
from ledger.projections.relief import rate_changes
from ledger.projections.running import (
    later_fees,
    principal_between,
    total_by_day,
    write_offs_by_day,
)
from ledger.rollforward.derecognition import by_write_off
from ledger.rollforward.flows import ordinary_modifications

Settling = Callable[[Floats, Ints, Floats], Floats]
"""From balances with their interest, some steps and the growth up to them, to what is left."""
RateFrom = Callable[[Dates], Floats]
"""The yearly rate of each instrument from the end of its own day."""


class Accruals:
    """For the days after the opening's through `end`, in each instrument's own currency.

    A step is a day on which cash came, anything else but time moved the gross amount, or the rate
    changed.
    """

    def __init__(self, opening: StagingContext, end: int) -> None:
        events, start = opening.events, opening.day
        self._opening, self._start, self._end = opening, start, end
        principal = principal_between(events, start, end, opening.positions.balances.balance)
        moved = order_of(principal.instrument, principal.day)
        cash = cash_receipts(events, np.arange(events.size))
        settles = cash.interest + cash.capitalised + cash.credited + cash.collected > 0
        cash = cash.take(np.flatnonzero(settles & (cash.day > start) & (cash.day <= end)))
        paying = order_of(cash.instrument, cash.day)
        gone, fees = by_write_off(events, start, end), later_fees(events).until(end)
        fees = fees.take(np.flatnonzero(fees.day > start))
        lost, charged = (order_of(each.instrument, each.day) for each in (gone, fees))
        repriced = _repricings(events, start, end)
        steps = np.unique(np.concatenate([moved, paying, lost, charged, repriced]))
        self._instrument, self._day = instrument, day = halves_of(steps)

        self._lost = write_offs_by_day(events).change_on(instrument, day)
        sold = total_by_day(events, "sale").change_on(instrument, day)
        change = by_step(steps, moved, principal.change)
        left = by_step(steps, moved, principal.value).clip(0)
        self._paid = np.maximum(-change - self._lost - sold, 0)
        self._drawn = np.maximum(change + self._lost + sold, 0)
        self._interest_paid = by_step(steps, paying, cash.interest)
        self.interest_paid = sums(instrument, self._interest_paid, events.size)
        self._capitalised = by_step(steps, paying, cash.capitalised)
        self._credited = by_step(steps, paying, cash.credited)
        self.capitalised = sums(instrument, self._capitalised, events.size)
        self.principal_paid = sums(instrument, self._paid, events.size)
        self._kept = np.where(np.isin(steps, moved), left / np.maximum(left + sold, 1), 1)
        self._gross_lost = by_step(steps, lost, gone.gross)
        gains = ordinary_modifications(events, start, end)
        self._remeasured = by_step(
            steps, order_of(gains["instrument"], gains["date"]), gains["own"]
        )
        self._remeasured -= by_step(steps, charged, fees.change)

    def on_principal(self, compound: bool) -> Floats:
        """The contractual interest, at the rate that held from each step."""
        missing = self._opening.segments.setting(lambda s: s.measurement.rate, float)

        def rate_from(day: Dates) -> Floats:
            contract = Contract.of(Positions(self._opening.events, day)).with_default_rate(missing)
            relief = contract.relief
            waived = relief["holiday_interest"] == HolidayInterest.WAIVED
            charged = ~(waived & (relief["holiday_until"] > day))
            # A lease may have no rate but its implicit one, which the servicer then accrues.
            terms = contract.as_serviced(day)
            rate = terms.contractual_rate if compound else terms.rate
            return np.nan_to_num(otherwise(rate, contract.effective_rate)) * charged

        def settling(balance: Floats, rows: Rows, _: Floats) -> Floats:
            left = balance + self._drawn[rows] - self._paid[rows] - self._lost[rows]
            return np.maximum(left, 0) * self._kept[rows]

        principal = self._opening.positions.balances.principal
        return self._earned(principal, rate_from, settling, compound)

    def on_net_amount(
        self, net: Floats, gross: Floats, rate: RateFrom, recovery_rate: Floats
    ) -> Floats:
        """Cash uses up the net amount. A loss does so only once the allowance is gone.

        A drawing adds the share of it that is expected back, which is `recovery_rate`.
        """
        gross = gross.copy()

        def settling(balance: Floats, rows: Rows, growth: Floats) -> Floats:
            own = self._instrument[rows]
            drawn = self._drawn[rows] - self._capitalised[rows]
            paid = self._paid[rows] - self._credited[rows] + self._interest_paid[rows]
            left = gross[own] * (1 + growth) + drawn - paid - self._gross_lost[rows]
            gross[own] = left * self._kept[rows] + self._remeasured[rows]
            net = (balance + drawn * recovery_rate[own] - paid) * self._kept[rows]
            return np.maximum(np.minimum(net, gross[own]), 0)

        return self._earned(net, rate, settling)

    def on_allowance(self, allowance: Floats, rate: RateFrom) -> Floats:
        """A POCI asset's allowance, which a write-off uses up and the gross amount limits.

        A negative one is a gain to come, which cash beyond the gross amount brings in.
        """

        def settling(balance: Floats, rows: Rows, _: Floats) -> Floats:
            gross, surplus = self._of_poci(rows)
            left, lost = (balance + surplus) * self._kept[rows], self._gross_lost[rows]
            left = np.where(lost > 0, np.maximum(left - lost * self._kept[rows], 0), left)
            return np.minimum(left, gross)

        return self._earned(allowance, rate, settling)

    def _of_poci(self, rows: Rows) -> tuple[Floats, Floats]:
        """A POCI asset's gross amount after each step, and that day's cash beyond it."""
        gross, surplus = np.zeros((2, len(rows)))
        own, day = self._instrument[rows], self._day[rows]
        # Nothing is earned after a step on the last day, where a tape puts them all.
        if len(asked := np.flatnonzero(self._opening.poci[own] & (day < self._end))):
            then = Positions(self._opening.events.only(own[asked]), day[asked])
            found = poci_assets(then, Gaps())
            gross[asked[found.instrument]] = found.carrying
            place, paid_on, beyond = found.surplus
            today = (paid_on == day[asked][place]) & (beyond > 0)
            surplus[asked[place[today]]] = beyond[today]
        return gross, surplus

    def _earned(
        self, opening: Floats, rate_from: RateFrom, settling: Settling, compound: bool = True
    ) -> Floats:
        balance, earned = opening.astype(float), np.zeros(len(opening))
        since = np.full(len(opening), self._start, dtype=np.int32)

        def growth_of(own: Ints | slice, until: Dates | int) -> Floats:
            years = years_between(self._start, until) - years_between(self._start, since[own])
            # A POCI asset grows by days, as its rate was solved.
            years = np.where(self._opening.poci[own], (until - since[own]) / DAYS_A_YEAR, years)
            rate = rate_from(since.copy())[own]
            return np.expm1(np.log1p(rate) * years) if compound else rate * years

        for rows in rounds(self._instrument):
            own = self._instrument[rows]
            growth = growth_of(own, self._day[rows])
            earned[own] += balance[own] * growth
            balance[own] = settling(balance[own] * (1 + growth * compound), rows, growth)
            since[own] = self._day[rows]
        return earned + balance * growth_of(slice(None), self._end)


def _repricings(events: Events, start: int, end: int) -> Ints:
    """The steps on which a rate was changed, or a temporary rate or a holiday began or ended."""
    granted = events.rows("modification", "instrument", "rate_until", "holiday_until")
    changes = [
        (granted["instrument"], granted[day]) for day in ("date", "rate_until", "holiday_until")
    ]
    return np.concatenate(
        [
            order_of(instrument, day)[(day > start) & (day <= end)]
            for instrument, day in (
                rate_changes(events),
                changes_of(events, "effective_rate"),
                *changes,
            )
        ]
    )
