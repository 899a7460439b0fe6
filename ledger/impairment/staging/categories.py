"""Staging by borrower category, the ASBJ draft's simplification (¶56-62). IFRS 9 has none."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import NONE, Ints, Mask, given, groups, marked, otherwise
from ledger.core.dates import iso, year_end_before
from ledger.events.choices import NO_EXPOSURE, PREVIOUS_CATEGORIES, Category, Presumption, Stage
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.verdict import Verdict
from ledger.messages import Message, say
from ledger.policy.policy import Policy
from ledger.projections.borrowers import borrowers_latest
from ledger.projections.policies import policy_versions


@dataclass(frozen=True)
class LastYear:
    """Each instrument's borrower at the previous year-end. An unknown category is NONE."""

    day: int
    category: Ints
    rebutted: Mask

    @property
    def allows_rebuttal(self) -> Mask:
        """Any one of the three conditions of ¶58(2)."""
        return (
            (self.category == Category.MIDDLE)
            | ((self.category == Category.ASSESS) & self.rebutted)
            | (self.category == NO_EXPOSURE)
        )

    def describe(self, row: int) -> Message:
        """Where one instrument's borrower stood, as a clause for the refusal of a rebuttal."""
        category, date = self.category[row], iso(self.day)
        if category == NONE:
            return say("verdicts.last_year.unknown", date=date)
        if category == NO_EXPOSURE:
            return say("verdicts.last_year.no_exposure", date=date)
        name = category_name(category)
        if category != Category.ASSESS:
            return say("verdicts.last_year.category", category=name, date=date)
        if self.rebutted[row]:
            return say("verdicts.last_year.rebutted", category=name, date=date)
        return say("verdicts.last_year.not_rebutted", category=name, date=date)


def category_name(category: int) -> Message:
    """As a message calls it: by its code in English, and by its own name in Japanese."""
    return say(f"borrower_categories.name.{PREVIOUS_CATEGORIES[category - 1]}")


def by_borrower_category(context: StagingContext) -> Iterator[Verdict]:
    """Stage 2 for a borrower that is `assess` or worse, unless rebutted (¶58, ¶60, ¶62).

    `assess` is rebutted for the whole borrower, and `watch` claim by claim.
    """
    judged = context.graded(context.uses("borrower_category"))
    category = borrowers_category(context)
    rebutted = _borrowers_rebutted(context, judged)
    if context.events.blocks("rebuttal"):
        own = context.positions.latest(
            "rebuttal", where=lambda b: b["presumption"] == Presumption.CATEGORY
        )
        rebutted |= judged & (category == Category.WATCH) & context.in_force(own)

    def because(row: int) -> Message:
        name = category_name(category[row])
        if category[row] != context.category[row]:
            return say("verdicts.category_of_borrower", category=name)
        return say("verdicts.category_of_grade", grade=context.grade_name(row), category=name)

    yield Verdict(
        Stage.TWO, judged & (category >= Category.ASSESS) & ~rebutted, "borrower_category", because
    )
    yield Verdict(
        Stage.ONE,
        rebutted,
        "category_rebutted",
        lambda row: say("verdicts.category_rebutted", finding=because(row)),
    )


def borrowers_category(context: StagingContext) -> Ints:
    """The worst category among each borrower's open instruments (¶58, ¶60, ¶62)."""
    if context.events.as_release_1:
        return context.category
    worst = _worst_by_borrower(context)[context.positions.terms.borrower]
    return np.where(given(context.category), np.maximum(worst, context.category), NONE).astype(
        np.int32
    )


def open_to_judgement(context: StagingContext, names_the_instrument: Mask) -> Mask:
    """A judgement may argue only what a rebuttal could (¶58(2), ¶60, ¶62)."""
    category = borrowers_category(context)
    if context.events.as_release_1:
        return category < Category.SPECIAL_ATTENTION
    eligible = (category == Category.ASSESS) & last_year(context).allows_rebuttal
    return eligible | ((category == Category.WATCH) & names_the_instrument)


def _worst_by_borrower(context: StagingContext) -> Ints:
    is_open, borrower = context.positions.balances.is_open, context.positions.terms.borrower
    worst = np.full(len(context.events.names["borrower"]) + 1, NONE, dtype=np.int32)
    # A default grade need have no category, and must not leave a better one to speak for it.
    own = otherwise(context.category, np.where(context.in_default, Category.DOUBTFUL, NONE))
    np.maximum.at(worst, borrower[is_open], own[is_open])
    return worst


def _borrowers_rebutted(context: StagingContext, among: Mask) -> Mask:
    """The instruments whose borrower is `assess`, and has a rebuttal that ¶58(2) allows."""
    recorded = borrowers_latest(
        context.events,
        "rebuttal",
        context.positions.terms.borrower,
        context.day,
        where=lambda b: b["presumption"] == Presumption.CATEGORY,
    )
    wanted = context.segments.setting(lambda s: s.staging.rebut == "eligible")
    wanted |= context.in_force(recorded)
    wanted &= among & (borrowers_category(context) == Category.ASSESS)
    return wanted & last_year(context).allows_rebuttal if wanted.any() else wanted


def last_year(context: StagingContext) -> LastYear:
    """Each borrower's category at the last fiscal year-end, on which ¶58(2) turns."""
    now = context.positions
    day = year_end_before(int(np.max(context.day)), context.policy.fiscal_year_end)
    had_exposure, category, rebutted = context.events.memo(
        ("year-end", day), lambda: _borrowers(_with_categories(context.on(day)))
    )
    category, rebutted = np.where(had_exposure, category, NO_EXPOSURE), rebutted.copy()

    # Before an opening load, or an older loan's arrival, the book knows only what that brought.
    older = (now.terms.originated <= day) & (now.arrivals.day > day)
    known_from = np.where(
        older & (now.arrivals.source_began <= day), now.arrivals.day, now.arrivals.source_began
    )
    # A source that was bought has no earlier life with this lender to be unknown.
    bought = now.arrivals.acquired | (now.arrivals.source_was_bought & ~older)
    rows = np.flatnonzero(now.exists & (known_from > day) & ~bought)
    rows = rows[~had_exposure[now.terms.borrower[rows]]]
    category[now.terms.borrower[rows]] = NONE
    worst = np.full_like(category, NONE)
    for load_day, own in groups(known_from[rows]):
        if year_end_before(load_day, context.policy.fiscal_year_end) == day:
            brought = rows[own]
            borrower = now.terms.borrower[brought]
            stated = now.terms.stated("previous_category")[brought]
            np.maximum.at(category, borrower, stated)
            np.maximum.at(worst, borrower, np.where(stated == NO_EXPOSURE, NONE, stated))
            rebutted[borrower[now.terms.stated("previous_rebutted")[brought] == 1]] = True
    if not context.events.as_release_1:
        # A borrower to which any loan gives a category did owe something, whatever another says.
        category = otherwise(worst, category)
    return LastYear(day, category[now.terms.borrower], rebutted[now.terms.borrower])


def _with_categories(then: StagingContext) -> StagingContext:
    """Grades from before the lender had categories are sorted by its first policy that has them."""
    later = [v.policy for v in policy_versions(then.events) if v.day > np.max(then.day)]
    sorting = [p for p in (then.policy, *later) if _sorts_every_grade(p)]
    if then.events.as_release_1 or not sorting or sorting[0] is then.policy:
        return then
    return StagingContext(then.positions, sorting[0])


def _sorts_every_grade(policy: Policy) -> bool:
    return bool(policy.grades) and all(grade.category or grade.default for grade in policy.grades)


def _borrowers(then: StagingContext) -> tuple[Mask, Ints, Mask]:
    """For each borrower: whether it owed anything, its category, and whether that was rebutted."""
    size = len(then.events.names["borrower"]) + 1
    if not then.positions.exists.any():
        nobody = np.zeros(size, dtype=bool)
        return nobody, np.full(size, NONE, dtype=np.int32), nobody
    is_open, borrower = then.positions.balances.is_open, then.positions.terms.borrower
    category = _worst_by_borrower(then)
    by_category = then.segments.setting(lambda s: "borrower_category" in s.staging.rules)
    rebutted = _borrowers_rebutted(then, is_open & by_category) | _rebutted_by_judgement(then)
    # A borrower in which the lender itself found a SICR was not rebutted, even if eligible.
    found_worse = marked(borrower[_all_judged(then, Stage.TWO, Stage.THREE)], size)
    return (
        marked(borrower[is_open], size),
        category,
        marked(borrower[rebutted], size) & ~found_worse,
    )


def _rebutted_by_judgement(context: StagingContext) -> Mask:
    """Judgements that keep all of an `assess` borrower's instruments in stage 1 are a rebuttal."""
    wanted = _all_judged(context, Stage.ONE)
    return wanted & last_year(context).allows_rebuttal if wanted.any() else wanted


def _all_judged(context: StagingContext, *stages: Stage) -> Mask:
    """The instruments of `assess` borrowers for all of which a judgement sets one of `stages`."""
    if context.events.as_release_1 or not context.events.blocks("judgement"):
        return np.zeros(context.positions.size, dtype=bool)
    judgement = context.positions.credit.covering("judgement")
    judged = context.in_force(judgement) & np.isin(judgement["stage"], stages)
    assessed = context.uses("borrower_category") & (borrowers_category(context) == Category.ASSESS)
    return assessed & ~context.positions.terms.of_borrowers_with(assessed & ~judged)
