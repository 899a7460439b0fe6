"""Why the model's allowance and the gross amount moved, instrument by instrument.

Each line is the difference between two valuations that differ in one input, so the lines add up
with no balancing figure.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ledger.core import progress
from ledger.core.arrays import Columns, Floats, Ints, Mask, Rows, groups, sums
from ledger.core.money import round_half_up
from ledger.events.log import Events
from ledger.impairment.measurement.amounts import Amount, Component, Part
from ledger.messages import say
from ledger.parts.jobs import ByInstrument, Task
from ledger.parts.split import Part as BookPart
from ledger.projections.arrivals import arrivals
from ledger.projections.families import with_their_borrowers
from ledger.projections.policies import nearest_policy, version_in_force
from ledger.rollforward.attribution import Attribution, WriteOffAmounts
from ledger.rollforward.lines import (
    Movements,
    RollforwardLine,
    combined,
    drawn_component,
    line_code,
    movement,
)
from ledger.rollforward.opening_loads import moves_from
from ledger.rollforward.revaluing import as_made, at_rates
from ledger.rollforward.translation import period_rates
from ledger.rollforward.write_offs import WriteOffs
from ledger.valuation.valuation import Valuation, value


@dataclass(frozen=True)
class Span:
    """What a period's movements depend on, beside the events."""

    start: int
    end: int
    closes: Sequence[int]
    adopted_on: int | None
    write_offs: WriteOffs

    def of(self, part: Ints) -> "Span":
        """For `Events.only(part)`."""
        own = self.write_offs.take(np.flatnonzero(np.isin(self.write_offs.instrument, part)))
        return replace(
            self, write_offs=replace(own, instrument=np.searchsorted(part, own.instrument))
        )


@dataclass(frozen=True, eq=False)
class ModelMovements(ByInstrument):
    """A period's movements, less those of overlays, late entries and corrections."""

    span: Span

    def task(self, part: BookPart) -> Task:
        """The part's own movements."""
        return partial(
            _all_movements,
            span=self.span if part.instruments is None else self.span.of(part.instruments),
        )


def _all_movements(events: Events, span: Span) -> Movements:
    return combined(_model_movements(events, span))


def _renumbered(parts: list[Movements], part: Ints) -> Movements:
    found = combined(parts)
    return found | {"instrument": part[found["instrument"]].astype(np.int32)}


def _model_movements(events: Events, span: Span) -> list[Movements]:
    start, write_offs = span.start, span.write_offs
    closing, arrived = value(events, span.end), arrivals(events).day
    since = moves_from(events, start, span.closes, span.adopted_on)
    from_origination = closing.context.policy.journal.new_at == "origination"
    made = (since == start) & (arrived > start) & (arrived <= span.end) & from_origination
    parts = [_from_origination(events, span, np.flatnonzero(made))] if made.any() else []
    for day, cohort in groups(since):
        cohort = cohort[(arrived[cohort] <= span.end) & ~made[cohort]]
        if len(cohort) == 0:
            continue
        opening, was = None, np.zeros(len(cohort), dtype=bool)
        if day != start or span.adopted_on is None:
            in_force = day == start or version_in_force(events, day)
            opening = value(events, day, None if in_force else nearest_policy(events, day))
            was = opening.context.positions.balances.is_open[cohort]
            if day != start:
                parts += _Cells.of(opening, cohort).post("opening_load", opening.amounts[cohort])
        lost = write_offs.take(np.flatnonzero(write_offs.day > day))
        rates = period_rates(closing.context.positions, day)
        parts += _cohort(opening, closing, cohort, was, lost, rates)
    return parts


def _from_origination(events: Events, span: Span, made: Rows) -> Movements:
    """New instruments enter as they were made, and then move like any other (IFRS 7 IG20B)."""
    related = with_their_borrowers(events, made)
    events, span, made = events.only(related), span.of(related), np.searchsorted(related, made)
    parts = []
    for day, rows in groups(arrivals(events).day[made]):
        family = with_their_borrowers(events, made[rows])
        own, cohort = span.of(family), np.searchsorted(family, made[rows])
        closing = value(events.only(family), span.end)
        rates = period_rates(closing.context.positions, span.start)
        opening, was = as_made(closing, day, cohort, own.write_offs, rates)
        entering = _Cells.of(opening, cohort).post("new", opening.amounts[cohort])
        moving = _cohort(opening, closing, cohort, was, own.write_offs, rates)
        parts.append(_renumbered([*entering, *moving], family))
    return _renumbered(parts, related)


@dataclass(frozen=True, eq=False)
class _Cells(Columns):
    """Where some instruments' amounts stand: by class, and by stage for each part."""

    rows: Rows
    group: Ints
    drawn: Ints
    """The component that holds what is drawn."""
    stage: Ints
    share: Floats

    @classmethod
    def of(cls, valuation: Valuation, rows: Rows, written_off: Mask | bool = False) -> "_Cells":
        positions, stages = valuation.context.positions, valuation.staged.stages
        ended_in_default = (
            written_off & ~positions.balances.is_open[rows] & (stages.stage[rows] < 3)
        )
        stage = np.where(ended_in_default, 3, stages.stage[rows])
        drawn = drawn_component(positions.terms.stated("measured_at")[rows])
        return cls(rows, positions.terms.stated("class")[rows], drawn, stage, stages.share[rows])

    def stage_of(self, part: int) -> Ints:
        return self.stage if part == Part.MAIN else np.full(len(self.rows), 2)

    def post(self, line: str | Ints, amounts: Ints) -> Iterator[Movements]:
        for part in (Part.MAIN, Part.SHARE) if np.count_nonzero(amounts) else ():
            yield from self.post_part(line, amounts[:, part], self.stage_of(part))

    def post_part(self, line: str | Ints, amounts: Ints, stage: Ints) -> Iterator[Movements]:
        code = line_code(line) if isinstance(line, str) else line
        for axis, component in (
            (Component.DRAWN, self.drawn),
            (Component.UNDRAWN, Component.UNDRAWN),
        ):
            gross, allowance = amounts[:, axis, Amount.GROSS], amounts[:, axis, Amount.ALLOWANCE]
            yield movement(code, self.rows, self.group, stage, component, gross, allowance)


def _cohort(
    opening: Valuation | None,
    closing: Valuation,
    cohort: Rows,
    was: Mask,
    write_offs: WriteOffs,
    rates: Floats,
) -> Iterator[Movements]:
    """Instruments that move from one day, on which some of them (`was`) were open."""
    positions = closing.context.positions
    lost = [
        sums(write_offs.instrument, v, positions.size)
        for v in (write_offs.own, write_offs.gross, write_offs.used)
    ]
    written_off = np.bincount(write_offs.instrument, minlength=positions.size) > 0
    stays = positions.balances.is_open[cohort] | written_off[cohort]
    # Release 1 moved everything at the opening rate, and called the rest an exchange difference.
    retranslates = not positions.events.as_release_1

    def lost_by(rows: Rows) -> WriteOffAmounts:
        return WriteOffAmounts(*(values[rows] for values in lost))

    if opening is not None:
        if retranslates and (moved := at_rates(opening, cohort[was], rates)) is not opening:
            rise = (moved.amounts - opening.amounts)[cohort]
            yield from _Cells.of(opening, cohort).post("fx", rise)
            opening = moved
        gone = cohort[was & ~stays]
        yield from _Cells.of(opening, gone).post("derecognised", -opening.amounts[gone])
        if len(rows := cohort[was & stays]):
            yield from _continuing(opening, closing, rows, lost_by(rows), written_off[rows])

    new = cohort[~was & stays]
    cells = _Cells.of(closing, new, written_off[new])
    amounts = at_closing = lost_by(new).added_to(closing.amounts[new])
    if retranslates:
        entering = at_rates(closing, new[positions.balances.is_open[new]], rates).amounts[new]
        amounts = lost_by(new).added_to(entering, rates[new])
        yield from cells.post("fx", at_closing - amounts)
    yield from cells.post("new", amounts)

    rows = cohort[written_off[cohort]]
    nothing = np.zeros((len(rows), 2, 2, 2), dtype=np.int64)
    yield from _Cells.of(closing, rows, True).post("write_offs", -lost_by(rows).added_to(nothing))


def _continuing(
    opening: Valuation, closing: Valuation, rows: Rows, lost: WriteOffAmounts, written_off: Mask
) -> Iterator[Movements]:
    before, after = _Cells.of(opening, rows), _Cells.of(closing, rows, written_off)
    amounts = opening.amounts.take(rows, axis=0)
    if (moved := (before.group != after.group) | (before.drawn != after.drawn)).any():
        leaving = amounts * moved[:, None, None, None]
        yield from before.post("reclassified", -leaving)
        before = replace(before, group=after.group, drawn=after.drawn)
        yield from before.post("reclassified", leaving)
    yield from _transfers(amounts, before, after)

    attribution = Attribution(opening, closing, rows, lost)
    amounts = _placed(amounts, before.share, after.share)
    unwound = np.zeros_like(amounts)
    unwound[..., Amount.ALLOWANCE], stood_still = attribution.unwinding(
        amounts[..., Amount.ALLOWANCE]
    )
    yield from after.post("unwind", unwound)
    still = np.flatnonzero(stood_still)
    yield from after.take(still).post("credit_risk", -unwound[still])

    changed_stage = (before.stage != after.stage) | (before.share != after.share)
    risk_line = np.where(changed_stage, RollforwardLine.REMEASUREMENT, RollforwardLine.CREDIT_RISK)
    for step in attribution.steps():
        progress.report(say("rollforward.progress", line=step.line))
        reached = _placed(step.amounts, step.share, after.share)
        moved = reached - amounts
        if step.line == "exposure":
            moved -= unwound
            moved[still] += unwound[still]
        yield from after.post(risk_line if step.line == "credit_risk" else step.line, moved)
        amounts = reached


def _into_share(amounts: Ints, share: Floats, closing_share: Floats) -> Ints:
    """Of each part, what the closing split puts in stage 2."""
    of_main = np.maximum(closing_share - share, 0) / (1 - share)
    of_share = np.minimum(closing_share / np.where(share > 0, share, 1), 1)
    return round_half_up(amounts * np.stack([of_main, of_share], axis=1)[:, :, None, None])


def _placed(amounts: Ints, share: Floats, closing_share: Floats) -> Ints:
    """Amounts split by one share, split instead as the instrument is at the close."""
    if len(rows := np.flatnonzero(share != closing_share)) == 0:
        return amounts
    amounts = amounts.copy()
    whole = amounts[rows].sum(axis=1)
    amounts[rows, Part.SHARE] = _into_share(amounts[rows], share[rows], closing_share[rows]).sum(
        axis=1
    )
    amounts[rows, Part.MAIN] = whole - amounts[rows, Part.SHARE]
    return amounts


def _transfers(amounts: Ints, before: _Cells, after: _Cells) -> Iterator[Movements]:
    rows = np.flatnonzero((before.stage != after.stage) | (before.share != after.share))
    before, after, amounts = before.take(rows), after.take(rows), amounts[rows]
    shared = _into_share(amounts, before.share, after.share)
    for source in (Part.MAIN, Part.SHARE):
        for target, moving in (
            (Part.MAIN, (amounts - shared)[:, source]),
            (Part.SHARE, shared[:, source]),
        ):
            out_of, into = before.stage_of(source), after.stage_of(target)
            moving = moving * (out_of != into)[:, None, None]
            line = RollforwardLine.TRANSFER_TO_1 + into - 1
            yield from after.post_part(line, -moving, out_of)
            yield from after.post_part(line, moving, into)
