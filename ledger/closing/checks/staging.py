"""New and renegotiated instruments whose stage may hide a default or a concession."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ledger.closing.checks.close import Close
from ledger.closing.findings import Finding
from ledger.core.arrays import NONE, Mask, Rows, given, groups, marked, runs
from ledger.core.dates import MONTH_END, day_in, month_of, whole_months
from ledger.events.choices import STAGES, Category, Stage
from ledger.impairment.staging.batches import batches, policy_for_staging
from ledger.impairment.staging.categories import borrowers_category
from ledger.impairment.staging.concessions import eves_of, modified_or_flagged
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.dated import impaired_on, stage_on
from ledger.impairment.staging.origination import Origination
from ledger.projections.changes import last_change
from ledger.projections.refinancings import refinanced_by, refinancings


def cured_by_concessions(close: Close) -> Iterator[Finding]:
    """Warns of an instrument that a concession took straight back to stage 1.

    New terms clear the arrears, but only payments show that risk has fallen (IFRS 9 B5.5.27).
    """
    events = close.events
    found = modified_or_flagged(events)
    found = found.take(np.flatnonzero((found.day > close.since) & (found.day <= close.day)))
    if len(found.day) == 0:
        return
    context = StagingContext(close.positions, policy_for_staging(events, close.day))
    doubtful = marked(close.results["instrument"][close.results["stage"] == Stage.ONE], events.size)
    doubtful &= context.segments.setting(lambda s: s.staging.forbearance_months is None)
    doubtful &= ~context.in_force(close.positions.credit.covering("judgement"))
    found = found.take(np.flatnonzero(doubtful[found.instrument]))
    before = stage_on(events, *eves_of(events, found.instrument, found.day))
    found = found.take(np.flatnonzero(np.isin(before, (Stage.TWO, Stage.THREE))))
    # The arrears may be cleared some days after the terms are agreed.
    month_end = np.minimum(day_in(month_of(found.day), MONTH_END), close.day)
    yield from close.warn_of(
        "cured_by_concession",
        np.unique(found.instrument[stage_on(events, found.instrument, month_end) == Stage.ONE]),
    )


def impaired_from_the_start(close: Close) -> Iterator[Finding]:
    """Warns of a new instrument that looks like a POCI asset, but is not marked as one.

    Left unmarked, it gets the wrong effective rate and a loss on its first day (IFRS 9 5.5.13).
    """
    positions = close.positions
    unmarked = close.is_open & ~given(positions.terms.stated("poci")) & ~positions.arrivals.loaded
    refinancing = _refinancing_a_default(close, unmarked)
    yield from close.warn_of("refinanced_default", refinancing)
    # A commitment or guarantee with nothing drawn is no asset yet.
    new = marked(close.results["instrument"][close.results["gross"] > 0], positions.size)
    new &= unmarked & (positions.arrivals.day > close.since) & ~marked(refinancing, positions.size)
    yield from close.warn_of("bought_in_default", _arriving_in_default(close, np.flatnonzero(new)))


def _refinancing_a_default(close: Close, among: Mask) -> Rows:
    """The instruments that refinance a credit-impaired one, at the first close that knows so."""
    events = close.events
    new = np.unique(refinancings(events).new)
    if len(new) == 0:
        return new
    new = new[(among & (last_change(events, "refinances", close.day) > close.since))[new]]
    old = refinanced_by(events, new, np.full(len(new), close.day))
    new, old = new[old != NONE], old[old != NONE]
    was_impaired, day = partial(impaired_on, events, old), close.positions.arrivals.day[new]
    return new[was_impaired(day - 1) | was_impaired(day)]


def _arriving_in_default(close: Close, new: Rows) -> Rows:
    arrived = close.positions.arrivals
    new = new[impaired_on(close.events, new, arrived.day[new])]
    # A tape first shows a loan some time after it was made, by when it may have failed.
    seen_late = new[arrived.by_tape[new] & ~arrived.acquired[new]]
    made_sound = np.zeros(len(seen_late), dtype=bool)
    for rows, context, places in batches(
        close.events, seen_late, np.full(len(seen_late), close.day)
    ):
        grade = Origination(context).grade[places]
        made_sound[rows] = given(grade) & ~context.is_default(grade)
    return np.setdiff1d(new, seen_late[made_sound])


def special_attention(close: Close) -> Iterator[Finding]:
    """Warns of a borrower whose category is better than its claims allow.

    A claim that is three months overdue, or restructured, makes its borrower special attention
    (ASBJ ¶59). IFRS 9 has no borrower categories.
    """
    context = StagingContext(close.positions, policy_for_staging(close.events, close.day))
    if context.segments.any(lambda segment: "borrower_category" in segment.staging.rules):
        category = borrowers_category(context)
        overdue = whole_months(close.day - context.arrears.days, close.day) >= 3
        troubled = (overdue | context.forborne) & context.uses("borrower_category")
        yield from close.warn(
            "category_too_good",
            troubled & given(category) & (category < Category.SPECIAL_ATTENTION),
        )


def receivables_made_current(close: Close) -> Iterator[Finding]:
    """Warns of an overdue invoice that a later due date took back to its matrix's first band."""
    if close.previous is None or not close.events.blocks("modification"):
        return
    before, now, size = close.previous.results, close.results, close.events.size
    overdue = marked(before["instrument"][before["days_past_due"] > 0], size)
    current = (now["stage"] == Stage.SIMPLIFIED) & (now["days_past_due"] == 0) & (now["pd"] != 1)
    modified = close.positions.latest("modification").day > close.since
    yield from close.warn(
        "cured_by_concession",
        overdue & modified & marked(now["instrument"][current], size),
        "cured_by_later_due_date",
    )


def stages_reported_otherwise(close: Close) -> Iterator[Finding]:
    """Warns of the instruments whose stage is not the source system's, for each pair of stages.

    A receivable or a POCI asset is outside the three stages, whichever of them its source names.
    """
    results = close.results
    reported, stage = results["reported_stage"], results["stage"]
    # An instrument's own stage is in its first row, before any share that is in stage 2.
    differs = given(reported) & (reported != stage) & runs(results["instrument"])[0]
    rows = np.flatnonzero(differs & ((stage <= Stage.THREE) | (reported > Stage.THREE)))
    for _, own in groups(reported[rows] * len(Stage) + stage[rows]):
        yield from close.warn_of(
            "reported_stage",
            results["instrument"][rows[own]],
            reported=STAGES[reported[rows[own[0]]] - 1],
            stage=STAGES[stage[rows[own[0]]] - 1],
        )


CHECKS = (
    stages_reported_otherwise,
    special_attention,
    receivables_made_current,
    cured_by_concessions,
    impaired_from_the_start,
)
