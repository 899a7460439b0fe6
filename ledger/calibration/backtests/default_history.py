"""Every default in a book's history, and the book as it was reported before each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ledger.calibration.book_history import (
    BookHistory,
    Readable,
    exchange_factors,
    in_default,
)
from ledger.core import progress
from ledger.core.arrays import NONE, Columns, Dates, Floats, Mask, Rows, given, groups, runs
from ledger.core.dates import MONTH_END, DateLike, add_months, day_in, iso, month_of
from ledger.core.errors import Refusal
from ledger.events.log import Events
from ledger.impairment.observation import ObservedContext, TapeGaps
from ledger.impairment.staging.context import StagingContext
from ledger.messages import say
from ledger.projections.arrivals import arrivals
from ledger.projections.facilities import memberships
from ledger.projections.families import with_their_borrowers
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.store.snapshot import KnownAt
from ledger.valuation.view import View

RELAPSE_MONTHS = 9
"""A default that comes sooner after a cure is the same default, as in the EBA's LGD guidelines."""


@dataclass(frozen=True, eq=False)
class Defaults(Columns):
    """A row for each default, by instrument and then by date. Dates are month-ends."""

    instrument: Rows
    performing_since: Dates
    """The first of the unbroken month-ends at which it was open and performing."""
    before: Dates
    """The last of them. NONE for an instrument that was in default when it was first seen."""
    day: Dates
    ended: Dates
    """When it was first seen cured or gone, or NONE."""
    cured: Mask
    included: Mask


class Reported(NamedTuple):
    """Some defaults' places among those asked about, and their instruments' rows in a context."""

    places: Rows
    context: StagingContext
    rows: Rows


class DefaultHistory:
    """The defaults after `start` and through `end`, each followed up to `end`.

    `events` holds only the instruments that defaulted and those that bear on their stages, and
    `defaults.instrument` counts among these.
    """

    def __init__(
        self,
        book: Readable,
        start: DateLike | None,
        end: DateLike | None,
        segment: str | None,
        known_at: KnownAt,
    ) -> None:
        history = BookHistory(book, segment, known_at)
        self.start, self.end = history.window(start, end)
        history.require(self.end)
        months = np.arange(month_of(history.first_day), month_of(self.end))
        self.days: Dates = np.append(day_in(months, MONTH_END), self.end).astype(np.int32)

        tape_gaps = TapeGaps(history.events.size)
        found = _without_relapses(_spells(history, self.days, tape_gaps))
        counts = found.included & (found.day > self.start)
        self.warnings = list(tape_gaps.warnings)
        if unseen := int((counts & ~given(found.before)).sum()):
            self.warnings.append(say("backtests.arrived_in_default", count=unseen))
        found = found.take(np.flatnonzero(counts & given(found.before)))

        self.snapshot = history.snapshot
        self._related = _related(history.events, found.instrument)
        self.events = history.events.only(self._related)
        self.defaults = replace(found, instrument=np.searchsorted(self._related, found.instrument))

    def keep(self, where: Mask, if_none: str) -> None:
        """Drop the other defaults. If none is left, refuses with the message `if_none`."""
        if not where.any():
            raise Refusal(say(if_none, **self.period))
        self.defaults = self.defaults.take(np.flatnonzero(where))

    @property
    def period(self) -> dict[str, str]:
        """The two dates, for a message or a summary."""
        return {"start": iso(self.start), "end": iso(self.end)}

    def on(self, day: int) -> ObservedContext:
        """The instruments as they are now known to have stood on a day."""
        return ObservedContext(Positions(self.events, day), nearest_policy(self.events, day))

    def known(self, days: Dates) -> Iterator[Reported]:
        """Each default's instrument on its own day, as now known."""
        for day, places in groups(days):
            yield Reported(places, self.on(day), self.defaults.instrument[places])

    def reported(self, day: int, places: Rows) -> Iterator[Reported]:
        """These defaults' instruments on a day: as sealed, where a close of that day held them.

        An entry that was recorded late cannot then improve a prediction.
        """
        rows, sealed = self.defaults.instrument[places], np.zeros(len(places), dtype=bool)
        if (view := View.of(self.snapshot, day, None)).seal:
            # Instruments are numbered as they are recorded, so an earlier book holds the first.
            events = view.events.only(self._related[self._related < view.events.size])
            context = StagingContext(Positions(events, day), nearest_policy(events, day))
            sealed = np.isin(rows, np.flatnonzero(context.positions.balances.is_open))
            if sealed.any():
                yield Reported(places[sealed], context, rows[sealed])
        if not sealed.all():
            yield Reported(places[~sealed], self.on(day), rows[~sealed])

    def exchange(self, days: Dates) -> Floats:
        """Each default's exchange rate on its own day. Refuses a currency that has none."""
        rates = np.zeros(len(days))
        for places, context, rows in self.known(days):
            chosen = np.isin(np.arange(self.events.size), rows)
            rates[places] = exchange_factors(context, chosen)[rows]
        return rates

    def is_opening_load(self, days: Dates) -> Mask:
        """Where a default's day is that of the first tape, before which its past is unknown."""
        arrived, own = arrivals(self.events), self.defaults.instrument
        first_seen = self.days[np.searchsorted(self.days, arrived.day[own])]
        return arrived.loaded[own] & (days == first_seen)

    def listed(self) -> dict[str, Any]:
        """The first columns of a list of the defaults. The class is that before default."""
        classes = np.zeros(len(self.defaults.day), dtype=np.int32)
        for places, context, rows in self.known(self.defaults.before):
            classes[places] = context.positions.terms.term("class")[rows]
        names = self.events.names["instrument"].decode(self.defaults.instrument)
        return {
            "instrument": names.to_pandas(),
            "class": self.events.words.decode(classes).fill_null("loans").to_pandas(),
            "defaulted": self.defaults.day,
        }


def refuse_gaps_of(context: StagingContext, rows: Rows) -> None:
    """Refuse if any of these instruments lacks an input."""
    if context.gaps.among(rows).any():
        context.gaps.refuse(context.events.names["instrument"], context.day)


def _related(events: Events, instruments: Rows) -> Rows:
    """These instruments, those that share a facility with them, and all their borrowers' others."""
    members, facility = memberships(events)
    sharing = members[np.isin(facility, facility[np.isin(members, instruments)])]
    return with_their_borrowers(events, np.union1d(instruments, sharing))


def _spells(history: BookHistory, days: Dates, tape_gaps: TapeGaps) -> Defaults:
    """Each unbroken run of month-ends in default."""
    size = history.events.size
    running, was_open, was_included, ever = np.zeros((4, size), dtype=bool)
    since, previous = np.full(size, NONE, dtype=np.int32), NONE
    starts, ends = [], []
    for done, context in enumerate(map(history.on, days)):
        progress.report(say("backtests.looking_for_defaults"), done, len(days))
        day, balances = context.day, context.positions.balances
        defaulted, included = in_default(context), history.included(context)
        # A line that has been written off is over, even if nobody cancelled its limit.
        lost = given(balances.last_write_off) & (balances.principal + balances.interest == 0)
        is_open = balances.is_open & ~(defaulted & lost)
        rows = np.flatnonzero(defaulted & ~running & (is_open | was_open))
        seen = given(since[rows])
        counts = np.where(seen, was_included[rows], included[rows])
        before = np.where(seen, previous, NONE)
        starts.append(np.broadcast_arrays(rows, since[rows], before, day, counts))
        running[rows] = ever[rows] = True

        rows = np.flatnonzero(running & ~(defaulted & is_open))
        ends.append(np.broadcast_arrays(rows, day, is_open[rows]))
        running[rows] = False
        since = np.where(is_open & ~defaulted, np.where(given(since), since, day), NONE)
        since = since.astype(np.int32)
        tape_gaps.note_defaults(context, included & is_open, ever)
        was_open, was_included, previous = is_open, included, day
    tape_gaps.note_period_end(context, included)
    ends.append(np.broadcast_arrays(np.flatnonzero(running), NONE, False))

    # An instrument's spells end in the order in which they start, so the two lists pair off.
    begun, over = (np.hstack(parts).astype(np.int32) for parts in (starts, ends))
    instrument, since, before, day, counts = begun[:, np.argsort(begun[0], kind="stable")]
    _, ended, cured = over[:, np.argsort(over[0], kind="stable")]
    return Defaults(instrument, since, before, day, ended, cured == 1, counts == 1)


def _without_relapses(spells: Defaults) -> Defaults:
    """Join each spell to the one before it, unless it performed first and began late enough."""
    first = runs(spells.instrument)[0]
    later = np.flatnonzero(~first)
    first[later] = spells.day[later] >= add_months(spells.ended[later - 1], RELAPSE_MONTHS)
    first[later] &= given(spells.before[later])
    last = np.roll(first, -1)
    joined = spells.take(np.flatnonzero(first))
    return replace(joined, ended=spells.ended[last], cured=spells.cured[last])
