"""Probation before a cure: a stage holds for some month-ends after its cause has gone.

IFRS 9 5.5.7 returns an instrument to 12-month ECL once there is no SICR. The policy says how long
the improvement must last.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import NONE, Ints, Mask
from ledger.core.dates import MONTH_END, day_in, iso, month_of
from ledger.events.choices import Stage
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.hindsight import tapes_awaited
from ledger.impairment.staging.rules import verdicts
from ledger.impairment.staging.verdict import Verdict, fired, worst_stage
from ledger.messages import Message, say
from ledger.policy.policy import Policy
from ledger.projections.policies import policy_versions
from ledger.projections.refinancings import lineage


class Assessment(NamedTuple):
    """The verdicts of one day, before any forbearance period."""

    verdicts: list[Verdict]
    """What the rules find on the day, and then probation."""
    by_rules: Ints
    """The stage that the rules give on the day, without probation."""
    can_hold: Mask
    """Where the past may hold a stage: open, not POCI or simplified, and with no judgement."""


def through_probation(context: StagingContext) -> Assessment:
    """Apply the rules of the day, and then hold any worse stage of a recent month-end."""
    found, size = verdicts(context), context.positions.size
    today = worst_stage(found, size)
    can_hold = context.positions.balances.is_open & ~context.simplified & ~context.poci
    can_hold &= ~fired(found, size, "judgement")
    return Assessment(found + _on_probation(context, today, can_hold), today, can_hold)


def _on_probation(context: StagingContext, today: Ints, can_hold: Mask) -> list[Verdict]:
    """Each earlier month-end is staged afresh, so the answer never depends on what was run."""
    longest = max(
        max(0 if context.stage_3_only else s.staging.probation.stage_2, s.staging.probation.stage_3)
        for s in context.policy.all_segments
    )
    if longest == 0:
        return []
    months = {
        Stage.TWO: context.segments.setting(lambda s: s.staging.probation.stage_2),
        Stage.THREE: context.segments.setting(lambda s: s.staging.probation.stage_3),
    }
    this_month = month_of(context.day)
    earlier = np.unique(np.subtract.outer(np.unique(this_month), np.arange(1, longest + 1)))
    generations = list(lineage(context.events, np.arange(len(today)), context.days))
    held = today.copy()
    since, through = np.full((2, len(today)), NONE, dtype=np.int32)
    for month in earlier[::-1]:
        day, back = int(day_in(month, MONTH_END)), this_month - month
        then = own = _looking_back(context, day)
        whose = np.full(len(today), NONE, dtype=np.int32)
        # Before a refinancing, the instrument's month-ends are those of the one that it replaced.
        for rows, old, replaced in generations:
            worse = (day < replaced) & (own[old] > then[rows])
            then = then.copy()
            then[rows[worse]], whose[rows[worse]] = own[old[worse]], old[worse]
        for stage in months:
            holds = can_hold & (months[stage] >= back) & (then >= stage) & (held < stage)
            holds &= back > 0
            held[holds], since[holds], through[holds] = stage, day, whose[holds]

    def because(row: int) -> Message:
        wait, old = months[held[row]][row], context.events.names["instrument"][through[row]]
        code = "verdicts.probation_of_refinanced" if old else "verdicts.probation"
        return say(code, old=old, stage=held[row], date=iso(since[row]), months=wait)

    return [
        Verdict(stage, (held == stage) & (held > today), "probation", because) for stage in months
    ]


def _looking_back(context: StagingContext, day: int) -> Ints:
    """The stages of an earlier day, in the light of the tapes that have come since."""
    views = np.array([day, *tapes_awaited(context.events, day)])
    seen = views[np.searchsorted(views[1:], context.known_on, "right")]
    stages = np.ones(context.positions.size, dtype=np.int8)
    for known_on in np.unique(seen).tolist():
        key = "stage_by_rules", day, known_on, context.stage_3_only, context.policy.framework
        found = context.events.memo(key, partial(_by_rules, context, day, known_on))
        np.copyto(stages, found, where=seen == known_on)
    return stages


def _by_rules(context: StagingContext, day: int, known_on: int) -> Ints:
    size = context.positions.size
    if not (context.positions.arrivals.day <= day).any():
        return np.ones(size, dtype=np.int8)
    then = context.on(day)
    then.known_on = known_on
    stages = worst_stage(verdicts(then), size)
    if adopted := _adopted_since(then, context.policy.framework):
        # A new framework applies as if it always had (IAS 8.22), wherever its rules can be run.
        # The new estimates stage only what that day's cannot.
        for policy in (adopted, then.policy.staged_as(adopted)):
            anew = type(then)(then.positions, policy)
            anew.known_on = known_on
            restaged = worst_stage(verdicts(anew), size)
            stages = np.where(anew.gaps.among(np.arange(size)), stages, restaged)
    return stages


def _adopted_since(then: StagingContext, framework: str) -> Policy | None:
    """The policy that brought in this framework, if that was after the day of `then`."""
    if then.events.as_release_1 or then.policy.framework == framework:
        return None
    later = (v.policy for v in policy_versions(then.events) if v.day > np.max(then.day))
    return next((policy for policy in later if policy.framework == framework), None)
