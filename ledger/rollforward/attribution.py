"""Moving instruments from their opening value to their closing one, one input at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ledger.core.arrays import Floats, Ints, Mask, Money, Rows, otherwise, sums
from ledger.core.dates import years_between
from ledger.core.lazy import cached_property
from ledger.core.money import round_half_up
from ledger.events.choices import Stage
from ledger.impairment.amortised_cost import Modifications
from ledger.impairment.eir import DAYS_A_YEAR
from ledger.impairment.estimated_lines import estimated_lines
from ledger.impairment.estimates import after_receipts
from ledger.impairment.exposure import Credit, Exposure, measurement_inputs
from ledger.impairment.gaps import Gaps
from ledger.impairment.measurement.amounts import Amount, Component, Part
from ledger.impairment.measurement.measure import measure
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.stages import Stages, stage
from ledger.policy.policy import Policy
from ledger.rollforward.flows import ordinary_modifications
from ledger.rollforward.write_offs import written_off
from ledger.valuation.valuation import Valuation


@dataclass(frozen=True)
class AttributionStep:
    """The amounts after a step, and the share in stage 2 by which they were split."""

    line: str
    amounts: Ints
    share: Floats


@dataclass(frozen=True)
class WriteOffAmounts:
    """What was written off in the period, by row."""

    own: Ints
    gross: Money
    used: Money

    def added_to(
        self, amounts: Ints, exchange: Floats | None = None, own: Ints | None = None
    ) -> Ints:
        """The amounts before the write-off: as it was, or at this exchange rate and amount."""
        if not self.own.any():
            return amounts
        gross, used = self.gross, self.used
        if exchange is not None:
            gross = round_half_up(self.own * exchange)
            used = round_half_up(used * (gross / np.maximum(self.gross, 1)))
            gross = gross if own is None else round_half_up(own * exchange)
        amounts = amounts.copy()
        amounts[:, Part.MAIN, Component.DRAWN, Amount.GROSS] += gross
        amounts[:, Part.MAIN, Component.DRAWN, Amount.ALLOWANCE] += used
        return amounts


class Attribution:
    """`rows` are open at the start, and at the end open or written off.

    `opening` is already at the exchange rates at which the period's movements are shown.
    """

    def __init__(
        self, opening: Valuation, closing: Valuation, rows: Rows, lost: WriteOffAmounts
    ) -> None:
        self._opening, self._closing, self._rows, self._lost = opening, closing, rows, lost
        self._opening_facts = opening.inputs.exposure.take(rows)
        self._opening_stages = opening.staged.stages.take(rows)
        self._closing_stages = closing.staged.stages.take(rows)
        self._is_open = closing.context.positions.balances.is_open[rows]
        after = closing.inputs.exposure.take(rows)
        self._closing_segment, self._rate_moved = (
            after.segment,
            after.exchange != self._opening_facts.exchange,
        )
        # The closing facts at the period's exchange rates, under each of the two policies.
        self._facts_by_opening_policy = self._facts_by_closing_policy = replace(
            after, exchange=self._opening_facts.exchange
        )
        self._amortised = closing.inputs.amortised
        if _reads_facts_by(opening.context.policy) != _reads_facts_by(closing.context.policy):
            inputs = measurement_inputs(
                StagingContext(closing.context.positions, opening.context.policy)
            )
            own, self._amortised = inputs.exposure.take(rows), inputs.amortised
            self._facts_by_opening_policy = replace(own, exchange=self._opening_facts.exchange)
        self._facts_by_opening_policy = replace(
            self._facts_by_opening_policy, segment=self._opening_facts.segment
        )
        # Instruments that the opening policy could not value, and so are on the closing one.
        self._switched = np.zeros(len(rows), dtype=bool)

    def steps(self) -> Iterator[AttributionStep]:
        """Every step but the unwinding, which is a formula and not a valuation."""
        first, last = self._opening.context.policy, self._closing.context.policy
        share, exchange = self._opening_stages.share, self._opening_facts.exchange
        gain = self._gain(self._amortised.modifications)
        modified = self._modified(gain)
        # A POCI asset's gain changes its gross amount and the value of its estimate alike.
        poci_gain = self._gain(self._closing.inputs.poci_assets.modifications)
        reset = np.flatnonzero(poci_gain)
        if not self._opening_facts.as_release_1:
            self._show_as_posted(modified, poci_gain + gain)
        # A modification has the gain of its own day's framework, which is no effect of the policy.
        posted = modified
        if first.framework != last.framework and not self._opening_facts.as_release_1:
            gain = self._posted_gain()
            posted = self._modified(gain)
            self._show_as_posted(posted, poci_gain + gain)
        yield AttributionStep("modifications", posted, share)

        lost = self._lost_under(first) if first is not last else self._lost.own
        balances = replace(
            self._facts_by_opening_policy.balances,
            principal=self._facts_by_opening_policy.balances.principal + lost,
        )
        moved = replace(
            self._facts_by_opening_policy, balances=balances, credit=self._opening_credit()
        )
        unlike = self._unlike_the_closing(moved) | (first is not last)
        known = self._as_closed.copy()
        known[unlike] = modified[unlike]
        amounts = self._valued(moved, self._opening_stages, first, unlike, known)
        if len(reset):
            # The opening's estimate was of the old terms, so it cannot value the new exposure.
            allowance = (
                modified[..., Amount.ALLOWANCE] + self.unwinding(modified[..., Amount.ALLOWANCE])[0]
            )
            amounts[reset, :, Component.DRAWN, Amount.ALLOWANCE] = allowance[
                reset, :, Component.DRAWN
            ]
        resegmented = (self._closing_segment != self._opening_facts.segment).any()
        if first is last and not resegmented:
            restaged = self._at_closing, self._closing_stages.share
        else:
            restaged = self._restaged(
                first, self._opening_segments(), self._facts_by_opening_policy
            )
        with_lost = self._lost.added_to(restaged[0], exchange, lost)
        # One translation of the gross amount, so that its rounding is no movement of risk.
        whole = (share == 0) & (restaged[1] == 0)
        gross = np.s_[..., Amount.GROSS]
        np.copyto(amounts[gross], with_lost[gross], where=whole[:, None, None])
        if posted is not modified:
            amounts, with_lost = amounts + posted - modified, with_lost.copy()
            moved_by = (posted - modified).sum(axis=1)
            moved_by[~self._is_open, :, Amount.ALLOWANCE] = 0  # What a write-off used is settled.
            with_lost[:, Part.MAIN] += moved_by
        yield AttributionStep("exposure", amounts, share)
        yield AttributionStep("credit_risk", with_lost, restaged[1])

        if first is not last or resegmented:
            parameters = self._at_closing, self._closing_stages.share
            if first.scenarios != last.scenarios:
                hybrid = last.with_scenarios(first.scenarios)
                parameters = self._restaged(
                    hybrid, self._closing.context.segment, self._facts_by_closing_policy
                )
            yield AttributionStep(
                "parameters", self._lost.added_to(parameters[0], exchange), parameters[1]
            )
            yield AttributionStep(
                "scenarios",
                self._lost.added_to(self._at_closing, exchange),
                self._closing_stages.share,
            )
        yield AttributionStep(
            "fx", self._lost.added_to(self._as_closed), self._closing_stages.share
        )

    def unwinding(self, opening_allowance: Money) -> tuple[Ints, Mask]:
        """The allowance's growth at the effective rate, and where no recovery came nearer."""
        start, end = self._opening_facts.day, self._facts_by_opening_policy.day
        # A POCI asset grows, and its estimate is discounted, by days.
        by_days = (self._opening_stages.basis == Stage.POCI) & (
            not self._opening_facts.as_release_1
        )
        years = np.where(by_days, (end - start) / DAYS_A_YEAR, years_between(start, end))
        growth = np.expm1(np.log1p(self._opening.unwinds_at[self._rows]) * years)
        by_formula = (self._opening_stages.basis >= 3) & (
            self._opening_facts.credit.estimates.count == 0
        )
        return round_half_up(opening_allowance * growth[:, None, None]), by_formula

    def _opening_credit(self) -> Credit:
        """Cash that comes in as it was estimated is no news of credit risk."""
        then, now = self._opening.context.positions, self._closing.context.positions
        left = after_receipts(self._opening.inputs.exposure.credit.estimates, then, now)
        line = estimated_lines(then, now, left).take(self._rows)
        return replace(self._opening_facts.credit, estimates=left.take(self._rows), line=line)

    def _unlike_the_closing(self, moved: Exposure) -> Mask:
        """The few rows in which the closing balances at the opening's risk are not the closing."""
        closing, credit = self._facts_by_closing_policy, moved.credit
        return (
            self._opening_stages.differs(self._closing_stages)
            | credit.differs(closing.credit)
            # That compares neither an instalment's age nor an estimate's scenario.
            | (credit.instalments.count + credit.estimates.count > 0)
            | (moved.balances.principal != closing.balances.principal)
            | (moved.segment != self._closing_segment)
            | self._rate_moved
            | self._switched
            | ~self._is_open
        )

    def _lost_under(self, policy: Policy) -> Ints:
        """A new framework or fee policy changes what a later write-off takes off the book."""
        if not self._lost.own.any():
            return self._lost.own
        events = self._closing.context.events
        found = written_off(
            events, self._opening_facts.day, self._facts_by_opening_policy.day, policy
        )
        return sums(found.instrument, found.own, events.size)[self._rows]

    def _gain(self, changes: Modifications) -> Ints:
        gain = round_half_up(changes.gain * (changes.day > self._opening_facts.day))
        return sums(changes.instrument, gain, self._closing.context.positions.size)[self._rows]

    def _posted_gain(self) -> Ints:
        events, days = (
            self._closing.context.events,
            (self._opening_facts, self._facts_by_closing_policy),
        )
        found = ordinary_modifications(events, *(facts.day for facts in days))
        return sums(found["instrument"], found["own"], events.size)[self._rows]

    def _show_as_posted(self, modified: Ints, gain: Ints) -> None:
        """Move the gross amount by each gain, translated and rounded as the journal posts it."""
        rows = np.flatnonzero(gain)
        moved = modified[rows] - self._opening.amounts[self._rows[rows]]
        posted = round_half_up(gain[rows] * self._opening_facts.exchange[rows])
        rest = posted - moved[:, :, Component.DRAWN, Amount.GROSS].sum(axis=1)
        modified[rows, Part.MAIN, Component.DRAWN, Amount.GROSS] += rest

    def _modified(self, gain: Ints) -> Ints:
        """The closing terms on the opening date, with the gain or loss of any modification."""
        before, terms = self._opening_facts, self._facts_by_opening_policy.contract
        # A sale's share of the balloon goes with the principal, and is no change of terms.
        first, last = (
            v.context.positions.terms.term("balloon")[self._rows]
            for v in (self._opening, self._closing)
        )
        terms = replace(terms, balloon=np.where(first == last, before.contract.balloon, last))
        # A solved rate drifts with reported fees, which is no change of terms.
        changed = replace(before.contract, effective_rate=terms.effective_rate).differs(terms)
        stated = [
            v.context.positions.terms.stated("effective_rate")[self._rows]
            for v in (self._opening, self._closing)
        ]
        changed |= (otherwise(stated[0], -9) != otherwise(stated[1], -9)) | (gain != 0)
        balances = replace(before.balances, fee=before.balances.fee - gain)
        if not before.as_release_1:
            # With no fee at the opening, the gain or loss unwinds at the opening's own rate.
            alone = (gain != 0) & (before.balances.fee == 0)
            own = otherwise(balances.fee_rate, before.contract.contractual_rate)
            # A loss on what was lent later must not lower the provision for what was undrawn.
            carried = np.minimum(balances.fee, balances.principal) * (balances.principal > 0)
            balances = replace(
                balances,
                fee=np.where(gain != 0, carried, balances.fee),
                fee_rate=np.where(alone, own, balances.fee_rate),
            )
        exposure = replace(before, contract=terms, balances=balances)
        opening = self._opening.amounts.take(self._rows, axis=0)
        return self._valued(
            exposure, self._opening_stages, self._opening.context.policy, changed, opening
        )

    @cached_property
    def _as_closed(self) -> Ints:
        return self._closing.amounts.take(self._rows, axis=0)

    @cached_property
    def _at_closing(self) -> Ints:
        """The closing figures at the period's exchange rates."""
        exposure = self._facts_by_closing_policy
        changed, closing = self._rate_moved & self._is_open, self._as_closed
        return self._valued(
            exposure, self._closing_stages, self._closing.context.policy, changed, closing, False
        )

    def _opening_segments(self) -> Ints:
        return otherwise(self._opening.context.segment, self._closing.context.segment)

    def _restaged(
        self, policy: Policy, every_segment: Ints, facts: Exposure
    ) -> tuple[Ints, Floats]:
        """The closing facts, staged and measured under another policy."""
        context = StagingContext(self._closing.context.positions, policy, every_segment)
        stages = stage(context).stages.take(self._rows)
        rows = np.flatnonzero(self._is_open & ~self._switched & ~context.gaps.among(self._rows))
        exposure = facts.take(rows)
        measured = measure(exposure, stages.take(rows), policy, context.gaps)
        self._switched |= context.gaps.among(self._rows)
        amounts = self._at_closing.copy()
        kept = ~self._switched[rows]
        amounts[rows[kept]] = measured.amounts[kept]
        return amounts, np.where(self._switched, self._closing_stages.share, stages.share)

    def _valued(
        self,
        exposure: Exposure,
        stages: Stages,
        policy: Policy,
        changed: Mask,
        previous: Ints,
        may_switch: bool = True,
    ) -> Ints:
        """Revalue the changed rows. What neither policy can value keeps its allowance for now.

        If no row has changed, the answer is `previous` itself.
        """
        if not changed.any():
            return previous
        switched = self._switched & may_switch
        rows, gaps = np.flatnonzero(changed & ~switched), Gaps()
        if len(rows) == len(changed):
            amounts = measure(exposure, stages, policy, gaps).amounts
        else:
            amounts = previous.copy()
            amounts[rows] = measure(exposure.take(rows), stages.take(rows), policy, gaps).amounts
        failed = gaps.among(self._rows) | (changed & switched)
        if len(rows := np.flatnonzero(failed)):
            self._switched |= failed
            exposure, gaps = replace(exposure, segment=self._closing_segment).take(rows), Gaps()
            amounts[rows] = measure(
                exposure, stages.take(rows), self._closing.context.policy, gaps
            ).amounts
            still = gaps.among(self._rows)
            amounts[still, :, :, Amount.ALLOWANCE] = previous[still, :, :, Amount.ALLOWANCE]
        return amounts


def _reads_facts_by(policy: Policy) -> tuple[object, ...]:
    """The parts of a policy that decide the gross amount, the arrears and the grade in use."""
    own = {s.name: s.measurement for s in policy.all_segments}
    return (
        policy.framework,
        {name: (m.fees_deferred_from, m.rate, m.life_months) for name, m in own.items()},
        {name: (m.net_credit_balances, m.method == "provision_matrix") for name, m in own.items()},
        {s.name: (s.staging.arrears, s.staging.materiality) for s in policy.all_segments},
        [grade.name for grade in policy.grades if grade.in_default],
        {grade.name: grade.category for grade in policy.grades if grade.category},
    )
