"""Everything that one instrument's loss depends on, and its projected gross amount."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from math import ceil

from tests.reference.arrears import due_since
from tests.reference.dates import add_months, months_to_reach
from tests.reference.facts import remembered
from tests.reference.interest import Stretch, amortised, fee_left, stretch_on
from tests.reference.life import expected_life
from tests.reference.money import UNITS, rounded
from tests.reference.policy import Settings
from tests.reference.position import Position
from tests.reference.purchased import carried
from tests.reference.schedule import Contract, left_on


@dataclass(frozen=True)
class Exposure:
    """In the instrument's own currency."""

    position: Position
    day: date
    settings: Settings
    grade: str | None
    overdue: tuple
    """The oldest unpaid due date, and the day on which its age is judged."""
    gross: Decimal
    undrawn: Decimal
    stretch: Stretch | None
    rate: float
    collateral: list
    """Pairs of a type and a value, its share of its borrower's included."""

    def projected(self, stage):
        """The gross amount at the start of each month of its life."""
        position, day, settings = self.position, self.day, self.settings
        end, level = expected_life(position, day, settings, self.grade)
        months = months_to_reach(day, end)
        if stage == 1 and settings.minimum_12_months and months < 12:
            months, level = 12, True
        if level:
            return [float(self.gross)] * months
        contract = replace(Contract.of(position, settings), maturity=end)
        principal, accrued = float(position.principal), float(position.accrued)
        balances = contract.balances(principal, day)
        fee = principal + accrued - float(self.gross)
        shape = self._run_off(contract) if fee and position.maturity else None
        amounts = []
        for month in range(months):
            start = add_months(day, month)
            left = left_on(start, principal, balances)
            if shape and abs(shape.scheduled_fee(day)) > 1e-9 * principal:
                left -= fee * shape.scheduled_fee(start) / shape.scheduled_fee(day)
            elif fee:
                left -= fee * left / principal
            left *= (1 - settings.prepayment_rate) ** (month / 12)
            amounts.append(left + (accrued if start < balances[0][0] else 0))
        return amounts

    def _run_off(self, contract):
        """How a fee amortises on the projected schedule, from the period that is under way."""
        listed = [due for due, _ in contract.instalments if due <= self.day]
        regular = [] if contract.instalments else contract.dates_around(self.day)[:1]
        since = max([self.stretch.start, *listed, *regular])
        principal = float(self.position.principal)
        return amortised(contract, since, principal, yearly_rate=self.stretch.rate)


def share_of_borrowers_collateral(facts, position, day):
    """By what each one's own collateral leaves uncovered or, if nothing, by what each owes."""

    def claim(other, secured):
        owed = max(other.principal + other.accrued + other.undrawn(day) - secured, 0)
        return ceil(owed * Decimal(str(facts.exchange_rate(other, day))) / UNITS[facts.currency])

    family = facts.open_positions(day, position.borrower)
    claims = {other.name: claim(other, sum(other.collateral.values())) for other in family}
    if not any(claims.values()):
        claims = {other.name: claim(other, 0) for other in family}
    if position.name not in claims:
        return []
    share = claims[position.name] / sum(claims.values()) / facts.exchange_rate(position, day)
    held = facts.borrower_collateral(position.borrower, day)
    return [(kind, float(value) * share) for kind, value in held.items()]


@remembered
def exposure_of(facts, name, day):
    position = facts.position(name, day)
    currency = facts.currency_of(position)
    if position.terms.get("poci"):
        gross, rate, _ = carried(facts, name, day)
        gross, stretch = rounded(gross, currency), None
    else:
        stretch, rate = stretch_on(facts, name, day)
        fee = fee_left(stretch, position, day)
        gross = position.principal + position.accrued - rounded(fee, currency)
    own = [(kind, float(value)) for kind, value in position.collateral.items()]
    return Exposure(
        position,
        day,
        facts.settings(position.segment, day),
        facts.grade(position, day),
        (due_since(facts, name, day), day),
        gross,
        position.undrawn(day),
        stretch,
        rate,
        own + share_of_borrowers_collateral(facts, position, day),
    )
