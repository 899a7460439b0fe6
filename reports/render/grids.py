"""Tables as printed: the largest type that fits the page, and the width of each column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from unicodedata import east_asian_width

from reports.notes.table import Table
from reports.render.wording import Wording

PAGE_POINTS = 493.0
"""A4, less the margins in print.css."""
_SIZES = (8.5, 8.0, 7.5, 7.0, 6.5)
_PADDING_EM = 0.9
_HEADING_SCALE = 0.9
_LEAST_LABEL_EM, _LONGEST_LABEL_EM = 11.0, 19.0
_ROOMY_COLUMN_EM = 7.6
_ROWS_KEPT_TOGETHER = 22
# A loan's number must not break, and the Japanese font sets it wider than a word.
_REFERENCE = re.compile(r"[A-Z]{2,}-?\d{3,}")


@dataclass(frozen=True)
class Line:
    """One row, as text."""

    label: str
    cells: Sequence[str]
    role: str = "item"


@dataclass(frozen=True)
class PrintedTable:
    """A table as text, with its type size and column widths once it is fitted."""

    title: str
    unit: str
    stub: str
    headings: Sequence[str]
    roles: Sequence[str]
    lines: Sequence[Line]
    size: float = _SIZES[0]
    widths: Sequence[float] = ()
    """In points, of each column after the labels."""

    @property
    def is_short(self) -> bool:
        """Whether it is short enough to be kept on one page."""
        return len(self.lines) <= _ROWS_KEPT_TOGETHER

    @property
    def sections(self) -> list[Sequence[Line]]:
        """The lines from each heading to the next, to be kept on one page where they can be."""
        starts = [n for n, line in enumerate(self.lines) if n == 0 or line.role == "heading"]
        return [self.lines[start:end] for start, end in pairwise([*starts, len(self.lines)])]

    def only(self, places: Sequence[int], title: str) -> "PrintedTable":
        """Some of its columns, as a table with another title."""

        def taken(values: Sequence[str]) -> list[str]:
            return [values[place] for place in places] if values else []

        lines = [Line(line.label, taken(line.cells), line.role) for line in self.lines]
        return PrintedTable(
            title, self.unit, self.stub, taken(self.headings), taken(self.roles), lines
        )


def printed(table: Table, say: Wording) -> list[PrintedTable]:
    """A note's table as text, in as many parts as the page's width calls for."""
    heading = replace(say, line_breaks=True)
    grid = PrintedTable(
        say(table.caption),
        say.say("page.unit", unit=say.unit) * table.has_amounts,
        say(table.stub),
        [heading(column.label) for column in table.columns],
        [column.role for column in table.columns],
        [Line(say(r.label), [say(cell.value) for cell in r.cells], r.role) for r in table.rows],
    )
    return fitted(grid, say.say("page.continued", title=grid.title))


def ems(text: str) -> float:
    """About how wide it is set. Among Japanese, Latin letters and digits are wider."""
    if _REFERENCE.fullmatch(text):
        return len(text) * 0.72
    wide = sum(east_asian_width(char) in "WF" for char in text)
    symbols, narrow = (sum(map(text.count, chars)) for chars in ("△%", ",.() \xa0"))
    capitals = sum(char.isupper() or char == "+" for char in text if char.isascii())
    others = len(text) - wide - symbols - narrow - capitals
    return wide + symbols + narrow * 0.27 + capitals * 0.72 + others * (0.64 if wide else 0.51)


def fitted(grid: PrintedTable, continued: str) -> list[PrintedTable]:
    """A table too wide for the smallest type goes on in a second, titled `continued`."""
    needs = [_need(grid, place) for place in range(len(grid.headings))]
    labels = [line.label for line in grid.lines if line.role != "heading"]
    longest = max(map(ems, [grid.stub or grid.unit, *labels])) + _PADDING_EM
    if len(grid.roles) > 1 and set(grid.roles) == {"text"} and grid.stub:
        return [_as_prose(grid, min(longest, _LEAST_LABEL_EM * 0.8))]
    least = min(longest, _LEAST_LABEL_EM)
    room = PAGE_POINTS / _SIZES[-1] - least
    if sum(needs) > room and len(needs) > 1:
        count = max(sum(sum(needs[: n + 1]) <= room * 0.85 for n in range(len(needs))), 1)
        if "total" in grid.roles[1:count]:
            count = list(grid.roles).index("total")
        first = grid.only(range(count), grid.title)
        rest = grid.only(range(count, len(needs)), continued)
        return fitted(first, continued) + fitted(rest, continued)

    # A label on two lines is better than the smallest type.
    label = min(longest, _LONGEST_LABEL_EM)
    size = next(
        (s for s in _SIZES if (sum(needs) + (label if s > 7.5 else least)) * s <= PAGE_POINTS),
        _SIZES[-1],
    )
    spare = max(PAGE_POINTS / size - label - sum(needs), 0)
    wanted = [
        max((20 if role == "text" else _ROOMY_COLUMN_EM) - need, 0)
        for need, role in zip(needs, grid.roles, strict=True)
    ]
    if list(grid.roles) == ["text"]:
        wanted = [max(PAGE_POINTS / size * 0.55 - needs[0], 0)]
    share = min(spare / sum(wanted), 1) if any(wanted) else 0
    widths = [round((n + more * share) * size, 1) for n, more in zip(needs, wanted, strict=True)]
    return [replace(grid, size=size, widths=widths)]


def _as_prose(grid: PrintedTable, label: float) -> PrintedTable:
    """Where every column wraps, each takes a share of the page by the length of its text."""
    columns = zip(grid.headings, *(line.cells for line in grid.lines), strict=True)
    lengths = [min(max(map(ems, column)), _LONGEST_LABEL_EM) + _PADDING_EM for column in columns]
    room = PAGE_POINTS - label * grid.size
    return replace(grid, widths=[round(room * length / sum(lengths), 1) for length in lengths])


def _need(grid: PrintedTable, place: int) -> float:
    """Figures never wrap. Text does, and a heading between its words."""
    cells = max((ems(line.cells[place]) for line in grid.lines if line.cells), default=0)
    words = max(map(ems, re.split(r"[ \n]|(?<=\D-)", grid.headings[place])))
    cells = min(cells, 16) if grid.roles[place] == "text" else cells
    return max(cells, min(words * _HEADING_SCALE, 10)) + _PADDING_EM
