"""Contagion: a SICR or a default on one instrument holds for its borrower's others."""

from ledger.core.arrays import Ints, Mask, given
from ledger.events.choices import Stage
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.sicr import SicrTest
from ledger.impairment.staging.verdict import Verdict, worst_stage
from ledger.messages import say

_BY_GRADE = (
    "default_grade",
    "borrower_category",
    "notches",
    "grade_ceiling",
    "lifetime_pd",
    "quantile",
)


def by_borrowers_sicr(sicr: SicrTest, found: list[Verdict], judged: Mask) -> Verdict:
    """The rule `per_borrower`: stage 2 after a SICR on another of the borrower's instruments.

    See IFRS 9 B5.5.17(f) and the ASBJ draft's example 6-1. A loan that was made when the borrower
    was already this weak has had no increase, and stays in stage 1 (example 6-2).
    """
    context, origination_rank = sicr.context, sicr.origination.rank
    stage = worst_stage(found, context.positions.size)
    increased = context.positions.balances.is_open & ~context.poci & (stage >= Stage.TWO)
    risen = context.positions.terms.of_borrowers_with(increased)
    # A sign other than a fallen grade was never priced in, so it holds for every loan.
    fallen = given(origination_rank) & (context.rank > origination_rank)
    other_sign = ~fallen
    if not context.events.as_release_1:
        other_sign |= (
            worst_stage([v for v in found if v.reason not in _BY_GRADE], len(stage)) >= Stage.TWO
        )
    priced_in = (
        given(origination_rank)
        & ~fallen
        & ~context.positions.terms.of_borrowers_with(increased & other_sign)
    )
    return Verdict(
        Stage.TWO,
        context.uses("per_borrower") & risen & (stage == Stage.ONE) & ~priced_in & ~judged,
        "per_borrower",
        lambda _: say("verdicts.per_borrower"),
    )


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
