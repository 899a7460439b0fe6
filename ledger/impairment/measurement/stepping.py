"""The formula of `pd_lgd_ead.py`, several times faster, for plain schedules and level balances.

It steps a block of loans through time together, so no loans × months matrix is ever built. Whether
a loan is stepped depends on that loan alone, so its figure never depends on other loans.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ledger.core.arrays import Floats, Mask, Rows, given, groups
from ledger.core.dates import roll_day
from ledger.events.choices import Repayment
from ledger.impairment.measurement.projection import Projection
from ledger.impairment.schedules.forms import in_relief
from ledger.policy.scenarios import Scenario

BLOCK_ROWS = 25_000
# Whether a payment is due: by the month of the year, the months between payments, and the first's.
_IS_DUE = np.arange(12)[:, None, None] % np.arange(13).clip(1)[:, None] == np.arange(12)


def can_step(projection: Projection, rows: Rows) -> Mask:
    """Which of these rows are plain enough for stepping to give the formula's answer."""
    cohort, life, contract = projection.cohort, projection.life, projection.cohort.contract
    if cohort.measurement.step != "month":
        return np.zeros(len(rows), dtype=bool)
    # From the 28th to the 30th, short months put two payments or none into some periods.
    one_payment_a_period = not 28 <= roll_day(cohort.exposure.day) <= 30
    # Release 1.0 stepped monthly loans alone, and its closes must replay to the last bit.
    plain = (1 if cohort.exposure.as_release_1 else 12) % contract.frequency == 0
    plain &= (contract.instalments.count == 0) & (cohort.fee == 0)
    plain &= ~given(contract.first_repayment) & (contract.balloon == 0)
    plain &= ~in_relief(replace(contract, maturity=life.end), cohort.exposure.day)
    # Stepping compounds its own float noise at the loan's rate.
    plain &= (contract.rate * life.months < 12 * 6) & one_payment_a_period
    return ((plain | life.level) & ~projection.has_own_rates)[rows]


def blocks_to_step(projection: Projection, rows: Rows, drawing: Floats) -> Iterator[Rows]:
    """Split the rows into blocks, with secured loans apart from unsecured.

    The longest loans come first, so that those which have matured drop off the end. Those that
    can lose nothing are left out.
    """
    rows = rows[~_is_covered_throughout(projection, rows, drawing)]
    for _, own in groups((projection.collateral[rows] > 0).astype(np.int32)):
        shortness = (projection.months.max() - projection.months[rows[own]]).astype(np.uint16)
        ordered = rows[own[np.argsort(shortness, kind="stable")]]
        yield from np.array_split(ordered, -(-len(ordered) // BLOCK_ROWS))


def _is_covered_throughout(projection: Projection, rows: Rows, drawing: Floats) -> Mask:
    """Where collateral exceeds the EAD in every scenario. A stepped EAD never rises."""
    cohort = projection.cohort
    if cohort.measurement.secured_lgd or not projection.collateral.any():
        return np.zeros(len(rows), dtype=bool)
    kept = 1 - max(scenario.collateral_haircut for scenario in cohort.scenarios)
    # The margin is for float noise. A wild rate must still be found to give no loss that is finite.
    most = (projection.owed + drawing) * (1 + 1e-6)
    covered = (projection.collateral * kept > most) & (np.abs(projection.force) < 0.5)
    balances = cohort.exposure.balances
    return (covered & (balances.principal > 0) & (balances.interest >= 0))[rows]


def stepped(projection: Projection, rows: Rows, drawing: Floats) -> Floats:
    """The weighted loss of one block from `blocks_to_step`, summed month by month."""
    cohort, months = projection.cohort, projection.months[rows]
    rank = cohort.rank[rows].astype(np.intp) % (len(cohort.policy.grades) + 1)
    ead = _Exposures(projection, rows, drawing[rows])
    force = projection.force[rows]
    monthly, discount = np.exp(force / 12), np.exp(force * (projection.default_timing / 12))
    total, collateral = cohort.no_losses(len(rows)), projection.collateral[rows]
    weighings = _loss_rates(projection, bool(collateral.any()), int(months[0]))
    passes = [
        (so_far, kept, by_grade)
        for so_far, rates in zip(np.atleast_2d(total), weighings, strict=True)
        for kept, by_grade in rates.items()
    ]
    covers = {kept: collateral * kept for _, kept, _ in passes if kept}

    for month, count in enumerate(np.searchsorted(-months, -np.arange(months[0])).tolist()):
        owed, grade, discounted = ead.at(month, count), rank[:count], discount[:count]
        uncovered = {kept: np.maximum(owed - cover[:count], 0) for kept, cover in covers.items()}
        for so_far, kept, by_grade in passes:
            loss = by_grade[month].take(grade, mode="clip")
            loss *= uncovered[kept] if kept else owed
            loss *= discounted
            so_far[:count] += loss
        discounted *= monthly[:count]
        ead.step(month, count)
    return total


class _Exposures:
    """A block's EAD. At each payment, balance × growth − payment is the next balance."""

    def __init__(self, projection: Projection, rows: Rows, drawing: Floats) -> None:
        cohort, level = projection.cohort, projection.life.level[rows]
        owed, running = projection.owed[rows], drawing * projection.runs_off[rows]
        # With no balloon, all that follows the principal falls in proportion to it.
        falling = cohort.exposure.balances.principal[rows] * (1 + cohort.accrual[rows]) + running
        self._balance = np.where(level, owed, falling)
        # Interest goes with the first payment. A drawing that does not run off stays on top.
        self._on_top, self._drawing = owed - self._balance + drawing, drawing - running
        self._has_drawing = self._drawing.any()

        every = np.where(level, 1, cohort.contract.frequency[rows])
        later_payments, self._first_due = np.divmod(
            np.maximum(projection.life.months[rows], 1) - 1, every
        )
        self._all_have_paid = int(self._first_due.max())
        repayment = np.where(level, Repayment.BULLET, cohort.contract.repayment[rows])
        rate = np.where(repayment == Repayment.ANNUITY, cohort.contract.rate[rows] * every / 12, 0)
        payments, repays = later_payments + 1, repayment != Repayment.BULLET
        with np.errstate(invalid="ignore"):
            share = np.where(rate == 0, 1 / payments, rate / -np.expm1(-payments * np.log1p(rate)))
        payment = self._balance * share * repays

        prepaid = (1 - cohort.measurement.prepayment_rate) ** (1 / 12)
        self._keeps = np.where(level, 1, prepaid) if prepaid < 1 else None
        self._growth = np.where(every == 1, 1 + rate, 1)
        if self._keeps is not None:
            self._growth *= self._keeps
        self._payment, self._prepaid = payment * (every == 1), prepaid
        # Those that pay less often than monthly, for each month of the year.
        seldom = np.flatnonzero((every > 1) & repays)
        pattern = every[seldom] * 12 + self._first_due[seldom]
        due = (seldom.compress(is_due.take(pattern)) for is_due in _IS_DUE)
        self._seldom = [(own, 1 + rate[own], payment[own]) for own in due]

    def at(self, month: int, count: int) -> Floats:
        """The EAD of the first `count` rows at the start of a month."""
        if self._has_drawing or month <= self._all_have_paid:
            return self._balance[:count] + self._on_top[:count]
        return self._balance[:count]

    def step(self, month: int, count: int) -> None:
        """Take the first `count` rows through a month."""
        balance, payment = self._balance[:count], self._payment[:count]
        balance *= self._growth[:count]
        if self._keeps is not None:
            payment *= self._keeps[:count]
        balance -= payment
        if month <= self._all_have_paid:
            paid = np.flatnonzero(self._first_due == month)
            self._on_top[paid] = self._drawing.take(paid)
        own, growth, due = self._seldom[month % 12]
        if len(own):
            live = own.searchsorted(count)
            left = due[:live] if self._keeps is None else due[:live] * self._prepaid ** (month + 1)
            balance[own[:live]] = balance.take(own[:live]) * growth[:live] - left


def _loss_rates(projection: Projection, secured: bool, months: int) -> list[dict[float, Floats]]:
    """For the weighted loss, and then for each scenario at 100% if the cohort asks for those."""
    starts = np.arange(months)
    rates = projection.rates_by_grade(starts, starts + 1)
    weighings = [[(scenario.weight, scenario, pd, lgd) for scenario, pd, lgd in rates]]
    if projection.cohort.each_scenario:
        weighings += [[(1.0, *own)] for own in rates]
    secured_lgd = projection.cohort.measurement.secured_lgd
    return [_by_cover(weighing, secured, secured_lgd) for weighing in weighings]


def _by_cover(
    weighing: list[tuple[float, Scenario, Floats, Floats]], secured: bool, secured_lgd: float
) -> dict[float, Floats]:
    """What is lost, by month and grade, of the exposure above each share of the collateral.

    Scenarios with the same haircut share one pass. The secured part's loss is `secured_lgd` on
    all of the exposure, less the same on what is not covered.
    """
    by_cover: dict[float, Floats] = defaultdict(lambda: np.zeros(1))
    for weight, scenario, pd, lgd in weighing:
        kept = 1 - scenario.collateral_haircut if secured else 0
        floor = secured_lgd if kept else 0
        by_cover[kept] = by_cover[kept] + weight * pd * (lgd - floor)
        if floor:
            by_cover[0] = by_cover[0] + weight * pd * floor
    return {kept: rates.T.copy() for kept, rates in by_cover.items()}
