"""Instruments of one segment that are measured the same way, and what every method needs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ledger.core.arrays import Floats, Ints, Mask, given, otherwise
from ledger.events.choices import InstrumentKind, Stage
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
    """One scenario's arithmetic: a row an instrument, a column a period. Columns broadcast."""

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


def weighted(workings: list[Working]) -> Floats:
    return np.asarray(sum(working.weight * working.loss.sum(axis=1) for working in workings))


@dataclass(frozen=True)
class MeasurementCohort:
    exposure: Exposure
    basis: int
    simplified: bool
    policy: Policy
    measurement: Measurement
    gaps: Gaps

    def take(self, rows: Ints) -> "MeasurementCohort":
        return replace(self, exposure=self.exposure.take(rows))

    def lacks(self, where: Mask, message: Describe) -> None:
        self.gaps.add(where, message, self.exposure.instrument)

    def lacks_for_grade(self, where: Mask, key: str) -> None:
        """A parameter is missing: say whether it is the grade's fault or the policy's."""
        words, grade = self.exposure.words, self.exposure.credit.grade
        by_grade = key == "pd" or isinstance(getattr(self.measurement, key), dict)

        def no_parameter(row: int) -> Message:
            code = "gaps.no_parameter_for_grade" if by_grade else "gaps.no_parameter_for_segment"
            segment = words[self.exposure.segment[row]]
            return sentences(
                say(code, key=key, grade=words[grade[row]], segment=segment),
                say("gaps.needed_after_default") if self.basis == 3 else "",
            )

        self.lacks(where & by_grade & ~given(self.rank), lambda row: no_grade(words[grade[row]]))
        self.lacks(where & (given(self.rank) | (not by_grade)), no_parameter)

    @property
    def size(self) -> int:
        return len(self.exposure.instrument)

    @cached_property
    def scenarios(self) -> tuple[Scenario, ...]:
        return self.policy.scenarios_for(self.measurement)

    @cached_property
    def rank(self) -> Ints:
        return ranks(self.policy, self.exposure.words, self.exposure.credit.grade)

    @cached_property
    def contract(self) -> Contract:
        rate = self.measurement.rate
        return self.exposure.contract.with_default_rate(np.nan if rate is None else rate)

    @cached_property
    def _is_contractual(self) -> Mask:
        chosen = self.measurement.interest == "contractual" and self.basis != Stage.POCI
        return chosen & may_use_contractual_rate(self.contract.kind, self.contract.acquired)

    @cached_property
    def fee(self) -> Ints:
        return self.exposure.balances.fee * ~self._is_contractual

    @cached_property
    def gross(self) -> Ints:
        balances = self.exposure.balances
        return balances.principal + balances.interest - self.fee

    @cached_property
    def effective_rate(self) -> Floats:
        original = self.exposure.contract.original_contractual_rate
        own = np.where(self._is_contractual, original, self.contract.effective_rate)
        return otherwise(own, self.contract.contractual_rate)

    @cached_property
    def force_of_discount(self) -> Floats:
        """The logarithm of one year's discount factor."""
        if self.measurement.discount == "none":
            return np.zeros(self.size)
        rate = self.effective_rate
        return np.log1p(-rate) if self.measurement.discount == "bank" else -np.log1p(rate)

    def discount(self, years: Floats | float) -> Floats:
        if not np.any(years):
            return np.ones((self.size, np.size(years)))
        factor = self.force_of_discount[:, None] * years
        return np.exp(factor, out=factor)

    def needs_rate(self, where: Mask | bool) -> None:
        self.lacks(where & np.isnan(self.effective_rate), lambda _: say("gaps.no_rate"))

    @cached_property
    def expected_drawing(self) -> Floats:
        """The conversion factor times the undrawn amount."""
        undrawn = self.exposure.balances.undrawn * ~self._has_run_out
        stage = min(self.basis, Stage.THREE)
        ccf = self.measurement.ccf_by_stage()[stage - 1]
        if ccf is None:
            self.lacks(undrawn > 0, lambda _: say("gaps.no_ccf", stage=int(stage)))
        return undrawn * (ccf or 0.0)

    @property
    def _has_run_out(self) -> Mask:
        """At the end of its last day, a facility has no time left in which to default and be drawn.

        One that is credit-impaired has defaulted already, and a card goes on (IFRS 9 5.5.20).
        """
        last_day = self.contract.maturity == self.exposure.day
        if self.exposure.as_release_1:
            return last_day
        renewed = outlives_its_term(self.contract.kind, self.measurement.life_months or 0)
        return last_day & ~renewed & (self.basis < 3)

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
        """The interest left unpaid by the day of default, as a share of the principal."""
        if not (months := self.measurement.accrue_to_default_months):
            return np.zeros(self.size)
        rate = self.contract.rate_after(self.exposure.day)
        self.lacks(
            np.isnan(rate) & (self.exposure.balances.principal > 0), lambda _: say("gaps.no_rate")
        )
        return np.nan_to_num(rate) * months / 12

    @cached_property
    def owed_at_default(self) -> Floats:
        """Today's gross amount, with that interest."""
        return self.gross + self.accrual * self.exposure.balances.principal

    @cached_property
    def collateral(self) -> Floats:
        """What the security would fetch after haircut, costs and the wait for a sale (¶32)."""
        credit, net = self.exposure.credit, np.zeros(self.size)
        for code, values in zip(credit.collateral_types, credit.collateral.T, strict=True):
            if not values.any():
                continue
            name = self.exposure.words[code]
            if name and name not in self.policy.collateral:
                self.lacks(values > 0, _unknown_collateral(name))
            kind = self.policy.collateral.get(name, CollateralType())
            wait = self.discount(kind.months_to_sell / 12)[:, 0]
            self.needs_rate((values > 0) & np.isnan(wait))
            net += np.nan_to_num(values * (1 - kind.haircut) * (1 - kind.cost) * wait)
        return net


def _unknown_collateral(name: str) -> Describe:
    return lambda _: say("gaps.unknown_collateral_type", name=name)
