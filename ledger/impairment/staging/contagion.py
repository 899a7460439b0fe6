"""Contagion: a SICR or a default on one instrument holds for its borrower's others."""

import numpy as np

from ledger.core.arrays import NONE, Ints, Mask, given
from ledger.events.choices import Stage
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.sicr import SicrTest
from ledger.impairment.staging.verdict import Verdict, fired, worst_stage
from ledger.messages import say

_BY_PD = ("lifetime_pd", "quantile")
_BY_GRADE = ("default_grade", "borrower_category", "notches", "grade_ceiling", *_BY_PD)


def by_borrowers_sicr(sicr: SicrTest, found: list[Verdict], judged: Mask) -> Verdict:
    """The rule `per_borrower`: stage 2 after a SICR on another of the borrower's instruments.

    See IFRS 9 B5.5.17(h) and the ASBJ draft's example 6-1. A loan that was made when the borrower
    was already this weak has had no increase, and stays in stage 1 (example 6-2).
    """
    context, origination_rank = sicr.context, sicr.origination.rank
    terms, size = context.positions.terms, context.positions.size

    def raised_without(*reasons: str) -> Mask:
        # Lifetime ECL for want of an origination grade is a relief, and no SICR (7.2.20; ¶96).
        ignored = () if context.events.as_release_1 else ("unknown_origination", *reasons)
        return worst_stage([v for v in found if v.reason not in ignored], size) >= Stage.TWO

    increased = context.positions.balances.is_open & ~context.poci & raised_without()
    fallen = given(origination_rank) & (context.rank > origination_rank)
    # An instrument's own PD owes nothing to its grade, so a downgrade cannot explain its rise.
    by_pd = increased & (~fallen | given(terms.stated("pd"))) & (not context.events.as_release_1)
    by_pd &= fired([v for v in found if v.stage == Stage.TWO], size, *_BY_PD)
    increased &= ~by_pd | raised_without(*_BY_PD)
    # A sign other than a fallen grade or a risen PD was never priced in, so it holds for all.
    other_sign = ~fallen
    if not context.events.as_release_1:
        other_sign |= raised_without(*_BY_GRADE)
    priced_in = given(origination_rank) & ~fallen & ~terms.of_borrowers_with(increased & other_sign)
    spread = (terms.of_borrowers_with(increased) & ~priced_in) | _after_risen_pds(sicr, by_pd)
    return Verdict(
        Stage.TWO,
        context.uses("per_borrower") & spread & (worst_stage(found, size) == Stage.ONE) & ~judged,
        "per_borrower",
        lambda _: say("verdicts.per_borrower"),
    )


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
