"""The list of rules, and the stage that they give on one day."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

from ledger.core.arrays import Mask
from ledger.events.choices import Stage
from ledger.events.log import Events
from ledger.impairment.staging import backstops, credit_impaired, qualitative
from ledger.impairment.staging.batches import policy_for_staging
from ledger.impairment.staging.categories import by_borrower_category
from ledger.impairment.staging.collective import by_collective_assessment
from ledger.impairment.staging.contagion import by_borrowers_default, by_borrowers_sicr
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.judgements import with_judgements
from ledger.impairment.staging.sicr import SicrTest
from ledger.impairment.staging.verdict import Verdict, worst_stage
from ledger.projections.positions import Positions


class Rule(NamedTuple):
    """A staging rule, under the name by which a policy lists it."""

    name: str
    judge: Callable[[SicrTest], Iterator[Verdict]]
    evidence: tuple[str, ...]
    """The kinds of event that can set it off."""
    always: bool = False
    """It holds whether a policy lists it or not."""
    worst: Stage = Stage.TWO
    """The highest stage that it can give."""


def _of_context(
    judge: Callable[[StagingContext], Iterator[Verdict]],
) -> Callable[[SicrTest], Iterator[Verdict]]:
    """Fit a rule that makes no comparison with origination into the table."""
    return lambda sicr: judge(sicr.context)


def _stage_3_rule(
    name: str, judge: Callable[[StagingContext], Iterator[Verdict]], *evidence: str
) -> Rule:
    """A rule that can give stage 3. No policy can leave such a rule out."""
    return Rule(name, _of_context(judge), evidence, always=True, worst=Stage.THREE)


_RATED = ("rating", "amendment", "origination")
RULES = (
    _stage_3_rule("default_grade", credit_impaired.by_default_grade, "rating"),
    _stage_3_rule("write_off", credit_impaired.by_write_off, "write_off", "interest_write_off"),
    _stage_3_rule("foreclosure", credit_impaired.by_foreclosure, "foreclosure"),
    _stage_3_rule("guarantee_called", credit_impaired.by_called_guarantee, "drawdown", "repayment"),
    _stage_3_rule("credit_impaired", credit_impaired.by_impairment_flag, "flag"),
    _stage_3_rule("past_due", backstops.by_past_due, "arrears", "rebuttal"),
    Rule("borrower_category", _of_context(by_borrower_category), ("rating", "rebuttal")),
    Rule("notches", SicrTest.by_notches, _RATED),
    Rule("grade_ceiling", SicrTest.by_grade_ceiling, _RATED),
    Rule("lifetime_pd", SicrTest.by_lifetime_pd, _RATED),
    Rule("quantile", SicrTest.by_quantile, _RATED),
    Rule("unknown_origination", SicrTest.by_unknown_origination, _RATED, always=True),
    Rule("watchlist", _of_context(qualitative.by_watchlist), ("flag",)),
    Rule("forbearance", _of_context(qualitative.by_forbearance), ("flag",)),
    Rule(
        "reported",
        _of_context(qualitative.by_reported_stage),
        ("amendment", "origination"),
        worst=Stage.THREE,
    ),
    Rule("collective", _of_context(by_collective_assessment), ("amendment", "origination")),
    Rule("low_credit_risk", SicrTest.by_low_credit_risk, ("rating",)),
)


def verdicts(context: StagingContext) -> list[Verdict]:
    """Everything that the rules find on the day itself, before any probation.

    The rules of `RULES` come first, then judgements, and then contagion from the borrower's other
    instruments.
    """
    sicr = SicrTest(context)

    def listed(name: str) -> bool:
        return context.segments.any(lambda s: name in s.staging.rules)

    found = [
        replace(verdict, where=verdict.where & context.staged)
        for rule in RULES
        if (rule.always or listed(rule.name))
        and (rule.worst == Stage.THREE or not context.stage_3_only)
        for verdict in rule.judge(sicr)
    ]
    found, judged = with_judgements(context, found)
    stage = worst_stage(found, context.positions.size)
    if listed("per_borrower") and not context.stage_3_only:
        found.append(by_borrowers_sicr(sicr, found, judged))
    if listed("default_spreads"):
        found.append(by_borrowers_default(context, stage, judged))
    return [verdict for verdict in found if verdict.where.any()]


def open_in_default(events: Events, day: int) -> Mask:
    """Open instruments that meet a stage 3 condition. Arrears count even with no policy."""
    context = StagingContext(Positions(events, day), policy_for_staging(events, day))
    stage = worst_stage(verdicts(context), events.size)
    return (stage == Stage.THREE) & context.positions.balances.is_open
