"""PD × LGD × EAD over the periods to come, for stages 1 and 2."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ledger.arrays import Floats, Ints, Mask, given, groups, otherwise
from ledger.impairment.curves import grade_lgds, grade_pds, marginal_pds, stressed
from ledger.impairment.life import Life, remaining_life, with_average_life
from ledger.impairment.losses.carrying import projected_carrying
from ledger.impairment.losses.group import Group, Working
from ledger.policy.scenarios import Scenario
from ledger.threads import in_threads

# Instruments × periods in one batch: a few such matrices fit a core's cache.
BATCH_CELLS = 65_536

Rates = list[tuple[Scenario, Floats, Floats]]
"""Each scenario, with its marginal PDs and its LGDs by period."""


def life_of(group: Group) -> Life:
    contract, measurement, day = group.contract, group.measurement, group.exposure.day
    life = remaining_life(
        day,
        contract.kind,
        contract.maturity,
        contract.extension_months,
        measurement.life_months or 0,
    )
    if averages := measurement.average_life_months:
        months = [averages.get(grade.category, 0) for grade in group.policy.grades]  # type: ignore[arg-type]
        life = with_average_life(life, day, np.array([*months, 0])[group.rank])
    group.lacks(
        life.months == 0,
        "has no maturity. Give it one, or give its segment a measurement.life_months.",
    )
    if group.basis == 1 and measurement.minimum_12_months:
        short = life.months < 12
        return Life(np.maximum(life.months, 12), life.end, life.level | short)
    return life


class Projection:
    """A group's instruments, in batches that have the same number of months to run."""

    def __init__(self, group: Group) -> None:
        self.group, self.life = group, life_of(group)
        months = np.maximum(self.life.months, 1)
        self.months = np.minimum(months, 12) if group.basis == 1 else months
        years = -(-int(self.months.max()) // 12)
        policy, measurement, credit = group.policy, group.measurement, group.exposure.credit
        self.pds = [grade_pds(policy, measurement, s, years) for s in group.scenarios]
        self.lgds = [grade_lgds(policy, measurement, s, years) for s in group.scenarios]
        for key, own, tables in (("pd", credit.pd, self.pds), ("lgd", credit.lgd, self.lgds)):
            unknown = np.isnan(np.array(tables)).any(axis=(0, 2))
            group.lacks_for_grade(unknown[group.rank] & ~given(own), key)
        group.needs_rate(True)
        self.own: Mask = given(credit.pd) | given(credit.lgd)
        # Worked out here, once, so that threads only read them.
        self.drawing, self.collateral = group.expected_drawing, group.collateral
        self.force, self.fee = group.force_of_discount, group.fee
        self.rates_by_grade: dict[int, Rates] = {}

    def batches(self) -> Iterator["Batch"]:
        # Like next to like, so that most batches can skip most steps.
        traits = np.zeros(self.group.size, dtype=np.uint8)
        for trait in (
            self.own,
            self.life.level,
            self.fee != 0,
            self.group.contract.frequency > 1,
            self.collateral > 0,
            self.drawing > 0,
        ):
            traits = traits * 2 + trait
        order = np.argsort(traits, kind="stable")
        for months, rows in groups(self.months[order]):
            size = max(BATCH_CELLS // months, 1)
            for start in range(0, len(rows), size):
                yield Batch(self, order[rows[start : start + size]], months)


class Batch:
    def __init__(self, projection: Projection, rows: Ints, months: int) -> None:
        self._all, self._group, self.rows = projection, projection.group, rows
        measurement = self._group.measurement
        self._starts = np.arange(0, months, 12 if measurement.step == "year" else 1)
        self._ends = np.append(self._starts[1:], months)
        within = {"start": 0, "middle": 0.5, "end": 1}[measurement.default_timing]
        self._months = self._starts + (self._ends - self._starts) * within

    def _rates(self) -> tuple[Rates, Ints | slice]:
        """The rates, and the row of them that each instrument takes."""
        every, rank = self._all, self._group.rank[self.rows]
        if every.own[self.rows].any():
            pds, lgds = self._own("pd", every.pds, rank), self._own("lgd", every.lgds, rank)
            return self._by_period(pds, lgds), slice(None)
        if (months := int(self._ends[-1])) not in every.rates_by_grade:
            every.rates_by_grade[months] = self._by_period(every.pds, every.lgds)
        return every.rates_by_grade[months], rank

    def _own(self, key: str, tables: list[Floats], rank: Ints) -> list[Floats]:
        own = getattr(self._group.exposure.credit, key)[self.rows, None]
        own = np.repeat(own, tables[0].shape[1], axis=1)
        return [
            otherwise(stressed(own, getattr(scenario, f"{key}_multiplier")), table[rank])
            for scenario, table in zip(self._group.scenarios, tables, strict=True)
        ]

    def _by_period(self, pds: list[Floats], lgds: list[Floats]) -> Rates:
        return [
            (scenario, marginal_pds(pd, self._starts, self._ends), lgd[:, self._starts // 12])
            for scenario, pd, lgd in zip(self._group.scenarios, pds, lgds, strict=True)
        ]

    def _discount(self) -> Floats:
        exponent = self._all.force[self.rows, None] * (self._months / 12)
        return np.exp(exponent, out=exponent)

    def _carrying(self) -> Floats:
        return projected_carrying(self._group, self._all.life, self.rows, self._starts)

    def workings(self) -> list[Working]:
        """The formula as it is written, every term shown."""
        rates, curve = self._rates()
        ead, discount = self._carrying() + self._all.drawing[self.rows, None], self._discount()
        found = []
        for scenario, pd, lgd in rates:
            cover = self._all.collateral[self.rows, None] * (1 - scenario.collateral_haircut)
            lost = lgd[curve] * np.maximum(ead - cover, 0)
            lost += self._group.measurement.secured_lgd * np.minimum(ead, cover)
            loss = pd[curve] * lost * discount
            terms = (self._months, ead, cover, pd[curve], lgd[curve], discount, loss)
            found.append(Working(scenario.name, scenario.weight, *terms))
        return found

    def losses(self) -> tuple[Floats, Floats]:
        """The same sums, quickly: with nothing more drawn, and in all.

        Scenarios that leave the same collateral share one pass over the matrix.
        """
        rates, curve = self._rates()
        collateral, drawing = self._all.collateral[self.rows], self._all.drawing[self.rows]
        secured_lgd = self._group.measurement.secured_lgd
        carrying, discount = self._carrying(), self._discount()
        unsecured: dict[float, Floats] = defaultdict(lambda: np.zeros(1))
        secured: dict[float, Floats] = defaultdict(lambda: np.zeros(1))
        for scenario, pd, lgd in rates:
            kept = 1 - scenario.collateral_haircut if collateral.any() else 0
            unsecured[kept] = unsecured[kept] + scenario.weight * pd * lgd
            secured[kept] = secured[kept] + scenario.weight * pd * secured_lgd

        def loss(ead: Floats) -> Floats:
            total = np.zeros(len(self.rows))
            for kept, lost in unsecured.items():
                exposed = np.maximum(ead - (collateral * kept)[:, None], 0) if kept else ead
                total += np.einsum("ij,ij,ij->i", exposed, discount, lost[curve])
                if kept and secured_lgd:
                    total += np.einsum("ij,ij,ij->i", ead - exposed, discount, secured[kept][curve])
            return total

        drawn = loss(carrying)
        return drawn, loss(carrying + drawing[:, None]) if drawing.any() else drawn


def by_periods(group: Group) -> tuple[Floats, Floats]:
    drawn, total = np.zeros((2, group.size))
    batches = list(Projection(group).batches())
    for batch, losses in zip(batches, in_threads(Batch.losses, batches, group.size), strict=True):
        drawn[batch.rows], total[batch.rows] = losses
    return drawn, total
