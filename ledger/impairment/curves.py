"""Probability of default (PD) and loss given default (LGD), by grade, year and scenario."""

import numpy as np

from ledger.core.arrays import Floats, Ints
from ledger.impairment.forward import yearly_lgds, yearly_pds
from ledger.policy.base import by_year
from ledger.policy.measurement import Measurement
from ledger.policy.policy import Policy
from ledger.policy.scenarios import Scenario

# A certain default has no logarithm; this makes even one month's survival vanish.
_LOG_OF_NOTHING = -1000.0


def _rows(curves: list[tuple[float, ...] | None], years: int) -> Floats:
    return np.array([by_year(curve or (np.nan,), years) for curve in curves])


def grade_pds(policy: Policy, measurement: Measurement, scenario: Scenario, years: int) -> Floats:
    """Each year's PD given survival, with a row for each grade and a last of NaN for no grade."""
    curves = [measurement.pd.get(grade.name, grade.pd) for grade in policy.grades]
    pds = _rows([*curves, None], years)
    if measurement.pd_model:
        model = policy.models[measurement.pd_model]
        pds[:-1] = np.nan
        if not model.problems([scenario]):
            pds[:-1] = yearly_pds(model, policy.grade_names, scenario, years)
    return stressed(pds, scenario.pd_multiplier)


def grade_lgds(policy: Policy, measurement: Measurement, scenario: Scenario, years: int) -> Floats:
    """Each year's LGD, with a row for each grade and a last row for no grade."""
    lgd, names = measurement.lgd, [*policy.grade_names, ""]
    lgds = _rows([lgd.get(name) if isinstance(lgd, dict) else lgd for name in names], years)
    if measurement.lgd_model:
        model = policy.models[measurement.lgd_model]
        lgds[:] = np.nan if model.problems([scenario]) else yearly_lgds(model, scenario, years)
    return stressed(lgds, scenario.lgd_multiplier)


def stressed(rates: Floats, multiplier: tuple[float, ...]) -> Floats:
    """Yearly rates times a scenario's yearly multipliers, and no more than 100%."""
    return np.minimum(rates * by_year(multiplier, rates.shape[1]), 1)


def _log_survival(pds: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.maximum(np.log1p(-pds), _LOG_OF_NOTHING)


def marginal_pds(pds: Floats, starts: Ints, ends: Ints) -> Floats:
    """The chance of defaulting in each period: its hazard times survival to its start."""
    log_survival = _log_survival(pds)[:, starts // 12] * ((ends - starts) / 12)
    return np.exp(np.cumsum(log_survival, axis=1) - log_survival) * -np.expm1(log_survival)


def pd_between(pds: Floats, curve: Ints, start_months: Ints | int, end_months: Ints) -> Floats:
    """The chance of defaulting between two months, given survival to the first.

    `pds` has a row of yearly PDs for each curve, and `curve` picks each instrument's row.
    """
    yearly = _log_survival(pds)
    before = np.cumsum(yearly, axis=1) - yearly

    def log_survival(months: Ints | int) -> Floats:
        # The last year's PD carries on.
        year = np.minimum(months // 12, pds.shape[1] - 1)
        return before[curve, year] + yearly[curve, year] * (months / 12 - year)

    return -np.expm1(log_survival(end_months) - log_survival(start_months))


def weighted_pd(
    policy: Policy,
    measurement: Measurement,
    rank: Ints,
    own_pd: Floats | None,
    start_months: Ints | int,
    end_months: Ints,
) -> Floats:
    """`pd_between`, weighted over the scenarios (IFRS 9 5.5.17(a); ASBJ ¶43).

    An instrument's own PD replaces its grade's.
    """
    years = int(end_months.max(initial=1)) // 12 + 1
    own = np.flatnonzero(~np.isnan(own_pd)) if own_pd is not None else np.zeros(0, dtype=int)
    total = np.zeros(len(rank))
    for scenario in policy.scenarios_for(measurement):
        pds, curve = grade_pds(policy, measurement, scenario, years), rank
        found = pd_between(pds, curve, start_months, end_months)
        if own_pd is not None and len(own):
            flat = np.repeat(own_pd[own, None], len(scenario.pd_multiplier), axis=1)
            start = np.broadcast_to(start_months, len(rank))[own]
            pds = stressed(flat, scenario.pd_multiplier)
            found[own] = pd_between(pds, np.arange(len(own)), start, end_months[own])
        total += scenario.weight * found
    return total
