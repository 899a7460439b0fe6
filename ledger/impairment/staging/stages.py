"""The stage of every instrument: the worst that any rule gives, or that the past still holds."""

from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Columns, Floats, Ints, Rows, groups
from ledger.events.choices import Stage
from ledger.impairment.basis import EclBasis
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
    """Where each instrument is shown, and how it is measured."""

    stage: Ints
    """A `Stage`."""
    basis: Ints
    """An `EclBasis`."""
    share: Floats
    """The part of a stage 1 instrument that is in stage 2."""


@dataclass(frozen=True)
class Staged:
    """The stages, with the verdicts that led to them."""

    stages: Stages
    verdicts: list[Verdict]
    """The worst stage first, so that an instrument's first verdict is the one that decided."""

    def fired(self, row: int) -> list[Verdict]:
        """One verdict for each rule that fired for an instrument."""
        found: dict[str, Verdict] = {}
        for verdict in self.verdicts:
            if verdict.where[row]:
                found.setdefault(verdict.reason, verdict)
        return list(found.values())

    def reasons(self, rows: Rows) -> tuple[Ints, list[str]]:
        """The distinct lists of rules that fired, and which one each instrument has."""
        signature = np.zeros(len(rows), dtype=np.int64)
        for place, verdict in enumerate(self.verdicts):
            signature |= verdict.where[rows].astype(np.int64) << place
        which, texts = np.zeros(len(rows), dtype=np.int64), []
        for place, (_, own) in enumerate(groups(signature)):
            which[own] = place
            texts.append(";".join(verdict.reason for verdict in self.fired(rows[own[0]])))
        return which, [text or NO_RULE_FIRED for text in texts]


def stage(context: StagingContext) -> Staged:
    """Put every instrument in its stage (IFRS 9 5.5.3-5.5.5).

    Stage 3 is credit-impaired, stage 2 has had a significant increase in credit risk (SICR), and
    the rest is stage 1. POCI assets and the simplified approach stand outside the three stages.
    What a rule needs and cannot find goes to `context.gaps`.
    """
    found, today, can_hold = through_probation(context)
    found += in_forbearance_period(context, today, can_hold)
    by_rules = worst_stage(found, context.positions.size)
    shown = np.select([context.poci, context.simplified], [Stage.POCI, Stage.SIMPLIFIED], by_rules)
    basis = np.where(context.simplified, _simplified_basis(context, found), shown)
    stages = Stages(
        shown.astype(np.int32), basis.astype(np.int8), _share_in_stage_2(found, by_rules)
    )

    outside_the_stages = [
        Verdict(Stage.POCI, context.poci, "poci", lambda _: say("verdicts.poci")),
        Verdict(
            Stage.SIMPLIFIED, context.simplified, "simplified", lambda _: say("verdicts.simplified")
        ),
    ]
    ordered = sorted(outside_the_stages + found, key=lambda v: (-v.stage, v.reason != "judgement"))
    return Staged(stages, [verdict for verdict in ordered if verdict.where.any()])


def _share_in_stage_2(verdicts: list[Verdict], by_rules: Ints) -> Floats:
    """The share of each stage 1 instrument that a collective assessment moves (IFRS 9 B5.5.6)."""
    share = np.zeros(len(by_rules))
    for verdict in verdicts:
        if verdict.share is not None:
            share = np.where(verdict.where & (by_rules == Stage.ONE), verdict.share, share)
    return share


def _simplified_basis(context: StagingContext, verdicts: list[Verdict]) -> Ints:
    """Under the simplified approach: lifetime ECL, until the receivable is credit-impaired."""
    size = context.positions.size
    in_stage_3 = [verdict for verdict in verdicts if verdict.stage == Stage.THREE]
    impaired = fired(in_stage_3, size, *_IMPAIRS_A_RECEIVABLE)
    if not context.events.as_release_1:
        # A PD is of a default still to come, so it cannot measure a debt that is in default by its
        # arrears. The rates of a provision matrix, and loss rates, do cover overdue debts.
        by_pd = context.segments.setting(lambda s: s.measurement.method == "pd_lgd")
        impaired |= by_pd & fired(in_stage_3, size, "past_due", "default_spreads")
    return np.where(impaired, EclBasis.CREDIT_IMPAIRED, EclBasis.LIFETIME)
