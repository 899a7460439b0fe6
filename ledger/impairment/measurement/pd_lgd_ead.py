"""12-month and lifetime ECL by PD × LGD × EAD, for stages 1 and 2 (IFRS 9 5.5.17; ASBJ ¶43-47).

    loss of a period = marginal PD × LGD × (EAD - collateral) × discount factor

The ECL is the sum over the periods, weighted over the scenarios. Stage 1 counts the defaults of the
next 12 months (B5.5.43), and stage 2 those of the whole expected life.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ledger.core.arrays import Floats, Ints, Rows, groups
from ledger.core.threads import in_threads
from ledger.impairment.measurement.cohort import MeasurementCohort, Working
from ledger.impairment.measurement.ead import projected_exposure
from ledger.impairment.measurement.projection import Projection
from ledger.impairment.measurement.stepping import blocks_to_step, can_step, stepped

# Instruments × periods in one batch: a few such matrices fit a core's cache.
BATCH_CELLS = 32_768

Losses = Callable[[Floats], Floats]


def workings(projection: Projection, rows: Rows, drawing: Floats) -> list[Working]:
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


def by_pd_lgd_ead(cohort: MeasurementCohort, drawing: Floats) -> list[Working]:
    """The arithmetic to show for a cohort whose instruments have the same months to run."""
    return workings(Projection(cohort), np.arange(cohort.size), drawing)


def pd_lgd_ead_losses(cohort: MeasurementCohort) -> tuple[Floats, Floats]:
    """The weighted loss of any cohort: with nothing more drawn, and with the expected drawing."""
    projection = Projection(cohort)
    drawn = _losses(projection, np.arange(cohort.size), np.zeros(cohort.size))
    total, undrawn = drawn.copy(), np.flatnonzero(projection.drawing)
    if len(undrawn):
        total[..., undrawn] = _losses(projection, undrawn, projection.drawing)[..., undrawn]
    return drawn, total


def _losses(projection: Projection, rows: Rows, drawing: Floats) -> Floats:
    """The losses of these rows, by `stepping.py` where it applies and otherwise by the formula."""

    def by_formula(rows: Rows) -> Floats:
        return projection.cohort.weighted_loss(workings(projection, rows, drawing))

    plain = can_step(projection, rows)
    by_steps = partial(stepped, projection, drawing=drawing)
    jobs: list[tuple[Losses, Ints]] = [
        (by_steps, block) for block in blocks_to_step(projection, rows[plain], drawing)
    ]
    jobs += [(by_formula, batch) for batch in _batches(projection, rows[~plain])]
    losses = projection.cohort.no_losses(projection.cohort.size)
    found = in_threads(lambda job: job[0](job[1]), jobs, len(rows))
    for (_, own), loss in zip(jobs, found, strict=True):
        losses[..., own] = loss
    return losses


def _batches(projection: Projection, rows: Rows) -> Iterator[Rows]:
    # Like next to like, so that most batches can skip most steps.
    cohort = projection.cohort
    traits = projection.has_own_rates[rows] * 2 + (cohort.fee[rows] != 0)
    rows = rows[np.argsort(traits.astype(np.uint8), kind="stable")]
    for months, own in groups(projection.months[rows]):
        yield from np.array_split(rows[own], -(-len(own) // max(BATCH_CELLS // months, 1)))
