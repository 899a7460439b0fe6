"""A table of any length as a page shows it: searched, sorted, paged and summed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.lazy import cached_property
from reports.notes.text import Text
from reports.web.cells import Shown, facts, heading, shown
from reports.web.visit import Visit

ROWS_A_PAGE = 50
PARAMETERS = ("q", "sort", "page", "download")


class Heading(NamedTuple):
    """A column's heading, and the link that sorts by it."""

    text: str
    style: str
    order: str | None = None
    """`ascending` or `descending`, if the list is sorted by it."""
    href: str | None = None


class Line(NamedTuple):
    """A row's cells, and the labelled details that are shown under them."""

    cells: list[Shown]
    details: list[tuple[str, Shown]]


@dataclass(eq=False)
class PlainTable:
    """A short table, shown whole."""

    visit: Visit
    table: pa.Table
    columns: Sequence[str]
    details: Sequence[str] = ()
    """Columns that few rows fill. They share one cell."""
    where: Mapping[str, object] = field(default_factory=dict)
    """The view that its links lead to, if not the visit's."""
    labels: Mapping[str, Text] = field(default_factory=dict)
    """In place of a column's usual heading."""

    def __post_init__(self) -> None:
        if "entity" in self.table.column_names and "entity" not in self.columns:
            self.columns = ["entity", *self.columns]

    @property
    def visible(self) -> pa.Table:
        """The rows to show, which here is all of them."""
        return self.table

    @property
    def headings(self) -> list[Heading]:
        """A heading for each column."""
        return [
            Heading(
                self.visit.words(self.labels.get(name) or heading(self.visit, name)),
                "figure" if self._is_figure(name) else "",
            )
            for name in self.columns
        ]

    @property
    def lines(self) -> list[Line]:
        """The visible rows, ready to print."""
        return [
            Line(
                [self._cell(name, row) for name in self.columns],
                facts(self.visit, {name: row[name] for name in self.details}),
            )
            for row in self.visible.to_pylist()
        ]

    def _cell(self, name: str, row: Mapping[str, Any]) -> Shown:
        """In a group's table, an instrument or a borrower leads to its own book."""
        if name in ("instrument", "borrower") and "entity" in row:
            where = {**self.visit.of_entity(row["entity"]), **self.where}
            where |= {"policy": "group"} if name == "instrument" else {}
            return shown(self.visit, name, row[name], where)
        return self.shown(name, row[name])

    def shown(self, name: str, value: Any) -> Shown:
        """One cell's value as the reader sees it."""
        return shown(self.visit, name, value, self.where)

    def _is_figure(self, name: str) -> bool:
        kind = self.table[name].type
        counted = pa.types.is_integer(kind) and name not in ("number", "commit", "reversed_by")
        return bool(counted or pa.types.is_decimal(kind) or pa.types.is_floating(kind))


@dataclass(eq=False)
class Listing(PlainTable):
    """A page's one long table, which answers to `PARAMETERS`."""

    order: str = ""
    """A column, after a minus sign for largest first. With none, the table's own order."""
    summed: Sequence[str] = ()
    """The last columns, which have totals."""
    saves: bool = True
    """Whether its page offers it as a file."""
    excerpt_of: int | None = None
    """How long the list is, if `table` is only the page that was asked for."""

    @cached_property
    def sort(self) -> str:
        """The column to sort by, with `-` before it for the largest first."""
        choices = [sign + name for name in self.columns for sign in ("", "-")]
        return self.visit.choice("sort", choices) or self.order

    @cached_property
    def _matches(self) -> pa.ChunkedArray | None:
        """Where a column of text, or a word shown for it, holds the text searched for."""
        if not (text := self.visit.asked.get("q", "").strip()):
            return None
        names = [*self.columns, *self.details]
        found = [self._holds(n, text) for n in names if pa.types.is_string(self.table[n].type)]
        return reduce(pc.or_, found)

    def _holds(self, name: str, text: str) -> pa.ChunkedArray:
        values = self.table[name]
        if name in ("instrument", "borrower", "ref", "reason"):
            return holding(values, text)
        distinct = pc.unique(values).drop_null()
        worded = pa.array([self.shown(name, v).text for v in distinct.to_pylist()], pa.string())
        found = distinct.filter(pc.or_(holding(distinct, text), holding(worded, text)))
        return pc.is_in(values, found) if len(found) else pa.repeat(False, len(values))

    @cached_property
    def matching(self) -> pa.Table:
        """The rows that the search finds, in the columns that the page shows."""
        if self._matches is None:
            return self.table
        return self.table.select([*self.columns, *self.details]).filter(self._matches)

    @property
    def count(self) -> int:
        """How many rows match."""
        return self.excerpt_of or int(self.matching.num_rows)

    def _places(self, rows: pa.Table) -> pa.Array:
        """The sort is stable, so no row is on two pages or on none."""
        if not self.sort:
            return pa.arange(0, rows.num_rows)
        direction = "descending" if self.sort.startswith("-") else "ascending"
        return pc.sort_indices(rows, [(self.sort.lstrip("-"), direction)])

    def _leading(self, count: int) -> pa.Table:
        """At least the first `count` matches, unsorted. A million amounts are slow to sort."""
        rows, name = self.matching, self.sort.lstrip("-")
        if not (name and pa.types.is_decimal(rows[name].type)) or rows[name].null_count:
            return rows
        if 10 * count > rows.num_rows:
            return rows
        values = rows[name]
        if self.sort.startswith("-"):
            least = pc.min(values.take(pc.top_k_unstable(values, count)))
            return rows.filter(pc.greater_equal(values, least))
        most = pc.max(values.take(pc.bottom_k_unstable(values, count)))
        return rows.filter(pc.less_equal(values, most))

    @property
    def whole(self) -> pa.Table:
        """Every matching row and every column, for the download."""
        rows = self.table if self._matches is None else self.table.filter(self._matches)
        return rows.take(self._places(rows))

    @property
    def pages(self) -> int:
        """How many pages the matching rows fill: at least one."""
        return max(-(-self.count // ROWS_A_PAGE), 1)

    @property
    def page(self) -> int:
        """The page that was asked for, or the nearest that exists."""
        return self.skipped // ROWS_A_PAGE + 1

    @property
    def skipped(self) -> int:
        """How many rows come before this page."""
        return on_the_page(self.visit, range(self.count)).start

    @cached_property
    def visible(self) -> pa.Table:
        """This page's rows."""
        first = 0 if self.excerpt_of else self.skipped
        rows = self._leading(first + ROWS_A_PAGE)
        return rows.take(self._places(rows).slice(first, ROWS_A_PAGE))

    @property
    def headings(self) -> list[Heading]:
        """A heading for each column, with a link that sorts by it."""
        found = []
        for name, plain in zip(self.columns, super().headings, strict=True):
            order = {name: "ascending", f"-{name}": "descending"}.get(self.sort)
            largest_first = order == "ascending" if order else bool(plain.style)
            href = self.visit.here(sort=f"-{name}" if largest_first else name) + "#list"
            found.append(plain._replace(order=order, href=href))
        return found

    @property
    def totals(self) -> list[tuple[str, list[Shown]]]:
        """Of all rows, never of the page alone; and first of the matches, if there is a search."""
        if not (self.summed and self.table.num_rows):
            return []
        say, tables = self.visit.words.say, {"web.list.total": self.table}
        if self.matching is not self.table:
            tables = {"web.list.total_matching": self.matching} | tables
        return [
            (
                say(key, count=rows.num_rows),
                [shown(self.visit, n, total(rows, n)) for n in self.summed],
            )
            for key, rows in tables.items()
        ]


def on_the_page(visit: Visit, rows: range) -> range:
    """Those on the page that was asked for, or on the nearest that exists."""
    before = max(min(visit.number("page", 1) - 1, (len(rows) - 1) // ROWS_A_PAGE), 0)
    return rows[before * ROWS_A_PAGE :][:ROWS_A_PAGE]


def holding(texts: pa.Array | pa.ChunkedArray, part: str) -> pa.Array | pa.ChunkedArray:
    """Which texts hold `part`, in any case. Arrow's `ignore_case` is slower."""
    return pc.match_substring(pc.utf8_lower(texts), pc.utf8_lower(part).as_py()).fill_null(False)


def total(table: pa.Table, name: str) -> Any:
    """A column's sum, which is 0 if the table is empty."""
    return pc.sum(table[name], min_count=0).as_py()
