"""The effective interest method, over a run of days under one schedule."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

from tests.reference.dates import add_months, years_between
from tests.reference.schedule import left_on


def solve(worth, price, low=-0.9, high=20.0):
    """The rate at which cash flows are worth a price, by halving."""
    for _ in range(70):
        middle = (low + high) / 2
        low, high = (middle, high) if worth(middle) > price else (low, middle)
    return low


@dataclass(frozen=True)
class Stretch:
    """A run of days under one schedule and one effective rate."""

    start: date
    principal: float
    fees: list
    """Pairs of a date and the fee left then. Between them it runs by days, for up to a year."""
    balances: list
    rate: float
    scale: float = 1
    """What write-offs since it began have left of the loan, and of its fee."""
    relieved: Callable | None = None
    """Gives the amount on a day inside a period of relief, where it does not run evenly."""

    def scheduled_fee(self, day):
        if self.relieved and (fee := self.relieved(day)) is not None:
            return fee
        for (earlier, before), (later, after) in pairwise(self.fees):
            if day < later and self.balances and (later - earlier).days > 366:
                so_far, whole = (
                    math.expm1(math.log1p(self.rate or 1e-100) * years_between(earlier, end))
                    for end in (max(day, earlier), later)
                )
                return before + (after - before) * so_far / whole
            if day < later:
                return before + (after - before) * (day - earlier).days / (later - earlier).days
        return self.fees[-1][1]

    def fee(self, day, principal):
        """Less the share of any prepayment."""
        scheduled = left_on(day, self.principal, self.balances) * self.scale
        kept = min(principal / scheduled, 1) if self.balances and scheduled else 1
        return self.scheduled_fee(day) * self.scale * kept


def periods_of(contract, day, balances):
    """Each one's first and last day, and its length in payment periods."""
    spans = list(pairwise([day, *(due for due, _ in balances)]))
    if contract.instalments:
        return [(a, b, years_between(a, b) * 12 / contract.frequency) for a, b in spans]
    previous, first = contract.dates_around(day)[:2]
    share = 1 if (day - previous).days <= 1 else (first - day) / (first - previous)
    return [(a, b, 1 if a > day else share) for a, b in spans]


def deferred_interest(contract, day, principal):
    """Pairs of each payment date, and the interest that a holiday has put off by then."""
    if not contract.defers(day):
        return []

    def by(end):
        return contract.simple_interest(contract.relief.granted, end)

    dues = [due for due, _ in contract.balances(principal, day)]
    return [(due, principal * (by(due) - by(day)) if contract.defers(due) else 0) for due in dues]


def amortised(contract, day, principal, fee=None, yearly_rate=None, unpaid=None):
    """Solves for the rate given the fee, or for the fee given the rate.

    `unpaid` gives the interest that a holiday has put off by a payment date.
    """
    balances = contract.balances(principal, day)
    periods, owed = (
        periods_of(contract, day, balances),
        [principal, *(left for _, left in balances)],
    )
    deferred = dict(deferred_interest(contract, day, principal))
    unpaid = unpaid or (lambda due: deferred.get(due, 0))
    debts, interest = [principal + unpaid(contract.last_due(day))], []
    for (start, due, length), (before, after) in zip(periods, pairwise(owed), strict=True):
        interest.append(before * contract.rate_between(start, due) * length)
        waits = contract.relief.waived is not None and due <= contract.relief.holiday_until
        debts.append(after + (unpaid(due) if waits and after else 0))

    def earlier(fee, debt, interest, rate, length):
        """The debt less its value, given that amount at the end of the period."""
        growth = (1 + rate) ** length if contract.instalments else 1 + rate * length
        return debt - (debt + interest - fee) / growth

    def fees_at(rate):
        found = [0]
        for number in reversed(range(len(periods))):
            found.append(
                earlier(found[-1], debts[number], interest[number], rate, periods[number][2])
            )
        return found[::-1]

    if yearly_rate is None:
        rate = solve(lambda rate: principal - fees_at(rate)[0], principal - fee, -0.5, 1e3)
        yearly_rate = (1 + rate) ** (12 / contract.frequency) - 1
    else:
        rate = (1 + yearly_rate) ** (contract.frequency / 12) - 1
    dates, fees = [day, *(due for due, _ in balances)], fees_at(rate)

    def relieved(on):
        for number, (start, due, length) in enumerate(periods):
            if start <= on < due and (start <= contract.relief.end or contract.in_relief(start)):
                left = length * ((due - on) / (due - start))
                if on > start and not contract.instalments:
                    # A first period that is a day short counts as whole only on its first day.
                    left = (due - on) / (due - contract.last_due(start))
                earned = owed[number] * contract.rate_between(on, due) * left
                return earlier(fees[number + 1], debts[number], earned, rate, left)
        return None

    stretch = Stretch(day, principal, list(zip(dates, fees, strict=True)), balances, yearly_rate)
    return replace(stretch, relieved=relieved) if contract.in_relief(day) else stretch


def lent(position, day):
    """What the fee is spread over: for a commitment, the undrawn part too."""
    undrawn = position.committed(day) if position.kind == "commitment" else 0
    return float(position.principal + undrawn)


def has_schedule(position):
    return position.kind != "revolving" and position.maturity is not None


def begun(position, contract, settings, day, principal, fee, **waiting):
    if not has_schedule(position):
        end = contract.maturity or add_months(position.originated, settings.life_months or 0)
        return Stretch(day, principal, [(day, fee), (end, 0)], [], contract.yearly_rate)
    if not position.principal:
        waiting = fee if position.committed(day) or position.awaits_drawing(day) else 0
        return Stretch(day, principal, [(day, waiting)], [], contract.yearly_rate)
    return by_schedule(position, contract, day, principal, fee, **waiting)


def by_schedule(position, contract, day, principal, fee, **waiting):
    if not (fee and principal) or contract.maturity <= position.day:
        return Stretch(day, principal, [(day, 0)], [], contract.yearly_rate)
    if fee >= principal:
        return Stretch(
            day, principal, [(day, fee), (contract.maturity, 0)], [], contract.yearly_rate
        )
    return amortised(contract, day, principal, fee, **waiting)


def first_stretch(position, contract, settings, fee):
    """An older loan is taken to have kept to its schedule."""
    principal, day = lent(position, position.day) + gone_with_write_off(position), position.day
    position = replace(position, balance=position.balance + written_off_on(position))
    if fee and position.start < day and has_schedule(position):
        left = left_on(day, 1, replace(contract, balloon=0).balances(1, position.start))
        spread = max(principal - contract.balloon, 0)
        principal += spread / left - spread if left else 0
    return begun(position, contract, settings, position.start, principal, fee)


def fee_received(position, settings):
    already_income = position.originated < (settings.fees_deferred_from or date.min)
    return 0 if already_income else float(position.terms.get("fee", 0))


def sold_on(position):
    return 0 if "write_off" in position.today else position.today.get("sale", 0)


def sold_on_arrival(position):
    """A first tape's total counts too. Beside a write-off, it goes with that."""
    return 0 if written_off_on(position) else float(position.totals.get("sale", 0))


def written_off_on(position):
    """The day's principal. A first tape's total counts as its own day's."""
    return position.written_off - (position.eve.written_off if position.eve else 0)


def gone_with_write_off(position):
    """That, and a sale on the same day."""
    lost = written_off_on(position)
    sold = position.today if position.eve else position.totals
    return float(lost + sold.get("sale", 0)) if lost else 0


def lent_before(before, position):
    """Before the day's drawing, sale and write-off: the principal, and what a fee is spread on."""
    day, drawn = position.day, float(position.today.get("drawdown", 0))
    gone = float(sold_on(position)) + gone_with_write_off(position)
    room = float(before.undrawn(day)) if position.kind == "commitment" else 0
    return float(position.principal) - drawn + gone, lent(position, day) - max(
        drawn - room, 0
    ) + gone


def fee_carried_forward(stretch, before, position):
    """What is left for a new schedule, before the day's write-off. Its drawing is no part."""
    left, sold = lent(position, position.day), float(sold_on(position))
    fee = stretch.fee(position.day, lent_before(before, position)[1])
    return fee * left / (left + sold) if sold else fee


def as_drawn(position, contract, day):
    """The terms on which a modification is valued. A line is a bullet loan.

    With no maturity, it is repayable as soon as any relief is over.
    """
    if has_schedule(position):
        return contract
    relief = contract.relief
    ends = max(relief.cut_short or relief.rate_until or day, relief.holiday_until, day)
    return replace(contract, maturity=contract.maturity or ends, repayment="bullet")


def drawn_share(position, principal, whole):
    """The share of the fee that runs off with a modification loss. A line's runs off evenly."""
    return (principal / whole if whole else 1) if has_schedule(position) else 0
