"""A parallel run: the ECL of several dates, beside the other measures of the same losses."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from ledger.core import progress
from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.impairment.self_assessment import FIVE_CATEGORIES
from ledger.messages import say
from ledger.parallel.basel import ByStatus, Cover, ExpectedLoss, expected_loss
from ledger.parallel.incurred import IncurredAllowance, IncurredLine, incurred_allowance
from ledger.parallel.parameters import Parallel, ParallelSource, load_parallel
from ledger.parallel.simplifications import Effect, simplification_effects
from ledger.projections.policies import policy_in_force
from ledger.queries.what_if import under_policy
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


def parallel_run(views: Sequence[View], parameters: Parallel) -> ParallelRun:
    """Refuses a date on which a rate or a parameter is needed and cannot be had."""
    dates, effects, last = [_measures(view, parameters) for view in views], [], views[-1]
    if settings := parameters.simplifications:
        policy = policy_in_force(last.events, last.day)
        effects = simplification_effects(policy, settings, partial(under_policy, last))
    return ParallelRun(parameters, dates, effects)


def _measures(view: View, parameters: Parallel) -> Measures:
    progress.report(say("parallel.progress", date=iso(view.day)))
    if len(view.results["ecl"]) == 0:
        raise Refusal(say("parallel.nothing_open", date=iso(view.day)))
    today, incurred, basel = parameters.on(view.day), None, None
    if today.incurred:
        incurred = incurred_allowance(view, today.incurred)
    if today.basel:
        basel = expected_loss(view, today.basel, incurred.by_instrument if incurred else None)
    return Measures(view.day, int(view.results["ecl"].sum()), incurred, basel)
