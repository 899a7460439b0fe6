"""A period between two views, and its roll-forward."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ledger.core.arrays import Ints, Rows
from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.core.lazy import cached_property
from ledger.core.scratch import slices
from ledger.core.threads import in_threads, meanwhile
from ledger.messages import say
from ledger.parts.jobs import Job
from ledger.projections.positions import Positions
from ledger.rollforward.lines import (
    CELL,
    MOVEMENT_COLUMNS,
    Movements,
    RollforwardLine,
    balances,
    change,
    combined,
    line_code,
    netted,
    summed,
)
from ledger.rollforward.movements import ModelMovements, Span
from ledger.rollforward.opening_loads import check_day_of_adoption, first_adoption, moves_from
from ledger.rollforward.overlay_exchange import retranslated_overlays
from ledger.rollforward.segment_moves import check_segment_moves
from ledger.rollforward.write_offs import WriteOffs, under_the_write_off_cap
from ledger.store.records import EVENT_TABLES
from ledger.store.seals import Seal, current_seals
from ledger.store.snapshot import KnownAt, Snapshot
from ledger.valuation.engine import Engine, ModelResults
from ledger.valuation.overlays import overlays_in_force
from ledger.valuation.results import NO_RESULTS, Results
from ledger.valuation.view import View, sealed_table

_OVERLAYS = ("overlay", "provision_overlay")


@dataclass(frozen=True, eq=False)
class Period:
    """The days after an opening view's date through a closing view's."""

    opening: View
    closing: View
    pieces: tuple["Period", ...] = ()
    """Set if the period is the sum of its closes, rather than point to point."""
    as_sealed: bool = True
    """Whether earlier closes count as they were sealed, or as known at the closing."""

    @classmethod
    def of(
        cls,
        latest: Snapshot,
        start: int,
        end: int,
        known_at: KnownAt = None,
        by_closes: bool = False,
        engine: Engine | None = None,
    ) -> "Period":
        """The period between two dates, whole or close by close. An empty period is refused."""
        if start >= end:
            raise Refusal(say("rollforward.empty_period", start=iso(start), end=iso(end)))
        closing = View.of(latest, end, known_at, engine)
        as_sealed = known_at is None or closing.seal is not None
        return cls.cut(closing, start, as_sealed, by_closes)

    @classmethod
    def cut(
        cls, closing: View, start: int, as_sealed: bool, by_closes: bool, also: Collection[int] = ()
    ) -> "Period":
        """Up to a view, in pieces if it goes by closes or spans one of the days in `also`."""
        if not (by_closes or any(start < day < closing.day for day in also)):
            return cls.up_to(closing, start, as_sealed)
        pieces: list[Period] = []
        while closing.day > start:
            days = [*also, *(current_seals(closing.snapshot) if by_closes else ())]
            earlier = [day for day in days if start < day < closing.day]
            pieces.insert(0, cls.up_to(closing, max(earlier, default=start), as_sealed))
            closing = pieces[0].opening
        return cls(pieces[0].opening, pieces[-1].closing, tuple(pieces), as_sealed)

    @classmethod
    def up_to(cls, closing: View, start: int, as_sealed: bool = True) -> "Period":
        """It opens from the version of the earlier close that was known at its own close."""
        return cls(_earlier(closing, start, as_sealed), closing, (), as_sealed)

    @classmethod
    def since_the_beginning(cls, view: View) -> "Period":
        """From an empty book to the view's day, valued afresh."""
        first_day = min((block.first_day for block in view.events.recorded), default=view.day)
        end = replace(view, seal=None)
        return cls(replace(end, day=min(first_day, view.day) - 1), end)

    @cached_property
    def adopted_on(self) -> int | None:
        """The day of first adoption, if the period begins before there was any policy."""
        return first_adoption(self.closing.events, self.opening.day, self.closing.day)

    @property
    def late_from(self) -> int | None:
        """The first day of what was recorded since the opening's commit, if not after its date."""
        days = (
            block.first_day
            for block in self.closing.snapshot.blocks
            if block.table_name in EVENT_TABLES and block.commit_id > self.opening.snapshot.head.id
        )
        return min((day for day in days if day <= self.opening.day), default=None)

    @property
    def adopted_late(self) -> bool:
        """Whether a first adoption on or before the opening was recorded only after its close."""
        was, now = (
            (view.events.rows("adoption")["date"] <= self.opening.day).any()
            for view in (self.opening, self.closing)
        )
        return bool(now and not was)

    @property
    def opening_results(self) -> Results:
        """The opening balances. A period of first adoption opens with nothing."""
        return NO_RESULTS if self.adopted_on else self.opening.results

    @property
    def seal(self) -> Seal | None:
        """The close that stored exactly this period's movements, if any."""
        first, last = self.opening.seal, self.closing.seal
        stored = first and last and last.opens_from == first.commit.id
        return last if stored and not self.closing.snapshot.revision else None

    @cached_property
    def closes(self) -> list[int]:
        """The days after which a first tape's loans are new lending. Release 1 had none."""
        snapshot = self.closing.snapshot
        return [] if snapshot.events.as_release_1 else [*current_seals(snapshot)]

    @cached_property
    def opening_as_then(self) -> View:
        """The opening by the closing's rules, knowing only what its own close knew."""
        return self.opening.recomputed(self.opening.snapshot.under(self.closing.snapshot.rulebook))

    @cached_property
    def results_as_now(self) -> Results:
        """The opening as known at the closing."""
        if self.opening.seal is None:
            return self.opening_results
        return self.opening.recomputed(self.closing.snapshot).results

    @property
    def results_as_then(self) -> Results:
        """The opening date by today's rules, but with only the facts that its close knew."""
        late = self.opening.seal and self.late_from
        return self.opening_as_then.results if late else self.results_as_now

    @cached_property
    def write_offs(self) -> WriteOffs:
        """The period's write-offs, and the allowance that each one used."""

        def allowance_of(day: int, instruments: Rows) -> Ints:
            return _earlier(self.closing, day, self.as_sealed).allowance_of(instruments)

        if self.adopted_on:
            check_day_of_adoption(self.closing.events, self.adopted_on)
        start = self.adopted_on or self.opening.day
        return under_the_write_off_cap(
            self.closing.events, start, self.closing.day, self.closes, allowance_of
        )

    @cached_property
    def _model_movements(self) -> ModelMovements:
        days = self.opening.day, self.closing.day
        return ModelMovements(Span(*days, self.closes, self.adopted_on, self.write_offs))

    def prepare(self, *also: Job) -> None:
        """Have a book that is split read each part once, for both ends and for the movements."""
        closing, events, engine = self.closing, self.closing.events, self.closing.engine
        if not engine.splits(events.size):
            return
        ends = [closing] if self.adopted_on and not self.opening.seal else [closing, self.opening]
        jobs: list[Job] = [*also, *(ModelResults.of(events, view.day) for view in ends)]
        # What the valuations refuse comes first, and this is refused again in its turn.
        with meanwhile(lambda: engine.split_ahead(events)), suppress(Refusal):
            jobs.append(self._model_movements)
        engine.prepare(events, jobs)

    @cached_property
    def movements(self) -> Movements:
        """Every line between the opening and the closing, by instrument."""
        closing = self.closing
        if self.pieces:
            return combined([piece.movements for piece in self.pieces])
        if self.seal:
            return sealed_movements(closing.snapshot, self.seal)

        self.prepare()
        check_segment_moves(self.opening.events, self.opening.day, closing.events, closing.day)
        sealed, as_sealed, known = self.opening_results, self.results_as_then, self.results_as_now
        computed = closing.recomputed().results if closing.seal else closing.results
        first = known
        if self.adopted_on and overlays_in_force(closing.events, self.adopted_on):
            first = View(closing.snapshot, self.adopted_on, None, closing.engine).results
        parts = [
            change(sealed, as_sealed, "corrections"),
            change(as_sealed, known, "late_entries"),
            closing.engine.run(closing.events, self._model_movements),
            change(known, first, "opening_load", overlays_only=True),
            self._overlays(first, computed),
            # Nothing, unless this release values the sealed closing date differently.
            change(computed, closing.results, "corrections"),
        ]
        return combined(parts)

    def _overlays(self, first: Results, last: Results) -> Movements:
        """The change in overlays, with its exchange difference on a line of its own."""
        if not any(end[name].any() for end in (first, last) for name in _OVERLAYS):
            return combined([])
        moved, events = change(first, last, "overlays", overlays_only=True), self.closing.events
        if not (first["overlay"].any() or last["overlay"].any()):
            return moved
        since = moves_from(events, self.opening.day, self.closes, self.adopted_on)
        start, closing = self.adopted_on or self.opening.day, Positions(events, self.closing.day)
        exchange = retranslated_overlays(first, last, start, closing, since)
        return netted([moved, exchange]) if len(exchange["line"]) else moved

    def lines(self) -> list[Movements]:
        """The whole roll-forward by instrument, in parts."""
        opening = balances(self.opening_results, "opening")
        return [*opening, self.movements, *balances(self.closing.results, "closing")]

    def _totals(self) -> Movements:
        """Of `lines`, by cell. A long table is summed a run of rows at a time."""

        def totals_of(run: tuple[Movements | Results, str | None]) -> Movements:
            rows, end = run
            return combined(
                [summed(part, CELL) for part in (balances(rows, end) if end else [rows])]
            )

        tables = {
            None: self.movements,
            "opening": self.opening_results,
            "closing": self.closing.results,
        }
        runs = [(run, end) for end, table in tables.items() for run in slices(table)]
        return combined(in_threads(totals_of, runs, self.closing.events.size))

    @cached_property
    def table(self) -> Movements:
        """Totals by class, component, stage and line. Each cell has an opening and a closing."""
        totals = self._totals()
        cells = summed(totals, CELL[:-1])
        none = np.zeros_like(cells["gross"])
        ends = [
            cells
            | {
                "line": np.full(len(none), line_code(line), np.int32),
                "gross": none,
                "allowance": none,
            }
            for line in ("opening", "closing")
        ]
        table = summed(combined([totals, *ends]), CELL)
        _check_adds_up(table)
        at_an_end = np.isin(table["line"], [RollforwardLine.OPENING, RollforwardLine.CLOSING])
        rows = np.flatnonzero(at_an_end | (table["gross"] != 0) | (table["allowance"] != 0))
        return {name: values[rows] for name, values in table.items()}


def sealed_movements(snapshot: Snapshot, seal: Seal) -> Movements:
    """Every line but the opening and the closing, which are the two closes' results."""
    return sealed_table(snapshot, seal, "close_movement", MOVEMENT_COLUMNS)


def _earlier(closing: View, day: int, as_sealed: bool) -> View:
    return View.of(closing.snapshot, day, None if as_sealed else "latest", closing.engine)


def _check_adds_up(table: Movements) -> None:
    sign = np.where(table["line"] == RollforwardLine.CLOSING, -1, 1)
    signed = table | {name: table[name] * sign for name in ("gross", "allowance")}
    left = summed(signed, CELL[:-1])
    if left["gross"].any() or left["allowance"].any():
        raise Refusal(say("rollforward.does_not_add_up"))


def since_the_last_close(view: View) -> Period | None:
    """The period that a close of the view's date would seal, or None before the first close."""
    earlier = [day for day in current_seals(view.snapshot) if day < view.day]
    return Period.up_to(view, earlier[-1]) if earlier else None
