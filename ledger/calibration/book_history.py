"""A book's past as the models read it: positions and stages, by the arrears that were observed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ledger.book import Book, session_of
from ledger.calibration.ratings import period_ends
from ledger.core.arrays import NONE, Dates, Floats, Ints, Mask, given
from ledger.core.dates import MONTH_END, DateLike, day_in, day_of, iso, month_of
from ledger.core.errors import Refusal
from ledger.events.choices import Stage
from ledger.impairment.curves import weighted_pd
from ledger.impairment.observation import ObservedContext
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.stages import stage
from ledger.messages import say
from ledger.projections.exchange import exchange_rates
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.store.snapshot import KnownAt, Snapshot
from ledger.valuation.span import recorded_span
from ledger.valuation.view import View

Readable = Book | Snapshot
"""A book, or a snapshot of one that a report has in hand and that no later commit may change."""


def _latest(book: Readable) -> Snapshot:
    return book if isinstance(book, Snapshot) else session_of(book).snapshot()


def view_of(book: Readable, as_of: DateLike, known_at: KnownAt) -> View:
    """The book on a date, as sealed unless `known_at` names another time."""
    if isinstance(book, Snapshot):
        return View.of(book, day_of(as_of), known_at)
    return session_of(book).view(as_of, known_at)


class BookHistory:
    """The history of a whole book or of one segment. Refuses either if it has no instruments.

    `sha256` is the hash of the commit that was read.
    """

    def __init__(self, book: Readable, segment: str | None, known_at: KnownAt) -> None:
        self.snapshot = snapshot = _latest(book).at(known_at)
        # Probation caches stages on the events. A copy keeps ours apart from those of a close.
        self.events = replace(snapshot.events)
        self.segment, self.commit, self.sha256 = segment, snapshot.head.id, snapshot.head.hash
        if (span := recorded_span(snapshot)) is None:
            raise Refusal(say("book_history.no_instruments"))
        self.first_day, self.last_day = span
        if segment is not None and not self.included(self.on(self.last_day)).any():
            raise Refusal(say("book_history.unknown_segment", segment=segment))

    def on(self, day: int) -> ObservedContext:
        """The book at the end of a day, under the policy nearest to that day."""
        return ObservedContext(
            Positions(self.events, int(day)), nearest_policy(self.events, int(day))
        )

    def included(self, context: StagingContext) -> Mask:
        """The segment's instruments, less POCI assets, which have no default ahead of them."""
        chosen = context.positions.exists & ~context.poci
        if self.segment is None:
            return chosen
        named = context.words.table({self.segment: True}, False)[context.segment]
        return chosen & np.where(context.segment == NONE, self.segment == "loans", named)

    def period_ends(self, start: DateLike | None, end: DateLike | None, months: int) -> Dates:
        """The boundaries of the history's whole periods, by default on the fiscal calendar."""
        year_end = nearest_policy(self.events, self.last_day).fiscal_year_end
        ends = period_ends(self.first_day, self.last_day, start, end, months, year_end)
        self.require(int(ends[-1]))
        return ends

    def window(self, start: DateLike | None, end: DateLike | None) -> tuple[int, int]:
        """The day before a period and its last day, by default those of the whole history."""
        first = self.first_day - 1 if start is None else day_of(start)
        last = self.last_day if end is None else day_of(end)
        if last <= first:
            raise Refusal(say("backtests.end_not_after_start", end=iso(last), start=iso(first)))
        return first, last

    def require(self, day: int) -> None:
        """Refuse a day after the last fact: the time between would seem free of defaults."""
        if day > self.last_day:
            raise Refusal(say("book_history.ends_too_soon", last=iso(self.last_day), date=iso(day)))

    def monthly(self, days: Dates) -> Iterator[ObservedContext]:
        """The book on these days and at every month-end between them."""
        month_ends = day_in(np.arange(month_of(days[0]), month_of(days[-1])), MONTH_END)
        return map(self.on, np.union1d(days, month_ends))


class _DefaultContext(ObservedContext):
    stage_3_only = True


def in_default(context: ObservedContext) -> Mask:
    """The instruments in stage 3 for any reason, or written off, whatever their grade says."""
    # Staged apart, since what the stage 2 rules lack has no bearing on default.
    impaired = stage(_DefaultContext(context.positions, context.policy)).stages.basis == Stage.THREE
    return impaired | context.in_default | written_off_and_gone(context)


def written_off_and_gone(context: StagingContext) -> Mask:
    """The instruments that had a write-off and are no longer open."""
    return given(context.positions.balances.last_write_off) & ~context.positions.balances.is_open


def predicted_pds(context: StagingContext, where: Mask, months: Ints) -> Floats:
    """Each chosen instrument's scenario-weighted PD over its months, and 0 for the others.

    Refuses a chosen instrument that has no PD.
    """
    pds, own = np.zeros(len(where)), context.positions.terms.stated("pd")
    for segment, rows in context.segments.each(np.flatnonzero(where)):
        pds[rows] = weighted_pd(
            context.policy, segment.measurement, context.rank[rows], own[rows], 0, months[rows]
        )
    context.gaps.add(np.isnan(pds), say("book_history.no_pd"))
    refuse_gaps(context)
    return pds


def exchange_factors(context: StagingContext, where: Mask) -> Floats:
    """The book's minor units for one minor unit of each chosen instrument, and 0 for the others.

    Refuses a chosen instrument whose currency has no exchange rate.
    """
    rates = exchange_rates(context.events, context.positions.terms.stated("currency"), context.day)
    context.gaps.add(where & np.isnan(rates), say("book_history.no_exchange_rate"))
    refuse_gaps(context)
    return np.where(where, rates, 0)


def refuse_gaps(context: StagingContext) -> None:
    """Refuse if any instrument has been found to lack an input, and list them all."""
    context.gaps.refuse(context.events.names["instrument"], context.day)
