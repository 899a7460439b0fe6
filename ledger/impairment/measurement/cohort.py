"""Instruments of one segment that are measured the same way, and what every method needs."""

from dataclasses import dataclass, field, replace

import numpy as np

from ledger.core.arrays import Floats, Ints, Mask, Money, Rows, given, otherwise
from ledger.core.lazy import cached_property
from ledger.events.choices import InstrumentKind
from ledger.impairment.basis import EclBasis
from ledger.impairment.contract import Contract, may_use_contractual_rate
from ledger.impairment.exposure import Exposure
from ledger.impairment.gaps import Describe, Gaps, no_grade
from ledger.impairment.life import outlives_its_term
from ledger.impairment.segments import ranks
from ledger.messages import Message, say, sentences
from ledger.policy.measurement import CollateralType, Measurement
from ledger.policy.policy import Policy
from ledger.policy.scenarios import Scenario


@dataclass(frozen=True)
class Working:
    """One scenario's arithmetic, with a row for each instrument and a column for each period.

    An array with one row or one column stands for all of them.
    """

    scenario: str
    weight: float | Floats
    months: Floats
    """From the reporting date to the point that is discounted."""
    ead: Floats
    collateral: Floats
    marginal_pd: Floats
    lgd: Floats
    discount: Floats
    loss: Floats


@dataclass(frozen=True)
class MeasurementCohort:
    """Instruments that share a segment and a basis. Amounts are in their own currencies."""

    exposure: Exposure
    basis: EclBasis
    simplified: bool
    policy: Policy
    measurement: Measurement
    gaps: Gaps
    each_scenario: bool = field(default=False, kw_only=True)
    """Whether its losses come in rows: the weighted one, and then each scenario's at 100%."""

    def weighted_loss(self, workings: list[Working]) -> Floats:
        """Each loss summed over its periods and weighted (IFRS 9 5.5.17(a); ASBJ ¶43)."""
        alone = [working.loss.sum(axis=1) for working in workings]
        weighted = sum(working.weight * loss for working, loss in zip(workings, alone, strict=True))
        return np.asarray([weighted, *alone] if self.each_scenario else weighted)

    def no_losses(self, size: int) -> Floats:
        """Zeros for some instruments, in the shape that `weighted_loss` gives."""
        return np.zeros((1 + len(self.scenarios), size) if self.each_scenario else size)

    def take(self, rows: Rows) -> "MeasurementCohort":
        """The cohort of only these rows."""
        return replace(self, exposure=self.exposure.take(rows))

    def add_gap(self, where: Mask, message: Describe) -> None:
        """Note that the instruments in `where` cannot be measured, and why."""
        self.gaps.add(where, message, self.exposure.instrument)

    def add_parameter_gap(self, where: Mask, key: str) -> None:
        """Note that `key`, such as `lgd`, is missing: for want of a grade, or from the policy."""
        words, grade = self.exposure.words, self.exposure.credit.grade
        by_grade = key == "pd" or isinstance(getattr(self.measurement, key), dict)

        def no_parameter(row: int) -> Message:
            code = "gaps.no_parameter_for_grade" if by_grade else "gaps.no_parameter_for_segment"
            segment = words[self.exposure.segment[row]]
            return sentences(
                say(code, key=key, grade=words[grade[row]], segment=segment),
                say("gaps.needed_after_default") if self.basis == EclBasis.CREDIT_IMPAIRED else "",
            )

        self.add_gap(where & by_grade & ~given(self.rank), lambda row: no_grade(words[grade[row]]))
        self.add_gap(where & (given(self.rank) | (not by_grade)), no_parameter)

    @property
    def size(self) -> int:
        """The number of instruments."""
        return len(self.exposure.instrument)

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The scenarios that the segment weighs."""
        return self.policy.scenarios_for(self.measurement)

    @cached_property
    def rank(self) -> Ints:
        """Each grade's place in the policy, or NONE."""
        return ranks(self.policy, self.exposure.words, self.exposure.credit.grade)

    @cached_property
    def contract(self) -> Contract:
        """The terms, with the segment's rate for an instrument that has none."""
        rate = self.measurement.rate
        return self.exposure.contract.with_default_rate(np.nan if rate is None else rate)

    @cached_property
    def _is_contractual(self) -> Mask:
        chosen = self.measurement.interest == "contractual" and self.basis != EclBasis.POCI
        return chosen & may_use_contractual_rate(self.contract.kind, self.contract.acquired)

    @cached_property
    def fee(self) -> Money:
        """The unamortised fee, which is 0 at the contractual rate of ASBJ ¶65."""
        return self.exposure.balances.fee * ~self._is_contractual

    @cached_property
    def gross(self) -> Money:
        """The gross carrying amount (IFRS 9 Appendix A)."""
        balances = self.exposure.balances
        return balances.principal + balances.interest - self.fee

    @cached_property
    def gross_written_off(self) -> Money:
        """The gross carrying amount that was written off in the present default."""
        credit = self.exposure.credit
        return credit.written_off - credit.written_off_fee * ~self._is_contractual

    @cached_property
    def effective_rate(self) -> Floats:
        """The effective interest rate, at which losses are discounted (B5.5.44; ASBJ ¶47-48)."""
        original = self.exposure.contract.original_contractual_rate
        own = np.where(self._is_contractual, original, self.contract.effective_rate)
        return otherwise(own, self.contract.contractual_rate)

    @cached_property
    def force_of_discount(self) -> Floats:
        """The logarithm of one year's discount factor."""
        if self.measurement.discount == "none":
            return np.zeros(self.size)
        rate = self.effective_rate
        if self.measurement.discount == "bank":
            return np.log1p(-np.where(self._beyond_bank_discount, np.nan, rate))
        return -np.log1p(rate)

    @property
    def _beyond_bank_discount(self) -> Mask:
        """Where 1 - rate leaves nothing. Release 1.0 took the factor of 0 at exactly 100%."""
        rate = self.effective_rate
        return rate > 1 if self.exposure.as_release_1 else rate >= 1

    def discount(self, years: Floats | float) -> Floats:
        """The discount factor of each instrument, with a column for each of `years`."""
        if not np.any(years):
            return np.ones((self.size, np.size(years)))
        factor = self.force_of_discount[:, None] * years
        return np.exp(factor, out=factor)

    def needs_rate(self, where: Mask | bool) -> None:
        """Note a gap for each instrument in `where` that has no rate to discount at."""
        self.add_gap(where & np.isnan(self.effective_rate), lambda _: say("gaps.no_rate"))
        if self.measurement.discount == "bank" and not self.exposure.as_release_1:
            rate = self.effective_rate
            self.add_gap(
                where & self._beyond_bank_discount,
                lambda row: say("gaps.rate_too_high_for_bank_discount", rate=rate[row]),
            )

    @cached_property
    def expected_drawing(self) -> Floats:
        """The undrawn amount times the credit conversion factor, or CCF (B5.5.31; ASBJ ¶34-35)."""
        return self.converted(self.exposure.balances.undrawn * ~self._has_run_out)

    def converted(self, undrawn: Money) -> Floats:
        """What is expected to be drawn of these amounts."""
        stage = int(min(self.basis, EclBasis.CREDIT_IMPAIRED))
        ccf = self.measurement.ccf_by_stage()[stage - 1]
        if ccf is None:
            self.add_gap(undrawn > 0, lambda _: say("gaps.no_ccf", stage=stage))
        return undrawn * (ccf or 0.0)

    @property
    def _has_run_out(self) -> Mask:
        """Facilities at the end of their last day, with no time left to default and be drawn.

        A credit-impaired facility has defaulted already, and a card goes on (IFRS 9 5.5.20), so
        neither runs out.
        """
        last_day = self.contract.maturity == self.exposure.day
        if self.exposure.as_release_1:
            return last_day
        renewed = outlives_its_term(self.contract.kind, self.measurement.life_months or 0)
        return last_day & ~renewed & (self.basis < EclBasis.CREDIT_IMPAIRED)

    @cached_property
    def runs_off(self) -> Mask:
        """Where the expected drawing is repaid with the loan, as if it were drawn today."""
        kind = self.contract.kind
        return (
            self.measurement.undrawn_runs_off
            & (kind != InstrumentKind.REVOLVING)
            & (kind != InstrumentKind.GUARANTEE)
        )

    @cached_property
    def accrual(self) -> Floats:
        """The interest left unpaid by the day of default, as a share of the principal.

        A concession does not lower it: the original rate holds, as it does for discounting.
        """
        if not (months := self.measurement.accrue_to_default_months):
            return np.zeros(self.size)
        rate = self.contract.rate_after(self.exposure.day)
        self.add_gap(
            np.isnan(rate) & (self.exposure.balances.principal > 0), lambda _: say("gaps.no_rate")
        )
        payments = 12 / self.contract.frequency
        original = np.log1p(self.exposure.contract.original_contractual_rate)
        return np.nan_to_num(np.fmax(rate, np.expm1(original / payments) * payments)) * months / 12

    @cached_property
    def owed_at_default(self) -> Floats:
        """Today's gross amount, with the interest that will be unpaid by the day of default."""
        return self.gross + self.accrual * self.exposure.balances.principal

    @cached_property
    def collateral(self) -> Floats:
        """What collateral would fetch after haircut, costs and delay (B5.5.55; ASBJ ¶32)."""
        credit, net = self.exposure.credit, np.zeros(self.size)
        for code, values in zip(credit.collateral_types, credit.collateral.T, strict=True):
            if not values.any():
                continue
            name = self.exposure.words[code]
            if name and name not in self.policy.collateral:
                self.add_gap(values > 0, _unknown_collateral(name))
            kind = self.policy.collateral.get(name, CollateralType())
            wait = self.discount(kind.months_to_sell / 12)[:, 0]
            self.needs_rate((values > 0) & np.isnan(wait))
            net += np.nan_to_num(values * (1 - kind.haircut) * (1 - kind.cost) * wait)
        return net


def _unknown_collateral(name: str) -> Describe:
    return lambda _: say("gaps.unknown_collateral_type", name=name)
