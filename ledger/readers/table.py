"""A file's rows as typed columns, with everything found wrong in them so far."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import NO_AMOUNT, NONE, Array, Ints, Mask, Money, Rows
from ledger.core.errors import Problem, Refusal
from ledger.core.fields import Field, FieldType
from ledger.core.scratch import LazyColumns
from ledger.core.threads import in_threads
from ledger.messages import Message, did_you_mean, listing, say, sentences
from ledger.readers.cells import (
    Cells,
    arrow_index,
    distinct,
    filled,
    overwritten,
    spread,
    to_numpy,
)
from ledger.readers.columns import ColumnParser
from ledger.readers.complaints import (
    ProblemLog,
    Wording,
    complaint,
    offer_mapping,
    said_once,
    with_other_rows,
    with_suggestions,
    with_workable_remedies,
)
from ledger.readers.mapping import Mapping
from ledger.readers.numerals import Numerals
from ledger.readers.quantities import foreign_signs, minor_units
from ledger.readers.units import stated_currency


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """A file's typed columns, by field. Problems gather here until `refuse_problems`."""

    name: str
    sha256: str
    mapping: Mapping
    unused: list[str]
    notices: list[str]
    rows: Ints
    """Each row's number as the user's editor or spreadsheet shows it."""
    title_days: list[int]
    """The dates, and months as their last days, that the titles and the sheet's name state."""

    _parser: ColumnParser
    _headers: dict[str, str]
    _written: dict[str, Cells] | LazyColumns
    _log: ProblemLog
    _suggestions: dict[Problem, str]
    """About unused columns, each with the field that it may be."""
    _columns: dict[str, Any] | LazyColumns = field(default_factory=dict)
    _places: Rows | None = None
    """Where these rows are in the whole file, if they are only some of it."""
    age_bands: dict[str, range] = field(default_factory=dict)
    """The bands of an ageing summary that are aged by their headers, with the days of each."""

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: object) -> bool:
        return name in self._headers

    def __getitem__(self, name: str) -> Any:
        if isinstance(self._columns[name], Numerals):  # not a message: a programmer's mistake
            raise TypeError(f"{name} is money: use Table.money, which needs its decimals")
        return self._columns[name]

    @property
    def names(self) -> list[str]:
        """The fields that the file or its mapping gives."""
        return list(self._headers)

    @property
    def faulty(self) -> Mask:
        """The rows that have a problem so far."""
        faulty = np.zeros(len(self._parser.raw.rows), dtype=bool)
        for places in self._log.places:
            faulty[places] = True
        return faulty if self._places is None else faulty[self._places]

    def header(self, name: str) -> str:
        """What the user's file calls a field."""
        return self._headers.get(name, name)

    def parse(self, name: str, type: FieldType) -> Any:
        """Types a column that was read as text. Refuses a name that the table lacks."""
        if name not in self:
            hint = did_you_mean(name, self.names) or say(
                "file_headers.columns_are", columns=listing(self.names)
            )
            missing = say("file_headers.no_such_column", column=name)
            raise Refusal(Problem(sentences(missing, hint), self.name))
        return self.typed(Field(name, type))

    def typed(self, field: Field) -> Any:
        """A column in its field's type. Bad cells are recorded as problems and left absent."""
        return self.all_typed([field])[field.name]

    def all_typed(self, fields: Sequence[Field]) -> dict[str, Any]:
        """Like `typed`, for columns side by side. Problems and notices come in their order."""

        def read(field: Field) -> tuple[Any, list[Callable[[], None]]]:
            cells, bad = self._parser.cells[field.name], np.zeros(len(self), dtype=bool)
            to_tell: list[Callable[[], None]] = []
            header = self.header(field.name)

            def complain(where: Mask, message: str) -> None:
                if where.any():
                    bad[where] = True
                    to_tell.append(partial(self.complain, where.copy(), field.name, message))

            def remark(notice: Message) -> None:
                placed = say("file_cells.in_column", column=header, notice=notice)
                to_tell.append(partial(self._parser.notify, Message(notice.code, placed.texts)))

            cells = cells if self._places is None else cells.take(self._places)
            column = self._parser.typed(field, header, cells, complain, remark)
            return _without(column, bad) if bad.any() else column, to_tell

        columns = {}
        for own, (column, to_tell) in zip(fields, in_threads(read, fields, len(self)), strict=True):
            columns[own.name] = column
            for tell in to_tell:
                tell()
        return columns

    def money(
        self, name: str, decimals: int | Ints, currency: str | pa.Array | None = None
    ) -> Money:
        """A column in minor units. Given the rows' `currency`, a sign such as € must match it."""
        numerals = self._columns[name]
        if not isinstance(numerals, Numerals):
            numerals = self.parse(name, "money")
        foreign = np.zeros(len(self), dtype=bool)
        if currency is not None or "currency" not in self:
            foreign = foreign_signs(numerals, currency)
        if foreign.any():
            signs, sign_of = distinct(numerals.units)
            for place in np.unique(sign_of[foreign]):
                message = offer_mapping("file_units.foreign_sign", sign=signs[place])
                self.complain(foreign & (sign_of == place), name, message)
        if currency is not None:
            self._check_stated_currency(name, numerals, currency)
        decimals = 0 if self.mapping.minor_units else decimals
        shift = len(str(self.mapping.factor_of(name) or 1)) - 1
        powers = np.broadcast_to(np.asarray(decimals, dtype=np.int64) + shift, len(self))
        amounts = minor_units(
            numerals, powers, self.mapping.round, lambda where, why: self.complain(where, name, why)
        )
        amounts[foreign] = NO_AMOUNT
        return amounts

    def _check_stated_currency(
        self, name: str, numerals: Numerals, currency: str | pa.Array
    ) -> None:
        """In a row in dollars, 残高(円) is a yen equivalent and not the amount itself."""
        in_header = stated_currency(self.header(name))
        captions = map(stated_currency, self._parser.raw.captions)
        if not (stated := in_header or next(filter(None, captions), None)):
            return
        signs = spread([stated], np.where(np.nan_to_num(numerals.values) != 0, 0, -1))
        other = foreign_signs(replace(numerals, units=signs), currency)
        if in_header and name not in self.mapping.columns:
            message = say("file_units.header_in_other_currency", currency=stated)
            self.complain(other, name, complaint(message, column_wide=True))
        elif other.any():
            self._parser.notify(
                say("file_units.row_in_other_currency", currency=stated, row=self.rows[other][0])
            )

    def complain(self, where: Array, name: str | None, message: Wording) -> None:
        """Records a problem for each row, or one for all the rows that have the same fault.

        `message` may be a function of a row's index here.
        """
        where = np.asarray(where)
        index = np.flatnonzero(where) if where.dtype == bool else np.unique(where).astype(np.int64)
        if len(index) == 0:
            return
        places = index if self._places is None else self._places[index]
        if name is not None:
            size = len(self._parser.raw.rows)
            known = self._log.cells.setdefault(name, np.zeros(size, dtype=bool))
            fresh = ~known[places]
            index, places = index[fresh], places[fresh]
            known[places] = True
        if len(index) == 0:
            return
        self._log.places.append(places)
        order = np.argsort(places, kind="stable")
        written = self._written.get(name or "")
        values, whole_column = np.zeros(len(index), dtype=int), False
        if written is not None:
            values = distinct(written.take(places[order]).text)[1]
            whole_column = bool((values >= 0).all() and len(values) == filled(written.text).sum())
        groups, count = said_once(index[order], values, message, whole_column)
        self._log.total += count
        for rows, text in groups:
            place = rows[0] if self._places is None else self._places[rows[0]]
            self._log.problems.append(
                Problem(
                    with_other_rows(text, self.rows[rows]),
                    self.name,
                    int(self.rows[rows[0]]),
                    None if name is None else self.header(name),
                    None if written is None else written.at(place),
                )
            )

    def complain_of_repeats(self, name: str) -> None:
        """Records a problem for each row whose text an earlier row already has."""
        coded = pc.dictionary_encode(self[name])
        given = np.flatnonzero(filled(self[name]))
        if len(coded.dictionary) == len(given):
            return
        codes = to_numpy(coded.indices, np.int32)
        first = given[np.unique(codes[given], return_index=True)[1]]

        @cache
        def listed_twice(code: int) -> Message:
            return say("file_cells.listed_twice", row=self.rows[first[code]])

        self.complain(np.setdiff1d(given, first), name, lambda row: listed_twice(codes[row]))

    def refuse_problems(self) -> None:
        """Refuses the file with every problem recorded so far, in row order, if there is any."""
        if self._log.total:
            problems = sorted(self._log.problems, key=lambda problem: problem.row or 0)
            problems = with_workable_remedies(
                problems, self._parser.takes_mapping, self.mapping.is_given
            )
            raise Refusal(problems, self._log.total)

    @contextmanager
    def suggesting(self) -> Iterator[None]:
        """Adds the hints about misspelt columns to any refusal raised within the block."""
        try:
            yield
        except Refusal as refusal:
            if not self._suggestions:
                raise
            raise with_suggestions(refusal, self._suggestions) from None

    def take(self, index: Array) -> "Table":
        """Some of the rows, by mask or by place. Their problems are recorded with the whole's."""
        index = np.arange(len(self))[index]
        return replace(
            self,
            rows=self.rows[index],
            _columns={
                name: column.take(arrow_index(index) if isinstance(column, pa.Array) else index)
                for name, column in self._columns.items()
            },
            _places=index if self._places is None else self._places[index],
        )


def _without(column: Any, bad: Mask) -> Any:
    if isinstance(column, pa.Array):
        return overwritten(column, bad, None)
    if isinstance(column, Numerals):
        return replace(column, values=_without(column.values, bad))
    return np.where(bad, np.nan if column.dtype.kind == "f" else NONE, column).astype(column.dtype)
