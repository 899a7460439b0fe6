"""A template as rows and columns that each pick some facts. A cell sums what both pick."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from ledger.core.arrays import Mask
from ledger.events.choices import SECTORS, Sector
from ledger.queries.finrep import AMOUNTS, Facts
from reports.notes.text import Amount, Phrase
from reports.returns.finrep.datapoints import taxonomy
from reports.returns.table import Header, ReturnTable

_RESTS_ON = {
    "sme": "sme",
    "purpose": "purpose",
    **dict.fromkeys(("residential", "commercial", "immovable", "movable"), "security"),
    **dict.fromkeys(("collateral", "guarantees"), "security"),
}
"""For a column of the facts, what the book must hold. See `Facts.unknown`."""


@dataclass(frozen=True)
class Line:
    """A row or a column. It picks what its parent picks, narrowed by `where`."""

    code: str
    label: str
    parent: str | None
    role: Literal["item", "heading", "total"]
    sums: str | None
    """The column of the facts to sum, as `gross`; or that of another list, as `write_offs.x`."""
    left: str | None
    """Why it is always left to another system."""
    needs: str | None
    """What it rests on, beyond what `where` and `sums` show."""
    where: Mapping[str, Any] = field(default_factory=dict)


def line(
    code: str,
    label: str,
    parent: str | None = None,
    *,
    role: Literal["item", "heading", "total"] = "item",
    sums: str | None = None,
    left: str | None = None,
    needs: str | None = None,
    **where: Any,
) -> Line:
    """Each of `where` names a column of the facts, and the value or the values that it picks."""
    return Line(code, label, parent, role, sums, left, needs, where)


def by_sector(parent: str, codes: str) -> list[Line]:
    """A row for each sector in turn. Five codes leave out households, who issue no securities."""
    return [
        line(code, label, parent, sector=sector)
        for code, label, sector in zip(codes.split(), SECTORS, Sector, strict=False)
    ]


@dataclass(frozen=True, eq=False)
class Template:
    """`source` names the list of `Facts` that it sums, of which it takes only what is `within`."""

    code: str
    source: str
    rows: Sequence[Line]
    columns: Sequence[Line]
    within: Mapping[str, Any] = field(default_factory=dict)
    footnotes: Sequence[str] = ()

    def cells(self) -> Iterator[tuple[str, str]]:
        """The rows and columns at which the taxonomy has a cell."""
        for row in self.rows:
            for column in self.columns:
                if (self.code, row.code, column.code) in taxonomy().datapoints:
                    yield row.code, column.code

    def lineage(self, row: str, column: str) -> list[Line]:
        """The column and the row, each followed by those that it is a part of."""
        found = []
        for lines, first in ((self.columns, column), (self.rows, row)):
            by_code = {own.code: own for own in lines}
            code: str | None = first
            while code:
                found.append(by_code[code])
                code = by_code[code].parent
        return found

    def why_left(self, row: str, column: str, unknown: frozenset[str]) -> str | None:
        """The reason that the book does not give a cell, if it does not."""
        lines = self.lineage(row, column)
        needs = [_RESTS_ON.get(key) for own in lines for key in (*own.where, own.sums or "")]
        lacking = [need for need in (*needs, *(own.needs for own in lines)) if need in unknown]
        return next(filter(None, [*(own.left for own in lines), *lacking]), None)


def filled(template: Template, facts: Facts) -> ReturnTable:
    """The template's cells, from facts that are first summed over their instruments."""
    totals: dict[str, pd.DataFrame] = {}
    known: dict[tuple[str, int], Mask] = {}

    def summed(lines: list[Line]) -> tuple[str, str]:
        source, _, name = next((own.sums for own in lines if own.sums), "amount").rpartition(".")
        return source or template.source, name

    def amount(row: str, column: str) -> Amount | None:
        if template.why_left(row, column, facts.unknown):
            return None
        source, name = summed(lines := template.lineage(row, column))
        if source not in totals:
            totals[source] = _without_instruments(facts.lists[source])
        conditions = [template.within, *(own.where for own in lines)]
        for where in conditions:
            if (source, id(where)) not in known:
                known[source, id(where)] = _picked(totals[source], where)
        picked = np.logical_and.reduce([known[source, id(where)] for where in conditions])
        return Amount(int(totals[source][name].to_numpy()[picked].sum()))

    cells = {place: amount(*place) for place in template.cells()}

    def instruments(row: str, column: str) -> pd.DataFrame:
        if cells.get((row, column)) is None:
            return pd.DataFrame({"instrument": [], "amount": np.zeros(0, dtype=np.int64)})
        source, name = summed(lines := template.lineage(row, column))
        listed, conditions = facts.lists[source], [template.within, *(own.where for own in lines)]
        picked = np.logical_and.reduce([_picked(listed, where) for where in conditions])
        found = listed[picked].groupby("instrument")[name].sum().loc[lambda own: own != 0]
        names = facts.period.closing.events.names["instrument"].decode(found.index.to_numpy())
        return pd.DataFrame({"instrument": names.to_pylist(), "amount": found})

    reasons = dict.fromkeys(template.why_left(*place, facts.unknown) for place in cells)
    notes = [*(f"note.{key}" for key in template.footnotes), *(f"left.{r}" for r in reasons if r)]
    return ReturnTable(
        template.code,
        Phrase(f"finrep.title.{template.code.replace('.', '_')}"),
        rows=[*map(_header, template.rows)],
        columns=[*map(_header, template.columns)],
        cells=cells,
        instruments=instruments,
        footnotes=[Phrase(f"finrep.{key}") for key in notes],
    )


def _header(own: Line) -> Header:
    return Header(own.code, Phrase(f"finrep.label.{own.label}"), own.parent, own.role)


def _without_instruments(listed: pd.DataFrame) -> pd.DataFrame:
    keys = [name for name in listed if name not in (*AMOUNTS, "instrument")]
    return listed.drop(columns="instrument").groupby(keys, as_index=False, sort=False).sum()


def _picked(listed: pd.DataFrame, where: Mapping[str, Any]) -> Mask:
    picked = np.ones(len(listed), dtype=bool)
    for name, values in where.items():
        picked &= np.isin(listed[name].to_numpy(), values)
    return picked
