"""Methods with no PD: loss rates and the provision matrix."""

import numpy as np

from ledger.core.arrays import Floats, Ints
from ledger.impairment.basis import EclBasis
from ledger.impairment.measurement.cohort import MeasurementCohort, Working
from ledger.policy.measurement import Band


def by_loss_rate(cohort: MeasurementCohort, drawing: Floats) -> list[Working]:
    """The exposure times a 12-month or a lifetime loss rate (IFRS 9 B5.5.12; ASBJ ¶17)."""
    key = "loss_rate" if cohort.basis == EclBasis.TWELVE_MONTHS else "lifetime_loss_rate"
    stated = getattr(cohort.measurement, key)
    names = [*cohort.policy.grade_names, ""]
    rates = [stated.get(name) if isinstance(stated, dict) else stated for name in names]
    rate = np.array(rates, dtype=float)[cohort.rank]
    cohort.add_parameter_gap(np.isnan(rate), key)
    return _at_rate(cohort, cohort.owed_at_default + drawing, rate)


def by_provision_matrix(cohort: MeasurementCohort, drawing: Floats) -> list[Working]:
    """The exposure times the rate for its time past due (IFRS 9 B5.5.35; ASBJ ¶38)."""
    bands, credit = cohort.measurement.bands, cohort.exposure.credit
    band = band_of(bands, credit.days_past_due, credit.months_past_due)
    return _at_rate(
        cohort, cohort.owed_at_default + drawing, np.array([b.rate for b in bands])[band]
    )


def band_of(bands: tuple[Band, ...], days: Ints, months: Ints) -> Ints:
    """Each instrument's band, by days or by months past due, whichever the bands are in."""
    late = days if bands[0].to_months is None else months
    return np.searchsorted([band.end or 0 for band in bands[:-1]], late)


def _at_rate(cohort: MeasurementCohort, ead: Floats, rate: Floats) -> list[Working]:
    """Apply rates that already allow for collateral and for the time value of money."""
    one, none = np.ones((1, 1)), np.zeros((1, 1))
    found = []
    for scenario in cohort.scenarios:
        adjusted = rate[:, None] * cohort.measurement.forward_adjustment * scenario.loss_multiplier
        adjusted = np.minimum(adjusted, 1)
        terms = (none, ead[:, None], none, one, adjusted, one, ead[:, None] * adjusted)
        found.append(Working(scenario.name, scenario.weight, *terms))
    return found
