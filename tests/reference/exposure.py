"""Everything that one instrument's loss depends on, and its projected gross amount."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from tests.reference.arrears import due_since
from tests.reference.categories import category_of
from tests.reference.collateral import collateral_of
from tests.reference.cost import Cost, cost_on, fees_on, fees_written_off, rate_to_default
from tests.reference.credit_notes import set_off
from tests.reference.dates import add_months, months_to_reach
from tests.reference.estimates import already_lost, estimate_on
from tests.reference.facts import remembered
from tests.reference.interest import Stretch, amortised, deferred_interest
from tests.reference.life import expected_life
from tests.reference.money import ZERO, rounded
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
    worse_category: str | None
    """Its borrower's, where that is not its own grade's."""
    overdue: tuple
    """The oldest unpaid due date, and the day on which its age is judged."""
    principal: Decimal
    """Less any credit notes."""
    gross: Decimal
    unearned: Decimal
    undrawn: Decimal
    stretch: Stretch | None
    remeasured: bool
    rate: float
    collateral: list
    """Pairs of a type and a value, its share of its borrower's included."""
    estimate: tuple | None
    estimator: Position
    """The position that holds that estimate as it was made."""
    already_lost: tuple
    """The claim that was written off, and the fee that it was net of."""
    rate_to_default: float
    cost: Cost | None

    def interest_to_default(self, principal):
        months = self.settings.accrue_to_default_months
        return principal * self.rate_to_default * months / 12

    def projected(self, drawing):
        """The exposure at default at the start of each month of its life."""
        position, day, settings = self.position, self.day, self.settings
        category = self.worse_category or settings.category(self.grade)
        end, level = expected_life(position, day, settings, category)
        months = months_to_reach(day, end)
        principal, accrued = float(self.principal), float(position.accrued)
        if settings.minimum_12_months and months < 12 and not position.is_simplified(settings):
            months, level = 12, True
        if level:
            return [float(self.gross) + drawing + self.interest_to_default(principal)] * months
        contract = replace(Contract.of(position, settings), maturity=end)
        runs_off = settings.undrawn_runs_off and position.kind not in ("revolving", "guarantee")
        balances = contract.balances(principal, day)
        with_drawing = contract.balances(principal + drawing, day)
        fee = principal + accrued - float(self.gross)
        in_relief = position.maturity and Contract.of(position, settings).in_relief(day)
        scheduled = position.maturity and (self.remeasured or not in_relief)
        shape = self._run_off(contract) if fee and principal and scheduled else None
        holiday = contract.relief.holiday_until
        next_payment = next((due for due, _ in balances if due > holiday), end)
        deferred = deferred_interest(contract, day, principal)
        amounts = []
        for month in range(months):
            start = add_months(day, month)
            left = left_on(start, principal, balances)
            drawn = left_on(start, principal + drawing, with_drawing) - left if runs_off else 0
            drawn += self.interest_to_default(left)
            if shape and abs(shape.scheduled_fee(day)) > 1e-9 * principal:
                left -= fee * shape.scheduled_fee(start) / shape.scheduled_fee(day)
            elif fee and principal:
                left -= fee * left / principal
            left = (left + drawn) * (1 - settings.prepayment_rate) ** (month / 12)
            left += left_on(start, 0, deferred) + (0 if runs_off else drawing)
            amounts.append(left + (accrued if start < next_payment else 0))
        return amounts

    def _run_off(self, contract):
        """How a fee amortises on the projected schedule, from the period that is under way."""
        listed = [due for due, _ in contract.instalments if due <= self.day]
        regular = [] if contract.instalments else contract.dates_around(self.day)[:1]
        since = max([self.stretch.start, *listed, *regular])
        principal = float(self.principal)
        if self.stretch.relieved is None or self.stretch.relieved(self.day) is None:
            return amortised(contract.as_serviced, since, principal, yearly_rate=self.stretch.rate)
        if contract.relief.end < since:
            # The relief is over, but not the payment period in which it ended.
            contract = replace(contract, relief=contract.relief._replace(cut_short=since))
        waiting = self.cost.waiting(self.position.name, contract, since, principal)
        return amortised(contract, since, principal, yearly_rate=self.stretch.rate, **waiting)


@remembered
def exposure_of(facts, name, day):
    position = facts.position(name, day)
    currency, principal = (
        facts.currency_of(position),
        position.principal - set_off(facts, day)[name],
    )
    if position.terms.get("poci"):
        gross, rate, _ = carried(facts, name, day)
        gross, cost, stretch, unearned = rounded(gross, currency), None, None, ZERO
    else:
        cost, (fee, _, unearned) = cost_on(facts, name, day), fees_on(facts, name, day)
        stretch, rate = cost.stretch, cost.rate
        gross = principal + position.accrued - min(fee, principal)
    settings = facts.settings(position.segment, day)
    own = settings.category(facts.grade(position, day))
    borrowers = own and category_of(facts, position, day)
    return Exposure(
        position,
        day,
        settings,
        facts.grade(position, day),
        None if borrowers == own else borrowers,
        (due_since(facts, name, day), day),
        principal,
        gross,
        unearned,
        position.undrawn(day),
        stretch,
        stretch is not None and bool(cost.losses),
        rate,
        collateral_of(facts, position, day),
        estimate_on(facts, name, day),
        position,
        already_lost(
            facts, name, day, lambda on: fees_written_off(facts, name, on, day)[0] if cost else 0
        ),
        rate_to_default(facts, name, day) if settings.accrue_to_default_months else 0,
        cost,
    )
