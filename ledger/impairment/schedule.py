"""How principal falls due, in closed form, for many instruments at once.

Each parameter is a column, and `days` has a column for each date asked about, so every answer
is a matrix of instruments by dates.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ledger.core.arrays import Array, Floats, Ints, Mask, given, groups
from ledger.core.dates import MONTH_END, Days, add_months, day_in, month_of, roll_day, years_between
from ledger.events.choices import Repayment
from ledger.impairment.contract import Contract
from ledger.impairment.relieved import Relieved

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


class Regular:
    """Payments every `frequency` months, counted back from maturity.

    `principal` is what is owed at the end of the day `start`.
    """

    def __init__(self, contract: Contract, principal: Floats, start: Days) -> None:
        self.principal = principal[:, None].astype(float)
        self.start = start[:, None] if np.ndim(start) else start
        self.frequency = _column(contract.frequency)
        self._monthly = bool((self.frequency == 1).all())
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
        months, roll = self._month - month_of(days), roll_day(days)
        if (roll < MONTH_END).any():
            months = months + (self._roll > roll)
        return np.maximum(months if self._monthly else -(-months // self.frequency), 0)

    def payment_date(self, payments_after: Ints) -> Ints:
        return day_in(self._month - payments_after * self.frequency, self._roll)

    def next_payment(self, days: Days) -> Ints:
        return self.payment_date(self.payments_after(days) - 1)

    def owed(self, days: Days) -> Floats:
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
        """Principal less the present value of all payments, at the start."""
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
        """What is left of that discount: exact on payment dates, and by days between them."""
        rate, payments = self._per_payment(effective), self.payments_after(days)
        first = payments == self.payments_after(self.start)
        previous = np.where(first, self.start, self.payment_date(payments))
        following = self.payment_date(payments - 1)
        before, after = (
            self._owed(count) - self._value(count, rate)
            for count in (payments, np.maximum(payments - 1, 0))
        )
        before = np.where(first, self.discount(effective)[:, None], before)
        return before + (after - before) * (days - previous) / np.maximum(following - previous, 1)

    def years_left(self, days: Days, previous: Ints, following: Ints) -> Floats:
        """From each day to the end of its period, which counts by its days."""
        whole = (days == self.start) & (days - previous <= 1) & (days < following)
        part = np.where(whole, 1, (following - days) / np.maximum(following - previous, 1))
        return part * self.frequency / 12

    def growth(self, effective: Floats, years: Floats) -> Floats:
        """Over a period or less."""
        return 1 + self._per_payment(effective) * years * 12 / self.frequency

    def period_start(self) -> Ints:
        return self.payment_date(self.payments_after(self.start))[:, 0]

    def total_payments(self) -> Floats:
        """All principal and interest to come, undiscounted."""
        return self._value(self.payments_after(self.start), np.zeros_like(self.rate))[:, 0]


class Listed:
    """An imported schedule: the principal is spread over the instalments still to come."""

    def __init__(self, contract: Contract, principal: Floats, start: Days) -> None:
        self.start = np.broadcast_to(start, principal.shape)[:, None]
        self.rate = contract.rate[:, None]
        self._due = contract.instalments.padded("due")
        resumes = np.maximum(self.start, contract.relief["holiday_until"][:, None])
        amounts = contract.instalments.padded("amount") * (self._due > resumes)
        # Arrears that outlast every instalment of principal are left to the last date.
        amounts[:, -1] += ~amounts.any(axis=1) & (self._due[:, -1] > self.start[:, 0])
        self._amounts = amounts / np.maximum(amounts.sum(axis=1), 1)[:, None] * principal[:, None]

    def _instalments(self) -> Iterator[tuple[Ints, Ints, Floats, Floats]]:
        """Each one's period, its amount, and what is owed just before it."""
        owed = np.cumsum(self._amounts[:, ::-1], axis=1)[:, ::-1]
        previous = self.start
        for k in range(self._due.shape[1]):
            due = np.maximum(self._due[:, [k]], self.start)
            yield previous, due, self._amounts[:, [k]], owed[:, [k]]
            previous = due

    def next_payment(self, days: Days) -> Ints:
        return np.where(self._due > days, self._due, self._due[:, -1:]).min(axis=1, keepdims=True)

    def owed(self, days: Days) -> Floats:
        return np.asarray(sum(amount * (due > days) for _, due, amount, _ in self._instalments()))

    def unamortised(self, days: Days, effective: Floats) -> Floats:
        """Each instalment also pays simple interest since the one before."""
        growth, after, left = 1 + effective[:, None], np.zeros(1), np.zeros(1)
        for previous, due, _, owed in reversed(list(self._instalments())):
            years = years_between(previous, due)
            before = owed - (owed * (1 + self.rate * years) - after) / growth**years
            between = before + (after - before) * (days - previous) / np.maximum(due - previous, 1)
            left, after = np.where(days < due, between, left), before
        return left

    def discount(self, effective: Floats) -> Floats:
        return self.unamortised(self.start, effective)[:, 0]

    def years_left(self, days: Days, previous: Ints, following: Ints) -> Floats:
        return years_between(days, following)

    def growth(self, effective: Floats, years: Floats) -> Floats:
        return (1 + effective[:, None]) ** years

    def period_start(self) -> Ints:
        return np.where(self._due <= self.start, self._due, 0).max(axis=1)

    def total_payments(self) -> Floats:
        return self._amounts.sum(axis=1) - self.discount(np.zeros(len(self.rate)))


Schedule = Regular | Listed | Relieved


def schedules(
    contract: Contract, principal: Floats, start: Days
) -> Iterator[tuple[Ints | slice, Schedule]]:
    """The rows of each form of schedule, with it. Every row needs a maturity."""
    listed, relieved = contract.instalments.count > 0, in_relief(contract, start)
    if not (listed.any() or relieved.any()):
        yield slice(None), Regular(contract, principal, start)
        return
    for _, rows in groups(listed + 2 * relieved):
        form = Listed if listed[rows[0]] else Regular
        own = contract.take(rows), principal[rows], start[rows] if np.ndim(start) else start
        yield rows, Relieved(form, *own) if relieved[rows[0]] else form(*own)


def in_relief(contract: Contract, start: Days) -> Mask:
    """Where a temporary rate or a holiday may still change a payment after that day."""
    relief = contract.relief
    if not (granted := relief.granted).any():
        return granted
    # Deferred interest waits for the first payment after the holiday, which is up to a period on.
    until = relief["holiday_until"]
    holiday = given(relief["holiday_interest"]) & given(until)
    resumed = add_months(np.where(holiday, until, start), contract.frequency + 1)
    if len(rows := np.flatnonzero(holiday & (contract.instalments.count > 0))):
        due = contract.instalments.take(rows).padded("due")
        resumed[rows] = np.where(due > until[rows, None], due, due[:, -1:]).min(axis=1)
    return ((holiday & (resumed > start)) | (relief["rate_until"] > start)) & (
        contract.maturity > start
    )


def deferred_interest(schedule: Schedule, days: Days) -> Floats:
    """What a payment holiday will have added to the accrued interest by each day."""
    owed = np.zeros_like(schedule.owed(days))
    return owed + schedule.deferred(days) if isinstance(schedule, Relieved) else owed


def for_all(
    parts: Sequence[tuple[Ints | slice, Schedule]], ask: Callable[[Schedule], Array]
) -> Array:
    """Each form's answer, put back in the order of the rows."""
    answers = [ask(schedule) for _, schedule in parts]
    if len(parts) == 1:
        return answers[0]
    return np.concatenate(answers)[np.argsort(np.concatenate([rows for rows, _ in parts]))]
