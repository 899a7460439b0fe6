"""An instrument's amortised cost: its effective rate, its fee and its modification losses."""

from dataclasses import replace
from itertools import pairwise

from tests.reference.dates import DAY
from tests.reference.facts import remembered
from tests.reference.interest import (
    amortised,
    as_drawn,
    begun,
    by_schedule,
    drawn_share,
    fee_carried_forward,
    fee_received,
    first_stretch,
    gone_with_write_off,
    has_schedule,
    lent,
    lent_before,
    sold_on,
    sold_on_arrival,
    written_off_on,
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
        left, sold = lent(days[0], days[0].day), sold_on_arrival(days[0])
        unsold = fee * left / (left + sold) if sold else fee
        first = first_stretch(days[0], self.contract(days[0]), self.settings, unsold)
        self.stretch = self.servicers = first
        """The servicer's runs as if no modification had been remeasured.

        After one, `stretch` is of the principal alone, with its drawn share of the fee.
        """
        self.held = self.margin = self.yielded = None
        self.bore_fee = self.defaulted = self.modified = False
        self.holiday = None
        self.accrued = self.drift = self.passing = 0
        self.old_share = 1
        """Of the principal: all but what was drawn on modified terms and is not yet in the rate."""
        self.unreported = None
        """The servicer's stretch but for the fees reported since a default, if there were any."""
        self.standing = 1
        """The share of the servicing system's fee that belongs to principal not written off."""
        self.last_given = fee
        self.write_offs = {}
        """By day: the whole amount and the servicing system's, each before and after."""
        self.losses = {}
        """By day: all that `stretch` was net of, before a modification and after it."""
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
        redrawn = changed or (
            (has_schedule(position) or self.losses) and {"drawdown", "relief_ended"} & today.keys()
        )
        anew = reported or (before is not position and (redrawn or sold_on(position)))
        own = fee_carried_forward(self.servicers, before, position)
        adjustment = self.adjustment(before, position) * float(position.principal)
        unreported = self.unreported and fee_carried_forward(self.unreported, before, position)
        self.write_off(before, position)
        if gone := gone_with_write_off(position):
            left = lent(position, position.day)
            own, unreported = (fee and fee * left / (left + gone) for fee in (own, unreported))
        if anew:
            self.drift = drift_of(earlier, self.stretch, position.day) + (
                0 if self.held is None else self.drift
            )
            self.passing *= self.held is not None
        if self.modified and self.remeasures and (drawn := float(today.get("drawdown", 0))):
            owed = float(position.principal + sold_on(position)) + gone
            self.old_share *= 1 - drawn / owed if drawn < owed else 0
        self.modified |= bool(modified)
        self.bore_fee |= bool(self.servicers.balances)
        later_fee = float(today.get("later_fee", 0)) if before is not position else 0
        asked = anew and before is not position and (self.bore_fee or later_fee)
        if impaired := asked and is_impaired(self.facts, position.name, position.day):
            self.defaulted |= self.bore_fee
            if not self.bore_fee:
                self.held = self.discount_rate
            elif self.margin is None:
                self.hold(earlier.after_relief)
        remeasured = modified and self.remeasures and position.principal
        remeasured = (
            remeasured and as_drawn(position, contract, position.day).maturity > position.day
        )
        if self.held is None and (modified or contract.rate != earlier.rate):
            self.yielded = None if own or adjustment else yield_of(earlier, self.stretch)
        valued_at = (self.yielded or self.discount_rate) + self.drift
        if modified:
            self.hold(contract.after_relief)
            self.margin = None if remeasured and has_schedule(position) else self.margin
        elif repriced:
            self.change_rate(position)
        if not anew:
            return
        if reported:
            fee = (float(today["fee"]) - later_fee) * self.standing + later_fee
            self.last_given = fee
            if later_fee and fee and today["fee"]:
                self.standing = fee / float(today["fee"])
            if self.defaulted:
                unreported = (own if unreported is None else unreported) + later_fee
            own = fee
        day, principal = position.day, lent(position, position.day)
        only_returned = today.keys() - {"returned"} == {"relief_ended"} and contract.same_dates_as(
            earlier
        )
        only_returned &= not repriced
        if only_returned:
            day -= DAY
            eve = replace(position, day=day)
            own = fee_carried_forward(self.servicers, before, eve)
            adjustment = self.adjustment(before, eve) * float(position.principal)
        self.servicers = begun(position, contract.as_serviced, self.settings, day, principal, own)
        behind = 0 if unreported is None else own - unreported
        if remeasured or unreported is None:
            self.unreported = None
        else:
            serviced = contract.as_serviced
            unreported = (
                fee_carried_forward(self.unreported, before, eve) if only_returned else unreported
            )
            self.unreported = begun(position, serviced, self.settings, day, principal, unreported)
        settled = modified or self.losses or (impaired and self.bore_fee)
        if (settled and self.old_share < 1) or (modified and self.passing):
            self.take_in_drawings(position, earlier, day, own - behind - later_fee, valued_at)
        if "holiday" in today and before.relief.holiday_until < day:
            self.holiday, self.accrued = day, float(position.accrued)
        if remeasured or self.losses:
            share = drawn_share(position, float(position.principal), principal)
            contract, principal = as_drawn(position, contract, day), float(position.principal)
            own, behind, later_fee = own * share, behind * share, later_fee * share
        whole, waiting = own + adjustment, self.waiting(position.name, contract, day, principal)
        if remeasured:
            later_fee = min(later_fee, 0)  # The borrower's fee is one of the new cash flows.
            original = (self.yielded or self.held) + self.drift
            self.stretch = amortised(contract, day, principal, yearly_rate=original, **waiting)
            self.losses[day] = min(whole - behind - later_fee, principal), self.stretch.fees[0][1]
            whole, behind = self.losses[day][1] + later_fee, 0
            if later_fee:
                self.stretch = amortised(contract, day, principal, whole, **waiting)
        elif not self.losses:
            self.stretch = self.servicers
        else:
            if modified and adjustment:  # It is now repayable on demand.
                self.losses[day] = min(adjustment, principal), 0
            self.stretch = by_schedule(position, contract, day, principal, whole, **waiting)
        if reported and later_fee and self.held is not None and self.stretch.balances:
            # A later modification is valued at a rate that leaves this fee to be amortised.
            terms, rest = (contract, waiting) if self.losses else (contract.as_serviced, {})
            whole -= behind
            if max(whole, whole - later_fee) < principal:
                self.drift += (
                    amortised(terms, day, principal, whole, **rest).rate
                    - amortised(terms, day, principal, whole - later_fee, **rest).rate
                )

    def take_in_drawings(self, position, earlier, day, fee, rate):
        """The earlier balance is worth its payments at `rate`, and what was drawn since, par."""
        principal, new = float(position.principal), 1 - self.old_share
        terms = as_drawn(position, earlier, day)
        found = weighted = (
            self.old_share * (rate - self.passing) + new * terms.after_relief.yearly_rate
        )
        if principal and terms.maturity > day:

            def run(amount, **given):
                waiting = self.waiting(position.name, terms, day, amount, known=position.day - DAY)
                return amortised(terms, day, amount, **given, **waiting)

            fee *= drawn_share(position, principal, lent(position, position.day))
            below_par = fee * new if position.kind == "commitment" or new == 1 else 0
            if self.old_share:
                below_par += run(principal * self.old_share, yearly_rate=rate).fees[0][1]
            found = run(principal, fee=below_par).rate
        self.drift += found - rate
        self.old_share, self.passing = 1, found - weighted

    def adjustment(self, before, position):
        """The modification losses left, for each unit of principal that the day leaves."""
        principal, whole = lent_before(before, position)
        gone = float(sold_on(position)) + gone_with_write_off(position)
        if not (self.losses and (owed := float(position.principal) + gone)):
            return 0
        fee = self.servicers.fee(position.day, whole) * drawn_share(position, principal, whole)
        return (self.stretch.fee(position.day, principal) - fee) / owed

    def waiting(self, name, contract, day, principal, known=None):
        """The interest that waits for the first payment after a holiday, by payment date."""
        if not self.holiday or (contract.maturity or day) <= day:
            return {}
        if contract.last_due(day) > contract.relief.holiday_until:
            return {}
        granted, accrued = self.holiday, self.accrued
        changes = [
            (p.day, self.contract(p))
            for p in self.facts.days(name)
            if p.day == granted
            or (granted < p.day <= (known or day) and self.contract(p) != self.contract(p.eve))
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

    def write_off(self, before, position):
        """It takes its share of each amount, and the rest of the loan goes on as it was."""
        lost, gone = float(written_off_on(position)), gone_with_write_off(position)
        if not lost or position.kind == "guarantee":
            return
        left, principal = lent(position, position.day), float(position.principal)
        journal = self.facts.actual_policy(position.day).get("journal", {})
        kept = journal.get("written_off_fees") == "kept"
        arriving = before is position
        if not (arriving and "fee" in position.today):
            own = (
                self.servicers.fee(position.day, left + gone)
                if arriving
                else fee_carried_forward(self.servicers, before, position)
            )
            if "fee" in position.today and left:
                # The report shows how far the servicer had amortised, unless it is still whole.
                rest = float(position.today["fee"] - position.today.get("later_fee", 0))
                shown = rest * self.standing * (left + gone) / (left + lost * kept)
                if shown * own > 0 and abs(shown) <= 1.01 * abs(self.last_given):
                    own = shown
            whole = own / (left + gone) + self.adjustment(before, position)
            own /= (left + gone) * self.standing
            stays = principal + lost if kept and principal else principal
            self.write_offs[position.day] = (
                (whole * (principal + lost), whole * principal),
                (own * (principal + lost), own * stays),
            )
            held = principal if self.losses else left
            self.stretch = replace(self.stretch, scale=self.stretch.scale * held / (held + gone))
            self.servicers, self.unreported = (
                s and replace(s, scale=s.scale * left / (left + gone))
                for s in (self.servicers, self.unreported)
            )
        if kept:
            self.standing = self.standing * left / (left + lost) or 1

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
def held_rate(facts, name, day):
    """The yearly rate that a concession took away, with no fee in it. Else None."""
    return Cost(facts, name, day, contractual=True).held


def rate_to_default(facts, name, day):
    """The nominal rate in force, or the one that a concession took away."""
    contract = cost_on(facts, name, day).contract(facts.position(name, day))
    if (held := held_rate(facts, name, day)) is None:
        return contract.rate
    payments = 12 / contract.frequency
    return max(contract.rate, ((1 + held) ** (1 / payments) - 1) * payments)


def fee_left(stretch, position, day, standing=1):
    """The drawn share of it, which never exceeds the principal."""
    if not position.principal:
        return 0
    principal, whole = float(position.principal), lent(position, day)
    return min(stretch.fee(day, whole) * principal / whole / standing, principal)


@remembered
def fees_written_off(facts, name, day, as_on):
    """On one day, by the policy of `as_on`: all that was taken, and the servicer's part."""
    position, cost = facts.position(name, day), cost_on(facts, name, as_on)
    principal = position.principal + written_off_on(position), position.principal
    taken = []
    for pair in cost.write_offs.get(day, [(0, 0)] * 2):
        before, after = (
            min(rounded(fee, facts.currency_of(position)), most)
            for fee, most in zip(pair, principal, strict=True)
        )
        taken.append(before - after)
    return taken


@remembered
def fees_on(facts, name, day):
    """All that the gross amount is net of, the servicer's part of that, and the fee unearned."""
    position, cost = facts.position(name, day), cost_on(facts, name, day)
    whole = fee_left(cost.servicers, position, day)
    if cost.losses and (principal := float(position.principal)):
        evenly = 0 if has_schedule(position) else cost.servicers.fee(day, principal)
        whole = min(cost.stretch.fee(day, principal) + evenly, principal)
    own = fee_left(cost.servicers, position, day, cost.standing)
    unearned = 0
    if position.kind == "guarantee":
        unearned = unearned_by_a_guarantor(facts, name, day)
    elif position.kind == "commitment" and (undrawn := float(position.committed(day))):
        facility = lent(position, day)
        unearned = cost.servicers.fee(day, facility) * undrawn / facility
    elif position.awaits_drawing(day):
        unearned = cost.servicers.fee(day, 0)
    return tuple(rounded(fee, facts.currency_of(position)) for fee in (whole, own, unearned))
