"""Exposure at default (EAD), as it will stand at the start of each period to come.

It follows the contractual schedule, less expected prepayments (IFRS 9 Appendix A; ASBJ ¶29-30).
"""

from dataclasses import replace

import numpy as np

from ledger.core.arrays import Dates, Floats, Ints, Rows
from ledger.core.dates import EARLIEST, add_months
from ledger.impairment.contract import Contract
from ledger.impairment.life import Life
from ledger.impairment.measurement.cohort import MeasurementCohort
from ledger.impairment.measurement.projection import Projection
from ledger.impairment.schedules.forms import deferred_interest, for_all, in_relief, schedules


def projected_exposure(projection: Projection, rows: Rows, months: Ints, drawing: Floats) -> Floats:
    """The EAD of these rows, with a column for each of `months` from the reporting date.

    It is the gross carrying amount, the interest to the day of default and the expected drawing.
    """
    cohort, life, level = projection.cohort, projection.life, projection.life.level[rows]
    running = drawing[rows] * projection.runs_off[rows]
    if not level.any():
        carrying = _scheduled(cohort, life, rows, months, running)
    else:
        carrying = np.repeat(projection.owed[rows, None], len(months), axis=1)
        if not level.all():
            carrying[~level] = _scheduled(cohort, life, rows[~level], months, running[~level])
    return carrying + (drawing[rows] - running)[:, None]


def _scheduled(
    cohort: MeasurementCohort, life: Life, rows: Rows, months: Ints, drawing: Floats
) -> Floats:
    """Today's principal spread over the payments to come. Accrued interest stays until the next."""
    day, balances = cohort.exposure.day, cohort.exposure.balances
    days = add_months(day, months)[None, :]
    contract = replace(cohort.contract.take(rows), maturity=life.end[rows])
    principal, interest, fee = balances.principal[rows], balances.interest[rows], cohort.fee[rows]
    parts = list(schedules(contract, principal, day))
    carrying = for_all(parts, lambda schedule: schedule.owed(days))
    carrying[:, 0] = principal
    added = []
    if cohort.measurement.accrue_to_default_months:
        added.append(carrying * cohort.accrual[rows, None])
    if drawing.any():
        whole = list(schedules(contract, principal + drawing, day))
        added.append(for_all(whole, lambda schedule: schedule.owed(days)) - carrying)
        added[-1][:, 0] = drawing
    if fee.any():
        since = for_all(parts, lambda schedule: schedule.period_start())
        since = np.maximum(since, balances.fee_since[rows]).clip(EARLIEST)
        carrying -= fee[:, None] * _fee_left(
            contract, balances.fee_rate[rows], since, days, carrying
        )
    for amounts in added:
        carrying += amounts
    if rate := cohort.measurement.prepayment_rate:
        carrying *= (1 - rate) ** (months / 12)
    if interest.any():
        paid_on = for_all(parts, lambda schedule: schedule.next_payment(day))
        carrying += interest[:, None] * (days < paid_on)
    if in_relief(contract, day).any():
        carrying += for_all(parts, lambda schedule: deferred_interest(schedule, days))
    return carrying


def _fee_left(contract: Contract, rate: Floats, since: Dates, days: Dates, owed: Floats) -> Floats:
    """The share of today's fee left on each day. If no rate explains it, as the principal."""
    left, principal = np.empty(owed.shape), np.maximum(owed[:, 0], 1)
    for part, schedule in schedules(contract, principal, since):
        left[part] = schedule.unamortised(days, rate[part])
    explained = np.abs(left[:, :1]) > 1e-3
    return np.where(
        explained, left / np.where(explained, left[:, :1], 1), owed / principal[:, None]
    )
