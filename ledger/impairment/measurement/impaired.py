"""Stage 3 and POCI: the gross amount less the present value of what will be recovered.

See IFRS 9 B5.5.33 and ASBJ ¶31. Default has happened, so the PD is 100%.
"""

import numpy as np

from ledger.core.arrays import Floats, given, otherwise
from ledger.impairment.basis import EclBasis
from ledger.impairment.curves import grade_lgds, stressed
from ledger.impairment.eir import DAYS_A_YEAR
from ledger.impairment.estimates import less
from ledger.impairment.measurement.cohort import MeasurementCohort, Working
from ledger.policy.scenarios import Scenario

_CERTAIN = np.ones((1, 1))


def by_loss_given_default(cohort: MeasurementCohort, drawing: Floats) -> list[Working]:
    """The loss of an asset with no estimate: the LGD on the exposure that collateral leaves.

    What is recovered is taken to come after the segment's `recovery_months`.
    """
    measurement = cohort.measurement
    ead = (cohort.gross + drawing)[:, None]
    discount = cohort.discount(measurement.recovery_months / 12)
    cohort.needs_rate(np.isnan(discount[:, 0]))
    # What has been written off already is part of the loss that the LGD foresaw.
    gone = cohort.gross_written_off[:, None] * (measurement.lgd_basis == "at_default")
    found = []
    for scenario in cohort.scenarios:
        lgd = _lgd(cohort, scenario)
        cover = cohort.collateral[:, None] * (1 - scenario.collateral_haircut)
        lost = lgd * np.maximum(ead + gone - cover, 0) - gone
        lost = np.clip(lost + measurement.secured_lgd * np.minimum(ead + gone, cover), 0, ead)
        loss = lost * discount
        if measurement.impaired_discount == "recoveries":
            loss = np.maximum(loss + ead * (1 - discount), 0)
        months = np.array([measurement.recovery_months])
        found.append(
            Working(
                scenario.name, scenario.weight, months, ead, cover, _CERTAIN, lgd, discount, loss
            )
        )
    cohort.add_parameter_gap(~given(found[0].lgd[:, 0]), "lgd")
    return found


def _lgd(cohort: MeasurementCohort, scenario: Scenario) -> Floats:
    """The instrument's own, or else the policy's for the first year. NaN if there is neither."""
    own = stressed(cohort.exposure.credit.lgd[:, None], scenario.lgd_multiplier)
    return otherwise(own, grade_lgds(cohort.policy, cohort.measurement, scenario, 1)[cohort.rank])


def _covered_drawing(cohort: MeasurementCohort) -> Floats:
    """The drawings, made or to come, that the estimate is taken to have allowed for."""
    line, undrawn = cohort.exposure.credit.line, cohort.exposure.balances.undrawn
    if cohort.exposure.as_release_1:
        return cohort.expected_drawing
    if cohort.basis != EclBasis.POCI:
        return cohort.converted(line.covered)
    # Its estimate lists the drawings themselves, so no conversion factor says what they were.
    made = np.minimum(line.drawn, line.covered)
    return made + cohort.converted(np.minimum(line.covered - made, undrawn))


def _lapsed(cohort: MeasurementCohort, covered: Floats) -> Floats:
    """The drawings that the estimate allowed for, and that are neither made nor still expected."""
    line, flows = cohort.exposure.credit.line, cohort.exposure.credit.estimates
    if cohort.basis != EclBasis.POCI:
        return covered - line.drawn - cohort.expected_drawing
    missed = np.maximum(-flows.expected(), 0) * (flows.padded("due") <= cohort.exposure.day)
    return np.asarray(np.minimum(missed.sum(axis=1), line.covered - line.drawn))


def _recovered_beyond(cohort: MeasurementCohort, drawing: Floats, covered: Floats) -> Floats:
    """What will come back of the drawings beyond those covered, which are lost at the LGD."""
    line = cohort.exposure.credit.line
    beyond = np.maximum(line.drawn + drawing - covered, 0)
    if not beyond.any():
        return beyond
    lgd = np.asarray(sum(s.weight * _lgd(cohort, s)[:, 0] for s in cohort.scenarios))
    made, share = np.maximum(line.drawn - covered, 0), 1 - otherwise(lgd, 1)
    owed = np.minimum(made, cohort.exposure.balances.principal)
    return (beyond - made) * share + np.maximum(owed * share - line.repaid, 0)


def by_estimates(cohort: MeasurementCohort, drawing: Floats) -> list[Working]:
    """The instrument's own dated recoveries. Cash that was due by now no longer counts.

    The first column is the exposure, and each later one takes off a weighted recovery.
    """
    credit, day, covered = cohort.exposure.credit, cohort.exposure.day, _covered_drawing(cohort)
    # A drawing that is never made takes its recoveries along, and they may have been whole.
    flows = less(credit.estimates, _lapsed(cohort, covered))
    years = (flows.padded("due") - day) / DAYS_A_YEAR
    cash = flows.expected() * (years > 0)
    force = cohort.force_of_discount
    if cohort.basis == EclBasis.POCI:
        # Its carrying amount grows at this rate, whatever the policy does for other losses.
        force = -np.log1p(cohort.effective_rate)
    cohort.needs_rate(np.isnan(force))
    years = np.hstack([np.zeros((cohort.size, 1)), np.maximum(years, 0)])
    discount = np.exp(force[:, None] * years)
    ead = cohort.gross + drawing - _recovered_beyond(cohort, drawing, covered)
    if cohort.basis == EclBasis.POCI:
        balances = cohort.exposure.balances
        ead = ead - drawing * balances.priced_in / np.maximum(balances.undrawn, 1)
    amounts = np.hstack([ead[:, None], -cash])
    loss = amounts * discount
    if cohort.basis != EclBasis.POCI:
        # Only a POCI asset may show a gain.
        loss = loss * (loss.sum(axis=1, keepdims=True) > 0)
    none = np.zeros((1, 1))
    return [Working("estimate", 1.0, years * 12, amounts, none, _CERTAIN, _CERTAIN, discount, loss)]
