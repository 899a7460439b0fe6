"""The list of rules, and the stage that they give on one day."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import Ints, Mask, given
from ledger.core.dates import iso
from ledger.events.log import Events
from ledger.impairment.staging import backstops
from ledger.impairment.staging.batches import policy_for_staging
from ledger.impairment.staging.categories import by_borrower_category, open_to_judgement
from ledger.impairment.staging.collective import by_collective_assessment
from ledger.impairment.staging.context import StagingContext, Verdict
from ledger.impairment.staging.sicr import SicrTest
from ledger.projections.positions import Positions


class Rule(NamedTuple):
    name: str
    judge: Callable[[SicrTest], Iterator[Verdict]]
    evidence: tuple[str, ...]
    """The kinds of event that can set it off."""
    always: bool = False
    worst: int = 2


def _plain(
    judge: Callable[[StagingContext], Iterator[Verdict]],
) -> Callable[[SicrTest], Iterator[Verdict]]:
    return lambda increase: judge(increase.context)


_RATED = ("rating", "amendment", "origination")
RULES = (
    Rule("default_grade", _plain(backstops.by_default_grade), ("rating",), always=True, worst=3),
    Rule(
        "write_off",
        _plain(backstops.by_write_off),
        ("write_off", "interest_write_off"),
        always=True,
        worst=3,
    ),
    Rule("foreclosure", _plain(backstops.by_foreclosure), ("foreclosure",), always=True, worst=3),
    Rule(
        "guarantee_called",
        _plain(backstops.by_called_guarantee),
        ("drawdown", "repayment"),
        always=True,
        worst=3,
    ),
    Rule("credit_impaired", _plain(backstops.by_impairment_flag), ("flag",), always=True, worst=3),
    Rule("past_due", _plain(backstops.by_past_due), ("arrears", "rebuttal"), always=True, worst=3),
    Rule("borrower_category", _plain(by_borrower_category), ("rating", "rebuttal")),
    Rule("notches", SicrTest.by_notches, _RATED),
    Rule("grade_ceiling", SicrTest.by_grade_ceiling, _RATED),
    Rule("lifetime_pd", SicrTest.by_lifetime_pd, _RATED),
    Rule("quantile", SicrTest.by_quantile, _RATED),
    Rule("unknown_origination", SicrTest.by_unknown_origination, _RATED, always=True),
    Rule("watchlist", _plain(backstops.by_watchlist), ("flag",)),
    Rule("forbearance", _plain(backstops.by_forbearance), ("flag",)),
    Rule("collective", _plain(by_collective_assessment), ("amendment", "origination")),
    Rule("low_credit_risk", SicrTest.by_low_credit_risk, ("rating",)),
)

_BY_GRADE = (
    "default_grade",
    "borrower_category",
    "notches",
    "grade_ceiling",
    "lifetime_pd",
    "quantile",
)

# Facts that a judgement cannot set aside: arrears have their own rebuttal.
_BEYOND_JUDGEMENT = ("default_grade", "credit_impaired", "past_due")


def verdicts(context: StagingContext) -> list[Verdict]:
    """Everything that the rules find on the day itself."""
    increase = SicrTest(context)

    def listed(name: str) -> bool:
        return context.segments.any(lambda s: name in s.staging.rules)

    found = [
        replace(verdict, where=verdict.where & context.staged)
        for rule in RULES
        if (rule.always or listed(rule.name)) and (rule.worst == 3 or not context.stage_3_only)
        for verdict in rule.judge(increase)
    ]
    found, judged = _with_judgements(context, found)
    stage = worst(found, context.positions.size)
    if listed("per_borrower") and not context.stage_3_only:
        found.append(_across_the_borrower(increase, found, judged))
    if listed("default_spreads"):
        spread = context.uses("default_spreads", simplified_too=not context.events.as_release_1)
        spread = spread & context.positions.terms.of_borrowers_with((stage == 3) & ~context.poci)
        found.append(
            Verdict(
                3,
                spread & (stage < 3) & ~judged,
                "default_spreads",
                lambda _: "another instrument of the borrower is in default",
            )
        )
    return [verdict for verdict in found if verdict.where.any()]


def open_in_default(events: Events, day: int) -> Mask:
    """Open instruments that meet a stage 3 condition. Arrears count even with no policy."""
    policy = policy_for_staging(events, day)
    positions = Positions(events, day)
    return (
        worst(verdicts(StagingContext(positions, policy)), events.size) == 3
    ) & positions.balances.is_open


def worst(found: list[Verdict], size: int) -> Ints:
    stage = np.ones(size, dtype=np.int8)
    for verdict in found:
        if verdict.stage > 1:
            np.maximum(stage, verdict.where * np.int8(verdict.stage), out=stage)
    return stage


def fired(found: list[Verdict], size: int, *reasons: str) -> Mask:
    chosen = [verdict.where for verdict in found if verdict.reason in reasons]
    return np.logical_or.reduce([np.zeros(size, dtype=bool), *chosen])


def _with_judgements(context: StagingContext, found: list[Verdict]) -> tuple[list[Verdict], Mask]:
    """A judgement sets the stage. The rules that it overrides stay on record, with no effect."""
    judgement = context.positions.credit.covering("judgement")
    judged = context.staged & context.in_force(judgement)
    if not judged.any():
        return found, judged
    chosen, expires = judgement["stage"], judgement["expires"]

    def because(row: int) -> str:
        why = context.events.text_of("judgement", int(judgement.number[row]), "reason")
        return f"judged to be stage {chosen[row]} until {iso(expires[row])}: {why}"

    settled = [Verdict(n, judged & (chosen == n), "judgement", because) for n in (1, 2, 3)]
    for verdict in found:
        overridden = judged & (verdict.reason not in _BEYOND_JUDGEMENT)
        if verdict.since is not None:
            overridden &= judgement.day >= verdict.since
        if verdict.reason == "borrower_category":
            overridden &= open_to_judgement(context, given(judgement["instrument"]))
        settled.append(replace(verdict, where=verdict.where & ~overridden))
        settled.append(replace(verdict, where=verdict.where & overridden, stage=1, share=None))
    return settled, judged


def _across_the_borrower(increase: SicrTest, found: list[Verdict], judged: Mask) -> Verdict:
    """One loan's increase holds for the borrower's others (example 6-1).

    Not, though, for a loan made when the borrower was already this weak (example 6-2).
    """
    context, made_at = increase.context, increase.origination.rank
    stage = worst(found, context.positions.size)
    increased = context.positions.balances.is_open & ~context.poci & (stage >= 2)
    risen = context.positions.terms.of_borrowers_with(increased)
    # A sign other than a fallen grade was never priced in, so it holds for every loan.
    fallen = given(made_at) & (context.rank > made_at)
    other_sign = ~fallen
    if not context.events.as_release_1:
        other_sign |= worst([v for v in found if v.reason not in _BY_GRADE], len(stage)) >= 2
    priced_in = (
        given(made_at)
        & ~fallen
        & ~context.positions.terms.of_borrowers_with(increased & other_sign)
    )
    return Verdict(
        2,
        context.uses("per_borrower") & risen & (stage == 1) & ~priced_in & ~judged,
        "per_borrower",
        lambda _: "risk has increased on another instrument of the borrower",
    )
