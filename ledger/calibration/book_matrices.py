"""Transition matrices and quantile thresholds from a book's own ratings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ledger.book import Book
from ledger.calibration.adoption import for_segment
from ledger.calibration.book_history import (
    BookHistory,
    exchange_factors,
    in_default,
    predicted_pds,
    refuse_gaps,
    written_off_and_gone,
)
from ledger.calibration.fit import Fit
from ledger.calibration.headings import category_labels
from ledger.calibration.migrations import performing_count
from ledger.calibration.ratings import cohort_fit
from ledger.calibration.thresholds import observed_thresholds
from ledger.core.arrays import NONE, Dates, Floats, Ints, Mask, Rows, given
from ledger.core.dates import DateLike
from ledger.core.errors import Refusal
from ledger.impairment.observation import TapeGaps
from ledger.impairment.self_assessment import FIVE_CATEGORIES, RANK_AMONG_FIVE
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.origination import Origination
from ledger.messages import listing, say
from ledger.models.transitions import cohort_flows
from ledger.policy.policy import Policy
from ledger.store.snapshot import KnownAt


def matrices_from_book(
    book: Book,
    *,
    start: DateLike | None = None,
    end: DateLike | None = None,
    months: int = 12,
    segment: str | None = None,
    in_amounts: bool = False,
    by_category: bool = False,
    merge: Mapping[str, str] | None = None,
    name: str = "matrix",
    known_at: KnownAt = None,
) -> Fit:
    """Matrices of borrowers, each at the worst grade of its open instruments.

    A borrower who repays everything is withdrawn. `by_category` groups the grades into the five
    borrower categories that the general allowance uses.
    """
    history = BookHistory(book, segment, known_at)
    ends = history.period_ends(start, end, months)
    policy = history.on(ends[-1]).policy
    merge = merge or {}
    grades, ranks, performing = _categories(policy) if by_category else _grades(policy, merge)
    size, seen, ungraded = len(grades), [], np.zeros(history.events.size, dtype=bool)
    was_open, previous = np.zeros_like(ungraded), np.array(NONE)
    followed, tape_gaps = np.zeros_like(ungraded), TapeGaps(history.events.size)
    periods, amount = [], None
    for context in history.monthly(ends):
        # An instrument that moves to another segment stays in its cohort until the period ends.
        followed |= history.included(context)
        is_open = context.positions.balances.is_open & followed
        rank = context.words.table(ranks, NONE)[context.grade]
        context.gaps.add(
            is_open & given(context.grade) & (rank == NONE),
            say("book_history.grade_without_category")
            if by_category
            else say("book_history.grade_not_in_policy"),
        )
        refuse_gaps(context)
        ungraded |= is_open & (rank == NONE)
        defaulted = (written_off_and_gone if by_category else in_default)(context) & (rank != NONE)
        if not by_category:
            tape_gaps.note_defaults(context, is_open, defaulted)
        if context.day in ends:
            tape_gaps.note_period_end(context, is_open)
        rank = np.where(defaulted, np.maximum(rank, performing), rank)
        # What closed this month in default is a default, not a withdrawal.
        counted = (rank != NONE) & (is_open | was_open & (rank >= performing))
        state = _worst_by_borrower(context, counted, rank, size)
        rows = np.flatnonzero(state != previous)
        seen.append((rows, np.full(len(rows), context.day), state[rows]))
        if context.day in ends:
            if context.day != ends[0]:
                periods.append(_period_flows(seen, context.day, amount, size, performing))
            # The next cohort is whoever is in the segment now.
            followed = history.included(context)
            state = _worst_by_borrower(context, counted & followed, rank, size)
            seen = [(np.arange(len(state)), np.full(len(state), context.day), state)]
            amount = _principal_by_borrower(context, counted & followed) if in_amounts else None
        was_open, previous = is_open & followed, state
    flows = np.concatenate(periods)

    held = flows.sum(axis=(0, 2)) + flows.sum(axis=(0, 1))[:-1] > 0
    if not held[:performing].any():
        raise Refusal(say("book_history.no_performing_borrower"))
    held[0 if by_category else performing :] = True
    kept = tuple(np.array(grades)[held].tolist())
    flows = flows[:, held][:, :, np.append(held, True)]
    live = performing_count(kept, grades[performing])
    fit = cohort_fit(flows, kept, live, ends, months, history.sha256, name, not in_amounts, merge)
    warnings = [say("book_history.grade_not_held", grade=g) for g in grades if g not in kept]
    if ungraded.any():
        warnings.append(say("book_history.ungraded_left_out", count=ungraded.sum()))
    fit = replace(fit, warnings=(*tape_gaps.warnings, *warnings, *fit.warnings))
    if by_category:
        return replace(fit, policy=None, labels=category_labels(FIVE_CATEGORIES))
    return for_segment(fit, segment)


def _grades(policy: Policy, merge: Mapping[str, str]) -> tuple[list[str], dict[str, int], int]:
    """The states, each grade's place among them, and how many come before default."""
    kept = [grade for grade in policy.grades if grade.name not in merge]
    live = [grade.name for grade in kept if not grade.in_default]
    names = live + ([grade.name for grade in kept if grade.in_default] or ["default"])
    if unknown := [target for target in merge.values() if target not in names]:
        raise Refusal(
            say("book_history.unknown_merge_target", grade=unknown[0], known=listing(names))
        )
    return names, {name: names.index(merge.get(name, name)) for name in (*names, *merge)}, len(live)


def _categories(policy: Policy) -> tuple[list[str], dict[str, int], int]:
    """As `_grades`, with the five borrower categories as the states."""
    ranks = {
        grade.name: RANK_AMONG_FIVE[grade.category] for grade in policy.grades if grade.category
    }
    return list(FIVE_CATEGORIES), ranks, len(FIVE_CATEGORIES) - 1


def _period_flows(
    seen: Sequence[tuple[Rows, Dates, Ints]],
    end: int,
    amount: Floats | None,
    size: int,
    performing: int,
) -> Floats:
    """One period's flows. `seen` has every borrower's opening state, and then each change."""
    obligor, day, state = map(np.concatenate, zip(*seen, strict=True))
    ends, weight = np.array([day[0], end]), None if amount is None else amount[obligor]
    return cohort_flows(obligor, day, state, ends, size=size, performing=performing, amount=weight)


def _owners(context: StagingContext) -> tuple[Rows, int]:
    """Each instrument's borrower, and how many there can be. One with no borrower is its own."""
    named, borrower = len(context.events.names["borrower"]), context.positions.terms.borrower
    own = named + np.arange(len(borrower))
    return np.where(given(borrower), borrower, own), named + len(borrower)


def _worst_by_borrower(context: StagingContext, counted: Mask, rank: Ints, withdrawn: int) -> Ints:
    owner, count = _owners(context)
    worst = np.full(count, NONE)
    np.maximum.at(worst, owner[counted], rank[counted])
    return np.where(worst == NONE, withdrawn, worst)


def _principal_by_borrower(context: StagingContext, counted: Mask) -> Floats:
    owner, count = _owners(context)
    principal = np.bincount(
        owner, context.positions.balances.principal * exchange_factors(context, counted), count
    )
    return principal / 10**context.events.decimals


def thresholds_from_book(
    book: Book,
    level: float,
    *,
    start: DateLike | None = None,
    end: DateLike | None = None,
    months: int = 12,
    segment: str | None = None,
    floor: float | None = None,
    cap: float | None = None,
    min_increase: float | None = None,
    known_at: KnownAt = None,
) -> Fit:
    """SICR thresholds: the `level` quantile of performing loans' lifetime PDs at each period-end.

    Refuses a book in which no such loan has an origination grade and a term.
    """
    history = BookHistory(book, segment, known_at)
    seen = []
    for context in map(history.on, history.period_ends(start, end, months)):
        origination, life = Origination(context), context.life.months
        chosen = (
            context.positions.balances.is_open & history.included(context) & ~in_default(context)
        )
        chosen &= ~context.simplified & given(origination.grade) & (life > 0)
        pds = predicted_pds(context, chosen, life)
        if len(rows := np.flatnonzero(chosen)):
            observed = {
                "grade": context.words.decode(origination.grade[rows]).to_pylist(),
                "age_years": origination.age_months(rows) / 12,
                "remaining_years": life[rows] / 12,
                "lifetime_pd": pds[rows],
            }
            seen.append(pd.DataFrame(observed))
    if not seen:
        raise Refusal(say("thresholds.no_observations"))
    limits = {"floor": floor, "cap": cap, "min_increase": min_increase}
    return for_segment(observed_thresholds(pd.concat(seen), level, limits, history.sha256), segment)
