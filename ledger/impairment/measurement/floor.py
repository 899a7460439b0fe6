"""A default never lowers the loss: with no estimate, stage 3 is at least what stage 2 would give.

The stage 3 formula reads the LGD, where stage 2 may read a band or a loss rate, so nothing else
keeps the two in order. Both measure the same lifetime loss (IFRS 9 5.5.3, B5.5.33; ASBJ ¶31).
"""

from dataclasses import dataclass, replace

import numpy as np

from ledger.core.arrays import NONE, Floats, Ints, Mask, Money, given
from ledger.core.lazy import cached_property
from ledger.impairment.basis import EclBasis
from ledger.impairment.curves import grade_pds
from ledger.impairment.gaps import Gaps
from ledger.impairment.measurement.cohort import MeasurementCohort
from ledger.impairment.measurement.methods import by_method
from ledger.impairment.segments import ranks


@dataclass(frozen=True)
class InStage2(MeasurementCohort):
    """Credit-impaired instruments, as stage 2 would see them."""

    already_lost: Money
    """What was written off out of the loss that the LGD foresaw. It is back in the exposure."""

    @classmethod
    def of(cls, cohort: MeasurementCohort) -> "InStage2":
        """The cohort on the basis of lifetime ECL."""
        exposure, measurement = cohort.exposure, cohort.measurement
        foreseen = measurement.method == "pd_lgd" and measurement.lgd_basis == "at_default"
        lost, credit, left = cohort.gross_written_off * foreseen, exposure.credit, exposure.balances
        balances = replace(
            left,
            principal=left.principal + credit.written_off * foreseen,
            fee=left.fee + credit.written_off_fee * foreseen,
        )
        exposure = replace(exposure, balances=balances)
        # Its gaps are its own: stage 3 is never refused for want of what only stage 2 reads.
        fields = exposure, EclBasis.LIFETIME, cohort.simplified, cohort.policy, measurement
        return cls(*fields, Gaps(), lost, each_scenario=cohort.each_scenario)

    @cached_property
    def rank(self) -> Ints:
        """A grade that stage 2 cannot measure gives way to the nearest better one that it can."""
        places = np.where(self._is_measurable(), np.arange(len(self.policy.grades)), NONE)
        nearest = np.append(np.maximum.accumulate(places), NONE).astype(np.int32)
        own = ranks(self.policy, self.exposure.words, self.exposure.credit.grade)
        return np.where(given(nearest[own]), nearest[own], own)

    def _is_measurable(self) -> Mask:
        policy, measurement = self.policy, self.measurement
        if measurement.method == "pd_lgd":
            # A default grade's PD, where it has one, is no PD of a loan in stage 2.
            performing = np.array([not grade.in_default for grade in policy.grades], dtype=bool)
            return performing & given(grade_pds(policy, measurement, self.scenarios[0], 1)[:-1, 0])
        rates = measurement.lifetime_loss_rate
        return np.array([not isinstance(rates, dict) or g in rates for g in policy.grade_names])

    @cached_property
    def losses(self) -> tuple[Floats, Floats]:
        """The loss with nothing more drawn, and in all. Both are 0 if stage 2 lacks an input."""
        drawn, total = by_method(self, self.measurement.method)
        known = ~self.gaps.among(self.exposure.instrument) & np.isfinite(total)
        return (
            np.where(known, drawn - self.already_lost, 0),
            np.where(known, total - self.already_lost, 0),
        )


def has_floor(cohort: MeasurementCohort, method: str) -> bool:
    """Whether the floor applies: in stage 3 with no estimate, and never to a POCI asset."""
    return (
        method == "impaired"
        and cohort.basis == EclBasis.CREDIT_IMPAIRED
        and not cohort.exposure.as_release_1
    )


def with_floor(cohort: MeasurementCohort, method: str) -> tuple[Floats, Floats]:
    """The method's loss with nothing more drawn, and in all, each raised to its floor."""
    drawn, total = by_method(cohort, method)
    if not has_floor(cohort, method):
        return drawn, total
    least_drawn, least = InStage2.of(cohort).losses
    return np.maximum(drawn, least_drawn), np.maximum(total, least)
