"""The columns of an events file, and how its typed rows become events."""

import numpy as np
import pyarrow as pa

from ledger.core.arrays import NONE, Ints, Mask, Rows, given, groups, run_starts, runs
from ledger.core.fields import Field
from ledger.events.columns import Cells, absent, present
from ledger.events.kinds import COLUMNS, KINDS
from ledger.events.terms import MONTHS_TO_MATURITY
from ledger.intake.defaults import with_defaults
from ledger.intake.draft import Draft
from ledger.projections.latest import order_of
from ledger.readers import Table

_OF_EXPORTS = ("policy", "tape", "exit", "tape_note", "list", "list_line")

EVENT_FIELDS = (
    *(COLUMNS[name] for name in ("ref", "date")),
    Field("event", "choice", tuple(KINDS), "meanings.event", unlisted=_OF_EXPORTS),
    *(column for name, column in COLUMNS.items() if name not in ("ref", "date", "target")),
    *MONTHS_TO_MATURITY,
    Field("reverses", "text", meaning="meanings.reverses"),
    Field("book_currency", "text", meaning="meanings.book_currency"),
)


class EventsFile:
    """The typed rows of an events file. `file[name]` is a column, empty if the file lacks it.

    `kind` is each row's place in `KINDS`, and `rows_of` lists the rows of each kind.
    """

    def __init__(self, table: Table, draft: Draft, kind: Ints, cells: Cells) -> None:
        self.table, self.draft, self.kind, self.cells = table, draft, kind, cells
        self.rows_of = {[*KINDS][code]: rows for code, rows in groups(kind) if code != NONE}
        self.reverses = (
            table["reverses"] if "reverses" in table else pa.nulls(len(table), pa.string())
        )
        self._filled = {name: present(values) for name, values in cells.items()}
        self._complete_originations()

    def __getitem__(self, name: str) -> np.ndarray:
        return (
            self.cells[name]
            if name in self.cells
            else absent(COLUMNS[name].storage, len(self.table))
        )

    def is_a(self, *kinds: str) -> Mask:
        """Where a row is of one of these kinds."""
        return np.isin(self.kind, [[*KINDS].index(kind) for kind in kinds])

    def has(self, name: str, rows: Rows) -> Mask:
        """Which of these rows have a value in the column."""
        return self._filled[name][rows] if name in self._filled else np.zeros(len(rows), dtype=bool)

    def fill(self, name: str, rows: Rows, values: object) -> None:
        """Put values in these rows of a column, adding the column if the file lacks it."""
        column = self[name].copy()
        column[rows] = values
        self.cells[name], self._filled[name] = column, given(column)

    def _complete_originations(self) -> None:
        rows = self.rows_of.get("origination")
        if rows is None or "instrument" not in self.cells:
            return
        terms = {name: self[name][rows] for name in ("borrower", "class")}
        own = ~self.has("source", rows) & self.has("instrument", rows)
        with_defaults(self.draft, terms, self["instrument"][rows], own)
        for name, values in terms.items():
            self.fill(name, rows, values)
        a_line = self.has("limit", rows) | self.has("facility", rows)
        self.fill("amount", rows[a_line & ~self.has("amount", rows)], 0)

    def in_order(self, keep: Mask) -> list[tuple[str, Rows]]:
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
        """Add the kept rows to the draft. `targets` is the event that each reversal undoes."""
        for name, rows in self.in_order(keep):
            columns = {
                column: values.take(rows)
                for column, values in self.cells.items()
                if KINDS[name].accepts(column) and self._filled[column][rows].any()
            }
            if name == "reversal" and targets is not None:
                columns["target"] = targets[rows]
            self.draft.add(name, len(rows), columns)
