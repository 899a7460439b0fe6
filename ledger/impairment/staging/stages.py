"""The stage of every instrument: the worst that any rule gives, or that the past still holds."""

from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Columns, Floats, Ints
from ledger.events.choices import Stage
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.forbearance import in_forbearance_period
from ledger.impairment.staging.probation import through_probation
from ledger.impairment.staging.verdict import Verdict, fired, worst_stage
from ledger.messages import say

NO_RULE_FIRED = "performing"
_IMPAIRS_A_RECEIVABLE = (
    "default_grade",
    "write_off",
    "foreclosure",
    "credit_impaired",
    "judgement",
)


@dataclass(frozen=True, eq=False)
class Stages(Columns):
    stage: Ints
    """As shown: 1, 2, 3, SIMPLIFIED or POCI."""
    basis: Ints
    """How it is measured: 1 for twelve months, 2 for its lifetime, 3 as impaired, or POCI."""
    share: Floats
    """The part of a stage 1 instrument that is in stage 2."""


@dataclass(frozen=True)
class Staged:
    stages: Stages
    verdicts: list[Verdict]
    """The deciding ones first."""

    def fired(self, row: int) -> list[Verdict]:
        """One verdict for each rule that fired for an instrument."""
        found: dict[str, Verdict] = {}
        for verdict in self.verdicts:
            if verdict.where[row]:
                found.setdefault(verdict.reason, verdict)
        return list(found.values())

    def reasons(self, rows: Ints) -> tuple[Ints, list[str]]:
        """The distinct lists of rules that fired, and which one each instrument has."""
        signature = np.zeros(len(rows), dtype=np.int64)
        for place, verdict in enumerate(self.verdicts):
            signature |= verdict.where[rows].astype(np.int64) << place
        _, first, which = np.unique(signature, return_index=True, return_inverse=True)
        texts = [";".join(v.reason for v in self.fired(row)) for row in rows[first]]
        return which, [text or NO_RULE_FIRED for text in texts]


def stage(context: StagingContext) -> Staged:
    found, today, can_hold = through_probation(context)
    found += in_forbearance_period(context, today, can_hold)
    size = context.positions.size
    by_rules = worst_stage(found, size)

    share = np.zeros(size)
    for verdict in found:
        if verdict.share is not None:
            share = np.where(verdict.where & (by_rules == 1), verdict.share, share)
    impaired = fired([v for v in found if v.stage == 3], size, *_IMPAIRS_A_RECEIVABLE)
    if not context.events.as_release_1:
        # A PD is of a default still to come, but a matrix's or a loss rate covers overdue debts.
        by_pd = context.segments.setting(lambda s: s.measurement.method == "pd_lgd")
        in_default = [verdict for verdict in found if verdict.stage == 3]
        impaired |= by_pd & fired(in_default, size, "past_due", "default_spreads")
    shown = np.select([context.poci, context.simplified], [Stage.POCI, Stage.SIMPLIFIED], by_rules)
    basis = np.where(context.simplified, 2 + impaired, shown)

    fixed = [
        Verdict(
            Stage.POCI,
            context.poci,
            "poci",
            lambda _: say("verdicts.poci"),
        ),
        Verdict(
            Stage.SIMPLIFIED, context.simplified, "simplified", lambda _: say("verdicts.simplified")
        ),
    ]
    ordered = sorted(fixed + found, key=lambda v: (-v.stage, v.reason != "judgement"))
    stages = Stages(shown.astype(np.int32), basis.astype(np.int8), share)
    return Staged(stages, [verdict for verdict in ordered if verdict.where.any()])
