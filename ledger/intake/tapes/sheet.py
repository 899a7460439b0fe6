"""One source's instruments on one date: read from a file, or read back from the book."""

from dataclasses import dataclass, field, replace

import numpy as np

from ledger.arrays import NONE, Array, Ints, Mask, given, otherwise, picked
from ledger.events.columns import ABSENT
from ledger.events.log import Events
from ledger.intake.tapes.columns import TAPE_COLUMNS, WHOLLY_STATED, ZERO_UNLESS_GIVEN, shown
from ledger.projections.arrivals import TapeMark, tapes
from ledger.projections.positions import Positions


@dataclass(frozen=True)
class Sheet:
    source: int
    day: int
    instruments: Ints
    columns: dict[str, Array]
    modified: Mask | None = None
    states_zeros: frozenset[str] = field(default_factory=frozenset)
    """Columns where the tape writes its zeros. In the others only what is not zero is kept."""

    @property
    def names(self) -> frozenset[str]:
        """What the book notes about the tape, to read it back by."""
        return frozenset([*self.columns, *(f"{name}=0" for name in self.states_zeros)])

    def take(self, rows: Ints) -> "Sheet":
        return replace(
            self,
            instruments=self.instruments[rows],
            columns={name: values[rows] for name, values in self.columns.items()},
            modified=None if self.modified is None else self.modified[rows],
        )

    def over(self, earlier: "Sheet", size: int) -> "Sheet":
        """This correction, with the earlier tape's values wherever it is silent."""
        place = np.full(size, NONE)
        place[earlier.instruments] = np.arange(len(earlier.instruments))
        columns = dict(self.columns)
        for name, values in earlier.columns.items():
            before = picked(values, place[self.instruments])
            if name not in columns:
                columns[name] = before
            elif name not in WHOLLY_STATED:
                columns[name] = otherwise(columns[name], before)
        return replace(self, columns=columns, states_zeros=self.states_zeros | earlier.states_zeros)


class Part:
    """The book on one day, as far as some instruments go."""

    def __init__(self, events: Events, source: int, day: int, instruments: Ints) -> None:
        few = len(instruments) * 4 < events.size
        self.book = Positions(events.only(instruments, same_borrowers=True) if few else events, day)
        self.rows = np.arange(len(instruments)) if few else instruments
        self.previous_tape = previous_tape(events, source, day)

    def shown(self, name: str) -> Array:
        return shown(self.book, name, self.previous_tape)[self.rows]

    @property
    def source(self) -> Ints:
        return source_of(self.book)[self.rows]


def previous_tape(events: Events, source: int, day: int) -> int:
    earlier = [mark.day for mark in tapes(events) if mark.source == source and mark.day < day]
    return max(earlier, default=day - 1)


def source_of(book: Positions) -> Ints:
    return book.stated("source")


def listed_by(book: Positions, source: int) -> Mask:
    return (source_of(book) == source) & book.exists & ~book.exited


def read_back(events: Events, mark: TapeMark, among: Ints) -> Sheet:
    """What a tape said of some instruments, from a book that still agrees with it."""
    part = Part(events, mark.source, mark.day, among)
    rows = np.flatnonzero(listed_by(part.book, mark.source)[part.rows])
    states_zeros = frozenset(name[:-2] for name in mark.columns if name.endswith("=0"))
    columns = {}
    for name in mark.columns & TAPE_COLUMNS.keys():
        values = part.shown(name)[rows]
        silent = np.zeros(len(rows), dtype=bool)
        if (code := events.words.code(name)) != NONE:
            unstated = part.book.latest("unstated", where=lambda block: block["columns"] == code)
            silent = (unstated.day == mark.day)[part.rows][rows]
        if name in ZERO_UNLESS_GIVEN and name not in states_zeros:
            silent |= given(values) & (values == 0)
        values[silent] = ABSENT[TAPE_COLUMNS[name].storage]
        columns[name] = values
    return Sheet(mark.source, mark.day, among[rows], columns, None, states_zeros)
