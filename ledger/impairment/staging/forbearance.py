"""The forbearance period: a concession does not itself cure a loan (IFRS 9 B5.5.27)."""

import numpy as np

from ledger.core.arrays import NONE, Dates, Ints, Mask, Rows
from ledger.core.dates import add_months, iso
from ledger.events.choices import Stage
from ledger.events.log import Events
from ledger.impairment.staging.batches import every_staging
from ledger.impairment.staging.concessions import concessions, period_months
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.verdict import Verdict
from ledger.messages import Message, say

FORBEARANCE_PERIOD = "forbearance_period"


def in_forbearance_period(context: StagingContext, by_rules: Ints, can_hold: Mask) -> list[Verdict]:
    """Hold stage 3 and stage 2 for the policy's months, both counted from the concession."""
    levels = [Stage.THREE] if context.stage_3_only else [Stage.TWO, Stage.THREE]
    months = {
        stage: period_months(context, stage) for stage in levels if _has_period(context, stage)
    }
    if not months or len((granted := concessions(context.events)).day) == 0:
        return []
    held, concession = by_rules.copy(), np.full(len(by_rules), NONE)
    for stage, own in months.items():
        rows = np.flatnonzero(can_hold & (by_rules < stage) & (own > 0))
        latest = granted.latest(context.events, rows, context.days[rows], stage)
        running = context.days[rows] < granted.ends(latest, own[rows])
        held[rows[running]], concession[rows[running]] = stage, latest[running]

    def because(row: int) -> Message:
        day, owner = granted.day[concession[row]], granted.instrument[concession[row]]
        wait = months[held[row]][row]
        return say(
            "verdicts.forbearance_period"
            if owner == row
            else "verdicts.forbearance_period_of_refinanced",
            old=context.events.names["instrument"][owner],
            date=iso(day),
            stage=held[row],
            months=wait,
            last_day=iso(add_months(day, wait) - 1),
        )

    return [
        Verdict(stage, (held == stage) & (held > by_rules), FORBEARANCE_PERIOD, because)
        for stage in months
    ]


def _has_period(context: StagingContext, stage: Stage) -> bool:
    return context.segments.any(lambda s: getattr(s.staging.forbearance_period, f"stage_{stage}"))


def period_ends(events: Events) -> tuple[Rows, Dates]:
    """Instruments that had a concession, and each day on which a period from it may run out."""
    periods = [staging.forbearance_period for staging in every_staging(events)]
    months = sorted({n for period in periods for n in (period.stage_2, period.stage_3) if n})
    if not months:
        return np.zeros(0, dtype=np.int32), np.zeros(0, dtype=np.int32)
    granted = concessions(events)
    ends = [add_months(granted.day, n) for n in months]
    return np.tile(granted.instrument, len(months)), np.concatenate(ends)
