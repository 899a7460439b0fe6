"""The ways in. Each traces a fault to the row that caused it, and adds the rules of its own."""

from abc import ABC, abstractmethod

import numpy as np

from ledger.core.arrays import NONE, Mask, Rows, marked
from ledger.core.errors import PROBLEMS_SHOWN, Problem, Refusal
from ledger.events.kinds import PRINCIPAL_KINDS
from ledger.events.log import Events
from ledger.intake.draft import Draft
from ledger.intake.events_file import EventsFile
from ledger.intake.faults import Fault
from ledger.intake.tapes.loan_tape import LoanTape
from ledger.intake.validation.cautions import event_cautions, misspelt_segments
from ledger.intake.validation.completeness import check_origination_terms, check_tape_terms
from ledger.intake.validation.rebuttals import check_rebuttals
from ledger.intake.validation.tape_cautions import tape_cautions
from ledger.messages import say
from ledger.projections.positions import Positions
from ledger.readers import Table


class Submission(ABC):
    """What a user has handed in, as `validate` needs to know it."""

    def __init__(self) -> None:
        self._problems: list[Problem] = []
        """The faults that no row of a file can be blamed for."""

    @abstractmethod
    def blame(self, fault: Fault) -> None:
        """Note a fault against the input that caused it."""

    def judged(self, events: Events, touched: Mask) -> Mask:
        """Of the instruments that the new events touch, those whose history can be judged."""
        return touched

    def check(self, events: Events) -> None:  # noqa: B027
        """Apply the rules that only this way in has."""

    def refuse_problems(self) -> None:
        """Raise one `Refusal` with all that was noted, if anything was."""
        if self._problems:
            raise Refusal(self._problems)

    def cautions(self, events: Events) -> list[str]:
        """Notices on what is valid, but is often a slip."""
        return []


class EventsSubmission(Submission):
    """An events file, or rows given in Python. `keep` marks the rows that were drafted."""

    def __init__(self, file: EventsFile, keep: Mask, faulty: Mask) -> None:
        super().__init__()
        self._file, self._keep, self._faulty = file, keep, faulty

    def blame(self, fault: Fault) -> None:
        """Blame the instrument's last row up to the fault's day, of a likely kind if any."""
        if len(fault.instruments) == 0:
            return
        file, table = self._file, self._file.table
        rows = _last_rows(file, self._keep & file.is_a(*fault.kinds), fault)
        rows = np.where(rows == NONE, _last_rows(file, self._keep, fault), rows)
        place = dict(zip(rows.tolist(), range(len(rows)), strict=True))
        column = fault.column if fault.column in table else None
        table.complain(rows[rows != NONE], column, lambda row: fault.message(place[row]))
        if not table.faulty.any():
            others = np.flatnonzero(rows == NONE)[:PROBLEMS_SHOWN]
            events = file.draft.events
            self._problems += (fault.without_a_row(k, events, table.name) for k in others)

    def judged(self, events: Events, touched: Mask) -> Mask:
        """Nothing is said of an instrument whose history lacks a row that was faulty."""
        file = self._file
        lacking = self._faulty & (file.is_a(*PRINCIPAL_KINDS, "estimate") | (file.kind == NONE))
        return touched & ~marked(file["instrument"][lacking], events.size + 1)[:-1]

    def check(self, events: Events) -> None:
        """New instruments have the terms to be valued by, and rebuttals are allowed."""
        check_origination_terms(self._file, events, self._keep)
        check_rebuttals(self._file, events, self._keep)

    def refuse_problems(self) -> None:
        """Refuse the faulty rows or, if there are none, the faults that no row accounts for."""
        self._file.table.refuse_problems()
        super().refuse_problems()

    def cautions(self, events: Events) -> list[str]:
        """Notices on the drafted rows, and on misspelt segments."""
        return event_cautions(self._file, events, self._keep) + misspelt_segments(events)


class TapeSubmission(Submission):
    """The tape of one date. `table` holds its rows, and `events` names the instruments."""

    def __init__(self, table: Table, tape: LoanTape, events: Events) -> None:
        super().__init__()
        self._table, self._tape, self._events = table, tape, events
        self._positions: Positions | None = None
        self._row_of = np.full(events.size, NONE)
        self._row_of[tape.instruments] = np.arange(len(tape.instruments))

    @property
    def has_faults(self) -> bool:
        """Whether any fault has been noted so far."""
        return bool(self._problems or self._table.faulty.any())

    def blame(self, fault: Fault) -> None:
        """Blame the instrument's row, or the file if the tape does not list the instrument."""
        rows, table = self._row_of[fault.instruments], self._table
        place = dict(zip(rows[::-1].tolist(), range(len(rows) - 1, -1, -1), strict=True))
        of_amounts = "recovered_in_period" if fault.kinds == ("recovery",) else "balance"
        column = of_amounts if fault.column == "amount" else fault.column
        table.complain(rows[rows != NONE], column, lambda row: fault.message(place[row]))
        others = np.flatnonzero(rows == NONE)[:PROBLEMS_SHOWN]
        self._problems += (fault.without_a_row(k, self._events, table.name) for k in others)

    def check(self, events: Events) -> None:
        """The listed instruments have the terms to be staged and valued by."""
        check_tape_terms(self._table, self._tape, self._on_its_day(events), self._row_of)

    def refuse_problems(self) -> None:
        """Refuse the faulty rows or, if there are none, the faults that no row accounts for."""
        self._table.refuse_problems()
        super().refuse_problems()

    def cautions(self, events: Events) -> list[str]:
        """Notices on the tape's balances, limits and refinancings."""
        return tape_cautions(self._tape, self._on_its_day(events))

    def _on_its_day(self, events: Events) -> Positions:
        """Kept, so that the rules and the notices read a large book's balances once."""
        if self._positions is None or self._positions.events is not events:
            self._positions = Positions(events, self._tape.day)
        return self._positions


class ReversalSubmission(Submission):
    """The reversal of an event or a commit, which has no rows."""

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft

    def blame(self, fault: Fault) -> None:
        """Name the instrument that the reversal would leave unsound."""
        names = self._draft.events.names["instrument"]
        for k, code in enumerate(fault.instruments[:PROBLEMS_SHOWN]):
            message = say(
                "history.unsound_after_reversal", instrument=names[code], fault=fault.message(k)
            )
            self._problems.append(Problem(message))


def _last_rows(file: EventsFile, among: Mask, fault: Fault) -> Rows:
    """For each instrument at fault, the last of these rows about it up to that day, or NONE."""
    instrument, date = file["instrument"], file["date"]
    instruments, days = fault.instruments, fault.days
    rows = np.flatnonzero(among)
    keys = (instrument[rows].astype(np.int64) << 32) + date[rows]
    order = np.argsort(keys, kind="stable")
    before = np.searchsorted(keys[order], (instruments.astype(np.int64) << 32) + days, "right") - 1
    found = np.append(rows[order], NONE)[before]
    return np.where(np.append(instrument, NONE)[found] == instruments, found, NONE)
