"""A file's rows as typed columns, with everything found wrong in them so far."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.arrays import NO_AMOUNT, NONE, Array, Ints, Mask
from ledger.errors import PROBLEMS_SHOWN, Problem, Refusal, did_you_mean
from ledger.fields import Field, FieldType
from ledger.intake.reading.cells import Cells, arrow_index, filled, overwritten, to_numpy
from ledger.intake.reading.columns import Typist
from ledger.intake.reading.mapping import Mapping
from ledger.intake.reading.numerals import Numerals
from ledger.intake.reading.quantities import foreign_signs, minor_units


@dataclass
class Complaints:
    """Shared by a table and all that are taken from it. Masks span the whole file."""

    problems: list[Problem] = field(default_factory=list)
    total: int = 0
    places: list[Ints] = field(default_factory=list)
    cells: dict[str, Mask] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    name: str
    sha256: str
    mapping: Mapping
    unused: list[str]
    notices: list[str]
    rows: Ints
    """Each row's number as the user's editor or spreadsheet shows it."""

    _typist: Typist
    _headers: dict[str, str]
    _raw: dict[str, Cells]
    _complaints: Complaints
    _columns: dict[str, Any] = field(default_factory=dict)
    _places: Ints | None = None
    """Where these rows are in the whole file, if they are only some of it."""

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: object) -> bool:
        return name in self._headers

    def __getitem__(self, name: str) -> Any:
        if isinstance(self._columns[name], Numerals):
            raise TypeError(f"{name} is money: use Table.money, which needs its decimals")
        return self._columns[name]

    @property
    def names(self) -> list[str]:
        return list(self._headers)

    @property
    def faulty(self) -> Mask:
        """The rows that have a problem so far."""
        faulty = np.zeros(len(self._typist.grid.rows), dtype=bool)
        for places in self._complaints.places:
            faulty[places] = True
        return faulty if self._places is None else faulty[self._places]

    def header(self, name: str) -> str:
        """What the user's file calls a field."""
        return self._headers.get(name, name)

    def parse(self, name: str, type: FieldType) -> Any:
        """Types a column that was read as text."""
        if name not in self:
            hint = did_you_mean(name, self.names) or f" It has {', '.join(self.names)}."
            raise Refusal(Problem(f"has no column {name!r}.{hint}", self.name))
        return self.typed(Field(name, type))

    def typed(self, field: Field) -> Any:
        cells = self._typist.cells[field.name]
        bad = np.zeros(len(self), dtype=bool)

        def complain(where: Mask, message: str) -> None:
            if where.any():
                bad[where] = True
                self.complain(where, field.name, message)

        cells = cells if self._places is None else cells.take(self._places)
        column = self._typist.typed(field, self.header(field.name), cells, complain)
        return _without(column, bad) if bad.any() else column

    def money(
        self, name: str, decimals: int | Ints, currency: str | pa.Array | None = None
    ) -> Ints:
        """Minor units. Given the rows' `currency`, a sign such as € must agree with it."""
        numerals = self._columns[name]
        if not isinstance(numerals, Numerals):
            numerals = self.parse(name, "money")
        foreign = np.zeros(len(self), dtype=bool)
        if currency is not None or "currency" not in self:
            foreign = foreign_signs(numerals, currency)
        self.complain(
            foreign, name, "has the sign of another currency. Give it in a currency column."
        )
        shift = len(str(self.mapping.factor_of(name) or 1)) - 1
        powers = np.broadcast_to(np.asarray(decimals, dtype=np.int64) + shift, len(self))
        amounts = minor_units(
            numerals, powers, self.mapping.round, lambda where, why: self.complain(where, name, why)
        )
        amounts[foreign] = NO_AMOUNT
        return amounts

    def complain(self, where: Array, name: str | None, message: str | Callable[[int], str]) -> None:
        """Records a problem for each row. `message` may be a function of its index here."""
        where = np.asarray(where)
        index = np.flatnonzero(where) if where.dtype == bool else np.unique(where).astype(np.int64)
        if len(index) == 0:
            return
        places = index if self._places is None else self._places[index]
        if name is not None:
            size = len(self._typist.grid.rows)
            known = self._complaints.cells.setdefault(name, np.zeros(size, dtype=bool))
            fresh = ~known[places]
            index, places = index[fresh], places[fresh]
            known[places] = True
        self._complaints.total += len(index)
        self._complaints.places.append(places)
        for first in np.argsort(places, kind="stable")[:PROBLEMS_SHOWN]:
            self._complaints.problems.append(
                Problem(
                    message if isinstance(message, str) else message(int(index[first])),
                    self.name,
                    int(self.rows[index[first]]),
                    None if name is None else self.header(name),
                    self._raw[name].at(places[first]) if name in self._raw else None,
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
        self.complain(
            np.setdiff1d(given, first),
            name,
            lambda row: f"is listed twice, first in row {self.rows[first[codes[row]]]}. Keep one.",
        )

    def refuse_problems(self) -> None:
        if self._complaints.total:
            problems = sorted(self._complaints.problems, key=lambda problem: problem.row or 0)
            raise Refusal(problems, self._complaints.total)

    def take(self, index: Array) -> "Table":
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
