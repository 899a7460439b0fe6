"""What is looked at before a date is sealed. An error stops the close; a warning is recorded."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ledger.closing.checks import (
    concessions,
    estimates,
    figures,
    inputs,
    reconciliation,
    staging,
    undrawn,
)
from ledger.closing.checks.close import Close
from ledger.closing.findings import Finding
from ledger.core.arrays import Rows
from ledger.core.errors import Refusal
from ledger.core.threads import each_in_threads
from ledger.intake.ledger_balances import ControlTotals
from ledger.messages import say
from ledger.policy.policy import NO_POLICY
from ledger.projections.policies import policy_in_force
from ledger.rollforward.period import Period, since_the_last_close
from ledger.valuation.view import View

if TYPE_CHECKING:
    from ledger.intake.control_totals import TotalsSource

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
    """Every finding on a date. If the date cannot be valued, only the errors that say why.

    The period is rolled forward too, as a late entry can leave its opening without a value.
    """
    try:
        policy_in_force(view.events, view.day)
        close = Close(view, period, totals)
        if period:
            period.table  # noqa: B018
    except Refusal as refusal:
        names = view.events.names["instrument"]
        lines: list[tuple[str, Rows | None]] = [
            (p.placed, None if p.instrument is None else np.array([names.code(p.instrument)]))
            for p in refusal.problems
        ]
        if more := refusal.total - len(lines):
            lines.append((say("common.problem.more", count=more), None))
        return [Finding("error", "missing_input", *line) for line in lines]
    found = each_in_threads(lambda check: [*check(close)], CHECKS, view.events.size, most_threads=2)
    return [finding for findings in found for finding in findings]


def findings_on(view: View, totals: "TotalsSource | None") -> list[Finding]:
    """What a close of the view's date would find."""
    return run_checks(view, since_the_last_close(view), control_totals_for(view, totals))


def findings_frame(view: View, totals: "TotalsSource | None") -> pd.DataFrame:
    """What a close of the view's date would find, with messages in the reader's language."""
    rows = [(f.level, f.check, str(f.message)) for f in findings_on(view, totals)]
    return pd.DataFrame(rows, columns=["level", "check", "message"], dtype="string")


def control_totals_for(view: View, source: "TotalsSource | None") -> ControlTotals | None:
    """The control totals of a file, frame or dict, read by the accounts of the date's policy."""
    if source is None:
        return None
    from ledger.intake.control_totals import read_control_totals

    policy, events = view.policy or NO_POLICY, view.events
    return read_control_totals(source, events.currency, events.decimals, policy)
