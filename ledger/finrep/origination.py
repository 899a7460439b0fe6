"""The ECL at initial recognition, of new instruments and of drawings on commitments (¶159-160)."""

import numpy as np

from ledger.core.arrays import Floats, Mask, Money, Rows, groups, sums
from ledger.core.money import round_half_up
from ledger.events.log import Events
from ledger.finrep.entries import Entries, among, joined, measured, of_amounts, of_close
from ledger.finrep.year import Step, in_finrep
from ledger.impairment.staging.context import StagingContext
from ledger.projections.arrivals import arrivals
from ledger.projections.families import with_their_borrowers
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.projections.running import Running, principal_between
from ledger.rollforward.movements import Span
from ledger.rollforward.revaluing import as_made
from ledger.rollforward.translation import period_rates
from ledger.valuation.valuation import value


def first_recognised(step: Step, made: Mask) -> Entries:
    """New instruments as on their first day, whatever the roll-forward's own `new_at`.

    One that has no value in stage 1 enters as it stood on that day or, if an input was still
    missing then, as it was first closed.
    """
    period, parts, valued = step.period, [], np.zeros(len(made), dtype=bool)
    if not made.any():
        return joined([])
    related = with_their_borrowers(period.closing.events, np.flatnonzero(made))
    events, new = period.closing.events.only(related), np.flatnonzero(made[related])
    span = Span(period.opening.day, period.closing.day, (), None, period.write_offs).of(related)
    for day, rows in groups(arrivals(events).day[new]):
        family = with_their_borrowers(events, new[rows])
        closing = value(events.only(family), span.end)
        rates = period_rates(closing.context.positions, span.start)
        cohort = np.searchsorted(family, new[rows])
        first, has_value = as_made(closing, day, cohort, span.of(family).write_offs, rates)
        numbers = related[family]
        if not has_value.all():
            context = StagingContext(first.context.positions, first.context.policy)
            found, stood = measured(context, cohort[~has_value], np.zeros(len(family), dtype=bool))
            parts.append(found.assign(instrument=numbers[found["instrument"]].astype(np.int32)))
            valued[numbers[stood]] = True
        cohort = cohort[has_value]
        stages = in_finrep(first.staged.stages.stage[cohort], False)
        parts.append(of_amounts(numbers[cohort], stages, first.amounts[cohort]))
        valued[numbers[cohort]] = True
    return joined([*parts, among(of_close(step.after), made & ~valued)])


def drawings(step: Step, chosen: Mask) -> tuple[Entries, Floats]:
    """The ECL on each amount drawn, on its day, and the share of each commitment that was used."""
    events, left, parts = step.period.closing.events, np.ones(len(chosen)), []
    rises = _new_rises(step, chosen)
    related = with_their_borrowers(events, rises.instrument)
    drawers = events.only(related)
    for day, rows in groups(rises.day):
        own = rises.take(rows)
        places = np.searchsorted(related, own.instrument)
        family = with_their_borrowers(drawers, places)
        part, places = drawers.only(family), np.searchsorted(family, places)
        eve = Positions(part, day - 1).balances
        room = eve.undrawn[places]
        # A tape's higher balance may be capitalised interest, unless there was something to draw.
        most = np.where(eve.is_open[places], np.maximum(room, eve.room[places]), own.change)
        drawn = np.maximum(own.added, np.minimum(own.change, most))
        left[own.instrument] *= 1 - np.minimum(drawn, room) / room.clip(1)
        if drawn.any():
            amounts = sums(places, drawn, part.size)
            parts.append(_ecl_on(step, part, related[family], day, amounts))
    return joined(parts), 1 - left


def _new_rises(step: Step, chosen: Mask) -> Running:
    """The days after its first on which an instrument's principal rose, if new to this close."""

    def rises(events: Events, end: int) -> Running:
        opening = Positions(events, step.recorded_since).balances.balance
        found = principal_between(events, step.recorded_since, end, opening)
        rose = (found.change > 0) | (found.added > 0)
        rose &= chosen[found.instrument] & (found.day > arrivals(events).day[found.instrument])
        return found.take(np.flatnonzero(rose))

    opening, closing = step.period.opening, step.period.closing
    found = rises(closing.events, closing.day)
    if step.recorded_since == opening.day:
        return found
    known = rises(opening.events, opening.day).has(found.instrument, found.day)
    return found.take(np.flatnonzero(~known))


def _ecl_on(step: Step, events: Events, numbers: Rows, day: int, drawn: Money) -> Entries:
    """The drawing's share of the loan's allowance: on its day or, if that lacks an input, later."""
    parts, rows = [], np.flatnonzero(drawn)
    for when in (day, step.period.closing.day):
        context = StagingContext(Positions(events, when), nearest_policy(events, when))
        found, valued = measured(context, rows, step.after.signs.impaired[numbers])
        found = found[~found["undrawn"]]
        own = found["instrument"].to_numpy()
        share = np.minimum(drawn / context.positions.balances.principal.clip(1), 1)[own]
        amount = round_half_up(found["amount"].to_numpy() * share)
        parts.append(found.assign(instrument=numbers[own].astype(np.int32), amount=amount))
        if len(rows := rows[~valued[rows]]) == 0:
            break
    return joined(parts)
