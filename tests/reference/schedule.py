"""Payment dates, and the principal that each one leaves."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

from tests.reference.dates import add_months, years_between


class Relief(NamedTuple):
    """A temporary rate, and a payment holiday."""

    rate_until: date | None = None
    later_rate: float | None = None
    holiday_until: date = date.min
    waived: bool | None = None
    """Else the holiday's interest is deferred. None is a holiday from principal alone."""
    granted: date | None = None
    """The day on which the holiday began, or its rate last changed."""
    cut_short: date | None = None
    """The day on which a lasting rate replaced the temporary one."""

    @property
    def end(self):
        return max(
            self.cut_short or self.rate_until or date.min,
            date.min if self.waived is None else self.holiday_until,
        )


NO_RELIEF = Relief()


@dataclass(frozen=True)
class Contract:
    maturity: date | None
    repayment: str
    frequency: int
    rate: float
    first_repayment: date | None
    balloon: float = field(compare=False)
    """What sales have left of `stated_balloon`. They change no term."""
    instalments: tuple
    relief: Relief = NO_RELIEF
    stated_balloon: float = 0

    @classmethod
    def of(cls, position, settings):
        terms = position.terms
        usual = settings.rate if settings.rate is not None else 0
        relief = position.relief
        if relief.rate_until and relief.later_rate is None:
            relief = relief._replace(later_rate=usual)
        return cls(
            position.maturity,
            terms.get("repayment", "bullet"),
            terms.get("frequency", 1),
            terms.get("rate", usual),
            terms.get("first_repayment"),
            position.balloon,
            position.instalments,
            relief,
            float(terms.get("balloon", 0)),
        )

    @property
    def rate_a_payment(self):
        return self.rate * self.frequency / 12

    @property
    def yearly_rate(self):
        return (1 + self.rate_a_payment) ** (12 / self.frequency) - 1

    def same_dates_as(self, other):
        return self._dates == other._dates

    @property
    def _dates(self):
        return replace(self, rate=0, relief=Relief(holiday_until=self.relief.holiday_until))

    @property
    def as_serviced(self):
        """At the rate in force, with a holiday that moves only principal."""
        return replace(self, relief=Relief(holiday_until=self.relief.holiday_until))

    @property
    def after_relief(self):
        later = self.relief.later_rate if self.relief.rate_until else self.rate
        return replace(self.as_serviced, rate=later)

    def rate_between(self, start, end):
        """The rate a payment, averaged by days."""
        relief = self.relief

        def share_through(day):
            return min(max((day - start) / (end - start), 0), 1)

        free = share_through(relief.holiday_until) if relief.waived else 0
        first = max(share_through(relief.rate_until or end), free)
        return (first - free) * self.rate_a_payment + (1 - first) * self.after_relief.rate_a_payment

    def simple_interest(self, start, end):
        """On one unit, in calendar months."""
        returns = min(max(self.relief.rate_until or end, start), end)
        years, temporary = years_between(start, end), years_between(start, returns)
        return self.rate * temporary + self.after_relief.rate * (years - temporary)

    def in_relief(self, day):
        """A temporary rate is still to run, or the first payment after a holiday is to come."""
        relief = self.relief
        if (relief.cut_short or relief.rate_until or day) > day:
            return True
        return relief.waived is not None and self.last_due(day) <= relief.holiday_until

    def last_due(self, day):
        listed = [due for due, _ in self.instalments if due <= day]
        return max(listed, default=date.min) if self.instalments else self.dates_around(day)[0]

    def defers(self, due):
        return (
            self.relief.waived is False and due <= self.relief.holiday_until and due < self.maturity
        )

    def dates_around(self, day):
        """The last payment date on or before the day, then all those after it."""
        dates = [self.maturity]
        while dates[-1] > day:
            dates.append(add_months(self.maturity, -self.frequency * len(dates)))
        return dates[::-1]

    def balances(self, principal, day):
        """Pairs of each payment date after the day, and the principal left by that payment."""
        holiday, until = self.relief.holiday_until, self.relief.rate_until
        if until and day < until < self.maturity:
            first = [
                (due, left)
                for due, left in self.as_serviced.balances(principal, day)
                if due <= until
            ]
            return first + self.after_relief.balances(left_on(until, principal, first), until)
        if until and until <= day:
            return self.after_relief.balances(principal, day)
        if self.instalments:
            coming = [
                (due, amount * (due > holiday or due == self.maturity))
                for due, amount in self.instalments
                if due > day
            ]
            whole = sum(amount for _, amount in coming)
            return [
                (due, principal * sum(amount for later, amount in coming if later > due) / whole)
                for due, _ in coming
            ]
        dates = self.dates_around(day)[1:]
        paying = [
            due for due in dates[:-1] if due >= (self.first_repayment or due) and due > holiday
        ] + dates[-1:]
        balloon, rate = min(self.balloon, principal), self.rate_a_payment
        left, balances = principal, []
        for due in dates:
            if due == self.maturity:
                left = 0
            elif due in paying and self.repayment == "annuity" and rate:
                factor = (1 + rate) ** -len(paying)
                left -= (principal - balloon * factor) * rate / (1 - factor) - left * rate
            elif due in paying and self.repayment != "bullet":
                left -= (principal - balloon) / len(paying)
            balances.append((due, left))
        return balances


def left_on(day, principal, balances):
    for due, left in balances:
        if due <= day:
            principal = left
    return principal
