"""Comparing a long tape with the book a part at a time. The events are those of one comparison."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import Ints, Mask, Rows, given, marked
from ledger.core.scratch import LONGEST_WHOLE_FILE, Scratch
from ledger.events.columns import Register, Values, absent, joined
from ledger.events.kinds import COLUMNS
from ledger.events.log import Events
from ledger.events.terms import NO_FACILITY
from ledger.intake.defaults import with_defaults
from ledger.intake.draft import Draft
from ledger.intake.faults import Blame
from ledger.intake.tapes.differences import Differences
from ledger.intake.tapes.loan_tape import LoanTape
from ledger.parts.jobs import ColumnsOrLazy, Job, Task, interleaved, put_away, renumbered
from ledger.parts.runner import Runner
from ledger.parts.split import Links, Part
from ledger.projections.at_day import AtDay

_PLACE = "place"


def compare(draft: Draft, tape: LoanTape, blame: Blame, runner: Runner) -> None:
    """Add the events that make the book equal a tape, for the instruments that it lists."""
    # Splitting sorts every earlier tape, which costs more than comparing. It pays only in memory.
    if len(tape.instruments) and runner.splits(len(tape.instruments), LONGEST_WHOLE_FILE):
        # Parts cannot agree on the numbers of new names, so they are given any that they may need.
        named, links = _with_every_name(draft.events, tape)
        job = _Comparison(tape, named, draft.next_number)
        if found := runner.run(named, job, links):
            # Notices and faults count and name instruments, so these few are compared together.
            remarked = tape.only(np.flatnonzero(found.remarked))
            again = Draft(named)
            Differences(again, remarked, blame).record()
            draft.notices += again.notices
            _add(draft, named, found)
            return
    Differences(draft, tape, blame).record()


class _Found(NamedTuple):
    tables: list[tuple[str, ColumnsOrLazy]]
    """Events, by kind."""
    remarked: Mask
    """The tape's rows that a notice or a fault may be about."""


def _with_every_name(events: Events, tape: LoanTape) -> tuple[Events, Links]:
    """The book with the names that a comparison may add, and what the tape ties together."""
    draft, instruments = Draft(events), tape.instruments
    terms = {name: tape.columns[name] for name in tape.columns.keys() & {"borrower", "class"}}
    with_defaults(draft, terms, instruments, ~AtDay(events, tape.day).exists[instruments])
    for name in _notes(tape):
        draft.word(name)
    links: list[tuple[Register, Ints, Mask]] = [
        ("borrower", terms["borrower"], given(terms["borrower"]))
    ]
    if (facility := tape.columns.get("facility")) is not None:
        shared = given(facility) & (facility != events.words.code(NO_FACILITY))
        links.append(("word", facility, shared))
    if (old := tape.columns.get("refinances")) is not None:
        old = events.names["instrument"].codes(events.words.decode(old))
        links.append(("instrument", old, given(old)))
    return draft.events, [(to, instruments[where], other[where]) for to, other, where in links]


def _notes(tape: LoanTape) -> list[str]:
    """The words of a tape's notes, in the order in which they are recorded."""
    return ["modified", *tape.columns]


def _add(draft: Draft, named: Events, found: _Found) -> None:
    """New words take their numbers as they are first used, as in one comparison."""
    draft.events = draft.events.extended(names={**named.names, "word": draft.events.words})
    known = len(draft.events.words)
    for kind, table in found.tables:
        columns = {name: table[name] for name in table if name != _PLACE}
        for name in columns.keys() & {"columns", "class"}:
            codes = columns[name]
            new, first = np.unique(codes[codes >= known], return_index=True)
            for code in new[np.argsort(first)]:
                columns[name] = np.where(
                    codes == code, draft.word(named.words[code]), columns[name]
                )
        draft.add(kind, len(columns["instrument"]), columns)


class _Comparison(Job[_Found | None]):
    """Its answer is None if a part met a name that it was not given."""

    def __init__(self, tape: LoanTape, events: Events, first_number: int) -> None:
        self._tape, self._first_number = tape, first_number
        self._notes = [events.words.code(name) for name in _notes(tape)]
        self._row_of = np.full(events.size, -1, dtype=np.int32)
        self._row_of[tape.instruments] = np.arange(len(tape.instruments))

    def _rows(self, part: Part) -> Rows:
        rows: Rows = self._row_of[part.instruments]
        return np.sort(rows[given(rows)])

    def task(self, part: Part) -> Task:
        own = self._tape.only(self._rows(part))
        columns, lines = dict(own.columns), own.instalments
        if (borrower := columns.get("borrower")) is not None:
            columns["borrower"] = _within(part.borrowers, borrower)
        if lines is not None:
            lines = replace(lines, instrument=_within(part.instruments, lines.instrument))
        instruments = _within(part.instruments, own.instruments)
        own = replace(own, instruments=instruments, columns=columns, instalments=lines)
        return partial(_compared, own, self._first_number)

    def kept(self, part: Part, answer: _Found | None, scratch: Scratch | None) -> _Found | None:
        if answer is None:
            return None
        tables = []
        for kind, table in answer.tables:
            table = renumbered(dict(table), part)
            tables.append((kind, put_away(table | {_PLACE: self._places(kind, table)}, scratch)))
        return _Found(tables, self._rows(part)[answer.remarked])

    def _places(self, kind: str, table: dict[str, Values]) -> Ints:
        """Where some events come among those of their kind: mostly in the order of the tape."""
        rows, lines = self._row_of[table["instrument"]].astype(np.int64), self._tape.instalments
        if kind == "tape_note":
            return rows + (self._notes.index(table["columns"][0]) << 32)
        if kind == "instalment" and lines is not None:
            own = np.flatnonzero(np.isin(lines.instrument, table["instrument"]))
            return own if len(own) else rows + (1 << 32)
        return rows

    def joined(self, answers: Sequence[_Found | None]) -> _Found | None:
        found = [answer for answer in answers if answer is not None]
        if len(found) < len(answers):
            return None
        remarked = marked(joined([each.remarked for each in found]), len(self._tape.instruments))
        return _Found(list(_by_kind([table for each in found for table in each.tables])), remarked)


def _within(members: Rows | None, numbers: Ints) -> Ints:
    """Instruments or borrowers by their numbers in a part."""
    if members is None:
        return numbers
    return np.where(given(numbers), np.searchsorted(members, numbers), numbers).astype(np.int32)


def _by_kind(tables: list[tuple[str, ColumnsOrLazy]]) -> Iterator[tuple[str, ColumnsOrLazy]]:
    # Notes come first, since their words are numbered before any class.
    for kind in sorted({kind for kind, _ in tables}, key=lambda kind: (kind != "tape_note", kind)):
        own = [table for of_kind, table in tables if of_kind == kind]
        names = {name for table in own for name in table}
        whole = [
            table | {n: absent(COLUMNS[n].storage, len(table[_PLACE])) for n in names - {*table}}
            for table in own
        ]
        yield kind, interleaved(whole, joined([table[_PLACE] for table in own]))


class _PartDraft(Draft):
    """Its events are numbered after all of the book's, and not only after the part's."""

    def __init__(self, events: Events, first_number: int) -> None:
        super().__init__(events)
        self._first_number = first_number

    @property
    def next_number(self) -> int:
        return self._first_number + sum(block.rows for block in self.added)


def _compared(tape: LoanTape, first_number: int, events: Events) -> _Found | None:
    draft = _PartDraft(events, first_number)
    differences = Differences(draft, tape, lambda _: None)
    differences.record()
    if draft.events.names != events.names:
        return None
    tables: list[tuple[str, ColumnsOrLazy]] = [
        (block.kind, {name: block[name] for name in block.columns - {"number"}})
        for block in draft.added
    ]
    return _Found(tables, differences.remarked)
