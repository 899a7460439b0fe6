"""CSV and its relatives. Python reads the first rows to find the layout, and Arrow the rest."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ledger.core.arrays import Ints
from ledger.core.errors import PROBLEMS_SHOWN, Problem, Refusal
from ledger.core.scratch import give_back
from ledger.messages import Message, say
from ledger.readers.cells import Cells, filled, selected, strings, trim
from ledger.readers.complaints import offer_mapping
from ledger.readers.raw_table import HEAD_ROWS, RawTable, Search, extent, find_header, is_note
from ledger.readers.totals import groups_closed_by, has_total_word, is_total_label
from ledger.readers.unpacking import LONGEST_CELL, MOST_SHEET_CELLS, check_column_size, check_width
from ledger.readers.vocabulary import key_of

# The comma comes last: it also appears inside numbers, so it loses a tie.
DELIMITERS = "\t;|,"
_HEAD_BYTES = 2**20
_BLOCK_BYTES = 2**22
_MOST_UNEVEN_ROWS = 100_000
_SPLIT_NUMBER = re.compile(r"(^|,)-?(\d{1,3},\d{3}(\.\d+)?|\d+,\d\d),")


def read_delimited(data: bytes, search: Search) -> RawTable:
    """The table in UTF-8 text. Refuses unclosed quotes, and rows of the wrong width."""
    declared = re.match(rb'(?i)"?sep=([^\r\n"])"?[,;\t]*(?=[\r\n]|$)', data)
    delimiter = search.mapping.delimiter or (declared[1].decode() if declared else None)
    if declared:
        data = data[declared.end() :]  # its line stays, empty, so that rows keep their numbers
    start = data[:_HEAD_BYTES].decode(errors="ignore")
    delimiter = delimiter or max(DELIMITERS, key=lambda mark: _fit(start, mark, search))
    if f'{delimiter} "' in start:
        data = _without_padding(data, delimiter, search)
        start = data[:_HEAD_BYTES].decode(errors="ignore")
    try:
        head, ends = _head(start, delimiter, HEAD_ROWS + (search.mapping.header_row or 0))
    except csv.Error:
        raise search.refusal(_cell_too_long()) from None
    check_width(max(map(len, head), default=0), search.file)
    headers, skipped = find_header(head, search)
    width = _width(headers, head[skipped:], delimiter)
    offset = len(start[: ends[skipped]].encode())
    columns, rows = _body(data, offset, delimiter, width, skipped, search)
    for column in columns[len(headers) :]:
        beyond = rows[filled(column.trimmed().text)]
        if len(beyond):
            raise search.refusal(_uneven(width, len(headers), delimiter), int(beyond[0]))
    titles = [cell for row in head[: max(skipped - 1, 0)] for cell in row if cell]
    return RawTable((headers + [""] * width)[:width], columns, rows, titles, delimiter)


def _head(text: str, delimiter: str, count: int) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the place in the text at which each starts."""
    stream = io.StringIO(text, newline="")
    rows, ends = [], [0]
    for row in islice(csv.reader(iter(stream.readline, ""), delimiter=delimiter), count):
        rows.append([trim(cell) for cell in row])
        ends.append(stream.tell())
    return rows, ends


def _fit(text: str, delimiter: str, search: Search) -> tuple[int, int, bool]:
    """How well a delimiter explains the first rows: known headers, then rows of one width."""
    try:
        rows = [row for row in _head(text, delimiter, 60)[0] if len(row) > 1]
    except csv.Error:
        rows = []
    widths = Counter(map(len, rows))
    known = max((search.score(row[:200]) for row in rows), default=0)
    return known, max(widths.values(), default=0), not rows and delimiter == ","


def _records(data: bytes, search: Search, **dialect: Any) -> Iterator[list[str]]:
    number = 0
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    try:
        for row in csv.reader(lines, **dialect):
            number += 1
            yield row
    except csv.Error:
        raise search.refusal(
            say("file_formats.unclosed_quote"),
            number + 1,
        ) from None


def _without_padding(data: bytes, delimiter: str, search: Search) -> bytes:
    """Arrow takes a quote after a space as part of the value."""
    _check_quotes(re.sub(rb'" +(?=[,;|\t\r\n]|$)', b'"', data), delimiter, search)
    tidy = io.StringIO()
    rows = _records(data, search, delimiter=delimiter, skipinitialspace=True)
    csv.writer(tidy, delimiter=delimiter).writerows(rows)
    return tidy.getvalue().encode()


def _check_quotes(data: bytes, delimiter: str, search: Search) -> None:
    """An unclosed quote swallows the rows after it, and Arrow does not object."""
    for _ in _records(data, search, delimiter=delimiter, skipinitialspace=True, strict=True):
        pass


def _width(headers: list[str], rows: list[list[str]], delimiter: str) -> int:
    """The fields in a row. Either the header or the rows may end with a spare delimiter."""
    widths = Counter(len(row) for row in rows if extent(row) > 1)
    if not widths:
        return len(headers)
    usual, count = widths.most_common(1)[0]
    # An unquoted 1,000 also makes a row longer, by pushing an empty last cell along.
    split = delimiter == "," and all(_SPLIT_NUMBER.search(",".join(r)) for r in rows if any(r))
    spare = len(widths) == 1 and count > 1 and usual == len(headers) + 1 and not split
    return usual if spare or extent(headers) <= usual <= len(headers) else len(headers)


def _body(
    data: bytes, offset: int, delimiter: str, width: int, skipped: int, search: Search
) -> tuple[list[Cells], Ints]:
    body = pa.py_buffer(data)[offset:]
    if body.size == 0:
        return [Cells.from_text(strings([]))] * width, np.zeros(0, dtype=np.int64)
    quoted, lines = b'"' in data, _line_count(data)
    # Every real cell takes a byte of the file, but an empty line becomes a whole row of them.
    if lines * width > len(data) + MOST_SHEET_CELLS:
        raise search.refusal(say("file_formats.too_many_short_lines"))
    uneven: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        uneven[row.number + skipped] = row.text
        return "skip" if len(uneven) < _MOST_UNEVEN_ROWS else "error"

    try:
        table = _parse(body, delimiter, width, quoted, None)
    except pa.ArrowInvalid:
        try:
            table = _parse(body, delimiter, width, quoted, set_aside)
        except pa.ArrowInvalid:
            _harmless(uneven, 0, set(), delimiter, width, search)
            raise search.refusal(_cell_too_long()) from None
    count = table.num_rows + len(uneven)
    if quoted and (lines != count + skipped or _ends_in_quotes(data)):
        _check_quotes(data, delimiter, search)
    rows = np.arange(skipped + 1, skipped + count + 1)
    columns = table.columns
    del table  # so that each column's chunks go as soon as they are joined
    for place in range(width):
        check_column_size(columns[place].nbytes, search.file)
        columns[place] = pa.concat_arrays(columns[place].chunks or [strings([])])
        give_back(count)
    if not uneven:
        return [Cells.from_text(column) for column in columns], rows
    rows = np.setdiff1d(rows, list(uneven))
    footer = np.sort(np.concatenate([rows[filled(columns[0])], list(uneven)]))[::-1]
    first_footer = footer[: search.mapping.footer_rows].min(initial=skipped + count + 1)
    labels = (cell for c in columns for cell in selected(c, has_total_word(c)).to_pylist())
    headings = {name for label in labels for name in groups_closed_by(trim(label))}
    kept = _harmless(uneven, int(first_footer), headings, delimiter, width, search)
    rows = np.concatenate([rows, np.array(list(kept), dtype=np.int64)])
    order = np.argsort(rows)
    padded = [strings(row[place] for row in kept.values()) for place in range(width)]
    whole = [Cells.from_text(pa.concat_arrays(pair)) for pair in zip(columns, padded, strict=True)]
    return [column.take(order) for column in whole], rows[order]


def _line_count(data: bytes) -> int:
    # Several times quicker than `bytes.count`, and other threads can run meanwhile.
    blocks = np.array_split(np.frombuffer(data, np.uint8), len(data) // _BLOCK_BYTES + 1)
    feeds = sum(int(np.count_nonzero(block == ord("\n"))) for block in blocks)
    return (feeds or data.count(b"\r")) + (not data.endswith((b"\n", b"\r")))


def _ends_in_quotes(data: bytes) -> bool:
    return any(line.count(b'"') % 2 for line in data[-_HEAD_BYTES:].rstrip().splitlines()[-1:])


def _parse(body: pa.Buffer, delimiter: str, width: int, quoted: bool, on_uneven: Any) -> pa.Table:
    names = [str(place) for place in range(width)]
    return pyarrow.csv.read_csv(
        pa.BufferReader(body),
        # Arrow numbers the rows that it hands back only when it reads on one thread.
        pyarrow.csv.ReadOptions(
            column_names=names, use_threads=on_uneven is None, block_size=_BLOCK_BYTES
        ),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter,
            newlines_in_values=quoted,
            ignore_empty_lines=False,
            invalid_row_handler=on_uneven,
        ),
        pyarrow.csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()),
            null_values=[""],
            strings_can_be_null=True,
            check_utf8=False,
        ),
    )


def _harmless(
    uneven: dict[int, str],
    first_footer: int,
    headings: set[str],
    delimiter: str,
    width: int,
    search: Search,
) -> dict[int, list[str]]:
    """Blank, heading, total, note and footer rows, padded. Any other uneven row is refused."""
    kept, problems, count = {}, [], 0
    for number, line in uneven.items():
        try:
            row = [trim(cell) for cell in next(csv.reader([line], delimiter=delimiter), [])]
        except csv.Error:
            raise search.refusal(_cell_too_long(), number) from None
        is_total = extent(row) <= width and is_total_label(next(filter(None, row), ""))
        is_heading = extent(row) <= width and key_of("".join(row)) in headings
        if not any(row) or is_total or is_heading or is_note(row) or 0 < first_footer <= number:
            kept[number] = (row + [""] * width)[:width]
        elif (count := count + 1) <= PROBLEMS_SHOWN:
            message = _uneven(len(row), width, delimiter)
            problems.append(Problem(message, search.file, number, value=line))
    if problems:
        raise Refusal(problems, count)
    return kept


def _cell_too_long() -> Message:
    return say("file_formats.cell_too_long", limit=LONGEST_CELL)


def _uneven(found: int, wanted: int, delimiter: str) -> Message:
    # The count goes as text, so that it is shown with no thousands separator, as `wanted` is.
    counts = {"found": str(found), "wanted": wanted}
    if found > wanted:
        return say("file_formats.too_many_fields", delimiter=delimiter, **counts)
    return offer_mapping("file_formats.too_few_fields", **counts)
