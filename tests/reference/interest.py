"""The effective rate and the fee not yet amortised."""

from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise

from tests.reference.dates import add_months, years_between
from tests.reference.facts import remembered
from tests.reference.schedule import Contract, left_on

KEEP_THEIR_RATE = ("bond", "lease", "guarantee")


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
    """Pairs of a date and the fee left then. Between them it runs by days."""
    balances: list
    rate: float
    written_off: float = 0
    """Before the stretch began."""

    def scheduled_fee(self, day):
        for (earlier, before), (later, after) in pairwise(self.fees):
            if day < later:
                return before + (after - before) * (day - earlier).days / (later - earlier).days
        return self.fees[-1][1]

    def share_kept(self, day, principal, written_off):
        scheduled = left_on(day, self.principal, self.balances)
        unpaid = principal + written_off - self.written_off
        return min(unpaid / scheduled, 1) if self.balances and scheduled else 1

    def fee(self, day, principal, written_off):
        return self.scheduled_fee(day) * self.share_kept(day, principal, written_off)


def amortised(contract, day, principal, fee=None, yearly_rate=None):
    """Solves for the rate given the fee, or for the fee given the rate."""
    balances = contract.balances(principal, day)
    if contract.instalments:
        dates = [day, *(due for due, _ in balances)]
        lengths = [years_between(a, b) * 12 / contract.frequency for a, b in pairwise(dates)]
    else:
        previous, first = contract.dates_around(day)[:2]
        share = 1 if (day - previous).days <= 1 else (first - day).days / (first - previous).days
        lengths = [share] + [1] * (len(balances) - 1)
    owed = [principal, *(left for _, left in balances)]
    payments = [
        before - after + before * contract.rate_a_payment * length
        for (before, after), length in zip(pairwise(owed), lengths, strict=True)
    ]

    def values(rate):
        found = [0]
        for payment, length in zip(payments[::-1], lengths[::-1], strict=True):
            growth = (1 + rate) ** length if contract.instalments else 1 + rate * length
            found.append((found[-1] + payment) / growth)
        return found[::-1]

    if yearly_rate is None:
        rate = solve(lambda rate: values(rate)[0], principal - fee, -0.5, 1e3)
        yearly_rate = (1 + rate) ** (12 / contract.frequency) - 1
    else:
        rate = (1 + yearly_rate) ** (contract.frequency / 12) - 1
    dates = [day, *(due for due, _ in balances)]
    fees = [(d, left - value) for d, left, value in zip(dates, owed, values(rate), strict=True)]
    return Stretch(day, principal, fees, balances, yearly_rate)


def lent(position, day):
    """What the fee is spread over: for a commitment, the undrawn part too."""
    undrawn = position.undrawn(day) if position.kind == "commitment" else 0
    return float(position.principal + undrawn)


def has_schedule(position):
    return position.kind != "revolving" and position.maturity is not None


def begun(position, contract, settings, day, principal, fee):
    if not has_schedule(position):
        end = contract.maturity or add_months(position.originated, settings.life_months or 0)
        return Stretch(day, principal, [(day, fee), (end, 0)], [], contract.yearly_rate)
    if not position.principal:
        waiting = fee if position.undrawn(day) else 0
        return Stretch(day, principal, [(day, waiting)], [], contract.yearly_rate)
    if not fee or contract.maturity <= position.day:
        return Stretch(day, principal, [(day, 0)], [], contract.yearly_rate)
    return amortised(contract, day, principal, fee)


def first_stretch(position, contract, settings, fee):
    """An older loan is taken to have kept to its schedule."""
    principal, day = lent(position, position.day), position.day
    if fee and position.start < day and has_schedule(position):
        left = left_on(day, 1, replace(contract, balloon=0).balances(1, position.start))
        spread = max(principal - contract.balloon, 0)
        principal += spread / left - spread if left else 0
    return begun(position, contract, settings, position.start, principal, fee)


def fee_received(position, settings):
    already_income = position.originated < (settings.fees_deferred_from or date.min)
    return 0 if already_income else float(position.terms.get("fee", 0))


def fee_carried_forward(stretch, before, position):
    """What is left for a new schedule. The day's drawing is no part of the old one."""
    day, drawn = position.day, float(position.today.get("drawdown", 0))
    if position.kind == "commitment":
        drawn = max(drawn - float(before.undrawn(day)), 0)
    return stretch.fee(day, lent(position, day) - drawn, float(position.written_off))


@remembered
def stretch_on(facts, name, day):
    """The stretch that covers a day, with the rate to discount at."""
    now = facts.position(name, day)
    settings = facts.settings(now.segment, day)
    if settings.interest == "contractual" and now.kind not in KEEP_THEIR_RATE:
        rate = Contract.of(now, settings).yearly_rate
        return Stretch(day, 0, [(day, 0)], [], rate), rate
    days = [position for position in facts.days(name) if position.day <= day]
    contract, kept_rate = Contract.of(days[0], settings), None
    stretch = first_stretch(days[0], contract, settings, fee_received(now, settings))
    stretch = replace(stretch, written_off=float(days[0].written_off))
    for before, position in pairwise([None, *days]):
        today, earlier, contract = position.today, contract, Contract.of(position, settings)
        modified = today.get("modified") and contract != earlier
        if modified:
            kept_rate = stretch.rate if kept_rate is None else kept_rate
        elif contract.rate != earlier.rate:
            kept_rate = None
        if "fee" in today:
            fee = float(today["fee"])
        elif before and has_schedule(position) and ("drawdown" in today or contract != earlier):
            fee = fee_carried_forward(stretch, before, position)
        else:
            stretch = (
                stretch if has_schedule(position) else replace(stretch, rate=contract.yearly_rate)
            )
            continue
        principal, remeasured = lent(position, position.day), settings.framework == "ifrs9"
        if modified and remeasured and position.principal and contract.maturity > position.day:
            stretch = amortised(contract, position.day, principal, yearly_rate=kept_rate)
        else:
            stretch = begun(position, contract, settings, position.day, principal, fee)
        stretch = replace(stretch, written_off=float(position.written_off))
    return stretch, now.terms.get(
        "effective_rate", stretch.rate if kept_rate is None else kept_rate
    )


def fee_left(stretch, position, day):
    """The drawn share of it, which never exceeds the principal."""
    if not position.principal:
        return 0
    principal, whole = float(position.principal), lent(position, day)
    return min(stretch.fee(day, whole, float(position.written_off)) * principal / whole, principal)
