"""The events that make the book equal a tape. Each carries the value seen, not only the change."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ledger.core.arrays import NO_AMOUNT, Array, Mask, Money, given, otherwise
from ledger.core.dates import iso
from ledger.events.attributes import own_attributes
from ledger.events.columns import ABSENT
from ledger.events.kinds import FLAG_NAMES, KINDS, TOTALS
from ledger.events.terms import TERM_NAMES
from ledger.intake.defaults import with_defaults
from ledger.intake.draft import Draft
from ledger.intake.faults import Blame, Fault, total_falls
from ledger.intake.tapes.columns import IN_PERIOD, WHOLLY_STATED, ZERO_UNLESS_GIVEN
from ledger.intake.tapes.loan_tape import LoanTape, TapeView
from ledger.intake.tapes.notices import (
    overridden_grades,
    replaced_collateral_types,
    returns_after_write_off,
)
from ledger.messages import say, some_of
from ledger.projections.cash_flows import instalments
from ledger.projections.interest import interest_within
from ledger.projections.positions import Positions

_AMOUNTS = ("accrued_interest", "undrawn", "unamortised_fee")


class Differences:
    """Compares one tape with the draft's book. What cannot be reconciled goes to `blame`."""

    def __init__(self, draft: Draft, tape: LoanTape, blame: Blame) -> None:
        self._draft, self._tape, self._blame = draft, tape, blame
        self._columns = dict(tape.columns)
        self.remarked = np.zeros(len(tape.instruments), dtype=bool)
        """Rows that, compared on their own, give the same notices and faults as the whole tape."""

    def record(self) -> None:
        """Add the events that make the book equal the tape, for the instruments that it lists."""
        if len(self._tape.instruments) == 0:
            return
        view = self._view()
        returned = view.positions.balances.exited[view.rows]
        new = ~view.positions.exists[view.rows] | returned
        self._remark(returned, *returns_after_write_off(view, self._tape, returned))
        self._notes(view, new)
        self._terms(view, new)
        self._instalments(view)
        self._principal(view, new, self._totals(view))
        # What follows can depend on the terms and balances just recorded.
        view = self._view()
        self._changed(view, "rating", {"grade": "grade"})
        if overridden := overridden_grades(view, self._tape):
            self._remark(view.positions.credit.borrower_rating.found[view.rows], *overridden)
        self._changed(view, "arrears", {"due_since": "due_since", "overdue": "amount"}, whole=True)
        self._collateral(view)
        for name in _AMOUNTS:
            self._changed(view, name, {name: "amount"})
        self._changed(view, "flag", {name: name for name in FLAG_NAMES})

    def _view(self) -> TapeView:
        tape = self._tape
        return TapeView(self._draft.events, tape.source, tape.day, tape.instruments)

    def _add(self, kind: str, where: Mask, columns: dict[str, Any]) -> None:
        tape, rows = self._tape, np.flatnonzero(where)
        own = {
            name: values[rows] if np.ndim(values) else values for name, values in columns.items()
        }
        shared = {"date": tape.day, "source": tape.source, "instrument": tape.instruments[rows]}
        self._draft.add(kind, len(rows), shared | own)

    def _remark(self, where: Mask, *notices: str) -> None:
        if notices:
            self.remarked |= where
            self._draft.notices += notices

    def _differing(self, view: TapeView, name: str) -> Array:
        """The tape's values where they are not the book's, and nothing elsewhere."""
        values = self._columns[name]
        return np.where(values != view.shown(name), values, _absent(values)).astype(values.dtype)

    def _notes(self, view: TapeView, new: Mask) -> None:
        """What is needed to read the tape back: its empty cells, and where it said `modified`."""
        notes = {} if self._tape.modified is None else {"modified": self._tape.modified}
        for name, values in self._columns.items():
            if name in WHOLLY_STATED or given(values).all():
                continue
            held = view.shown(name)
            unwritten_zero = name in ZERO_UNLESS_GIVEN and name not in self._tape.states_zeros
            known = given(held) & ((held != 0) | (not unwritten_zero))
            notes[name] = ~given(values) & (known | (new & (name in ("borrower", "class"))))
        for name, where in notes.items():
            if where.any():
                self._add("tape_note", where, {"columns": self._draft.word(name)})

    def _terms(self, view: TapeView, new: Mask) -> None:
        tape, balance = self._tape, self._columns["balance"]
        names = (*TERM_NAMES, *own_attributes(self._columns))
        terms = {name: self._differing(view, name) for name in names if name in self._columns}
        born = ~view.positions.exists[view.rows]
        if "poci" in terms:
            self._refuse(
                ~born
                & (otherwise(self._columns["poci"], -1) + otherwise(view.shown("poci"), 0) == 1)
                & given(self._columns["poci"]),
                "poci",
                say("tapes.poci_is_fixed"),
            )
        # The log reads an amount's currency from the origination before it, so each states it.
        first = terms | {name: self._columns[name] for name in terms.keys() & {"currency"}}
        with_defaults(self._draft, first, tape.instruments, born)
        self._add("origination", new, first | {"amount": balance, "balance": balance})
        terms.pop("poci", None)

        if tape.modified is not None:
            renegotiated = tape.modified & ~new
            changes = {n: v for n, v in terms.items() if n in KINDS["modification"].takes}
            self._add("modification", renegotiated & _any_given(changes, len(new)), changes)
            for name, values in changes.items():
                terms[name] = np.where(renegotiated, _absent(values), values).astype(values.dtype)
        # An amendment that changes no term tells that the source has taken the instrument on.
        adopted = view.source != tape.source
        self._add("amendment", ~new & (_any_given(terms, len(new)) | adopted), terms)

    def _instalments(self, view: TapeView) -> None:
        """An invoice's parts are its schedule, which ends when a tape lists it in one row."""
        tape, parts, positions = self._tape, self._tape.instalments, view.positions
        if parts is None:
            return
        shared = {"date": tape.day, "source": tape.source}
        self._draft.add("instalment", len(parts.due), shared | vars(parts))
        if positions.events.blocks("instalment", "source"):
            in_parts = given(positions.latest("instalment")["source"])
            in_parts &= instalments(positions).count > 1
            due, owed = self._columns["maturity"], np.maximum(self._columns["balance"], 0)
            whole = in_parts[view.rows] & given(due) & ~np.isin(tape.instruments, parts.instrument)
            self._add("instalment", whole, {"due": due, "amount": owed})

    def _totals(self, view: TapeView) -> Money:
        """Record the totals to date that rose. Returns how much principal they account for."""
        for name, to_date in IN_PERIOD.items():
            if name in self._columns:
                amount = self._columns[name]
                self._refuse(
                    (amount > 0) & (view.shown(to_date) > 0) & (not view.earlier_tapes),
                    name,
                    say("tapes.period_has_no_start", column=to_date),
                )
                before = view.shown(to_date) - view.shown(name)
                self._columns[to_date] = np.where(given(amount), before + amount, NO_AMOUNT)
        settled = np.zeros(len(view.rows), dtype=np.int64)
        for name in (name for name in TOTALS if name in self._columns):
            held = view.shown(name)
            total = otherwise(self._columns[name], held)
            # Only a negative amount says that a recovery was reversed. A total may have been reset.
            reverses = otherwise(self._columns.get(f"{name}_in_period", held), 0) < 0
            self._refuse(
                (total < held) & ~reverses,
                name,
                lambda row: total_falls(
                    self._draft.events,
                    name,
                    self._tape.instruments[row],
                    self._tape.day,
                    total[row],
                    held[row],
                ),
            )
            columns = {"amount": total - held, "total": total}
            interest = self._interest_within(view, total - held) if name == "written_off" else 0
            if KINDS[TOTALS[name]].principal:
                columns["balance"] = self._columns["balance"]
                settled += total - held - interest
            owed = np.minimum(interest, view.shown("accrued_interest")) if np.any(interest) else 0
            self._check_history(view, name, total - held - owed)
            self._add(TOTALS[name], (total > held) | (reverses & (total < held)), columns)
        return settled

    def _interest_within(self, view: TapeView, rise: Money) -> Money | int:
        owed, left = np.maximum(view.shown("balance"), 0), self._columns["balance"]
        if len(rows := np.flatnonzero((rise > owed) & view.positions.exists[view.rows])) == 0:
            return 0
        accrued = view.shown("accrued_interest")
        fall = accrued - otherwise(self._columns.get("accrued_interest", accrued * 0), 0)
        found = np.zeros_like(rise)
        theirs = Positions(view.positions.events.only(view.rows[rows]), self._tape.day)
        found[rows] = interest_within(
            rise[rows], owed[rows], left[rows], fall[rows], theirs.balances
        )
        if len(unseen := self._tape.instruments[found > accrued]):
            self._remark(
                found > accrued,
                say(
                    "tape_notices.write_off_beyond_interest",
                    date=iso(self._tape.day),
                    instruments=self._draft.events.names["instrument"].some_of(unseen),
                ),
            )
        return found

    def _check_history(self, view: TapeView, name: str, rise: Money) -> None:
        """A total that no tape has given before may be old, which the balance can betray."""
        if any({name, f"{name}_in_period"} & mark.columns for mark in view.earlier_tapes):
            return
        loaded = (view.positions.arrivals.on_first_tape & view.positions.exists)[view.rows]
        doubtful = loaded & (rise > 0) & (f"{name}_in_period" not in self._columns)
        if not KINDS[TOTALS[name]].principal:
            if doubtful.any():
                self._remark(
                    doubtful,
                    say("tape_notices.total_first_seen", date=iso(self._tape.day), column=name),
                )
            return
        fall = np.maximum(view.shown("balance"), 0) - self._columns["balance"]
        self._refuse(
            doubtful & (rise > fall),
            name,
            say("tapes.total_may_be_history", date=iso(self._tape.day)),
        )

    def _principal(self, view: TapeView, new: Mask, settled: Money) -> None:
        balance = self._columns["balance"]
        rise = (balance - view.shown("balance") + settled) * ~new
        self._add("drawdown", rise > 0, {"amount": rise, "balance": balance})
        self._add("repayment", rise < 0, {"amount": -rise, "balance": balance})
        unowed = rise > 0
        if view.earlier_tapes and "start" in self._columns:
            start = self._columns["start"]
            unowed |= new & given(start) & (start <= view.earlier_tapes[-1].day)
        if len(rows := self._tape.instruments[unowed & (settled > 0)]):
            names = (self._draft.events.names["instrument"][row] for row in rows)
            self._remark(
                unowed & (settled > 0),
                say(
                    "tape_notices.settled_beyond_fall",
                    date=iso(self._tape.day),
                    instruments=some_of(names, len(rows)),
                ),
            )

    def _changed(
        self, view: TapeView, kind: str, names: dict[str, str], whole: bool = False
    ) -> None:
        """`whole`: the event restates all of its columns, and an empty one is a change too."""
        names = {name: column for name, column in names.items() if name in self._columns}
        if whole:
            differs = [self._columns[name] != view.shown(name) for name in names]
            where = np.logical_or.reduce([np.zeros(len(view.rows), dtype=bool), *differs])
            self._add(kind, where, {column: self._columns[name] for name, column in names.items()})
        else:
            changes = {column: self._differing(view, name) for name, column in names.items()}
            self._add(kind, _any_given(changes, len(view.rows)), changes)

    def _collateral(self, view: TapeView) -> None:
        if "collateral" not in self._columns:
            return
        amount = self._columns["collateral"]
        where = given(amount) & (amount != view.shown("collateral"))
        if typed := "collateral_type" in self._columns:
            where |= (amount > 0) & (
                self._columns["collateral_type"] != view.shown("collateral_type")
            )
        if where.any():
            kind = self._columns["collateral_type"] if typed else view.shown("collateral_type")
            if len(rows := view.rows[where & given(kind) & ~given(view.shown("collateral_type"))]):
                self._remark(
                    where, *replaced_collateral_types(view.positions, rows, self._tape.day)
                )
            self._add("collateral", where, {"amount": amount, "collateral_type": kind})

    def _refuse(self, where: Mask, column: str, message: str | Callable[[int], str]) -> None:
        rows = np.flatnonzero(where)
        if len(rows):
            self.remarked |= where
            of_row = (lambda _: message) if isinstance(message, str) else message
            days = np.full(len(rows), self._tape.day)
            kinds = (TOTALS.get(column, "origination"),)
            self._blame(
                Fault(self._tape.instruments[rows], days, kinds, column, lambda k: of_row(rows[k]))
            )


def _absent(values: Array) -> Any:
    return ABSENT[values.dtype.name]


def _any_given(columns: dict[str, Array], rows: int) -> Mask:
    return np.logical_or.reduce([np.zeros(rows, dtype=bool), *map(given, columns.values())])
