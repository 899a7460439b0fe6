"""What is looked at before a date is sealed. An error stops the close; a warning is recorded."""

from collections.abc import Callable, Iterator

from ledger.closing.checks import (
    concessions,
    estimates,
    figures,
    inputs,
    reconciliation,
    staging,
    undrawn,
)
from ledger.closing.checks.close import Close, ControlTotals, Finding
from ledger.core.errors import Refusal
from ledger.projections.policies import policy_in_force
from ledger.rollforward.period import Period
from ledger.valuation.view import View

CHECKS: tuple[Callable[[Close], Iterator[Finding]], ...] = (
    *reconciliation.CHECKS,
    *inputs.CHECKS,
    *estimates.CHECKS,
    *staging.CHECKS,
    *concessions.CHECKS,
    *undrawn.CHECKS,
    *figures.CHECKS,
)


def run_checks(view: View, period: Period | None, totals: ControlTotals | None) -> list[Finding]:
    """The period is rolled forward too, as a late entry can leave its opening without a value."""
    try:
        policy_in_force(view.events, view.day)
        close = Close(view, period, totals)
        if period:
            period.table  # noqa: B018
    except Refusal as refusal:
        return [Finding("error", "missing_input", line) for line in str(refusal).splitlines()]
    return [finding for check in CHECKS for finding in check(close)]
