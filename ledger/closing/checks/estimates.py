"""Estimates of recoveries that are incomplete, or that events have left behind."""

from collections.abc import Iterator

import numpy as np

from ledger.arrays import Mask, given, marked
from ledger.closing.checks.close import Close, Finding
from ledger.dates import add_months
from ledger.events.choices import SIMPLIFIED
from ledger.projections.cash_flows import estimated_on, estimates, sum_is_latest
from ledger.valuation.view import View


def lapsed_estimates(close: Close) -> Iterator[Finding]:
    flows = estimates(close.positions)
    rows = np.flatnonzero(flows.count)
    if len(rows):
        lapsed = marked(rows[flows.take(rows).padded("due")[:, -1] <= close.day], close.events.size)
        yield from close.warn("lapsed_estimate", lapsed, "every expected recovery is in the past")


def _impaired(close: Close, view: View) -> Mask:
    stage, pd = view.results["stage"], view.results["pd"]
    rows = (stage == 3) | ((stage == SIMPLIFIED) & (pd == 1))
    return marked(view.results["instrument"][rows], close.events.size)


def half_estimates(close: Close) -> Iterator[Finding]:
    amount, due = (close.positions.stated(t) for t in ("recovery_amount", "recovery_date"))
    if (half := given(amount) != given(due)).any():
        yield from close.warn(
            "half_estimate",
            half & sum_is_latest(close.positions) & _impaired(close, close.view),
            "has only one of recovery_amount and recovery_date, so it is not used (give both)",
        )


def old_estimates(close: Close) -> Iterator[Finding]:
    """An estimate outlasts a cure, and would decide the loss of the next default."""
    if (estimated := estimates(close.positions).count > 0).any():
        made = estimated_on(close.positions)
        old = made < add_months(close.day, -12)
        if close.previous:
            old |= (made <= close.since) & ~_impaired(close, close.previous)
        yield from close.warn(
            "old_estimate",
            estimated & _impaired(close, close.view) & old,
            "measured by an estimate from before this default, or over a year old (renew or "
            "withdraw it)",
        )


CHECKS = (half_estimates, lapsed_estimates, old_estimates)
