"""A file's total rows, and what is wrong with their figures."""

import numpy as np

from ledger.core.arrays import Floats, Ints, Rows
from ledger.core.errors import Problem
from ledger.messages import listing, say
from ledger.readers.columns import ColumnParser
from ledger.readers.complaints import complaint
from ledger.readers.headers import Headers
from ledger.readers.raw_table import RawTable, Search
from ledger.readers.totals import (
    bare_rows,
    check_totals,
    find_totals,
    if_no_total,
    is_total_label,
    rows_summed,
)

_ROWS_LISTED = 10


class TotalRows:
    """Finds a file's total rows and checks them.

    Totals are of the figures as written, before the mapping changes any.
    """

    def __init__(
        self,
        raw: RawTable,
        places: dict[str, int],
        headers: Headers,
        search: Search,
        total_of: str | None,
    ) -> None:
        self._raw, self._places, self._search, self._total_of = raw, places, search, total_of
        self._fields = fields = headers.fields
        self._parser: ColumnParser | None = None
        vocabulary = search.vocabulary
        own = {name: fields[name].type for name in places if fields}
        own = {
            name: kind for name, kind in own.items() if name not in vocabulary.shared_with_totals
        }
        self.dates = [places[name] for name, kind in own.items() if kind == "date"]
        keys = [places[name] for name in (vocabulary.key, vocabulary.row_kind) if name in places]
        self._key = (keys or [0])[0]
        self.rows = find_totals(raw, keys or [0], search, self.dates if fields else None)
        if not keys and len(raw.rows) == 1:  # A control total may stand alone.
            self.rows = self.rows[:0]
        if keys and total_of in places:
            words = [places[name] for name, kind in own.items() if kind in ("text", "choice")]
            bare = np.setdiff1d(bare_rows(raw, keys + words + self.dates), self.rows)
            if len(bare):
                rows = np.union1d(self.rows, bare)
                summed = self._summed(total_of, rows)
                # The sum of one row may as well be a real row that lacks its identifier.
                self.rows = np.union1d(self.rows, rows[summed > (summed.max() < 2)])

    @property
    def breaks(self) -> Rows:
        """Where the total rows stood among the other rows."""
        return self.rows - np.arange(len(self.rows))

    def slack(self, name: str) -> float:
        """How far each figure may be off: those shown in thousands were rounded one by one."""
        return 1.0 if (self._search.mapping.factor_of(name) or 1) > 1 else 0.0

    def problems(self) -> list[Problem]:
        """The totals that disagree with their rows. Also adds a notice of the rows left out."""
        if len(self.rows) == 0:
            return []
        raw, fields, file = self._raw, self._fields, self._search.file
        found: list[Problem] = []
        for name, place in self._places.items():
            if not fields or fields[name].type == "money":
                values, slack = self._figures(name), self.slack(name)
                wrong = list(check_totals(raw, self.rows, place, values, slack, file, self._key))
                found += wrong
                if name == self._total_of:
                    found += self._unproven(name, values, bool(wrong))
        numbers = np.unique(raw.rows[self.rows]).tolist()
        listed = listing(
            [*numbers[:_ROWS_LISTED], "..."] if len(numbers) > _ROWS_LISTED else numbers
        )
        code = "file_totals.one_left_out" if len(numbers) == 1 else "file_totals.several_left_out"
        self._search.notices.append(say(code, file=file, rows=listed))
        return found

    def _unproven(self, name: str, values: Floats, refused: bool) -> list[Problem]:
        raw, place = self._raw, self._places[name]
        # A row for Total Energies may happen to equal the one row above it, or be nothing.
        slight = not refused and self._summed(name, self.rows).max() < 2
        found = []
        for row in self.rows:
            label = raw.row(row)[self._key]
            is_certain = not label or is_total_label(label) or label in self._search.mapping.totals
            if np.isnan(values[row]):
                fault = say("file_totals.no_figure")
            elif slight and not is_certain:
                fault = say("file_totals.may_be_a_total", label=label)
            else:
                continue
            where = (int(raw.rows[row]), raw.headers[place], raw.row(row)[place] or None)
            found.append(Problem(complaint(fault, if_no_total(label)), self._search.file, *where))
        return found

    def _summed(self, name: str, rows: Rows) -> Ints:
        return rows_summed(self._figures(name), rows, rows, self.slack(name))

    def _figures(self, name: str) -> Floats:
        """Nothing is said here of bad cells, which are reported when they are typed."""
        if self._parser is None:
            cells = {n: self._raw.columns[place].trimmed() for n, place in self._places.items()}
            mapping, vocabulary = self._search.mapping, self._search.vocabulary
            self._parser = ColumnParser(
                self._raw, mapping, vocabulary, cells, self._fields, lambda _: None
            )
        kind = "money" if self._fields else "number"
        return self._parser.numerals(self._parser.cells[name], kind, lambda *_: None).values
