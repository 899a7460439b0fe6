"""Methods with no PD: loss rates and the provision matrix."""

import numpy as np

from ledger.core.arrays import Floats, Ints, runs
from ledger.impairment.basis import EclBasis
from ledger.impairment.measurement.cohort import MeasurementCohort, Working
from ledger.impairment.schedules.unpaid import owed_on
from ledger.policy.measurement import Band
from ledger.policy.scenarios import Scenario


def by_loss_rate(cohort: MeasurementCohort, drawing: Floats) -> list[Working]:
    """The exposure times a 12-month or a lifetime loss rate (IFRS 9 B5.5.12; ASBJ ¶17)."""
    key = "loss_rate" if cohort.basis == EclBasis.TWELVE_MONTHS else "lifetime_loss_rate"
    stated = getattr(cohort.measurement, key)
    names = [*cohort.policy.grade_names, ""]
    rates = [stated.get(name) if isinstance(stated, dict) else stated for name in names]
    rate = np.array(rates, dtype=float)[cohort.rank]
    cohort.add_parameter_gap(np.isnan(rate), key)
    return _at_rate(cohort, (cohort.owed_at_default + drawing)[:, None], rate[:, None])


def by_provision_matrix(cohort: MeasurementCohort, drawing: Floats) -> list[Working]:
    """The exposure times the rate for its time past due (IFRS 9 B5.5.35; ASBJ ¶38).

    Where an invoice has instalments, the workings have a column for each band in use.
    """
    bands, credit = cohort.measurement.bands, cohort.exposure.credit
    ead, rates = (cohort.owed_at_default + drawing)[:, None], np.array([b.rate for b in bands])
    if not credit.instalments.count.any():
        band = band_of(bands, credit.days_past_due, credit.months_past_due)
        return _at_rate(cohort, ead, rates[band, None])
    shares = shares_by_band(cohort)
    used = shares.any(axis=0)
    return _at_rate(cohort, ead * shares[:, used], rates[None, used])


def shares_by_band(cohort: MeasurementCohort) -> Floats:
    """The share of each instrument that is in each band.

    An invoice's oldest unpaid instalment is as late as the invoice. The others have their own ages.
    """
    bands, credit = cohort.measurement.bands, cohort.exposure.credit
    whole = band_of(bands, credit.days_past_due, credit.months_past_due)
    lines = credit.instalments
    owner, line, left = owed_on(lines, cohort.exposure.balances.principal)
    own = band_of(bands, lines.table["days"][line], lines.table["months"][line])
    band = np.where(runs(owner)[0], whole[owner], np.minimum(own, whole[owner]))
    amounts = np.zeros((cohort.size, len(bands)))
    np.add.at(amounts, (owner, band), left)
    undivided = np.flatnonzero(~amounts.any(axis=1))
    amounts[undivided, whole[undivided]] = 1
    return amounts / amounts.sum(axis=1, keepdims=True)


def band_rates(cohort: MeasurementCohort, scenario: Scenario) -> Floats:
    """The rate of each band under a scenario."""
    return _adjusted(cohort, scenario, np.array([band.rate for band in cohort.measurement.bands]))


def band_of(bands: tuple[Band, ...], days: Ints, months: Ints) -> Ints:
    """Each instrument's band, by days or by months past due, whichever the bands are in."""
    late = days if bands[0].to_months is None else months
    return np.searchsorted([band.end or 0 for band in bands[:-1]], late)


def _adjusted(cohort: MeasurementCohort, scenario: Scenario, rate: Floats) -> Floats:
    return np.minimum(rate * cohort.measurement.forward_adjustment * scenario.loss_multiplier, 1)


def _at_rate(cohort: MeasurementCohort, ead: Floats, rate: Floats) -> list[Working]:
    """Apply rates that already allow for collateral and for the time value of money."""
    one, none = np.ones((1, 1)), np.zeros((1, 1))
    found = []
    for scenario in cohort.scenarios:
        adjusted = _adjusted(cohort, scenario, rate)
        terms = (none, ead, none, one, adjusted, one, ead * adjusted)
        found.append(Working(scenario.name, scenario.weight, *terms))
    return found
