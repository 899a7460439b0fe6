"""The backstops: arrears are presumed to show a SICR and, later, a default.

They hold whatever rules a policy lists, and only a `rebuttal` sets one aside. Unless the policy
gives other thresholds, they are:

    presumption   stage   IFRS 9                         ASBJ draft
    SICR          2       more than 30 days (5.5.11)     more than one month (¶10)
    default       3       90 days or more (B5.5.37)      more than three months (¶8)
"""

from collections.abc import Iterator

import numpy as np

from ledger.core.dates import iso
from ledger.events.choices import Presumption, Stage
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.verdict import Verdict
from ledger.messages import Message, say


def by_past_due(context: StagingContext) -> Iterator[Verdict]:
    """Stage 3 or stage 2 once arrears reach that stage's backstop, unless it is rebutted."""
    yield from _backstop(context, Stage.THREE, Presumption.DEFAULT)
    yield from _backstop(context, Stage.TWO, Presumption.PAST_DUE)


def _backstop(context: StagingContext, stage: Stage, presumption: Presumption) -> Iterator[Verdict]:
    arrears, setting = context.arrears, context.segments.setting
    in_months = setting(lambda s: context.policy.counts_months(s.staging))
    days = setting(lambda s: getattr(s.staging, f"stage_{stage}_days"))
    months = setting(lambda s: getattr(s.staging, f"stage_{stage}_months"))
    reached = np.where(in_months, arrears.months > months, arrears.days >= days)
    rebutted = context.in_force(context.rebuttal(presumption))

    def because(row: int) -> Message:
        return say(
            "verdicts.months_past_due" if in_months[row] else "verdicts.days_past_due",
            days=arrears.days[row],
            date=iso(arrears.since[row]),
            threshold=months[row] if in_months[row] else days[row],
        )

    yield Verdict(stage, reached & ~rebutted, "past_due", because)
    yield Verdict(Stage.ONE, reached & rebutted, "past_due_rebutted", because)
