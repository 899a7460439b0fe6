"""What PD × LGD × EAD needs for a cohort: each instrument's life, and PDs and LGDs by year."""

import numpy as np

from ledger.core.arrays import Floats, Ints, Mask, Rows, given, otherwise
from ledger.events.choices import CATEGORIES
from ledger.impairment.basis import EclBasis
from ledger.impairment.curves import grade_lgds, grade_pds, marginal_pds, stressed
from ledger.impairment.life import Life, remaining_life, with_average_life
from ledger.impairment.measurement.cohort import MeasurementCohort
from ledger.messages import say
from ledger.policy.scenarios import Scenario

Rates = list[tuple[Scenario, Floats, Floats]]
"""Each scenario, with its marginal PDs and its LGDs by period."""

_WITHIN_A_PERIOD = {"start": 0, "middle": 0.5, "end": 1}


def life_of(cohort: MeasurementCohort) -> Life:
    """The expected life (IFRS 9 5.5.19-20), after the simplifications of ASBJ ¶46 and ¶63."""
    contract, measurement, day = cohort.contract, cohort.measurement, cohort.exposure.day
    life = remaining_life(
        day,
        contract.kind,
        contract.maturity,
        contract.extension_months,
        measurement.life_months or 0,
        cohort.exposure.as_release_1,
    )
    if measurement.average_life_months:
        averages: dict = measurement.average_life_months
        months = [averages.get(grade.category, 0) for grade in cohort.policy.grades]
        own, worse = np.array([*months, 0])[cohort.rank], cohort.exposure.credit.worse_category
        for code, category in enumerate(CATEGORIES, 1):
            own[worse == code] = averages.get(category, 0)
        life = with_average_life(life, day, own)
    cohort.add_gap(life.months == 0, lambda _: say("gaps.no_maturity"))
    # Stage 2 keeps the minimum, or a short loan's loss would fall as its risk rose.
    kept = not (cohort.simplified or cohort.exposure.as_release_1)
    if measurement.minimum_12_months and (cohort.basis == EclBasis.TWELVE_MONTHS or kept):
        return Life(np.maximum(life.months, 12), life.end, life.level | (life.months < 12))
    return life


class Projection:
    """A cohort's parameters for the periods to come.

    What is missing goes to the cohort's gaps. `months` is each instrument's horizon: its life, or
    at most 12 months in stage 1.
    """

    def __init__(self, cohort: MeasurementCohort) -> None:
        self.cohort, self.life = cohort, life_of(cohort)
        months = np.maximum(self.life.months, 1)
        self.months = np.minimum(months, 12) if cohort.basis == EclBasis.TWELVE_MONTHS else months
        policy, measurement, credit = cohort.policy, cohort.measurement, cohort.exposure.credit
        self.default_timing = _WITHIN_A_PERIOD[measurement.default_timing]
        years = -(-int(self.months.max()) // 12)
        self._pds = [grade_pds(policy, measurement, s, years) for s in cohort.scenarios]
        self._lgds = [grade_lgds(policy, measurement, s, years) for s in cohort.scenarios]
        for key, own, tables in (("pd", credit.pd, self._pds), ("lgd", credit.lgd, self._lgds)):
            unknown = np.isnan(np.array(tables)).any(axis=(0, 2))
            cohort.add_parameter_gap(unknown[cohort.rank] & ~given(own), key)
        cohort.needs_rate(True)
        self.has_own_rates: Mask = given(credit.pd) | given(credit.lgd)
        # Worked out here, once, so that threads only read them.
        self.drawing, self.collateral = cohort.expected_drawing, cohort.collateral
        self.force, self.owed = cohort.force_of_discount, cohort.owed_at_default
        self.runs_off: Mask = cohort.runs_off & ~self.life.level

    def rates_by_grade(self, starts: Ints, ends: Ints) -> Rates:
        """The PDs and LGDs of the periods between these months, with a row for each grade."""
        return self._by_period(self._pds, self._lgds, starts, ends)

    def rates_of(self, rows: Rows, starts: Ints, ends: Ints) -> Rates:
        """The PDs and LGDs of these instruments. Their own take the place of their grades'."""
        rank = self.cohort.rank[rows]
        if not self.has_own_rates[rows].any():
            return [(s, pd[rank], lgd[rank]) for s, pd, lgd in self.rates_by_grade(starts, ends)]

        def own(key: str, tables: list[Floats]) -> list[Floats]:
            flat = np.repeat(
                getattr(self.cohort.exposure.credit, key)[rows, None], tables[0].shape[1], 1
            )
            return [
                otherwise(stressed(flat, getattr(scenario, f"{key}_multiplier")), table[rank])
                for scenario, table in zip(self.cohort.scenarios, tables, strict=True)
            ]

        return self._by_period(own("pd", self._pds), own("lgd", self._lgds), starts, ends)

    def _by_period(self, pds: list[Floats], lgds: list[Floats], starts: Ints, ends: Ints) -> Rates:
        return [
            (scenario, marginal_pds(pd, starts, ends), lgd[:, starts // 12])
            for scenario, pd, lgd in zip(self.cohort.scenarios, pds, lgds, strict=True)
        ]
