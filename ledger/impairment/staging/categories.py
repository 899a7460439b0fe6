"""Staging by borrower category, the ASBJ draft's simplification (¶56-62)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ledger.arrays import NONE, Ints, Mask, given, groups
from ledger.dates import iso, year_end_before
from ledger.events.choices import (
    ASSESS,
    CATEGORY,
    MIDDLE,
    NO_EXPOSURE,
    PREVIOUS_CATEGORIES,
    WATCH,
)
from ledger.impairment.staging.risk import Risk, Verdict
from ledger.projections.latest import latest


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
            (self.category == MIDDLE)
            | ((self.category == ASSESS) & self.rebutted)
            | (self.category == NO_EXPOSURE)
        )

    def describe(self, row: int) -> str:
        category = self.category[row]
        if category == NONE:
            return f"its category on {iso(self.day)} is unknown"
        if category == NO_EXPOSURE:
            return f"it owed nothing on {iso(self.day)}"
        how = " and rebutted" if self.rebutted[row] else " and not rebutted"
        how = how if category == ASSESS else ""
        return f"it was {PREVIOUS_CATEGORIES[category - 1]}{how} on {iso(self.day)}"


def by_borrower_category(risk: Risk) -> Iterator[Verdict]:
    judged = risk.graded(risk.uses("borrower_category"))
    category = risk.category
    rebutted = _borrowers_rebutted(risk, judged)
    if risk.events.blocks("rebuttal"):
        own = risk.positions.latest("rebuttal", where=lambda b: b["presumption"] == CATEGORY)
        rebutted |= judged & (category == WATCH) & risk.in_force(own)

    def because(row: int) -> str:
        return f"grade {risk.words[risk.grade[row]]} is {PREVIOUS_CATEGORIES[category[row] - 1]}"

    yield Verdict(2, judged & (category >= ASSESS) & ~rebutted, "borrower_category", because)
    yield Verdict(1, rebutted, "category_rebutted", lambda row: f"{because(row)}, rebutted")


def _borrowers_rebutted(risk: Risk, among: Mask) -> Mask:
    recorded = latest(
        risk.events,
        "rebuttal",
        risk.day,
        by="borrower",
        where=lambda b: b["presumption"] == CATEGORY,
    )
    wanted = risk.segments.setting(lambda s: s.staging.rebut == "eligible")
    wanted |= risk.in_force(recorded.through(risk.positions.borrower))
    wanted &= among & (risk.category == ASSESS)
    return wanted & last_year(risk, wanted).allows_rebuttal if wanted.any() else wanted


def last_year(risk: Risk, among: Mask) -> LastYear:
    """Whether a rebuttal then held is worked out only for the borrowers of `among`."""
    day = year_end_before(risk.day, risk.policy.fiscal_year_end)
    then, now = risk.on(day), risk.positions
    size = len(risk.events.names["borrower"]) + 1
    category, rebutted = np.full(size, NONE, dtype=np.int32), np.zeros(size, dtype=bool)
    seen = np.zeros(size, dtype=bool)

    # Before an opening load the book knows only what that load brought.
    began = np.where(now.exists, now.arrivals.source_began, NONE)
    for load_day, rows in groups(began):
        if load_day > day:
            seen[now.borrower[rows]] = True
            if year_end_before(load_day, risk.policy.fiscal_year_end) == day:
                np.maximum.at(category, now.borrower[rows], now.stated("previous_category")[rows])
                rebutted[now.borrower[rows[now.stated("previous_rebutted")[rows] == 1]]] = True

    if then.positions.exists.any():
        was_open, borrower = then.positions.is_open, then.positions.borrower
        seen[borrower[was_open]], category[borrower[was_open]] = True, NONE
        np.maximum.at(category, borrower[was_open], then.category[was_open])
        asked = np.zeros(size, dtype=bool)
        asked[now.borrower[among]] = True
        chained = then.uses("borrower_category") & asked[borrower] & given(borrower)
        rebutted[borrower[_borrowers_rebutted(then, chained)]] = True

    category[~seen] = NO_EXPOSURE
    return LastYear(day, category[now.borrower], rebutted[now.borrower])
