"""Excel and OpenDocument workbooks."""

import io
import zipfile
from dataclasses import replace
from typing import Any

import numpy as np

from ledger.core.errors import Refusal
from ledger.messages import say
from ledger.readers.binary_markup import XlsbMarkup, XlsMarkup
from ledger.readers.cells import MERGED, Cells, strings, text_of, trim
from ledger.readers.markup import Mark, Markup, NumberFormat
from ledger.readers.raw_table import HEAD_ROWS, RawTable, Search, find_header
from ledger.readers.unpacking import MOST_SHEET_CELLS, check_unpacked_size, check_width
from ledger.readers.xml_markup import OdsMarkup, XlsxMarkup

# A sheet may span this many cells, and this many more for each value that it holds.
_FREE_CELLS, _CELLS_A_VALUE = 1_000_000, 32


def read_workbook(data: bytes, search: Search) -> RawTable:
    """The table on the mapping's sheet, or else on the only sheet that could be meant.

    Refuses a workbook that is encrypted or damaged, or that has several such sheets.
    """
    import python_calamine as calamine

    if not data.startswith(b"PK") and "EncryptedPackage".encode("utf-16-le") in data:
        raise search.refusal(say("file_formats.encrypted"))
    try:
        markup = _markup(data, search)
        for number in range(len(markup.names) if markup.opens_every_sheet else 0):
            _check_extent(markup, number, search)
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = workbook.sheet_names
        if len(names) != len(markup.names):
            raise ValueError(", ".join(markup.names))

        def load(name: str) -> Any:
            _check_extent(markup, names.index(name), search)
            return workbook.get_sheet_by_name(name)

        if search.mapping.sheet is None:
            shown = (calamine.SheetVisibleEnum.Visible, calamine.SheetTypeEnum.WorkSheet)
            about = workbook.sheets_metadata
            sheet = _only_table(
                [load(s.name) for s in about if (s.visible, s.typ) == shown], search
            )
        else:
            sheet = load(search.named_sheet(names))
        marks = markup.marks(names.index(sheet.name))
        rows = sheet.to_python(skip_empty_area=False)
    except calamine.PasswordError:
        raise search.refusal(say("file_formats.encrypted")) from None
    except (Refusal, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # calamine's panics are not Exceptions
        raise search.refusal(say("file_formats.damaged_workbook", error=error)) from None
    raw = _table(rows, marks, search)
    return replace(raw, date_system=markup.date_system, from_workbook=True, sheet=sheet.name)


def _markup(data: bytes, search: Search) -> Markup:
    if not data.startswith(b"PK"):
        return XlsMarkup(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_unpacked_size(sum(m.file_size for m in archive.infolist()), len(data), search.file)
    members = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def part(name: str) -> bytes:
        return archive.read(members[name.lower()]) if name.lower() in members else b""

    if b"encryption-data" in part("META-INF/manifest.xml"):
        raise search.refusal(say("file_formats.encrypted"))
    if "xl/workbook.bin" in members:
        return XlsbMarkup(part)
    return XlsxMarkup(part) if "xl/workbook.xml" in members else OdsMarkup(part)


def _check_extent(markup: Markup, sheet: int, search: Search) -> None:
    """One stray cell in a far corner would take gigabytes, so such a sheet is never loaded."""
    rows, columns, values = markup.extent(sheet)
    name = markup.names[sheet]
    if rows * columns > _FREE_CELLS + _CELLS_A_VALUE * values:
        reach = {"row": str(rows), "column": _letters(columns), "count": values}
        raise search.refusal(say("file_formats.stray_cell", sheet=name, **reach))
    if rows * columns > MOST_SHEET_CELLS:
        raise search.refusal(
            say("file_formats.sheet_too_large", sheet=name, limit=MOST_SHEET_CELLS)
        )


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


def _as_text(rows: list[list[Any]]) -> list[list[str]]:
    return [[trim(text_of(value)) for value in row] for row in rows]


def _only_table(sheets: list[Any], search: Search) -> Any:
    """The one sheet that could be meant: a cover or a page of notes does not count."""
    used = {sheet.name: sheet for sheet in sheets if sheet.start is not None}
    tables = [name for name, sheet in used.items() if sheet.width > 1 and sheet.height > 1] or used
    known = [
        name
        for name in tables
        if any(search.score(row) for row in _as_text(used[name].to_python(nrows=HEAD_ROWS)))
    ]
    return used[search.only_sheet(known or list(tables), list(used))]


def _table(rows: list[list[Any]], marks: list[Mark], search: Search) -> RawTable:
    formats = _restore(rows, [mark for mark in marks if mark.meaning != MERGED])
    width = len(rows[0]) if rows else 0
    check_width(width, search.file)
    head = _as_text(rows[: HEAD_ROWS + (search.mapping.header_row or 0)])
    headers, skipped = find_header(head, search)
    if search.mapping.names and len(headers) != width:
        raise search.refusal(
            say("file_headers.names_miscounted", columns=width, names=len(headers))
        )
    # A value merged down several rows may belong to each or be shared by all.
    for top, left, _, height, _ in (mark for mark in marks if mark.meaning == MERGED):
        if skipped <= top < len(rows) and left < width and rows[top][left] != "":
            for row in rows[top + 1 : top + height]:
                row[left] = MERGED
    kept = [row for row in range(skipped, len(rows)) if rows[row].count("") < width]
    body = [rows[row] for row in kept]
    columns = [Cells.from_values([row[place] for row in body]) for place in range(width)]
    units = {headers[n]: f.unit for n, by_row in formats.items() for f in by_row.values() if f.unit}
    for place, by_row in formats.items():
        signs = strings(by_row[row].currency if row in by_row else None for row in kept)
        columns[place] = replace(columns[place], currencies=signs)
    titles = [cell for row in head[: max(skipped - 1, 0)] for cell in row if cell]
    return RawTable(headers, columns, np.array(kept, dtype=np.int64) + 1, titles, units=units)


def _restore(rows: list[list[Any]], marks: list[Mark]) -> dict[int, dict[int, NumberFormat]]:
    """Puts back what calamine leaves out. Returns the formats of money, by column and row."""
    faults = [mark for mark in marks if isinstance(mark.meaning, str)]
    width = max([len(rows[0]) if rows else 0] + [mark.column + mark.width for mark in faults])
    rows.extend([] for _ in range(len(rows), max((m.row + m.height for m in faults), default=0)))
    for cells in rows:
        cells.extend([""] * (width - len(cells)))
    formats: dict[int, dict[int, NumberFormat]] = {}
    for top, left, meaning, height, across in marks:
        for row in range(top, min(top + height, len(rows))):
            for place in range(left, min(left + across, width)):
                if not isinstance(meaning, NumberFormat):
                    rows[row][place] = meaning
                elif type(rows[row][place]) in (int, float):
                    rows[row][place] = meaning.shown(rows[row][place])
                    if meaning.unit or meaning.currency:
                        formats.setdefault(place, {})[row] = meaning
    return formats
