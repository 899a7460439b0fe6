"""How instruments moved between stages, which shows whether the thresholds are too sensitive."""

import numpy as np
import pyarrow as pa

from ledger.core.arrays import Array, Ints, runs
from ledger.core.dates import MONTH_END, day_in, month_of
from ledger.core.money import round_half_up
from ledger.events.choices import STAGES
from ledger.events.frames import amounts, dates, sorted_by
from ledger.events.log import Events
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.stages import stage
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.rollforward.period import Period
from ledger.valuation.results import Results


def _parts(results: Results, size: int) -> tuple[Ints, Ints, Array]:
    """Each instrument's stage (0 if not open), its gross by part, and its share in stage 2."""
    part = (~runs(results["instrument"])[0]).astype(int)
    main, stages = part == 0, np.zeros(size, dtype=int)
    stages[results["instrument"][main]] = results["stage"][main]
    gross = np.zeros((size, 2), dtype=np.int64)
    gross[results["instrument"], part] = results["gross"]
    # Rounded, so that the rounding of two equal splits does not pass for a move.
    return stages, gross, np.round(gross[:, 1] / np.maximum(gross.sum(axis=1), 1), 4)


def stage_migration(period: Period) -> pa.Table:
    """A share in stage 2 moves its amounts, and its instrument is counted with the rest of it."""
    events = period.closing.events
    before, opening, was = _parts(period.opening_results, events.size)
    after, closing, now = _parts(period.closing.results, events.size)
    kept = np.minimum(was, now)
    stays = [
        round_half_up(gross[:, 1] * kept / np.where(share > 0, share, 1))
        for gross, share in ((opening, was), (closing, now))
    ]
    joins = round_half_up(opening[:, 0] * (now - kept) / np.where(was < 1, 1 - was, 1))
    leaves = round_half_up(closing[:, 0] * (was - kept) / np.where(now < 1, 1 - now, 1))
    two = np.full(events.size, 2)
    cells = np.zeros((len(STAGES) + 1, len(STAGES) + 1, 3), dtype=np.int64)
    for source, target, values in (
        (before, after, (1, opening[:, 0] - joins, closing[:, 0] - leaves)),
        (two, two, (0, *stays)),
        (before, two, (0, joins, closing[:, 1] - stays[1])),
        (two, after, (0, opening[:, 1] - stays[0], leaves)),
    ):
        for measure, value in enumerate(values):
            np.add.at(cells[:, :, measure], (source, target), np.asarray(value))
    cells[0, 0] = 0
    source, target = np.nonzero(cells.any(axis=2))
    return pa.table(
        {
            "from_stage": pa.array(["new", *STAGES]).take(source),
            "to_stage": pa.array(["closed", *STAGES]).take(target),
            "instruments": cells[source, target, 0],
            "opening_gross": amounts(cells[source, target, 1], events.decimals),
            "closing_gross": amounts(cells[source, target, 2], events.decimals),
        }
    )


def round_trips(events: Events, start: int, end: int, within_months: int) -> pa.Table:
    """Moves from stage 1 to 2 and straight back, as seen at month-ends and the period's ends."""
    month_ends = day_in(np.arange(month_of(start), month_of(end) + 1), MONTH_END)
    days = sorted({start, end, *(day for day in month_ends.tolist() if start < day < end)})
    previous, left_on = np.zeros((2, events.size), dtype=np.int32)
    trips = []
    for day in days:
        context = StagingContext(Positions(events, day), nearest_policy(events, day))
        stages = stage(context).stages.stage * context.positions.balances.is_open
        context.gaps.refuse(events.names["instrument"], day)
        back = np.flatnonzero((stages == 1) & (left_on > 0))
        back = back[month_of(day) - month_of(left_on[back]) <= within_months]
        trips.append((back, left_on[back], np.full(len(back), day)))
        left_on = np.where(stages == 2, np.where(previous == 1, day, left_on), 0)
        previous = stages
    instrument, left, returned = (np.concatenate(column) for column in zip(*trips, strict=True))
    columns = {"instrument": events.names["instrument"].decode(instrument)}
    table = pa.table(columns | {"to_stage_2": dates(left), "back_in_stage_1": dates(returned)})
    return sorted_by(table, ["instrument", "to_stage_2"])
