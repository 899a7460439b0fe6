"""The events that make the book equal a tape. Each carries the value seen, not only the change."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ledger.core.arrays import NO_AMOUNT, Array, Ints, Mask, given, otherwise
from ledger.core.dates import iso
from ledger.events.columns import ABSENT
from ledger.events.kinds import FLAG_NAMES, KINDS, TOTALS
from ledger.events.terms import TERM_NAMES
from ledger.impairment.staging.context import StagingContext
from ledger.intake.cells import with_defaults
from ledger.intake.draft import Draft
from ledger.intake.faults import Blame, Fault
from ledger.intake.soundness import total_falls
from ledger.intake.tapes.columns import IN_PERIOD, WHOLLY_STATED, ZERO_UNLESS_GIVEN
from ledger.intake.tapes.loan_tape import LoanTape, Part
from ledger.intake.tapes.notices import returns_after_write_off
from ledger.messages import say, some_of
from ledger.projections.collateral import pledged
from ledger.projections.interest import interest_within
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions

_AMOUNTS = ("accrued_interest", "undrawn", "unamortised_fee")


class Differences:
    def __init__(self, draft: Draft, sheet: LoanTape, blame: Blame) -> None:
        self._draft, self._sheet, self._blame = draft, sheet, blame
        self._columns = dict(sheet.columns)

    def record(self) -> None:
        if len(self._sheet.instruments) == 0:
            return
        book = self._book()
        returned = book.book.balances.exited[book.rows]
        new = ~book.book.exists[book.rows] | returned
        self._draft.notices += returns_after_write_off(book, self._sheet, returned)
        self._notes(book, new)
        self._terms(book, new)
        self._principal(book, new, self._totals(book))
        # What follows can depend on the terms and balances just recorded.
        book = self._book()
        self._changed(book, "rating", {"grade": "grade"})
        self._note_overridden_grades(book)
        self._changed(book, "arrears", {"due_since": "due_since", "overdue": "amount"}, whole=True)
        self._collateral(book)
        for name in _AMOUNTS:
            self._changed(book, name, {name: "amount"})
        self._changed(book, "flag", {name: name for name in FLAG_NAMES})

    def _book(self) -> Part:
        sheet = self._sheet
        return Part(self._draft.events, sheet.source, sheet.day, sheet.instruments)

    def _add(self, kind: str, where: Mask, columns: dict[str, Any]) -> None:
        sheet, rows = self._sheet, np.flatnonzero(where)
        own = {
            name: values[rows] if np.ndim(values) else values for name, values in columns.items()
        }
        shared = {"date": sheet.day, "source": sheet.source, "instrument": sheet.instruments[rows]}
        self._draft.add(kind, len(rows), shared | own)

    def _differing(self, book: Part, name: str) -> Array:
        """The tape's values where they are not the book's, and nothing elsewhere."""
        values = self._columns[name]
        return np.where(values != book.shown(name), values, _absent(values)).astype(values.dtype)

    def _notes(self, book: Part, new: Mask) -> None:
        """What is needed to read the tape back: its empty cells, and where it said `modified`."""
        notes = {} if self._sheet.modified is None else {"modified": self._sheet.modified}
        for name, values in self._columns.items():
            if name in WHOLLY_STATED or given(values).all():
                continue
            held = book.shown(name)
            unwritten_zero = name in ZERO_UNLESS_GIVEN and name not in self._sheet.states_zeros
            known = given(held) & ((held != 0) | (not unwritten_zero))
            notes[name] = ~given(values) & (known | (new & (name in ("borrower", "class"))))
        for name, where in notes.items():
            if where.any():
                self._add("tape_note", where, {"columns": self._draft.word(name)})

    def _terms(self, book: Part, new: Mask) -> None:
        sheet, balance = self._sheet, self._columns["balance"]
        terms = {name: self._differing(book, name) for name in TERM_NAMES if name in self._columns}
        born = ~book.book.exists[book.rows]
        if "poci" in terms:
            self._refuse(
                ~born
                & (otherwise(self._columns["poci"], -1) + otherwise(book.shown("poci"), 0) == 1)
                & given(self._columns["poci"]),
                "poci",
                say("tapes.poci_is_fixed"),
            )
        # The log reads an amount's currency from the origination before it, so each states it.
        first = terms | {name: self._columns[name] for name in terms.keys() & {"currency"}}
        with_defaults(self._draft, first, sheet.instruments, born)
        self._add("origination", new, first | {"amount": balance, "balance": balance})
        terms.pop("poci", None)

        if sheet.modified is not None:
            renegotiated = sheet.modified & ~new
            changes = {n: v for n, v in terms.items() if n in KINDS["modification"].takes}
            self._add("modification", renegotiated & _any_given(changes, len(new)), changes)
            for name, values in changes.items():
                terms[name] = np.where(renegotiated, _absent(values), values).astype(values.dtype)
        # An amendment that changes no term tells that the source has taken the instrument on.
        adopted = book.source != sheet.source
        self._add("amendment", ~new & (_any_given(terms, len(new)) | adopted), terms)

    def _totals(self, book: Part) -> Ints:
        """Record the totals to date that rose. Returns how much principal they account for."""
        for name, to_date in IN_PERIOD.items():
            if name in self._columns:
                amount = self._columns[name]
                self._refuse(
                    (amount > 0) & (book.shown(to_date) > 0) & (not book.earlier_tapes),
                    name,
                    say("tapes.period_has_no_start", column=to_date),
                )
                before = book.shown(to_date) - book.shown(name)
                self._columns[to_date] = np.where(given(amount), before + amount, NO_AMOUNT)
        settled = np.zeros(len(book.rows), dtype=np.int64)
        for name in (name for name in TOTALS if name in self._columns):
            held = book.shown(name)
            total = otherwise(self._columns[name], held)
            self._refuse(
                total < held,
                name,
                lambda row: total_falls(
                    self._draft.events,
                    name,
                    self._sheet.instruments[row],
                    self._sheet.day,
                    total[row],
                    held[row],
                ),
            )
            columns = {"amount": total - held, "total": total}
            interest = self._interest_within(book, total - held) if name == "written_off" else 0
            if KINDS[TOTALS[name]].principal:
                columns["balance"] = self._columns["balance"]
                settled += total - held - interest
            owed = np.minimum(interest, book.shown("accrued_interest")) if np.any(interest) else 0
            self._check_history(book, name, total - held - owed)
            self._add(TOTALS[name], total > held, columns)
        return settled

    def _interest_within(self, book: Part, rise: Ints) -> Ints | int:
        owed, left = np.maximum(book.shown("balance"), 0), self._columns["balance"]
        if len(rows := np.flatnonzero((rise > owed) & book.book.exists[book.rows])) == 0:
            return 0
        accrued = book.shown("accrued_interest")
        fall = accrued - otherwise(self._columns.get("accrued_interest", accrued * 0), 0)
        found = np.zeros_like(rise)
        theirs = Positions(book.book.events.only(book.rows[rows]), self._sheet.day)
        found[rows] = interest_within(
            rise[rows], owed[rows], left[rows], fall[rows], theirs.balances
        )
        if len(unseen := self._sheet.instruments[found > accrued]):
            self._draft.notices.append(
                say(
                    "tape_notices.write_off_beyond_interest",
                    date=iso(self._sheet.day),
                    instruments=self._draft.events.names["instrument"].some_of(unseen),
                )
            )
        return found

    def _check_history(self, book: Part, name: str, rise: Ints) -> None:
        """A total that no tape has given before may be old, which the balance can betray."""
        if any({name, f"{name}_in_period"} & mark.columns for mark in book.earlier_tapes):
            return
        loaded = (book.book.arrivals.on_first_tape & book.book.exists)[book.rows]
        doubtful = loaded & (rise > 0) & (f"{name}_in_period" not in self._columns)
        if not KINDS[TOTALS[name]].principal:
            if doubtful.any():
                self._draft.notices.append(
                    say("tape_notices.total_first_seen", date=iso(self._sheet.day), column=name)
                )
            return
        fall = np.maximum(book.shown("balance"), 0) - self._columns["balance"]
        self._refuse(
            doubtful & (rise > fall),
            name,
            say("tapes.total_may_be_history", date=iso(self._sheet.day)),
        )

    def _principal(self, book: Part, new: Mask, settled: Ints) -> None:
        balance = self._columns["balance"]
        rise = (balance - book.shown("balance") + settled) * ~new
        self._add("drawdown", rise > 0, {"amount": rise, "balance": balance})
        self._add("repayment", rise < 0, {"amount": -rise, "balance": balance})
        unowed = rise > 0
        if book.earlier_tapes and "start" in self._columns:
            start = self._columns["start"]
            unowed |= new & given(start) & (start <= book.earlier_tapes[-1].day)
        if len(rows := self._sheet.instruments[unowed & (settled > 0)]):
            names = (self._draft.events.names["instrument"][row] for row in rows)
            self._draft.notices.append(
                say(
                    "tape_notices.settled_beyond_fall",
                    date=iso(self._sheet.day),
                    instruments=some_of(names, len(rows)),
                )
            )

    def _changed(self, book: Part, kind: str, names: dict[str, str], whole: bool = False) -> None:
        """`whole`: the event restates all of its columns, and an empty one is a change too."""
        names = {name: column for name, column in names.items() if name in self._columns}
        if whole:
            differs = [self._columns[name] != book.shown(name) for name in names]
            where = np.logical_or.reduce([np.zeros(len(book.rows), dtype=bool), *differs])
            self._add(kind, where, {column: self._columns[name] for name, column in names.items()})
        else:
            changes = {column: self._differing(book, name) for name, column in names.items()}
            self._add(kind, _any_given(changes, len(book.rows)), changes)

    def _note_overridden_grades(self, book: Part) -> None:
        events = book.book.events
        if "grade" not in self._columns or not (
            events.blocks("rating", "borrower") and policy_versions(events)
        ):
            return
        risk = StagingContext(book.book, nearest_policy(events, self._sheet.day))
        failed = risk.is_default(book.book.credit.borrower_rating["grade"])[book.rows]
        grade = self._columns["grade"]
        if count := int((failed & given(grade) & ~risk.is_default(grade)).sum()):
            self._draft.notices.append(
                say(
                    "tape_notices.borrower_default_overrides",
                    date=iso(self._sheet.day),
                    count=count,
                )
            )

    def _collateral(self, book: Part) -> None:
        if "collateral" not in self._columns:
            return
        amount = self._columns["collateral"]
        where = given(amount) & (amount != book.shown("collateral"))
        if typed := "collateral_type" in self._columns:
            where |= (amount > 0) & (
                self._columns["collateral_type"] != book.shown("collateral_type")
            )
        if where.any():
            kind = self._columns["collateral_type"] if typed else book.shown("collateral_type")
            if len(rows := book.rows[where & given(kind) & ~given(book.shown("collateral_type"))]):
                self._note_lost_mix(book.book, rows)
            self._add("collateral", where, {"amount": amount, "collateral_type": kind})

    def _note_lost_mix(self, book: Positions, rows: Ints) -> None:
        if len(rows := rows[(pledged(book)[rows] > 0).sum(axis=1) > 1]):
            names = (book.events.names["instrument"][row] for row in rows)
            self._draft.notices.append(
                say(
                    "tape_notices.collateral_types_replaced",
                    date=iso(self._sheet.day),
                    instruments=some_of(names, len(rows)),
                )
            )

    def _refuse(self, where: Mask, column: str, message: str | Callable[[int], str]) -> None:
        rows = np.flatnonzero(where)
        if len(rows):
            of_row = (lambda _: message) if isinstance(message, str) else message
            days = np.full(len(rows), self._sheet.day)
            kinds = (TOTALS.get(column, "origination"),)
            self._blame(
                Fault(self._sheet.instruments[rows], days, kinds, column, lambda k: of_row(rows[k]))
            )


def _absent(values: Array) -> Any:
    return ABSENT[values.dtype.name]


def _any_given(columns: dict[str, Array], rows: int) -> Mask:
    return np.logical_or.reduce([np.zeros(rows, dtype=bool), *map(given, columns.values())])
