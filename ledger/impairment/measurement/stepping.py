"""The formula of `pd_lgd_ead.py`, several times faster, for plain monthly or level balances.

It steps a block of loans through time together, so no loans × months matrix is ever built. Whether
a loan is stepped depends on that loan alone, so its figure never depends on other loans.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ledger.core.arrays import Floats, Mask, Rows, given, groups
from ledger.core.dates import roll_day
from ledger.events.choices import Repayment
from ledger.impairment.measurement.projection import Projection
from ledger.impairment.schedules.forms import in_relief

BLOCK_ROWS = 25_000


def can_step(projection: Projection, rows: Rows) -> Mask:
    """Which of these rows are plain enough for stepping to give the formula's answer."""
    cohort, life, contract = projection.cohort, projection.life, projection.cohort.contract
    if cohort.measurement.step != "month":
        return np.zeros(len(rows), dtype=bool)
    # From the 28th to the 30th, short months put two payments or none into some periods.
    one_payment_a_period = not 28 <= roll_day(cohort.exposure.day) <= 30
    plain = (contract.frequency == 1) & (contract.instalments.count == 0) & (cohort.fee == 0)
    plain &= ~given(contract.first_repayment) & (contract.balloon == 0)
    plain &= ~in_relief(contract, cohort.exposure.day)
    # Stepping compounds its own float noise at the loan's rate.
    plain &= (contract.rate * life.months < 12 * 6) & one_payment_a_period
    return ((plain | life.level) & ~projection.has_own_rates)[rows]


def blocks_to_step(projection: Projection, rows: Rows) -> Iterator[Rows]:
    """Split the rows into blocks, with secured loans apart from unsecured.

    The longest loans come first, so that those which have matured drop off the end.
    """
    for _, own in groups((projection.collateral[rows] > 0).astype(np.int32)):
        shortness = (projection.months.max() - projection.months[rows[own]]).astype(np.uint16)
        ordered = rows[own[np.argsort(shortness, kind="stable")]]
        yield from np.array_split(ordered, -(-len(ordered) // BLOCK_ROWS))


def stepped(projection: Projection, rows: Rows, drawing: Floats) -> Floats:
    """The weighted loss of one block from `blocks_to_step`, summed month by month."""
    cohort, months = projection.cohort, projection.months[rows]
    rank = cohort.rank[rows].astype(np.intp)
    running = drawing[rows] * projection.runs_off[rows]
    balance, growth, payment = _repayment(projection, rows, running)
    # Interest goes with the first payment. A drawing that does not run off is on top throughout.
    extra = projection.owed[rows] - balance + drawing[rows]
    drawing = drawing[rows] - running
    monthly = np.exp(projection.force[rows] / 12)
    discount = np.exp(projection.force[rows] * (projection.default_timing / 12))
    prepaid = (1 - cohort.measurement.prepayment_rate) ** (1 / 12)
    keeps = np.where(projection.life.level[rows], 1, prepaid) if prepaid < 1 else None
    growth = growth if keeps is None else growth * keeps
    rates = _loss_rates(projection, rows, int(months[0]))

    total, has_drawing = np.zeros(len(rows)), drawing.any()
    for month, count in enumerate(np.searchsorted(-months, -np.arange(months[0]))):
        live = slice(count)
        ead = balance[live] + extra[live] if month == 0 or has_drawing else balance[live]
        for cover, by_grade in rates:
            exposed = ead if cover is None else np.maximum(ead - cover[live], 0)
            loss = by_grade[month].take(rank[live])
            loss *= exposed
            loss *= discount[live]
            total[live] += loss
        extra = drawing
        discount[live] *= monthly[live]
        balance[live] *= growth[live]
        if keeps is not None:
            payment[live] *= keeps[live]
        balance[live] -= payment[live]
    return total


def _repayment(
    projection: Projection, rows: Rows, running: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each month, balance × growth − payment is the next balance."""
    cohort, level = projection.cohort, projection.life.level[rows]
    # With no balloon, all that follows the principal falls in proportion to it.
    falling = cohort.exposure.balances.principal[rows] * (1 + cohort.accrual[rows]) + running
    balance = np.where(level, projection.owed[rows], falling)
    repayment = np.where(level, Repayment.BULLET, cohort.contract.repayment[rows])
    rate = np.where(repayment == Repayment.ANNUITY, cohort.contract.rate[rows] / 12, 0)
    payments = np.maximum(projection.life.months[rows], 1)
    with np.errstate(invalid="ignore"):
        share = np.where(rate == 0, 1 / payments, rate / -np.expm1(-payments * np.log1p(rate)))
    return balance, 1 + rate, balance * share * (repayment != Repayment.BULLET)


def _loss_rates(
    projection: Projection, rows: Rows, months: int
) -> list[tuple[Floats | None, Floats]]:
    """What is lost of the exposure above each level of cover, by month and grade.

    Scenarios with the same haircut share one pass. The secured part's loss is `secured_lgd` on
    all of the exposure, less the same on what is not covered.
    """
    collateral, secured_lgd = projection.collateral[rows], projection.cohort.measurement.secured_lgd
    by_cover: dict[float, Floats] = defaultdict(lambda: np.zeros(1))
    starts = np.arange(months)
    for scenario, pd, lgd in projection.rates_by_grade(starts, starts + 1):
        kept = 1 - scenario.collateral_haircut if collateral.any() else 0
        floor = secured_lgd if kept else 0
        by_cover[kept] = by_cover[kept] + scenario.weight * pd * (lgd - floor)
        if floor:
            by_cover[0] = by_cover[0] + scenario.weight * pd * floor
    return [
        (collateral * kept if kept else None, rates.T.copy()) for kept, rates in by_cover.items()
    ]
