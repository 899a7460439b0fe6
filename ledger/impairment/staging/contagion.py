"""Contagion: a SICR or a default on one instrument holds for its borrower's others."""

import numpy as np

from ledger.core.arrays import NONE, Ints, Mask, given
from ledger.events.choices import Category, Stage
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.sicr import SicrTest
from ledger.impairment.staging.verdict import Verdict, fired, worst_stage
from ledger.messages import say

_BY_PD = ("lifetime_pd", "quantile")
_BY_GRADE = ("default_grade", "borrower_category", "notches", "grade_ceiling")


def by_borrowers_sicr(sicr: SicrTest, found: list[Verdict], judged: Mask) -> Verdict:
    """The rule `per_borrower`: stage 2 after a SICR on another of the borrower's instruments.

    See IFRS 9 B5.5.17(h) and the ASBJ draft's example 6-1. A loan that was made when the borrower
    was already this weak has had no increase, and stays in stage 1 (example 6-2).

    What a downgrade does not explain is found at the origination grade, so a downgrade only ever
    adds to what spreads.
    """
    context, origination_rank = sicr.context, sicr.origination.rank
    terms, size = context.positions.terms, context.positions.size
    in_stage_1 = worst_stage(found, size) == Stage.ONE
    increased = context.positions.balances.is_open & ~context.poci & ~in_stage_1
    fallen = given(origination_rank) & (context.rank > origination_rank)
    if context.events.as_release_1:
        by_fall, by_pd, by_other = increased, np.zeros(size, dtype=bool), increased & ~fallen
    else:
        # Lifetime ECL for want of an origination grade is a relief, and no SICR (7.2.20; ¶96).
        signs = [v for v in found if v.stage > Stage.ONE and v.reason != "unknown_origination"]
        increased &= worst_stage(signs, size) > Stage.ONE
        by_grade = increased & fired(signs, size, *_BY_GRADE)
        by_fall = by_grade | (increased & fallen)
        by_pd = increased & ~fallen & fired(signs, size, *_BY_PD)
        if (downgraded := increased & fallen & ~judged).any():
            by_pd |= downgraded & sicr.pd_rose_at_origination_grade()
        others = [v for v in signs if v.reason not in _BY_GRADE + _BY_PD]
        by_other = increased & (worst_stage(others, size) > Stage.ONE)
        by_other |= by_grade & _weak_from_the_start(sicr)
    spread = terms.of_borrowers_with(by_other) | _after_risen_pds(sicr, by_pd)
    spread |= terms.of_borrowers_with(by_fall) & (fallen | ~given(origination_rank))
    return Verdict(
        Stage.TWO,
        context.uses("per_borrower") & spread & in_stage_1 & ~judged,
        "per_borrower",
        lambda _: say("verdicts.per_borrower"),
    )


def _weak_from_the_start(sicr: SicrTest) -> Mask:
    """Where the origination grade is unknown, or is itself a sign, so that no fall explains one."""
    then = sicr.at_origination_grade
    weak = ~given(sicr.origination.rank) | then.context.in_default
    weak |= then.context.uses("borrower_category") & (then.context.category >= Category.ASSESS)
    return weak | fired(list(then.by_grade_ceiling()), len(weak), "grade_ceiling")


def _after_risen_pds(sicr: SicrTest, risen: Mask) -> Mask:
    """These instruments' borrowers' loans, but for later ones whose own PD has not risen."""
    if not risen.any():
        return risen
    terms, recognised = sicr.context.positions.terms, sicr.context.recognised
    last = np.full(len(terms.events.names["borrower"]) + 1, NONE, dtype=np.int32)
    np.maximum.at(last, terms.borrower[risen], recognised[risen])
    priced_in = (recognised > last[terms.borrower]) & sicr.pd_has_not_risen()
    return terms.of_borrowers_with(risen) & ~priced_in


def by_borrowers_default(context: StagingContext, stage: Ints, judged: Mask) -> Verdict:
    """The rule `default_spreads`: stage 3 for all that a defaulted borrower owes (IFRS 9 B5.5.37).

    `stage` is what the other rules give. A POCI asset spreads no default, and an instrument whose
    stage is `judged` takes none.
    """
    in_default = (stage == Stage.THREE) & ~context.poci
    spread = context.uses("default_spreads", simplified_too=not context.events.as_release_1)
    spread = spread & context.positions.terms.of_borrowers_with(in_default)
    return Verdict(
        Stage.THREE,
        spread & (stage < Stage.THREE) & ~judged,
        "default_spreads",
        lambda _: say("verdicts.default_spreads"),
    )
