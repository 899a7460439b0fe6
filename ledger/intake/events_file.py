"""An events file becomes events, each row checked against what its kind takes."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import NONE, Ints, Mask, given, groups, otherwise, run_starts, runs
from ledger.core.dates import LATEST
from ledger.core.errors import Problem, Refusal
from ledger.core.fields import Field
from ledger.events.choices import InstrumentKind, Presumption
from ledger.events.columns import ABSENT, absent, present
from ledger.events.kinds import COLUMNS, KINDS, RELIEF, EventKind
from ledger.intake.cells import (
    Cells,
    check_dates,
    complain_if_negative,
    require_columns,
    typed_cells,
    with_defaults,
)
from ledger.intake.draft import Draft
from ledger.intake.policy_file import policy_from_json
from ledger.messages import Message, listing, say
from ledger.projections.latest import order_of
from ledger.projections.positions import Positions
from ledger.readers import Table

_OF_EXPORTS = ("policy", "tape", "exit", "tape_note")

EVENT_FIELDS = (
    *(COLUMNS[name] for name in ("ref", "date")),
    Field("event", "choice", tuple(KINDS), "meanings.event", unlisted=_OF_EXPORTS),
    *(column for name, column in COLUMNS.items() if name not in ("ref", "date", "target")),
    Field("reverses", "text", meaning="meanings.reverses"),
    Field("book_currency", "text", meaning="meanings.book_currency"),
)

# Systems often repeat these on every row. They are dropped where they agree with the book.
_DESCRIPTIVE = ("borrower", "class", "segment", "kind", "currency")
_OF_TAPES = ("source", "balance", "total", "columns")
_SIGNED_AMOUNTS = ("overlay", "estimate", "unamortised_fee", "adoption")


class EventsFile:
    """The typed rows. `rows_of` lists each kind's."""

    def __init__(self, table: Table, draft: Draft) -> None:
        if "balance" in table and "event" not in table and "amount" not in table:
            message = say("events.file_is_a_tape")
            raise Refusal(Problem(message, table.name))
        require_columns(table, ["date", "event"])
        self.table, self._draft = table, draft
        self.kind: Ints = pc.index_in(table["event"], pa.array([*KINDS])).fill_null(NONE).to_numpy()
        self.rows_of = {[*KINDS][code]: rows for code, rows in groups(self.kind) if code != NONE}
        # Only an export, which holds tapes, may speak for one. A bank's own columns may look alike.
        ignored = [] if "tape" in self.rows_of else [n for n in _OF_TAPES if n in table]
        if ignored:
            draft.notices.append(
                say("events.columns_not_used", columns=listing(map(table.header, ignored)))
            )
        self.cells: Cells = typed_cells(
            table, draft, {n: c for n, c in COLUMNS.items() if n not in ignored}
        )
        self.reverses = (
            table["reverses"] if "reverses" in table else pa.nulls(len(table), pa.string())
        )
        self._filled = {name: present(values) for name, values in self.cells.items()}

        table.complain(self.kind == NONE, "event", say("events.no_kind"))
        table.complain(~self._filled["date"], "date", say("events.no_date"))
        check_dates(table, self.cells, self.cells["date"], say("events.after_event_date"))
        self._complete_originations()
        for name, rows in self.rows_of.items():
            self._check_columns(KINDS[name], rows)
        self._check_judgements()
        if self.cells.keys() & RELIEF:
            self._check_relief()
        self._check_policies()
        self._check_tapes()

    def __getitem__(self, name: str) -> np.ndarray:
        return (
            self.cells[name]
            if name in self.cells
            else absent(COLUMNS[name].storage, len(self.table))
        )

    def is_a(self, *kinds: str) -> Mask:
        return np.isin(self.kind, [[*KINDS].index(kind) for kind in kinds])

    def _has(self, name: str, rows: Ints) -> Mask:
        return self._filled[name][rows] if name in self._filled else np.zeros(len(rows), dtype=bool)

    def _set(self, name: str, rows: Ints, values: object) -> None:
        column = self[name].copy()
        column[rows] = values
        self.cells[name], self._filled[name] = column, given(column)

    def _complete_originations(self) -> None:
        rows = self.rows_of.get("origination")
        if rows is None or "instrument" not in self.cells:
            return
        terms = {name: self[name][rows] for name in ("borrower", "class")}
        own = ~self._has("source", rows) & self._has("instrument", rows)
        with_defaults(self._draft, terms, self["instrument"][rows], own)
        for name, values in terms.items():
            self._set(name, rows, values)
        self._set("amount", rows[self._has("limit", rows) & ~self._has("amount", rows)], 0)
        self.table.complain(
            rows[
                own
                & np.isin(self["kind"][rows], [InstrumentKind.COMMITMENT, InstrumentKind.GUARANTEE])
                & ~self._has("limit", rows)
            ],
            "limit",
            say("events.no_limit"),
        )

    def _check_columns(self, kind: EventKind, rows: Ints) -> None:
        table, from_tape = self.table, self._has("source", rows)
        needs = [*kind.needs, *(["instrument"] if kind.about == "instrument" else [])]
        if kind.name == "estimate":
            # One with no cell at all withdraws the estimate.
            filled = rows[np.logical_or.reduce([self._has(name, rows) for name in kind.takes])]
            for name in ("due", "amount"):
                lacking = filled[~self._has(name, filled)]
                table.complain(lacking, name, say("events.needed_cell_empty", kind="estimate"))
        for name in (name for name in needs if name != "target"):
            table.complain(
                rows[~self._has(name, rows)], name, say("events.needed_cell_empty", kind=kind.name)
            )
        if kind.about == "either":
            self._check_subject(kind, rows)
        for name in self.cells:
            observed = name in ("balance", "total")
            if name in kind.columns and not observed:
                continue
            stray = self._has(name, rows) & ~(from_tape & (name in kind.columns))
            if stray.any() and name in _DESCRIPTIVE and "instrument" in kind.columns:
                stray &= ~self._describes_its_instrument(name, rows)
                self._set(name, rows, ABSENT["int32"])
            if stray.any():
                code = "events.misplaced_grade" if name == "grade" else "events.misplaced_cell"
                table.complain(rows[stray], name, say(code, kind=kind.name))
        if "amount" in self.cells and kind.name not in _SIGNED_AMOUNTS:
            where = np.zeros(len(table), dtype=bool)
            where[rows] = ~from_tape
            complain_if_negative(table, "amount", self.cells["amount"], where)
        if kind.name in ("amendment", "modification", "flag"):
            changes = np.logical_or.reduce([from_tape, *(self._has(n, rows) for n in kind.takes)])
            table.complain(
                rows[~changes],
                "event",
                say("events.changes_nothing", columns=listing(kind.takes[:6])),
            )
        if kind.name == "amendment":
            self._check_poci(rows[self._has("poci", rows)])

    def _check_poci(self, rows: Ints) -> None:
        """Saying no of an asset that was never POCI only answers a close's query."""
        if len(rows):
            instrument, poci = self["instrument"], self["poci"] == 1
            held = np.append(Positions(self._draft.events, LATEST).terms.stated("poci"), NONE) == 1
            held[instrument[poci & self.is_a("origination")]] = True
            changed = rows[poci[rows] | held[instrument[rows]]]
            self.table.complain(changed, "poci", say("events.poci_is_fixed"))

    def _check_relief(self) -> None:
        """A temporary rate or a payment holiday needs both of its cells."""
        table, modified = self.table, self.is_a("modification")
        for name, needs, code in (
            ("rate_until", "rate", "events.no_temporary_rate"),
            ("holiday_until", "holiday_interest", "events.no_holiday_interest"),
            ("holiday_interest", "holiday_until", "events.no_holiday_end"),
        ):
            lacking = modified & given(self[name]) & ~given(self[needs])
            table.complain(lacking, needs, say(code))
        for name in ("rate_until", "holiday_until"):
            early = modified & given(self[name]) & (self[name] <= self["date"])
            table.complain(early, name, say("events.not_after_event_date"))

    def _check_subject(self, kind: EventKind, rows: Ints) -> None:
        own, shared = self._has("instrument", rows), self._has("borrower", rows)
        self.table.complain(
            rows[~own & ~shared],
            "instrument",
            say("events.no_subject", kind=kind.name),
        )
        if (both := rows[own & shared]).size:
            self._set("borrower", both, NONE)
            self._draft.notices.append(
                say("events.instrument_and_borrower", kind=kind.name, count=len(both))
            )

    def _describes_its_instrument(self, name: str, rows: Ints) -> Mask:
        if name == "currency":
            return self._has("instrument", rows)  # Checked along with the amounts.
        held = np.append(Positions(self._draft.events, LATEST).terms.term(name), NONE)
        instrument = self["instrument"]
        agrees = held[instrument[rows]] == self[name][rows]
        stating = np.flatnonzero(self.is_a("origination", "amendment"))
        stated = otherwise(self[name], self["class"]) if name == "segment" else self[name]
        pairs = (instrument.astype(np.int64) << 32) + stated
        return agrees | np.isin(pairs[rows], pairs[stating])

    def _check_judgements(self) -> None:
        table = self.table
        if "expires" in self.cells:
            early = given(self["expires"]) & (self["expires"] < self["date"])
            table.complain(early, "expires", say("events.before_event_date"))
        if "judgement" in self.rows_of:
            table.complain(
                self.is_a("judgement") & (self["stage"] > 3),
                "stage",
                say("events.stage_not_judgeable"),
            )
        if "overlay" in self.rows_of:
            table.complain(
                self.is_a("overlay") & (given(self["amount"]) == given(self["percentage"])),
                "amount",
                say("events.overlay_amount_or_percentage"),
            )

    def _check_policies(self) -> None:
        for row in self.rows_of.get("policy", ()):
            try:
                if "policy" in self.cells and (text := self.cells["policy"][int(row)].as_py()):
                    policy_from_json(text)
            except Refusal as refusal:
                self.table.complain(np.array([row]), "policy", _in_one_message(refusal))

    def _check_tapes(self) -> None:
        if "source" in self.cells:
            tape = order_of(self["date"], self["source"] - NONE)
            self.table.complain(
                given(self["source"]) & ~np.isin(tape, tape[self.is_a("tape")]),
                "source",
                say("events.source_without_tape"),
            )

    @property
    def category_rebuttals(self) -> Mask:
        return self.is_a("rebuttal") & (self["presumption"] == Presumption.CATEGORY)

    def in_order(self, keep: Mask) -> list[tuple[str, Ints]]:
        """The kept rows by kind, as they are to be recorded.

        Where two kinds set the same value on one day, the later row must be recorded later.
        """
        turn = np.zeros(len(self.kind), dtype=np.int64)
        for rivals in (("modification", "amendment", "estimate"), ("write_off", "flag")):
            if sum(kind in self.rows_of for kind in rivals) > 1:
                rows = np.flatnonzero(self.is_a(*rivals))
                keys = order_of(self["instrument"][rows], self["date"][rows])
                rows, keys = rows[np.argsort(keys, kind="stable")], np.sort(keys)
                switches = np.cumsum(self.kind[rows] < np.roll(self.kind[rows], 1))
                turn[rows] = switches - switches[run_starts(runs(keys)[0])]
        # An export keeps its order across tapes, which decides who wins on a tape's own day.
        turn += np.cumsum(self.is_a("tape")) * (turn.max(initial=0) + 1)
        turn[self.is_a("reversal")] = turn.max(initial=0)
        kept = np.flatnonzero(keep)
        batches = groups(turn[kept] * len(KINDS) + self.kind[kept])
        return [([*KINDS][key % len(KINDS)], kept[rows]) for key, rows in batches]

    def record(self, keep: Mask, targets: Ints | None) -> None:
        for name, rows in self.in_order(keep):
            columns = {
                column: values.take(rows)
                for column, values in self.cells.items()
                if column in KINDS[name].columns and self._filled[column][rows].any()
            }
            if name == "reversal" and targets is not None:
                columns["target"] = targets[rows]
            self._draft.add(name, len(rows), columns)


def _in_one_message(refusal: Refusal) -> Message:
    lines = [problem.placed for problem in refusal.problems]
    if more := refusal.total - len(lines):
        lines.append(say("common.problem.more", count=more))
    return listing(lines, "common.between_lines")
