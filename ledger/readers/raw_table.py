"""A file as headers over columns of text, and how its header row is found."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow.compute as pc

from ledger.core.arrays import Ints, Rows
from ledger.core.errors import Problem, Refusal
from ledger.messages import did_you_mean, listing, say, sentences
from ledger.readers.cells import Cells, filled, mask_of, strings, trim
from ledger.readers.complaints import offer_mapping
from ledger.readers.header_rows import FIGURE, is_title, stacked
from ledger.readers.mapping import Mapping
from ledger.readers.vocabulary import Vocabulary, key_of

HEAD_ROWS = 200
_FRACTION = re.compile(r"-?\d+[.,]\d+%?")
_NOTE = re.compile(r"(?i)[※#*]|[(（]?注[\d)）:：\s]|以上$|(notes?|source|出所|出典)\s*[:：]")
_PAGE = re.compile(r"(?i)page -?\d+( ?(of|/) ?\d+)?")
_PROSE_WORDS = 20


@dataclass(frozen=True)
class Search:
    """What is being looked for in one file. `notices` gathers what the user should be told."""

    file: str
    mapping: Mapping
    vocabulary: Vocabulary
    knows: Callable[[str], bool]
    notices: list[str]

    def score(self, row: Sequence[str]) -> int:
        """How many different cells of a row are known headers."""
        return sum(self.knows(cell) for cell in set(row) if cell)

    def refusal(self, message: str, row: int | None = None) -> Refusal:
        """A refusal that names this file, and the row if one is given."""
        return Refusal(Problem(message, self.file, row))

    def named_sheet(self, names: list[str]) -> str:
        """The sheet, or list of a JSON file, that the mapping names. Refuses if there is none."""
        wanted = self.mapping.sheet or ""
        alike = [name for name in names if key_of(name) == key_of(wanted)]
        if wanted in names or len(alike) == 1:
            return wanted if wanted in names else alike[0]
        missing = say("file_formats.no_such_sheet", sheet=wanted, sheets=listing(names))
        raise self.refusal(sentences(missing, did_you_mean(wanted, names)))

    def only_sheet(self, likely: list[str], names: list[str]) -> str:
        """The one of a file's sheets or lists that is `likely`. Refuses if there are several."""
        if not likely:
            raise self.refusal(say("file_headers.empty_file"))
        if len(likely) > 1:
            raise self.refusal(offer_mapping("file_formats.several_sheets", sheets=listing(names)))
        if len(names) > 1:
            self.notices.append(say("file_formats.one_sheet_read", file=self.file, sheet=likely[0]))
        return likely[0]


@dataclass(frozen=True)
class RawTable:
    """A file's table before it is typed. `rows` are numbered as the user's editor shows them."""

    headers: list[str]
    columns: list[Cells]
    rows: Ints
    titles: list[str] = field(default_factory=list)
    delimiter: str | None = None
    date_system: int | None = None
    from_workbook: bool = False
    sheet: str = ""
    notes: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    """By header, a unit such as 千円 that the cells' format shows."""

    @property
    def captions(self) -> list[str]:
        """The text around the table, which may speak for all its columns."""
        # A label and its value are often in two cells.
        return [*self.titles, " ".join(self.titles), *self.notes, self.sheet]

    def take(self, index: Rows) -> "RawTable":
        """Only the rows at these places."""
        columns = [column.take(index) for column in self.columns]
        return replace(self, columns=columns, rows=self.rows[index])

    def with_column(self, header: str, cells: Cells) -> "RawTable":
        """The table with one more column, at the end."""
        return replace(self, headers=[*self.headers, header], columns=[*self.columns, cells])

    def without(self, index: Rows) -> "RawTable":
        """All but the rows at these places."""
        return self.take(np.delete(np.arange(len(self.rows)), index)) if len(index) else self

    @property
    def first_cells(self) -> dict[str, str]:
        """The first row's cells, by header."""
        return dict(zip(self.headers, self.row(0), strict=True)) if len(self.rows) else {}

    def row(self, place: int) -> list[str]:
        """One row's trimmed cells, with "" for an empty one."""
        return [trim(column.at(place) or "") for column in self.columns]


def extent(row: Sequence[str]) -> int:
    """How far along a row its last filled cell is."""
    return next((place for place in range(len(row), 0, -1) if row[place - 1]), 0)


def find_header(head: list[list[str]], search: Search) -> tuple[list[str], int]:
    """The headers, and how many rows come before the data. `head` is the first rows, trimmed."""
    mapping = search.mapping
    if mapping.header_row is not None:
        if mapping.header_row > len(head) or not any(head[mapping.header_row - 1]):
            raise search.refusal(say("file_headers.empty_header_row"), mapping.header_row)
        if search.vocabulary.stacks_headers and not mapping.names:
            return stacked(head, mapping.header_row - 1, upwards=False)
        return list(mapping.names) or head[mapping.header_row - 1], mapping.header_row
    if not any(map(any, head)):
        raise search.refusal(say("file_headers.empty_file"))
    if mapping.names:
        return list(mapping.names), 0
    scores = [search.score(row) for row in head]
    place = _first_full_row(head)
    if max(scores) > max(scores[place], 1):
        place = scores.index(max(scores))
    header = head[place]
    cells = [cell for cell in header if cell]
    if scores[place] == 0 and 2 * sum(bool(_FRACTION.fullmatch(c)) for c in cells) >= len(cells):
        raise search.refusal(
            offer_mapping("file_headers.figures_for_headers"),
            place + 1,
        )
    for number, row in enumerate(head[:place], 1):
        if sum(map(bool, row)) >= max(len(cells), 3) and any(map(FIGURE.fullmatch, row)):
            raise search.refusal(
                offer_mapping("file_headers.data_above_headers", row=place + 1),
                number,
            )
    return (
        stacked(head, place, upwards=True)
        if search.vocabulary.stacks_headers
        else (header, place + 1)
    )


def _first_full_row(head: list[list[str]]) -> int:
    """The first row that is as wide as the table, as titles seldom are."""
    extents = [extent(row) for row in head]
    counts = Counter(size for size in extents if size > 1 or max(extents) == 1)
    usual = max(counts, key=lambda size: (counts[size], size))
    full = [place for place, size in enumerate(extents) if size >= usual]
    full = [place for place in full if usual == 1 or sum(map(bool, head[place])) > 1] or full
    if len(full) > 2 and is_title(head, full[0]):
        full = full[1:]
    for place in full[1:5] if any(re.search(r"\d{4}", cell) for cell in head[full[0]]) else ():
        # "Exported,2026-04-01", then a gap, then words alone: those words are the header.
        if not any(head[place - 1]) and not any(re.match(r"\W?\d", cell) for cell in head[place]):
            return place
    return full[0]


def is_note(row: Sequence[str]) -> bool:
    """Whether a row is only a footnote, as after ※ or "Source:", a paragraph or a page number."""
    cells = [cell for cell in row if cell]
    if len(cells) == 2 and cells[0].endswith((":", "：")) and _NOTE.fullmatch(cells[0]):
        return True
    if len(cells) != 1:
        return False
    is_marked = _NOTE.match(cells[0]) is not None and not cells[0][1:].isdigit()
    # A line of cells with another delimiter has digits between marks, and is no paragraph.
    is_prose = len(cells[0].split()) >= _PROSE_WORDS and not re.search(r"[;|\t]\d", cells[0])
    return is_marked or is_prose or _PAGE.fullmatch(cells[0]) is not None


def _repeated_headers(raw: RawTable) -> Rows:
    """As a report has on each page, and as files have that were joined end to end."""
    rows = np.arange(len(raw.rows) if sum(map(bool, raw.headers)) > 1 else 0)
    for header, column in zip(raw.headers, raw.columns, strict=True):
        if not (header and len(rows)):
            continue
        part = column if len(rows) == len(raw.rows) else column.take(rows)
        same = pc.is_in(part.trimmed().text, value_set=strings([header]))
        rows = rows[mask_of(same)]
    return rows


def without_blanks(raw: RawTable, search: Search) -> RawTable:
    """The raw table less its blank rows and columns, repeated headers, and its footer and notes."""
    blank = np.arange(len(raw.rows))
    for column in raw.columns:
        if len(blank):
            part = column if len(blank) == len(raw.rows) else column.take(blank)
            blank = blank[~filled(part.trimmed().text)]
    raw = raw.without(np.union1d(blank, _repeated_headers(raw)))
    end = max(len(raw.rows) - search.mapping.footer_rows, 0)
    while end and len(raw.columns) > 1 and is_note(raw.row(end - 1)):
        end -= 1
        search.notices.append(say("file_headers.note_skipped", file=search.file, row=raw.rows[end]))
    beneath = np.arange(end, len(raw.rows))
    notes = [cell for place in beneath[:HEAD_ROWS] for cell in raw.row(place) if cell]
    raw = raw.without(beneath)
    kept = [
        place
        for place, column in enumerate(raw.columns)
        if raw.headers[place] or filled(column.trimmed().text).any()
    ]
    return replace(
        raw,
        notes=notes,
        headers=[raw.headers[place] or f"column {place + 1}" for place in kept],
        columns=[raw.columns[place] for place in kept],
    )
