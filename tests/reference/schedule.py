"""Payment dates, and the principal that each one leaves."""

from dataclasses import dataclass, replace
from datetime import date

from tests.reference.dates import add_months


@dataclass(frozen=True)
class Contract:
    maturity: date | None
    repayment: str
    frequency: int
    rate: float
    first_repayment: date | None
    balloon: float
    instalments: tuple

    @classmethod
    def of(cls, position, settings):
        terms = position.terms
        usual = settings.rate if settings.rate is not None else 0
        return cls(
            position.maturity,
            terms.get("repayment", "bullet"),
            terms.get("frequency", 1),
            terms.get("rate", usual),
            terms.get("first_repayment"),
            float(terms.get("balloon", 0)),
            position.instalments,
        )

    @property
    def rate_a_payment(self):
        return self.rate * self.frequency / 12

    @property
    def yearly_rate(self):
        return (1 + self.rate_a_payment) ** (12 / self.frequency) - 1

    def same_dates_as(self, other):
        return replace(self, rate=0) == replace(other, rate=0)

    def dates_around(self, day):
        """The last payment date on or before the day, then all those after it."""
        dates = [self.maturity]
        while dates[-1] > day:
            dates.append(add_months(self.maturity, -self.frequency * len(dates)))
        return dates[::-1]

    def balances(self, principal, day):
        """Pairs of each payment date after the day, and the principal left by that payment."""
        if self.instalments:
            coming = [(due, amount) for due, amount in self.instalments if due > day]
            whole = sum(amount for _, amount in coming)
            return [
                (due, principal * sum(amount for later, amount in coming if later > due) / whole)
                for due, _ in coming
            ]
        dates = self.dates_around(day)[1:]
        paying = [due for due in dates[:-1] if due >= (self.first_repayment or due)] + dates[-1:]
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
