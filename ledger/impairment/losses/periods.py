"""PD × LGD × EAD over the periods to come, for stages 1 and 2."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ledger.arrays import Floats, Ints, Mask, given, groups, otherwise
from ledger.impairment.curves import grade_lgds, grade_pds, marginal_pds, stressed
from ledger.impairment.life import Life, remaining_life, with_average_life
from ledger.impairment.losses.carrying import projected_carrying
from ledger.impairment.losses.group import Group, Working
from ledger.threads import in_threads

# Instruments × periods in one batch: a few such matrices fit a core's cache.
BATCH_CELLS = 65_536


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

    def batches(self) -> Iterator["Batch"]:
        # Like with like, so that most batches can skip most steps.
        traits = (self.life.level, self.own, self.fee != 0, self.drawing > 0, self.collateral > 0)
        key = self.months.astype(np.int32)
        if self.group.size > BATCH_CELLS // 64:
            key = key * 2 + (self.group.contract.frequency > 1)
            for trait in traits:
                key = key * 2 + trait
        for _, rows in groups(key):
            months = int(self.months[rows[0]])
            size = max(BATCH_CELLS // months, 1)
            for start in range(0, len(rows), size):
                yield Batch(self, rows[start : start + size], months)


class Batch:
    def __init__(self, projection: Projection, rows: Ints, months: int) -> None:
        self._all, self._group, self.rows = projection, projection.group, rows
        measurement = self._group.measurement
        self._starts = np.arange(0, months, 12 if measurement.step == "year" else 1)
        self._ends = np.append(self._starts[1:], months)
        within = {"start": 0, "middle": 0.5, "end": 1}[measurement.default_timing]
        self._months = self._starts + (self._ends - self._starts) * within

    def _by_scenario(self, key: str) -> tuple[list[Floats], Ints | slice]:
        """Yearly rates under each scenario, and the row of them that each instrument takes."""
        tables, rank = getattr(self._all, f"{key}s"), self._group.rank[self.rows]
        if not self._all.own[self.rows].any():
            return tables, rank
        own = getattr(self._group.exposure.credit, key)[self.rows, None]
        own = np.repeat(own, tables[0].shape[1], axis=1)
        return [
            otherwise(stressed(own, getattr(scenario, f"{key}_multiplier")), table[rank])
            for scenario, table in zip(self._group.scenarios, tables, strict=True)
        ], slice(None)

    def _rates(self) -> tuple[list[Floats], list[Floats], Ints | slice]:
        (pds, curve), (lgds, _) = self._by_scenario("pd"), self._by_scenario("lgd")
        marginal = [marginal_pds(yearly, self._starts, self._ends) for yearly in pds]
        return marginal, [yearly[:, self._starts // 12] for yearly in lgds], curve

    def _discount(self) -> Floats:
        exponent = self._all.force[self.rows, None] * (self._months / 12)
        return np.exp(exponent, out=exponent)

    def _carrying(self) -> Floats:
        return projected_carrying(self._group, self._all.life, self.rows, self._starts)

    def workings(self) -> list[Working]:
        """The formula as it is written, every term shown."""
        marginal, lgds, curve = self._rates()
        ead, discount = self._carrying() + self._all.drawing[self.rows, None], self._discount()
        found = []
        for scenario, pd, lgd in zip(self._group.scenarios, marginal, lgds, strict=True):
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
        marginal, lgds, curve = self._rates()
        collateral, drawing = self._all.collateral[self.rows], self._all.drawing[self.rows]
        secured_lgd = self._group.measurement.secured_lgd
        carrying, discount = self._carrying(), self._discount()
        unsecured: dict[float, Floats] = defaultdict(lambda: np.zeros(1))
        secured: dict[float, Floats] = defaultdict(lambda: np.zeros(1))
        for scenario, pd, lgd in zip(self._group.scenarios, marginal, lgds, strict=True):
            kept = 1 - scenario.collateral_haircut if collateral.any() else 0
            unsecured[kept] = unsecured[kept] + scenario.weight * pd * lgd
            secured[kept] = secured[kept] + scenario.weight * pd * secured_lgd

        def loss(ead: Floats) -> Floats:
            total = np.zeros(len(self.rows))
            for kept, rates in unsecured.items():
                exposed = np.maximum(ead - (collateral * kept)[:, None], 0) if kept else ead
                total += np.einsum("ij,ij,ij->i", exposed, discount, rates[curve])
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
