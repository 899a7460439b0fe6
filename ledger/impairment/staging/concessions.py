"""Concessions to borrowers in difficulty, which start a forbearance period (IFRS 9 B5.5.27).

A concession is made on the day that the `forborne` flag turns on. A modification is a concession
too, if the instrument is forborne or was in stage 2 or 3 the day before.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import NONE, Columns, Dates, Ints, Mask, Rows, given, picked, runs
from ledger.core.dates import Days, add_months
from ledger.core.lazy import cached_property
from ledger.events.block import gathered
from ledger.events.choices import Stage
from ledger.events.log import Events
from ledger.impairment.staging.batches import batches
from ledger.impairment.staging.context import Stage3Context, StagingContext
from ledger.impairment.staging.probation import through_probation
from ledger.impairment.staging.verdict import worst_stage
from ledger.projections.arrivals import arrivals
from ledger.projections.families import concerned
from ledger.projections.latest import order_of
from ledger.projections.refinancings import forborne_on, lineage, refinanced_by


@dataclass(frozen=True, eq=False)
class Concessions(Columns):
    """A row for each instrument and day, in that order."""

    instrument: Rows
    day: Dates
    event: Ints
    stage: Ints
    """The stage that it holds: 3 if credit-impaired that day or on its eve, else 2; 1 for none."""

    def latest(self, events: Events, instruments: Rows, days: Dates, stage: Stage) -> Ints:
        """For pairs of an instrument and a day: the last concession that holds `stage`, or NONE.

        The answer is a row, and may be a concession on an instrument that was refinanced.
        """
        holding = np.flatnonzero(self.stage >= stage)
        keys = order_of(self.instrument, self.day)[holding]

        def own(of: Rows, until: Dates) -> Ints:
            row = np.append(holding, NONE)[np.searchsorted(keys, order_of(of, until), "right") - 1]
            return np.where(picked(self.instrument, row) == of, row, NONE)

        found = own(instruments, days)
        for rows, old, replaced in lineage(events, instruments, days):
            found[rows] = np.where(found[rows] == NONE, own(old, replaced), found[rows])
        return found

    def ends(self, rows: Rows, months: Ints) -> Dates:
        """The first day after the periods that run from these rows, or NONE where there is none."""
        ends, found = np.full(len(rows), NONE, dtype=np.int32), rows != NONE
        ends[found] = add_months(self.day[rows[found]], months[found])
        return ends


class _Standing(NamedTuple):
    """Pairs of an instrument and a day, as they stood but for any forbearance period."""

    instrument: Rows
    day: Dates
    stage: Ints
    months: dict[Stage, Ints]
    """How long a concession holds each stage there."""


class _OnTheEve(StagingContext):
    @cached_property
    def known_on(self) -> Days:
        """The next day, whose tape may be what brought the concession."""
        return self.day + 1


def period_months(context: StagingContext, stage: Stage) -> Ints:
    """For how many months a concession holds each instrument in this stage."""
    return context.segments.setting(
        lambda s: getattr(s.staging.forbearance_period, f"stage_{stage}")
    )


def concessions(events: Events) -> Concessions:
    """Every concession in the book, with the stage that it holds."""
    return events.memo("concessions", lambda: _concessions(events))


def _concessions(events: Events) -> Concessions:
    found = modified_or_flagged(events)
    eve = _standing(events, *eves_of(events, found.instrument, found.day), _OnTheEve)
    on_the_day = _standing(events, found.instrument, found.day, Stage3Context)

    def with_periods(then: _Standing) -> Ints:
        stage = then.stage
        for level in (Stage.TWO, Stage.THREE):
            rows = found.latest(events, eve.instrument, eve.day, level)
            running = then.day < found.ends(rows, then.months[level])
            stage = np.maximum(stage, level * running)
        return stage

    # One concession's period can be what makes the next a concession, so this settles in turns.
    while True:
        before = with_periods(eve)
        impaired = (before == Stage.THREE) | (with_periods(on_the_day) == Stage.THREE)
        granted = (found.stage > Stage.ONE) | (before > Stage.ONE)
        stage = np.where(granted, np.where(impaired, Stage.THREE, Stage.TWO), Stage.ONE)
        if np.array_equal(stage, found.stage):
            return found.take(np.flatnonzero(granted))
        found = replace(found, stage=stage)


def modified_or_flagged(events: Events) -> Concessions:
    """Every event that may be a concession. `stage` is 2 if flagged as forborne, and else 1."""
    flags = gathered(
        events.blocks("flag", "forborne"), ["instrument", "borrower", "date", "number", "forborne"]
    )
    flags = {name: values[flags["forborne"] == 1] for name, values in flags.items()}
    rows, flagged = concerned(events, flags["instrument"], flags["borrower"])
    days = flags["date"][rows]
    turned_on = forborne_on(events, flagged, days) & ~forborne_on(events, flagged, days - 1)
    turned_on &= arrivals(events).day[flagged] <= days

    modified = gathered(events.blocks("modification"), ["instrument", "date", "number"])
    instrument = np.concatenate([flagged[turned_on], modified["instrument"]])
    day = np.concatenate([days[turned_on], modified["date"]])
    event = np.concatenate([flags["number"][rows][turned_on], modified["number"]])
    order = np.lexsort((event, day, instrument))
    last = order[runs(instrument[order], day[order])[1]]
    instrument, day = instrument[last], day[last]
    stage = np.where(forborne_on(events, instrument, day), Stage.TWO, Stage.ONE)
    return Concessions(instrument, day, event[last], stage)


def eves_of(events: Events, instruments: Rows, days: Dates) -> tuple[Rows, Dates]:
    """Each instrument and the day before. On the eve of a refinancing, it is the old instrument."""
    old = refinanced_by(events, instruments, days)
    just_made = given(old) & (arrivals(events).day[instruments] == days)
    return np.where(just_made, old, instruments), days - 1


def _standing(
    events: Events, instruments: Rows, days: Dates, context_type: type[StagingContext]
) -> _Standing:
    stage = np.ones(len(days), dtype=np.int32)
    months = {level: np.zeros(len(days), dtype=np.int32) for level in (Stage.TWO, Stage.THREE)}
    for rows, context, places in batches(events, instruments, days, context_type):
        found = through_probation(context)
        staged: Mask = ~context.simplified & ~context.poci
        stage[rows] = np.where(staged, worst_stage(found.verdicts, context.positions.size), 1)[
            places
        ]
        for level, own in months.items():
            own[rows] = (period_months(context, level) * found.can_hold)[places]
    return _Standing(instruments, days, stage, months)
