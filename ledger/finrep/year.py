"""The financial year to a reporting date, as the closes within it."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ledger.core.arrays import NONE, Array, Floats, Ints, Mask, Money, Rows, picked, runs, sums
from ledger.core.dates import iso, year_end_before
from ledger.core.errors import PROBLEMS_SHOWN, Problem, Refusal
from ledger.core.lazy import cached_property
from ledger.events.choices import InstrumentKind, Stage
from ledger.events.kinds import TERM_KINDS
from ledger.finrep.signs import Signs, signs_at
from ledger.finrep.statuses import Status, statuses
from ledger.messages import say
from ledger.projections.arrivals import NEVER, arrivals
from ledger.projections.policies import policy_in_force
from ledger.projections.positions import Positions
from ledger.rollforward.lines import Movements, RollforwardLine
from ledger.rollforward.opening_loads import opening_loads
from ledger.rollforward.period import Period
from ledger.rollforward.write_offs import written_off
from ledger.store.snapshot import KnownAt, Snapshot
from ledger.valuation.engine import Engine
from ledger.valuation.results import Results
from ledger.valuation.view import View

MAY_COME_LATER = ("sector", "sme", "finrep_product", "finrep_purpose")


@dataclass(frozen=True, eq=False)
class Close:
    """The book at the year's opening or at one of its closes, with a row for every instrument."""

    view: View
    results: Results
    signs: Signs
    status: Status

    @cached_property
    def stage(self) -> Ints:
        """The stage in FINREP, but for any `share`. It is 0 for what is not open."""
        rows, main = self.results["instrument"], runs(self.results["instrument"])[0]
        found = np.zeros(len(self.signs.is_open), dtype=np.int32)
        found[rows[main]] = in_finrep(self.results["stage"], self.signs.impaired[rows])[main]
        return found

    @cached_property
    def share(self) -> Floats:
        """The part of a stage 1 instrument that a collective assessment puts in stage 2."""
        rows, size = self.results["instrument"], len(self.stage)
        amount = self.results["gross"] + self.results["undrawn"]
        return sums(rows, amount * ~runs(rows)[0], size) / sums(rows, amount, size).clip(1)


def in_finrep(stage: Ints, impaired: Mask | bool) -> Ints:
    """FINREP has no simplified approach: such an asset is in stage 2 or in stage 3 (¶76)."""
    simplified = np.where(impaired, Stage.THREE, Stage.TWO)
    return np.where(stage == Stage.SIMPLIFIED, simplified, stage).astype(np.int32)


class Step(NamedTuple):
    """From one close to the next."""

    period: Period
    before: Close
    after: Close
    written_off: Money
    """Each instrument's gross amount, with `late_write_offs`."""
    late_write_offs: Money
    """Those of earlier days that the close before did not know."""

    @property
    def recorded_since(self) -> int:
        """The day before the earliest event that is new to this close."""
        return (self.period.late_from or self.period.opening.day + 1) - 1

    def lines(self, *lines: RollforwardLine) -> Movements:
        """Some lines of the roll-forward, by instrument."""
        return _lines(self.period, *lines)

    def entered(self) -> tuple[Mask, Mask]:
        """The instruments that are new to this close: those made, and those taken over."""
        period, size = self.period, len(self.written_off)
        was, now = (
            _padded(arrivals(view.events).day, size, NEVER) <= view.day
            for view in (period.opening, period.closing)
        )
        events = period.closing.events
        loaded = opening_loads(events, period.closes) > 0
        loaded = _padded(loaded | (arrivals(events).day <= (period.adopted_on or 0)), size, False)
        new = now & (~was | bool(period.adopted_on))
        return new & ~loaded, new & loaded


def start_of_the_year(closing: View) -> int:
    """The last year-end. A book that follows another framework than IFRS 9 is refused."""
    policy = policy_in_force(closing.events, closing.day)
    if policy.framework != "ifrs9":
        raise Refusal(say("finrep.not_ifrs", date=iso(closing.day)))
    return year_end_before(closing.day, policy.fiscal_year_end)


class Year:
    """A `period` by closes, and the book as it is `known` since its end."""

    def __init__(self, period: Period, known: Snapshot) -> None:
        self.period, self.known = period, known
        self.events, self.day = period.closing.events, period.closing.day
        self.size = self.events.size

    @classmethod
    def of(
        cls, latest: Snapshot, day: int, known_at: KnownAt = None, engine: Engine | None = None
    ) -> "Year":
        """A book's financial year to a day."""
        start = start_of_the_year(View.of(latest, day, known_at, engine))
        period = Period.of(latest, start, day, known_at, by_closes=True, engine=engine)
        return cls(period, latest.at(known_at))

    def knowing(self, commit: int) -> "Year":
        """The same closes, with the book as it was known at an earlier commit."""
        earlier = copy(self)
        earlier.known = self.known.at(commit)
        return earlier

    def stated(self, listed: pd.DataFrame) -> pd.DataFrame:
        """Amounts of the closing, as the return states them. Only a group changes them."""
        return listed

    def moved(self, place: int, instruments: Rows, amounts: Money) -> Money:
        """The same for the movements of one step."""
        return amounts

    def standing(self, place: int, instruments: Rows, amounts: Money) -> Money:
        """The same for balances of the opening, at place 0, or of the closing, at place -1."""
        return amounts

    @cached_property
    def closes(self) -> list[Close]:
        """The opening first. Its statuses are by what it knew, as last year's return had them."""
        pieces = self.period.pieces
        views = [self.period.opening, *(piece.closing for piece in pieces)]
        results = [(*pieces, self.period)[0].opening_results, *(view.results for view in views[1:])]
        signs = [signs_at(v, own, self.size) for v, own in zip(views, results, strict=True)]
        found = statuses(self.events, [view.day for view in views], signs)
        if any(piece.late_from and piece.late_from <= views[0].day for piece in pieces):
            found[0] = statuses(views[0].events, [views[0].day], signs[:1])[0]
        return [Close(*each) for each in zip(views, results, signs, found, strict=True)]

    @cached_property
    def steps(self) -> list[Step]:
        """One for each close of the year."""
        return list(self._steps())

    def _steps(self) -> Iterator[Step]:
        so_far = np.zeros(self.size, dtype=np.int64)
        for place, piece in enumerate(self.period.pieces):
            lines = _lines(piece, RollforwardLine.WRITE_OFFS)
            # Undoing an earlier year's write-off takes nothing from this year's.
            late = np.maximum(self._late_write_offs(piece), -so_far)
            lost = late - sums(lines["instrument"], lines["gross"], self.size)
            so_far = so_far + lost
            yield Step(piece, self.closes[place], self.closes[place + 1], lost, late)

    def _late_write_offs(self, piece: Period) -> Money:
        if not (piece.opening.seal and piece.late_from):
            return np.zeros(self.size, dtype=np.int64)
        then, now = (
            written_off(view.events, piece.late_from - 1, piece.opening.day)
            for view in (piece.opening_as_then, piece.closing)
        )
        return sums(now.instrument, now.gross, self.size) - sums(
            then.instrument, then.gross, self.size
        )

    def term(self, name: str, at_opening: bool = False) -> Array:
        """A term at the closing, or at the opening.

        A later entry may fill a blank in a term that changes no ECL, so a book that was closed
        without FINREP's terms need not be restated.
        """
        opening, sources = self.period.opening, [(self.events, self.day)]
        if name in MAY_COME_LATER:
            sources.append((self.known.events, self.day))
        # An instrument whose origination was reversed has only the terms that it was sealed with.
        undone = arrivals(self.events).day > self.day
        sealed = [own.view for own in self.closes[::-1] if (own.signs.is_open & undone).any()]
        sources += [(view.events, view.day) for view in sealed]
        found = np.full(self.size, NONE, dtype=np.int32)
        for events, day in [(opening.events, opening.day), *sources] if at_opening else sources:
            if events.blocks(TERM_KINDS, name):
                blank = np.flatnonzero(found == NONE)
                stated = Positions(events, day).terms.stated(name)
                found[blank] = picked(stated, np.where(blank < len(stated), blank, NONE))
        return found

    @cached_property
    def revolving(self) -> Mask:
        """Lines whose balance the customer may draw and repay at will (¶162)."""
        return self.term("kind") == InstrumentKind.REVOLVING

    def refusal(self, rows: Rows, code: str, **values: object) -> Refusal:
        """One that names each of these instruments."""
        names = self.events.names["instrument"]
        shown = rows[names.order_of(rows)][:PROBLEMS_SHOWN]
        problems = [
            Problem(say(code, instrument=name, date=iso(self.day), **values), instrument=name)
            for name in names.decode(shown).to_pylist()
        ]
        return Refusal(problems, len(rows))


def _lines(period: Period, *lines: RollforwardLine) -> Movements:
    rows = np.flatnonzero(np.isin(period.movements["line"], lines))
    return {name: values[rows] for name, values in period.movements.items()}


def _padded(values: Array, size: int, blank: object) -> Array:
    """An earlier close knew fewer instruments."""
    return np.concatenate([values, np.full(size - len(values), blank, dtype=values.dtype)])
