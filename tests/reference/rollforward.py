"""One instrument's roll-forward, as a chain of valuations that differ in one input each."""

from collections import defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from tests.reference.cost import cost_on, held_rate
from tests.reference.dates import years_between
from tests.reference.estimates import after_receipts
from tests.reference.exposure import exposure_of
from tests.reference.increase import origination_grade
from tests.reference.money import ZERO, rounded
from tests.reference.periods import opening_day, period_rate
from tests.reference.purchased import carried
from tests.reference.results import results_on, valued
from tests.reference.schedule import Contract
from tests.reference.staging import staged
from tests.reference.write_offs import (
    allowance_used,
    days_written_off,
    gross_written_off,
    write_offs,
)

CREDIT_TERMS = ("pd", "lgd")
SCHEDULE_TERMS = ("rate", "maturity", "repayment", "frequency", "first_repayment", "balloon")


class Amounts(NamedTuple):
    gross: Decimal = ZERO
    undrawn: Decimal = ZERO
    allowance: Decimal = ZERO
    provision: Decimal = ZERO

    @classmethod
    def of(cls, result):
        """Without overlays, which move on their own line."""
        return sum((cls(*row.exposed, *row.modelled) for row in result.rows), cls())

    @classmethod
    def added_to(cls, result):
        return sum((cls(ZERO, ZERO, *row.added) for row in result.rows), cls())

    def __add__(self, other):
        return Amounts(*(ours + theirs for ours, theirs in zip(self, other, strict=True)))

    def __neg__(self):
        return Amounts(*(-amount for amount in self))

    def __sub__(self, other):
        return self + -other


def with_terms_of(source, position, names):
    terms = {key: value for key, value in position.terms.items() if key not in names}
    return replace(position, terms=terms | {k: v for k, v in source.terms.items() if k in names})


def place_of(position):
    """The class, and the component that holds what is drawn."""
    return position.class_name, "fvoci" if position.terms.get("measured_at") == "fvoci" else "drawn"


class Movement:
    """Of one instrument in one period. All but `fx` and write-offs are at the period's rate."""

    def __init__(self, facts, name, start, end):
        self.facts, self.name, self.start, self.end = facts, name, start, end
        self.since, self.last = opening_day(facts, name, start), facts.position(name, end)
        self.rate = period_rate(facts, name, start, end)
        self.closing, self.lines = results_on(facts, end).get(name), defaultdict(Amounts)
        self.written_off = days_written_off(facts, name, self.since, end)
        stage = staged(facts, name, end)[0]
        gone = not self.closing and self.written_off and stage in ("1", "2")
        self.stage = "3" if gone else stage
        self.here = *place_of(self.last), self.stage

    def value(self, exposure, staging):
        return Amounts.of(valued(exposure, staging, self.rate, self.facts.currency))

    def closing_in(self, world):
        if not self.closing:
            return Amounts()
        return self.value(
            exposure_of(world, self.name, self.end), staged(world, self.name, self.end)
        )

    def arrival(self):
        """The line on which it enters the period, with its exposure and staging then."""
        facts, name, day = self.facts, self.name, self.since
        if name in results_on(facts, day):
            line = "opening" if day == self.start else "opening_load"
            return line, exposure_of(facts, name, day), staged(facts, name, day)
        day = self.last.entered
        as_made = facts.settings(self.last.segment, self.end).new_at == "origination"
        if not as_made or day <= self.since or name not in results_on(facts, day):
            return None
        exposure, staging = exposure_of(facts, name, day), staged(facts, name, day)
        grade = origination_grade(facts, name, day) or exposure.grade
        exposure = replace(exposure, grade=grade, worse_category=None, overdue=(None, day))
        if staging[0] == "poci":
            return "new", exposure, staging
        if exposure.settings.in_default(grade) and exposure.settings.method != "provision_matrix":
            return None
        return (
            "new",
            exposure,
            ("simplified", 2, 0, {}) if staging[0] == "simplified" else ("1", 1, 0, {}),
        )

    def loss(self, first, policy=None):
        """Of the period's modifications, in the instrument's currency, as posted or by a policy."""
        facts, name, losses = self.facts, self.name, []
        for each in facts.days(name):
            if not (first.day < each.day <= self.end and each.today.get("modified")):
                continue
            if each.terms.get("poci"):
                losses.append(carried(facts, name, self.end)[2].get((each.day, "modification"), 0))
            else:
                world = facts.supposing(each.day, policy) if policy else facts
                before, after = cost_on(world, name, each.day).losses.get(each.day, (0, 0))
                losses.append(after - before)
        return sum((rounded(loss, facts.currency_of(self.last)) for loss in losses), ZERO)

    def renegotiated(self, first, policy=None):
        """The opening, under the closing rate and schedule and with any modification loss."""
        facts, name, loss = self.facts, self.name, self.loss(first, policy)
        position = with_terms_of(self.last, first.position, SCHEDULE_TERMS)
        position = replace(position, instalments=self.last.instalments, relief=self.last.relief)
        same = Contract.of(position, first.settings) == Contract.of(first.position, first.settings)
        world = facts.supposing(self.end, facts.policy(first.day))
        # A rate that was reset, and then put back by no reset, leaves the same terms at a new rate.
        if (
            same
            and not loss
            and held_rate(facts, name, first.day) == held_rate(world, name, self.end)
        ):
            return first
        later = exposure_of(world, name, self.end)
        rates = {"rate": later.rate, "rate_to_default": later.rate_to_default}
        untouched = first.cost.held is None and not first.cost.last_given
        if untouched and not position.instalments:
            # With nothing amortising yet, the loss runs off from the last payment date.
            first = replace(first, stretch=replace(first.stretch, start=date.min))
        # The opening principal carries no more of the loss than it can.
        gross = max(first.gross - loss, position.accrued) if first.principal else first.gross
        return replace(first, position=position, gross=gross, **rates)

    def modified(self, first, staging, policy=None):
        """The loss is translated by itself, as the journal posts it."""
        loss = rounded(float(self.loss(first, policy)) * self.rate, self.facts.currency)
        after = first if staging[0] == "poci" else self.renegotiated(first, policy)
        return self.value(after, staging)._replace(gross=self.value(first, staging).gross - loss)

    def before_write_offs(self, aged, staging, gone):
        """The loss is that of the balance with the period's write-offs still in it."""
        days, position = self.written_off, aged.position
        principal = sum(day.today.get("write_off", ZERO) for day in days)
        position = replace(
            position,
            accrued=position.accrued + sum(day.today["interest_lost"] for day in days),
            written_off=position.written_off - principal,
        )
        gross = aged.gross + sum(gross_written_off(self.facts, day) for day in days)
        whole = replace(aged, position=position, principal=aged.principal + principal, gross=gross)
        left = self.value(aged, staging).gross if self.closing else ZERO
        return self.value(whole, staging)._replace(gross=left + gone.gross)

    def aged(self, first, later):
        """The later date and balances, with the earlier grade, arrears, collateral and estimate."""
        flows = first.estimate and after_receipts(
            self.facts, self.name, first.estimate, first.day, self.end
        )
        return replace(
            later,
            position=with_terms_of(first.position, later.position, CREDIT_TERMS),
            grade=first.grade,
            worse_category=first.worse_category,
            overdue=first.overdue,
            collateral=first.collateral,
            estimate=flows,
            estimator=first.estimator,
            already_lost=first.already_lost,
        )

    def unwinding(self, first, staging):
        settings = first.settings
        discounted = settings.discount != "none" and (
            staging[1] == 3 or settings.method == "pd_lgd"
        )
        if not discounted and staging[0] != "poci":
            return Amounts()
        years = (
            (self.end - first.day).days / 365
            if staging[0] == "poci"
            else years_between(first.day, self.end)
        )
        growth = (1 + first.rate) ** years - 1
        parts = self.value(first, staging)[2:]
        return Amounts(
            ZERO, ZERO, *(rounded(float(p) * growth, self.facts.currency) for p in parts)
        )

    def measure(self, first, staging, gone):
        """`gone` is added back until the write-off."""
        facts, end = self.facts, self.end
        before, after = facts.policy(first.day), facts.policy(end)
        old_policy = facts.supposing(end, before, [(self.name, first.position.segment)])
        old_scenarios = facts.supposing(end, after | {"scenarios": before["scenarios"]})
        aged = self.aged(first, exposure_of(old_policy, self.name, end))
        as_before = gone
        if before != after:
            # The earlier policy may have left another fee to go with the write-off.
            own = sum(gross_written_off(old_policy, day, as_on=end) for day in self.written_off)
            as_before = gone._replace(gross=rounded(float(own) * self.rate, facts.currency))
        credit = "credit_risk" if staging[0] == self.stage else "remeasurement"
        chain = {
            "opening": self.value(first, staging),
            "modifications": self.modified(first, staging),
            "exposure": self.before_write_offs(aged, staging, as_before),
            credit: self.closing_in(old_policy) + as_before,
            "parameters": self.closing_in(old_scenarios) + gone,
            "scenarios": self.closing_in(facts) + gone,
        }
        if before["framework"] != after["framework"]:
            # The old framework's loss was never posted, or the new one's is no effect of policy.
            unposted = chain["modifications"] - self.modified(first, staging, before)
            chain["exposure"] += unposted
            if not self.last.is_open(end):
                unposted = unposted._replace(allowance=ZERO, provision=ZERO)
            chain[credit] += unposted
        unwound = self.unwinding(first, staging)
        if staging[0] == "poci" and chain["modifications"].gross != chain["opening"].gross:
            # Its old estimate says nothing of the modified asset, so none of it is exposure.
            allowance = chain["modifications"].allowance + unwound.allowance
            chain["exposure"] = chain["exposure"]._replace(allowance=allowance)
        for (_, previous), (line, amounts) in pairwise(chain.items()):
            self.lines[*self.here, line] += amounts - previous
        # In stage 3 with no estimate, recoveries come no nearer, so the unwinding goes back out.
        waiting = staging[1] == 3 and first.estimate is None
        self.move(unwound, "credit_risk" if waiting else "exposure", "unwind")

    def move(self, amounts, source, target):
        self.lines[*self.here, source] -= amounts
        self.lines[*self.here, target] += amounts

    def write_off(self):
        """Gives what is written off and the allowance used, at the period's rate."""
        facts, span = self.facts, (self.name, self.since, self.end)
        amount, used = (sum(by(facts, *span).values(), ZERO) for by in (write_offs, allowance_used))
        own = sum(gross_written_off(facts, position) for position in self.written_off)
        gross = rounded(float(own) * self.rate, facts.currency)
        share = float(used / amount) if amount else 1
        gone = Amounts(gross, ZERO, rounded(float(gross) * share, facts.currency))
        self.lines[*self.here, "write_offs"] -= Amounts(amount, ZERO, used)
        self.lines[*self.here, "fx"] += Amounts(amount, ZERO, used) - gone
        return gone

    def retranslated(self, day):
        """What percentage overlays add on a day: at the period's rate, less at that day's."""
        facts, result = self.facts, results_on(self.facts, day, True)[self.name]
        ratio = self.rate / facts.exchange_rate(self.last, day)
        return sum(
            (
                Amounts(
                    ZERO, ZERO, *(rounded(float(a) * ratio, facts.currency) - a for a in row.added)
                )
                for row in result.rows
            ),
            Amounts(),
        )

    def open(self, line, first, staging):
        there, revalued = (*place_of(first.position), staging[0]), self.value(first, staging)
        own = revalued
        if line != "new":
            result = results_on(self.facts, first.day)[self.name]
            own, added = Amounts.of(result), Amounts.added_to(result)
            self.lines[*there, line] += added if line == "opening" else Amounts()
            if line == "opening":
                rise = self.retranslated(first.day)
                self.lines[*there, "fx"] += rise
                self.lines[*there, "overlays"] -= added + rise
        self.lines[*there, line] += own
        self.lines[*there, "fx"] += revalued - own
        return there, revalued

    def all_lines(self):
        lines, here, gone = self.lines, self.here, self.write_off()
        if arrival := self.arrival():
            there, opening = self.open(*arrival)
            if self.closing or self.written_off:
                between = *here[:2], there[2]
                moves = (
                    ("reclassified", there, between),
                    (f"transfer_to_{self.stage}", between, here),
                )
                for line, old, new in moves:
                    lines[*old, line] -= opening
                    lines[*new, line] += opening
                self.measure(*arrival[1:], gone)
            else:
                lines[*there, "derecognised"] -= opening
        else:
            lines[*here, "new"] += self.closing_in(self.facts) + gone
        if self.closing:
            closing, added = Amounts.of(self.closing), Amounts.added_to(self.closing)
            lines[*here, "fx"] += closing - self.closing_in(self.facts)
            rise = self.retranslated(self.end)
            lines[*here, "overlays"] += added + rise
            lines[*here, "fx"] -= rise
            lines[*here, "closing"] += closing + added
        return lines


def lines_of(facts, name, start, end):
    """By class, component of the drawn amount, stage and line."""
    if facts.position(name, end) is None:
        return {}
    return Movement(facts, name, start, end).all_lines()
