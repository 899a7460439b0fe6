"""Bullets, equal principal and annuities, in closed form."""

import numpy as np

from ledger.core.arrays import Dates, Floats, Ints, given
from ledger.core.dates import MONTH_END, Days, day_in, month_of, roll_day
from ledger.events.choices import Repayment
from ledger.impairment.contract import Contract
from ledger.impairment.schedules.between import between_payments

# Stands in for a rate of zero, where a formula has a limit but no value.
_ALMOST_ZERO = 1e-100


def _force(rate: Floats) -> Floats:
    return np.where(rate == 0, _ALMOST_ZERO, np.log1p(rate))


def _annuity_factor(rate: Floats, payments: Ints) -> Floats:
    force = _force(rate)
    return -np.expm1(-payments * force) / np.expm1(force)


def _column(values: Ints) -> Ints:
    """One cell where all rows are alike, so that what follows from it is worked out once."""
    return values[:1, None] if (values == values[:1]).all() else values[:, None]


class RegularSchedule:
    """Payments every `frequency` months, counted back from maturity.

    `principal` is what is owed at the end of the day `start`.
    """

    def __init__(self, contract: Contract, principal: Floats, start: Days) -> None:
        self.principal = principal[:, None].astype(float)
        self.start = start[:, None] if np.ndim(start) else start
        self.frequency = _column(contract.frequency)
        self._monthly = bool((self.frequency == 1).all())
        self._by_days = contract.by_days
        self._month = _column(month_of(contract.maturity))
        self._roll = roll_day(contract.maturity)[:, None]
        self.rate = contract.rate[:, None] * self.frequency / 12
        self._annuity = (contract.repayment == Repayment.ANNUITY)[:, None]

        self._repayments = self.payments_after(self.start)
        first = contract.first_repayment
        if contract.relief.granted.any():
            holiday = contract.relief["holiday_until"]
            first = np.maximum(first, holiday + given(holiday))
        if (grace := given(first)).any():
            eve = np.where(grace, first - 1, contract.maturity)[:, None]
            later = np.minimum(self._repayments, np.maximum(self.payments_after(eve), 1))
            self._repayments = np.where(grace[:, None], later, self._repayments)
        self._balloon = np.where(
            (contract.repayment == Repayment.BULLET)[:, None],
            self.principal,
            np.minimum(contract.balloon[:, None], self.principal),
        )

    def payments_after(self, days: Days) -> Ints:
        """How many payments are still to come after each day."""
        months, roll = self._month - month_of(days), roll_day(days)
        if (roll < MONTH_END).any():
            months = months + (self._roll > roll)
        return np.maximum(months if self._monthly else -(-months // self.frequency), 0)

    def payment_date(self, payments_after: Ints) -> Dates:
        """The date of the payment that has this many more after it."""
        return day_in(self._month - payments_after * self.frequency, self._roll)

    def next_payment(self, days: Days) -> Dates:
        """The first payment date after each day."""
        return self.payment_date(self.payments_after(days) - 1)

    def owed(self, days: Days) -> Floats:
        """The principal that is scheduled to be left at the end of each day."""
        return self._owed(self.payments_after(days))

    def _owed(self, payments: Ints) -> Floats:
        spread = self.principal - self._balloon
        if not spread.any():
            return self._balloon * (payments > 0)
        # Equal principal is an annuity at a rate of zero.
        force = -_force(self.rate * self._annuity)
        owed = np.minimum(payments, self._repayments) * force
        np.expm1(owed, out=owed)
        owed *= spread / np.expm1(np.maximum(self._repayments, 1) * force)
        return owed + self._balloon * (payments > 0) if self._balloon.any() else owed

    def _value(self, payments: Ints, rate: Floats) -> Floats:
        """The present value, on a payment date, of the payments after it."""
        repaying = np.minimum(payments, self._repayments)
        count = np.maximum(self._repayments, 1)
        spread, factor = self.principal - self._balloon, _annuity_factor(rate, repaying)
        small = np.abs(rate) < 1e-7
        falling = np.where(
            small, repaying * (repaying + 1) / 2, (repaying - factor) / np.where(small, 1, rate)
        )
        value = np.where(
            self._annuity,
            spread / _annuity_factor(self.rate, count) * factor,
            spread / count * (factor + self.rate * falling),
        )
        value += self._balloon * (self.rate * factor + (1 + rate) ** -repaying) * (payments > 0)
        grace = payments - repaying
        interest_only = self.principal * self.rate * _annuity_factor(rate, grace)
        return interest_only + value * (1 + rate) ** -grace

    def _per_payment(self, effective: Floats) -> Floats:
        return np.expm1(np.log1p(effective[:, None]) * self.frequency / 12)

    def discount(self, effective: Floats) -> Floats:
        """The principal less the present value of all payments at the `effective` rate."""
        rate, payments = self._per_payment(effective), self.payments_after(self.start)
        previous, following = self.payment_date(payments), self.payment_date(payments - 1)
        # A loan made on the first day of a period has a whole first period.
        whole = self.start - previous <= 1
        part = np.where(whole, 1, (following - self.start) / (following - previous))
        later = np.maximum(payments - 1, 0)
        left = self._owed(later) - self._value(later, rate)
        found = (left + self.principal * part * (rate - self.rate)) / (1 + rate * part)
        return (found * (payments > 0))[:, 0]

    def unamortised(self, days: Days, effective: Floats) -> Floats:
        """What is left of `discount` on each day, which is exact on payment dates."""
        rate, payments = self._per_payment(effective), self.payments_after(days)
        first = payments == self.payments_after(self.start)
        previous = np.where(first, self.start, self.payment_date(payments))
        following = self.payment_date(payments - 1)
        before, after = (
            self._owed(count) - self._value(count, rate)
            for count in (payments, np.maximum(payments - 1, 0))
        )
        before = np.where(first, self.discount(effective)[:, None], before)
        return between_payments(before, after, previous, following, days, effective, self._by_days)

    def years_left(self, days: Days, previous: Dates, following: Dates) -> Floats:
        """The years from each day to the end of its period, pro rata by the period's days."""
        whole = (days == self.start) & (days - previous <= 1) & (days < following)
        part = np.where(whole, 1, (following - days) / np.maximum(following - previous, 1))
        return part * self.frequency / 12

    def growth(self, effective: Floats, years: Floats) -> Floats:
        """What 1 grows to at the `effective` rate in `years`, which are one period or less."""
        return 1 + self._per_payment(effective) * years * 12 / self.frequency

    def period_start(self) -> Dates:
        """The last payment date on or before the start."""
        return self.payment_date(self.payments_after(self.start))[:, 0]

    def total_payments(self) -> Floats:
        """All principal and interest to come, undiscounted."""
        return self._value(self.payments_after(self.start), np.zeros_like(self.rate))[:, 0]
