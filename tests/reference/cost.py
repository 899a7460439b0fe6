"""An instrument's amortised cost: its effective rate, its fee and its modification losses."""

from dataclasses import replace
from itertools import pairwise

from tests.reference.dates import DAY
from tests.reference.facts import remembered
from tests.reference.interest import (
    amortised,
    begun,
    fee_carried_forward,
    fee_received,
    first_stretch,
    has_schedule,
    lent,
    sold_on,
)
from tests.reference.money import rounded
from tests.reference.schedule import Contract
from tests.reference.staging import is_forborne, is_impaired

KEEP_THEIR_RATE = ("bond", "lease", "guarantee")


def unearned_by_a_guarantor(facts, name, day):
    """Evenly by days to maturity, from the start or from the last report."""
    now = facts.position(name, day)
    since, fee = now.start, fee_received(now, facts.settings(now.segment, day))
    for position in facts.days(name):
        if position.day <= day and "fee" in position.today:
            since, fee = position.day, float(position.today["fee"])
    return (
        fee * (now.maturity - day).days / (now.maturity - since).days
        if now.undrawn(day) and day < now.maturity
        else 0
    )


def moves_the_effective_rate(facts, position):
    """A reset to the market does (B5.4.5). A cut for a borrower in trouble does not."""
    if "rate_type" in position.terms:
        return position.terms["rate_type"] == "floating"
    name, day = position.name, position.day
    impaired = is_impaired(facts, name, day) or is_impaired(facts, name, day - DAY)
    return not impaired and not is_forborne(facts, name, day)


def yield_of(contract, stretch):
    """Instalments pay simple interest, so they yield less than the rate compounded by frequency."""
    if contract.instalments and stretch.principal and contract.maturity > stretch.start:
        return amortised(contract, stretch.start, stretch.principal, 0).rate
    return None


class Cost:
    """Its days up to one day, had that day's policy always held."""

    def __init__(self, facts, name, day):
        now = facts.position(name, day)
        self.facts, self.settings = facts, facts.settings(now.segment, day)
        exempt = now.kind in KEEP_THEIR_RATE or now.acquired
        contractual = self.settings.interest == "contractual" and not exempt  # ASBJ ¶65
        self.has_fee = not contractual and now.kind != "guarantee"
        days = [position for position in facts.days(name) if position.day <= day]
        fee = fee_received(now, self.settings) if self.has_fee else 0
        first = first_stretch(days[0], self.contract(days[0]), self.settings, fee)
        self.stretch = self.servicers = replace(first, written_off=float(days[0].written_off))
        """The servicer's runs as if no modification had been remeasured."""
        self.held = self.margin = self.yielded = None
        self.waiting, self.losses = 0, {}
        """By day: all that the gross amount was net of, before a modification and after it."""
        for before, position in pairwise([days[0], *days]):
            self.step(before, position)
        self.rate = self.discount_rate
        if not contractual:
            self.rate = now.terms.get("effective_rate", self.rate)

    def contract(self, position):
        return Contract.of(position, self.settings)

    @property
    def discount_rate(self):
        return self.stretch.rate if self.held is None else self.held

    def step(self, before, position):
        today, earlier, contract = position.today, self.contract(before), self.contract(position)
        modified, changed = today.get("modified") and contract != earlier, contract != earlier
        repriced = contract.rate != (earlier.after_relief if "returned" in today else earlier).rate
        reported = "fee" in today and self.has_fee
        redrawn = has_schedule(position) and (
            {"drawdown", "relief_ended"} & today.keys() or changed
        )
        anew = reported or (before is not position and (redrawn or sold_on(position)))
        whole, own = (
            fee_carried_forward(s, before, position) for s in (self.stretch, self.servicers)
        )
        if anew and whole and float(position.written_off) > self.stretch.written_off:
            self.hold(earlier)
        remeasured = modified and self.settings.framework == "ifrs9" and position.principal
        remeasured = remeasured and contract.maturity > position.day
        if self.held is None and (modified or contract.rate != earlier.rate):
            self.yielded = None if whole else yield_of(earlier, self.stretch)
        if modified:
            self.hold(contract.after_relief)
            self.margin = None if remeasured and not position.written_off else self.margin
        elif repriced:
            self.change_rate(position)
        if not anew:
            if not has_schedule(position):
                self.stretch = replace(self.stretch, rate=contract.yearly_rate)
            return
        if reported:
            whole, own = float(today["fee"]) + whole - own, float(today["fee"])
        day, principal = position.day, lent(position, position.day)
        only_returned = today.keys() - {"returned"} == {"relief_ended"} and contract.same_dates_as(
            earlier
        )
        only_returned &= not repriced
        if only_returned:
            day -= DAY
            eve = replace(position, day=day)
            whole, own = (
                fee_carried_forward(s, before, eve) for s in (self.stretch, self.servicers)
            )
        self.servicers = begun(position, contract.as_serviced, self.settings, day, principal, own)
        if "holiday" in today:
            self.waiting = float(position.accrued)
        accrued = self.waiting if day < contract.relief.holiday_until else 0
        if remeasured:
            original = self.yielded or self.held
            self.stretch = amortised(
                contract, day, principal, yearly_rate=original, accrued=accrued
            )
            self.losses[day] = min(whole, principal), self.stretch.fees[0][1]
        elif not self.losses:
            self.stretch = self.servicers
        elif not only_returned:
            self.stretch = begun(position, contract, self.settings, day, principal, whole)
        gone = float(position.written_off)
        self.servicers = replace(self.servicers, written_off=gone)
        if self.stretch.start == day:
            self.stretch = replace(self.stretch, written_off=gone)

    def hold(self, contract):
        """The effective rate stays, and a reset will keep its margin over this contract's."""
        self.held = self.discount_rate
        self.margin = self.held - contract.yearly_rate

    def change_rate(self, position):
        if not moves_the_effective_rate(self.facts, position):
            self.held = self.discount_rate
        elif self.margin is None:
            self.held = None
        else:
            self.held = self.contract(position).yearly_rate + self.margin


@remembered
def cost_on(facts, name, day):
    return Cost(facts, name, day)


def fee_left(stretch, position, day):
    """The drawn share of it, which never exceeds the principal."""
    if not position.principal:
        return 0
    principal, whole = float(position.principal), lent(position, day)
    return min(stretch.fee(day, whole, float(position.written_off)) * principal / whole, principal)


def fees_left(cost, position, day):
    """All of it, and the servicer's part. A write-off takes its share of a premium."""
    whole, own = (fee_left(stretch, position, day) for stretch in (cost.stretch, cost.servicers))
    gone = position.written_off - position.written_off_by_report
    kept = float(position.principal / (position.principal + gone)) if whole < 0 else 1
    return whole * kept, own * kept


@remembered
def fees_on(facts, name, day):
    """All that the gross amount is net of, the servicer's part of that, and the fee unearned."""
    position, cost = facts.position(name, day), cost_on(facts, name, day)
    whole, own = fees_left(cost, position, day)
    unearned = 0
    if position.kind == "guarantee":
        unearned = unearned_by_a_guarantor(facts, name, day)
        claims = sum(p.today.get("drawdown", 0) for p in facts.days(name) if p.day <= day)
        if claims:  # A claim that is paid earns its share.
            unearned *= float(position.undrawn(day) / (position.undrawn(day) + claims))
    elif position.kind == "commitment" and (undrawn := float(position.undrawn(day))):
        facility = lent(position, day)
        unearned = (
            cost.servicers.fee(day, facility, float(position.written_off)) * undrawn / facility
        )
    return tuple(rounded(fee, facts.currency_of(position)) for fee in (whole, own, unearned))
