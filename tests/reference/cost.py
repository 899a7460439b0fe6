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
from tests.reference.schedule import Contract, left_on
from tests.reference.staging import is_forborne, is_impaired

KEEP_THEIR_RATE = ("bond", "lease", "guarantee")


def unearned_by_a_guarantor(facts, name, day):
    """Evenly by days to maturity, from the start or from the last report."""
    now = facts.position(name, day)
    since, fee = now.start, fee_received(now, facts.settings(now.segment, day))
    for position in (each for each in facts.days(name) if each.day <= day):
        if "fee" in position.today:
            since, fee = position.day, float(position.today["fee"])
        elif claim := position.today.get("drawdown"):  # A claim that is paid earns its share.
            left = position.undrawn(position.day)
            fee *= float(left / (left + claim))
    stands = (now.undrawn(day) or now.awaits_drawing(day)) and day < now.maturity
    return fee * (now.maturity - day).days / (now.maturity - since).days if stands else 0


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


def drift_of(contract, stretch, day):
    """How much more the instalments after the day yield than all those of the stretch did."""
    if not (contract.instalments and stretch.principal and stretch.start < day < contract.maturity):
        return 0
    if stretch.relieved and stretch.relieved(day) is not None:
        return 0
    contract, fee = contract.as_serviced, stretch.fees[0][1]
    owed = left_on(day, stretch.principal, contract.balances(stretch.principal, stretch.start))
    if not owed or (fee and not stretch.balances):
        return 0
    first = stretch.rate if fee else yield_of(contract, stretch)
    return amortised(contract, day, owed, stretch.scheduled_fee(day)).rate - first


class Cost:
    """Its days up to one day, had that day's policy always held."""

    def __init__(self, facts, name, day, contractual=False):
        now = facts.position(name, day)
        self.facts, self.settings = facts, facts.settings(now.segment, day)
        exempt = now.kind in KEEP_THEIR_RATE or now.acquired
        self.remeasures = self.settings.framework == "ifrs9" and not contractual
        contractual |= self.settings.interest == "contractual" and not exempt  # ASBJ ¶65
        self.has_fee = not contractual and now.kind != "guarantee"
        days = [position for position in facts.days(name) if position.day <= day]
        fee = fee_received(now, self.settings) if self.has_fee else 0
        first = first_stretch(days[0], self.contract(days[0]), self.settings, fee)
        self.stretch = self.servicers = replace(first, written_off=float(days[0].written_off))
        """The servicer's runs as if no modification had been remeasured."""
        self.held = self.margin = self.yielded = None
        self.bore_fee = False
        self.holiday = self.remeasured_on = None
        self.accrued = self.drift = self.written_off_by_then = 0
        self.losses = {}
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
        if "returned" not in today or earlier.relief.cut_short:
            # The day of a temporary rate's end means nothing once another rate has replaced it.
            today = {key: value for key, value in today.items() if key != "relief_ended"}
        if "returned" in today and earlier.relief.cut_short:
            ended = earlier.relief._replace(rate_until=None, later_rate=None, cut_short=None)
            earlier = replace(earlier, relief=ended)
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
        if anew:
            self.drift = drift_of(earlier, self.stretch, position.day) + (
                0 if self.held is None else self.drift
            )
        if anew and whole and float(position.written_off) > self.stretch.written_off:
            self.hold(earlier)
        self.bore_fee |= bool(self.servicers.balances)
        in_default = anew and before is not position and self.bore_fee and self.margin is None
        if in_default and is_impaired(self.facts, position.name, position.day):
            self.hold(earlier.after_relief)
        remeasured = modified and self.remeasures and position.principal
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
        if modified and self.remeasures:
            if whole < 0 and not reported:
                owed = position.principal + today.get("write_off", 0)
                kept = self.premium_kept(before, owed)
                whole, own = whole * kept, own * kept
            self.remeasured_on, self.written_off_by_then = position.day, position.written_off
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
        if "holiday" in today and before.relief.holiday_until < day:
            self.holiday, self.accrued = day, float(position.accrued)
        waiting = self.waiting(position.name, contract, day, principal)
        if remeasured:
            original = (self.yielded or self.held) + self.drift
            self.stretch = amortised(contract, day, principal, yearly_rate=original, **waiting)
            self.losses[day] = min(whole, principal), self.stretch.fees[0][1]
        elif not self.losses:
            self.stretch = self.servicers
        else:
            self.stretch = begun(
                position, contract, self.settings, day, principal, whole, **waiting
            )
        gone = float(position.written_off)
        self.servicers = replace(self.servicers, written_off=gone)
        if self.stretch.start == day:
            self.stretch = replace(self.stretch, written_off=gone)

    def waiting(self, name, contract, day, principal):
        """The interest that waits for the first payment after a holiday, by payment date."""
        if not self.holiday or contract.maturity <= day:
            return {}
        if contract.last_due(day) > contract.relief.holiday_until:
            return {}
        granted, accrued = self.holiday, self.accrued
        changes = [
            (p.day, self.contract(p))
            for p in self.facts.days(name)
            if p.day == granted
            or (granted < p.day <= day and self.contract(p) != self.contract(p.eve))
        ]

        def unpaid(due):
            if due < granted:
                return 0
            earlier = [change for change in changes if change[0] < due]
            ends = [*(since for since, _ in earlier[1:]), due]
            return accrued + principal * sum(
                terms.simple_interest(since, end)
                for (since, terms), end in zip(earlier, ends, strict=False)
                if not terms.relief.waived
            )

        return {"unpaid": unpaid}

    def premium_kept(self, position, principal):
        """After the write-offs since the fee was last reported or remeasured."""
        gone = position.written_off - max(position.written_off_by_report, self.written_off_by_then)
        return float(principal / (principal + gone)) if gone > 0 else 1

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


@remembered
def rate_to_default(facts, name, day):
    """The nominal rate in force, or the one that a concession took away."""
    cost = Cost(facts, name, day, contractual=True)
    contract = cost.contract(facts.position(name, day))
    if cost.held is None:
        return contract.rate
    payments = 12 / contract.frequency
    return max(contract.rate, ((1 + cost.held) ** (1 / payments) - 1) * payments)


def fee_left(stretch, position, day):
    """The drawn share of it, which never exceeds the principal."""
    if not position.principal:
        return 0
    principal, whole = float(position.principal), lent(position, day)
    return min(stretch.fee(day, whole, float(position.written_off)) * principal / whole, principal)


def fees_left(cost, position, day):
    """All of it, and the servicer's part. A write-off takes its share of a premium."""
    whole, own = (fee_left(stretch, position, day) for stretch in (cost.stretch, cost.servicers))
    kept = cost.premium_kept(position, position.principal) if whole < 0 else 1
    return whole * kept, own * kept


@remembered
def fees_on(facts, name, day):
    """All that the gross amount is net of, the servicer's part of that, and the fee unearned."""
    position, cost = facts.position(name, day), cost_on(facts, name, day)
    whole, own = fees_left(cost, position, day)
    unearned = 0
    if position.kind == "guarantee":
        unearned = unearned_by_a_guarantor(facts, name, day)
    elif position.kind == "commitment" and (undrawn := float(position.committed(day))):
        facility = lent(position, day)
        unearned = (
            cost.servicers.fee(day, facility, float(position.written_off)) * undrawn / facility
        )
    elif position.awaits_drawing(day):
        unearned = cost.servicers.fee(day, 0, 0)
    return tuple(rounded(fee, facts.currency_of(position)) for fee in (whole, own, unearned))
