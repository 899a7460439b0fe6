"""Estimates of recoveries that are incomplete, or that events have left behind."""

from collections.abc import Iterator

import numpy as np

from ledger.closing.checks.close import Close
from ledger.closing.findings import Finding
from ledger.core.arrays import Mask, given, marked
from ledger.core.dates import add_months
from ledger.events.choices import Stage
from ledger.impairment.estimated_lines import room_lapsed
from ledger.impairment.estimates import estimates_in_force
from ledger.impairment.staging.batches import policy_for_staging
from ledger.impairment.staging.context import StagingContext
from ledger.projections.cash_flows import estimated_on, estimates, sum_is_latest
from ledger.rollforward.derecognition import rises


def _impaired(close: Close) -> Mask:
    stage, pd = close.results["stage"], close.results["pd"]
    rows = (stage == Stage.THREE) | ((stage == Stage.SIMPLIFIED) & (pd == 1))
    return marked(close.results["instrument"][rows], close.events.size)


def half_estimates(close: Close) -> Iterator[Finding]:
    """Warns of a credit-impaired instrument with a recovery's amount or date, but not both."""
    amount, due = (close.positions.terms.stated(t) for t in ("recovery_amount", "recovery_date"))
    if (half := given(amount) != given(due)).any():
        yield from close.warn(
            "half_estimate", half & sum_is_latest(close.positions) & _impaired(close)
        )


def outdated_estimates(close: Close) -> Iterator[Finding]:
    """Warns of an estimate in use that is used up, overtaken by events, or over a year old."""
    positions, made = close.positions, estimates(close.positions)
    if not made.count.any():
        return
    context = StagingContext(positions, policy_for_staging(close.events, close.day))
    left, impaired = estimates_in_force(context), _impaired(close)
    rows = np.flatnonzero((left.count > 0) & (impaired | context.poci))
    if len(rows) == 0:
        return
    to_come = left.take(rows).padded("due") > close.day
    expected, still = (((f.take(rows).expected() > 0) & to_come).any(axis=1) for f in (made, left))
    yield from close.warn(
        "lapsed_estimate", marked(rows[~to_come.any(axis=1) | (expected & ~still)], positions.size)
    )
    sold = rises(close.events, "sale", close.since, close.day)
    later = sold.instrument[sold.day > estimated_on(positions)[sold.instrument]]
    yield from close.warn(
        "estimate_before_sale", marked(np.intersect1d(rows, later), positions.size)
    )
    cut = room_lapsed(positions, rows, estimated_on(positions)[rows])
    yield from close.warn("estimate_before_line_cut", marked(rows[cut], positions.size))
    yield from close.warn(
        "old_estimate",
        (left.count > 0) & impaired & (estimated_on(positions) < add_months(close.day, -12)),
    )


def unused_estimates(close: Close) -> Iterator[Finding]:
    """Warns of an overdue invoice whose estimate is ignored.

    Arrears alone do not take an invoice out of its provision matrix or loss rate.
    """
    results = close.results
    overdue = (
        (results["stage"] == Stage.SIMPLIFIED)
        & (results["pd"] != 1)
        & (results["days_past_due"] > 0)
    )
    if overdue.any() and (estimated := estimates(close.positions).count > 0).any():
        yield from close.warn(
            "unused_estimate", estimated & marked(results["instrument"][overdue], close.events.size)
        )


CHECKS = (half_estimates, unused_estimates, outdated_estimates)
