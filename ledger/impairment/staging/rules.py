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
    name: str
    judge: Callable[[SicrTest], Iterator[Verdict]]
    evidence: tuple[str, ...]
    """The kinds of event that can set it off."""
    always: bool = False
    worst: Stage = Stage.TWO


def _plain(
    judge: Callable[[StagingContext], Iterator[Verdict]],
) -> Callable[[SicrTest], Iterator[Verdict]]:
    return lambda sicr: judge(sicr.context)


_RATED = ("rating", "amendment", "origination")
RULES = (
    Rule(
        "default_grade",
        _plain(credit_impaired.by_default_grade),
        ("rating",),
        always=True,
        worst=Stage.THREE,
    ),
    Rule(
        "write_off",
        _plain(credit_impaired.by_write_off),
        ("write_off", "interest_write_off"),
        always=True,
        worst=Stage.THREE,
    ),
    Rule(
        "foreclosure",
        _plain(credit_impaired.by_foreclosure),
        ("foreclosure",),
        always=True,
        worst=Stage.THREE,
    ),
    Rule(
        "guarantee_called",
        _plain(credit_impaired.by_called_guarantee),
        ("drawdown", "repayment"),
        always=True,
        worst=Stage.THREE,
    ),
    Rule(
        "credit_impaired",
        _plain(credit_impaired.by_impairment_flag),
        ("flag",),
        always=True,
        worst=Stage.THREE,
    ),
    Rule(
        "past_due",
        _plain(backstops.by_past_due),
        ("arrears", "rebuttal"),
        always=True,
        worst=Stage.THREE,
    ),
    Rule("borrower_category", _plain(by_borrower_category), ("rating", "rebuttal")),
    Rule("notches", SicrTest.by_notches, _RATED),
    Rule("grade_ceiling", SicrTest.by_grade_ceiling, _RATED),
    Rule("lifetime_pd", SicrTest.by_lifetime_pd, _RATED),
    Rule("quantile", SicrTest.by_quantile, _RATED),
    Rule("unknown_origination", SicrTest.by_unknown_origination, _RATED, always=True),
    Rule("watchlist", _plain(qualitative.by_watchlist), ("flag",)),
    Rule("forbearance", _plain(qualitative.by_forbearance), ("flag",)),
    Rule("collective", _plain(by_collective_assessment), ("amendment", "origination")),
    Rule("low_credit_risk", SicrTest.by_low_credit_risk, ("rating",)),
)


def verdicts(context: StagingContext) -> list[Verdict]:
    """Everything that the rules find on the day itself."""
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
