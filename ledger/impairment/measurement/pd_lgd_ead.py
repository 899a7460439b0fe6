"""PD × LGD × EAD over the periods to come, for stages 1 and 2."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ledger.core.arrays import Floats, Ints, groups
from ledger.core.threads import in_threads
from ledger.impairment.measurement.carrying import projected_exposure
from ledger.impairment.measurement.cohort import MeasurementCohort, Working, weighted
from ledger.impairment.measurement.projection import Projection
from ledger.impairment.measurement.stepping import blocks_to_step, can_step, stepped

# Instruments × periods in one batch: a few such matrices fit a core's cache.
BATCH_CELLS = 32_768

Losses = Callable[[Floats], Floats]


def workings(projection: Projection, rows: Ints, drawing: Floats) -> list[Working]:
    """The formula as it is written, for instruments with the same number of months to run."""
    cohort, months = projection.cohort, int(projection.months[rows[0]])
    starts = np.arange(0, months, 12 if cohort.measurement.step == "year" else 1)
    ends = np.append(starts[1:], months)
    default_at = starts + (ends - starts) * projection.default_timing

    ead = projected_exposure(projection, rows, starts, drawing)
    discount = np.exp(projection.force[rows, None] * (default_at / 12))
    found = []
    for scenario, pd, lgd in projection.rates_of(rows, starts, ends):
        cover = projection.collateral[rows, None] * (1 - scenario.collateral_haircut)
        lost = lgd * np.maximum(ead - cover, 0)
        if secured_lgd := cohort.measurement.secured_lgd:
            lost += secured_lgd * np.minimum(ead, cover)
        terms = default_at, ead, cover, pd, lgd, discount, pd * lost * discount
        found.append(Working(scenario.name, scenario.weight, *terms))
    return found


def in_periods(cohort: MeasurementCohort, drawing: Floats) -> list[Working]:
    return workings(Projection(cohort), np.arange(cohort.size), drawing)


def by_periods(cohort: MeasurementCohort) -> tuple[Floats, Floats]:
    """The weighted loss with nothing more drawn, and in all."""
    projection = Projection(cohort)
    drawn = _losses(projection, np.arange(cohort.size), np.zeros(cohort.size))
    total, undrawn = drawn.copy(), np.flatnonzero(projection.drawing)
    total[undrawn] = _losses(projection, undrawn, projection.drawing)[undrawn]
    return drawn, total


def _losses(projection: Projection, rows: Ints, drawing: Floats) -> Floats:
    def by_formula(rows: Ints) -> Floats:
        return weighted(workings(projection, rows, drawing))

    plain = can_step(projection, rows)
    by_steps = partial(stepped, projection, drawing=drawing)
    jobs: list[tuple[Losses, Ints]] = [
        (by_steps, block) for block in blocks_to_step(projection, rows[plain])
    ]
    jobs += [(by_formula, batch) for batch in _batches(projection, rows[~plain])]
    losses = np.zeros(projection.cohort.size)
    found = in_threads(lambda job: job[0](job[1]), jobs, len(rows))
    for (_, own), loss in zip(jobs, found, strict=True):
        losses[own] = loss
    return losses


def _batches(projection: Projection, rows: Ints) -> Iterator[Ints]:
    # Like next to like, so that most batches can skip most steps.
    cohort = projection.cohort
    traits = projection.has_own_rates[rows] * 2 + (cohort.fee[rows] != 0)
    rows = rows[np.argsort(traits.astype(np.uint8), kind="stable")]
    for months, own in groups(projection.months[rows]):
        yield from np.array_split(rows[own], -(-len(own) // max(BATCH_CELLS // months, 1)))
