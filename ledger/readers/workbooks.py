"""Excel and OpenDocument workbooks."""

import io
from typing import Any

import numpy as np

from ledger.core.errors import Refusal
from ledger.messages import did_you_mean, listing, say, sentences
from ledger.readers.cells import Cells, text_of, trim
from ledger.readers.complaints import offer_mapping
from ledger.readers.marks import MERGED, Mark
from ledger.readers.raw_table import HEAD_ROWS, RawTable, Search, find_header
from ledger.readers.sheet_markup import Markup
from ledger.readers.unpacking import check_width
from ledger.readers.vocabulary import key_of


def read_workbook(data: bytes, search: Search) -> RawTable:
    """The table on the mapping's sheet, or else on the only sheet that could be meant.

    Refuses a workbook that is encrypted or damaged, or that has several such sheets.
    """
    import python_calamine as calamine

    if not data.startswith(b"PK") and "EncryptedPackage".encode("utf-16-le") in data:
        raise search.refusal(say("file_formats.encrypted"))
    try:
        markup = Markup(data, search)
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        visible = [
            sheet.name
            for sheet in workbook.sheets_metadata
            if sheet.visible == calamine.SheetVisibleEnum.Visible
            and sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]

        def load(name: str) -> Any:
            markup.check_size(name)
            return workbook.get_sheet_by_name(name)

        if search.mapping.sheet is None:
            sheet = _only_table([load(name) for name in visible], search)
        else:
            sheet = load(_named(search.mapping.sheet, workbook.sheet_names, search))
        rows = sheet.to_python(skip_empty_area=False)
        units = _restore(rows, markup.marks(sheet.name, workbook.sheet_names.index(sheet.name)))
        date_system = markup.date_system()
    except calamine.PasswordError:
        raise search.refusal(say("file_formats.encrypted")) from None
    except (Refusal, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # calamine's panics are not Exceptions
        raise search.refusal(say("file_formats.damaged_workbook", error=error)) from None
    width = len(rows[0]) if rows else 0
    check_width(width, search.file)
    head = _as_text(rows[: HEAD_ROWS + (search.mapping.header_row or 0)])
    headers, skipped = find_header(head, search)
    if search.mapping.names and len(headers) != width:
        raise search.refusal(
            say("file_headers.names_miscounted", columns=width, names=len(headers))
        )
    _mark_merged(rows, sheet.merged_cell_ranges or [], skipped)
    body = rows[skipped:]
    return RawTable(
        headers,
        [Cells.from_values([row[place] for row in body]) for place in range(width)],
        np.arange(skipped + 1, len(rows) + 1),
        titles=[cell for row in head[: max(skipped - 1, 0)] for cell in row if cell],
        date_system=date_system,
        from_workbook=True,
        sheet=sheet.name,
        units={headers[place]: unit for place, unit in units.items()},
    )


def _as_text(rows: list[list[Any]]) -> list[list[str]]:
    return [[trim(text_of(value)) for value in row] for row in rows]


def _named(wanted: str, names: list[str], search: Search) -> str:
    alike = [name for name in names if key_of(name) == key_of(wanted)]
    if wanted in names or len(alike) == 1:
        return wanted if wanted in names else alike[0]
    raise search.refusal(
        sentences(
            say("file_formats.no_such_sheet", sheet=wanted, sheets=listing(names)),
            did_you_mean(wanted, names),
        )
    )


def _only_table(sheets: list[Any], search: Search) -> Any:
    """The one sheet that could be meant: a cover or a page of notes does not count."""
    used = [sheet for sheet in sheets if sheet.start is not None]
    if not used:
        raise search.refusal(say("file_headers.empty_file"))
    tables = [sheet for sheet in used if sheet.width > 1 and sheet.height > 1] or used
    known = [
        sheet
        for sheet in tables
        if any(search.score(row) for row in _as_text(sheet.to_python(nrows=HEAD_ROWS)))
    ]
    if len(known or tables) > 1:
        raise search.refusal(
            offer_mapping(
                "file_formats.several_sheets", sheets=listing(sheet.name for sheet in used)
            )
        )
    chosen = (known or tables)[0]
    if len(used) > 1:
        search.notices.append(
            say("file_formats.one_sheet_read", file=search.file, sheet=chosen.name)
        )
    return chosen


def _restore(rows: list[list[Any]], marks: list[Mark]) -> dict[int, str]:
    """Put back what calamine leaves out. Returns the unit that any column's format states."""
    faults = [(row, place) for row, place, mark in marks if isinstance(mark, str)]
    width = max([len(rows[0]) if rows else 0] + [place + 1 for _, place in faults])
    rows.extend([] for _ in range(len(rows), max((row + 1 for row, _ in faults), default=0)))
    for cells in rows:
        cells.extend([""] * (width - len(cells)))
    units = {}
    for row, place, mark in marks:
        if isinstance(mark, str):
            rows[row][place] = mark
        elif row < len(rows) and place < width and type(rows[row][place]) in (int, float):
            rows[row][place] = mark.shown(rows[row][place])
            if mark.unit:
                units[place] = mark.unit
    return units


def _mark_merged(rows: list[list[Any]], ranges: list[Any], skipped: int) -> None:
    """A value merged down several rows may belong to each or be shared by all."""
    for (top, left), (bottom, _) in ranges:
        if skipped <= top < len(rows) and left < len(rows[top]) and rows[top][left] != "":
            for row in rows[top + 1 : bottom + 1]:
                row[left] = MERGED
