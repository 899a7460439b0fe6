"""One source's instruments on one date: read from a file, or read back from the book."""

from dataclasses import dataclass, field, replace

import numpy as np

from ledger.core.arrays import (
    NONE,
    Array,
    Columns,
    Dates,
    Ints,
    Mask,
    Money,
    Rows,
    given,
    otherwise,
    picked,
)
from ledger.core.scratch import LazyColumns
from ledger.events.block import gathered
from ledger.events.columns import ABSENT
from ledger.events.log import Events
from ledger.intake.tapes.columns import (
    IN_PERIOD,
    TAPE_COLUMNS,
    WHOLLY_STATED,
    ZERO_UNLESS_GIVEN,
    shown,
)
from ledger.projections.arrivals import ACQUIRED, TapeMark, tapes
from ledger.projections.positions import Positions


@dataclass(frozen=True, eq=False)
class Instalments(Columns):
    """The rows of a tape that list an invoice in several parts, one for each due date."""

    instrument: Rows
    due: Dates
    amount: Money

    @classmethod
    def none(cls) -> "Instalments":
        """Those of a tape that has one row for each instrument."""
        return cls(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.int64))

    def of(self, instruments: Rows) -> "Instalments":
        """The parts of these instruments alone."""
        return self.take(np.flatnonzero(np.isin(self.instrument, instruments)))


@dataclass(frozen=True)
class LoanTape:
    """One source's instruments on one date. Each of `columns` has a row for each instrument."""

    source: int
    day: int
    instruments: Rows
    columns: dict[str, Array] | LazyColumns
    modified: Mask | None = None
    states_zeros: frozenset[str] = field(default_factory=frozenset)
    """Columns where the tape writes its zeros. In the others only what is not zero is kept."""
    acquired: bool = False
    instalments: Instalments | None = None
    """None if the tape has no due dates, and so says nothing of instalments."""

    @property
    def names(self) -> frozenset[str]:
        """What the book notes about the tape, to read it back by."""
        zeros = (f"{name}=0" for name in self.states_zeros)
        return frozenset([*self.columns, *zeros, *([ACQUIRED] if self.acquired else [])])

    def only(self, rows: Rows) -> "LoanTape":
        """Some of its rows."""
        instruments, lines = self.instruments[rows], self.instalments
        return replace(
            self,
            instruments=instruments,
            columns={name: values[rows] for name, values in self.columns.items()},
            modified=None if self.modified is None else self.modified[rows],
            instalments=None if lines is None else lines.of(instruments),
        )

    def over(self, earlier: "LoanTape", size: int) -> "LoanTape":
        """This correction, with the earlier tape's values wherever it is silent."""
        place = np.full(size, NONE)
        place[earlier.instruments] = np.arange(len(earlier.instruments))
        place, columns = place[self.instruments], dict(self.columns)
        # A total to date and the same for one period are one column, given either way.
        twins = {twin for pair in IN_PERIOD.items() if columns.keys() & pair for twin in pair}
        for name, values in earlier.columns.items():
            if name in columns and name not in WHOLLY_STATED:
                columns[name] = otherwise(columns[name], picked(values, place))
            elif name not in columns and name not in twins:
                columns[name] = picked(values, place)
        modified = self.modified
        if modified is None and earlier.modified is not None:
            modified = np.append(earlier.modified, False)[place]
        states_zeros = (self.states_zeros | earlier.states_zeros) & columns.keys()
        instalments = self.instalments
        if instalments is None and earlier.instalments is not None:
            instalments = earlier.instalments.of(self.instruments)
        return replace(
            self,
            columns=columns,
            modified=modified,
            states_zeros=frozenset(states_zeros),
            acquired=self.acquired or earlier.acquired,
            instalments=instalments,
        )


class TapeView:
    """Some instruments of the book on one day, as a tape that agreed with it would show them.

    `rows` are their places in `positions`.
    """

    def __init__(self, events: Events, source: int, day: int, instruments: Rows) -> None:
        few = len(instruments) * 4 < events.size
        self.positions = Positions(
            events.only(instruments, same_borrowers=True) if few else events, day
        )
        self.rows = np.arange(len(instruments)) if few else instruments
        self.earlier_tapes = [m for m in tapes(events) if m.source == source and m.day < day]

    def shown(self, name: str) -> Array:
        """The book's value for a column of the tape, for each of the instruments."""
        previous = self.earlier_tapes[-1].day if self.earlier_tapes else self.positions.day - 1
        return shown(self.positions, name, previous)[self.rows]

    def noted(self, name: str) -> Mask:
        """Where that day's tape left this column empty or, for `modified`, said yes."""
        code = self.positions.events.words.code(name)
        notes = self.positions.latest("tape_note", where=lambda block: block["columns"] == code)
        return (notes.day == self.positions.day)[self.rows]

    @property
    def source(self) -> Ints:
        """The source that each of the instruments belongs to."""
        return source_of(self.positions)[self.rows]


def source_of(positions: Positions) -> Ints:
    """The source that each instrument belongs to, or NONE if no tape has listed it."""
    return positions.terms.stated("source")


def listed_by(positions: Positions, source: int) -> Mask:
    """Where an instrument belongs to this source, and has not left its tapes."""
    return (source_of(positions) == source) & positions.exists & ~positions.balances.exited


def read_back(events: Events, mark: TapeMark, among: Rows) -> LoanTape:
    """What a tape said of some instruments, from a book that still agrees with it."""
    view = TapeView(events, mark.source, mark.day, among)
    rows = np.flatnonzero(listed_by(view.positions, mark.source)[view.rows])
    states_zeros = frozenset(name[:-2] for name in mark.columns if name.endswith("=0"))
    columns = {}
    for name in (name for name in mark.columns if name in TAPE_COLUMNS):
        values = view.shown(name)[rows]
        silent = view.noted(name)[rows]
        if name in ZERO_UNLESS_GIVEN and name not in states_zeros:
            silent |= given(values) & (values == 0)
        values[silent] = ABSENT[TAPE_COLUMNS[name].storage]
        columns[name] = values
    modified, acquired = view.noted("modified")[rows], ACQUIRED in mark.columns
    parts = _instalments(events, mark).of(among[rows]) if "maturity" in columns else None
    return LoanTape(
        mark.source, mark.day, among[rows], columns, modified, states_zeros, acquired, parts
    )


def _instalments(events: Events, mark: TapeMark) -> Instalments:
    """A schedule of one line is not among them: it only ends an earlier tape's schedule."""
    names = ["instrument", "due", "amount"]
    rows = gathered(events.blocks("instalment", "source"), [*names, "source", "date"])
    own = np.flatnonzero((rows["source"] == mark.source) & (rows["date"] == mark.day))
    own = own[np.bincount(rows["instrument"][own])[rows["instrument"][own]] > 1]
    return Instalments(*(rows[name][own] for name in names))
