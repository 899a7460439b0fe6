"""A parallel run: the ECL of several dates, beside the other measures of the same losses."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from ledger.core import progress
from ledger.core.dates import MONTH_END, day_in, iso, month_of
from ledger.core.errors import Problem, Refusal
from ledger.impairment.self_assessment import FIVE_CATEGORIES
from ledger.messages import say
from ledger.parallel.basel import ByStatus, Cover, ExpectedLoss, expected_loss
from ledger.parallel.incurred import IncurredAllowance, IncurredLine, incurred_allowance
from ledger.parallel.parameters import Parallel, ParallelSource, load_parallel
from ledger.parallel.simplifications import Effect, simplification_effects
from ledger.policy.policy import Policy
from ledger.projections.policies import policy_in_force
from ledger.queries.what_if import left_out_notices, under_policy
from ledger.valuation.view import View

__all__ = [
    "FIVE_CATEGORIES",
    "ByStatus",
    "Cover",
    "Effect",
    "ExpectedLoss",
    "IncurredAllowance",
    "IncurredLine",
    "Measures",
    "Parallel",
    "ParallelRun",
    "ParallelSource",
    "load_parallel",
    "parallel_run",
]


@dataclass(frozen=True)
class Measures:
    """One date. A method that was not asked for is None."""

    day: int
    ecl: int
    incurred: IncurredAllowance | None
    basel: ExpectedLoss | None


@dataclass(frozen=True)
class ParallelRun:
    """Every date, oldest first, and the simplifications on the last."""

    parameters: Parallel
    dates: list[Measures]
    simplifications: list[Effect]
    through_probation: bool
    """The simplifications were applied to the months of probation too."""


def parallel_run(views: Sequence[View], parameters: Parallel) -> ParallelRun:
    """Refuses a date on which a rate or a parameter is needed and cannot be had."""
    dates, effects, last = [_measures(view, parameters) for view in views], [], views[-1]
    since = None
    if settings := parameters.simplifications:
        policy = policy_in_force(last.events, last.day)
        since = _start_of_probation(policy, last.day)
        effects = simplification_effects(policy, settings, partial(under_policy, last, since=since))
    return ParallelRun(parameters, dates, effects, since is not None)


def _start_of_probation(policy: Policy, day: int) -> int | None:
    """The first month-end that probation reads. A stage held since then would hide an effect."""
    waits = [segment.staging.probation for segment in policy.all_segments]
    months = max(max(wait.stage_2, wait.stage_3) for wait in waits)
    return int(day_in(month_of(day) - months, MONTH_END)) if months else None


def _measures(view: View, parameters: Parallel) -> Measures:
    progress.report(say("parallel.progress", date=iso(view.day)))
    if len(view.results["ecl"]) == 0:
        raise Refusal(say("parallel.nothing_open", date=iso(view.day)))
    today, incurred, basel = parameters.on(view.day), None, None
    if today.incurred:
        try:
            incurred = incurred_allowance(view, today.incurred)
        except Refusal as refusal:
            # Earlier years that were loaded after the close are no part of its history.
            late = [n for n in left_out_notices(view) if n.code == "what_if.late_entries_left_out"]
            problems = [*refusal.problems, *map(Problem, late)]
            raise Refusal(problems, refusal.total + len(late)) from None
    if today.basel:
        basel = expected_loss(view, today.basel, incurred.by_instrument if incurred else None)
    return Measures(view.day, int(view.results["ecl"].sum()), incurred, basel)
