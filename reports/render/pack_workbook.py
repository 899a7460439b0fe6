"""A pack as a workbook, unrounded: a sheet of contents, then a sheet for each note."""

from io import BytesIO
from typing import Any

from ledger.core.money import to_major
from reports.notes.table import Cell, Note, Paragraph, Table
from reports.notes.text import Amount, Number, Phrase, Rate
from reports.render.document import Document
from reports.render.sheets import (
    COLUMN_HEADING,
    HEADING,
    TOTAL,
    Sheets,
    in_rows,
    lines_of,
    make_room,
    money_format,
    workbook,
)
from reports.render.wording import Wording

_ROWS: dict[str, dict[str, Any]] = {"heading": HEADING, "subtotal": {"bold": True}, "total": TOTAL}
_LONGEST_SHEET_NAME = 31
_LABEL_WIDTH, _WIDTH, _PROSE_COLUMNS = 48, 22, 4
_PROSE_WIDTH = _LABEL_WIDTH + _PROSE_COLUMNS * _WIDTH


def pack_workbook(document: Document) -> bytes:
    """The content of `pack.xlsx`."""
    document, out = document.unrounded(), BytesIO()
    say = document.wording
    with workbook(out, say(document.title), document.time, say.lang) as sheets:
        contents = sheets.add(say.say("page.contents"))
        contents.set_column(0, 0, 44)
        contents.set_column(1, 1, 70)
        row = _head(sheets, contents, document, say(document.title))
        for label, value in document.facts:
            sheets.put(contents, row, 0, say(label))
            sheets.put(contents, row, 1, say(value))
            row += 1
        for number, note in enumerate(document.notes, 1):
            title = f"{number} {say(note.title)}"
            name = title if len(title) <= _LONGEST_SHEET_NAME else f"{number} {note.key.title()}"
            contents.write_url(row + number, 0, f"internal:'{name}'!A1", string=title)
            sheets.put(contents, row + number, 1, say(note.reference))
            _note(sheets, sheets.add(name), document, note, title)
        if missing := document.to_supply:
            row += len(document.notes) + 2
            sheets.put(contents, row, 0, say.say("to_supply.title"), **HEADING)
            for number, item in enumerate(missing, 1):
                sheets.put(contents, row + number, 0, item)
    return out.getvalue()


def _head(sheets: Sheets, sheet: Any, document: Document, title: str) -> int:
    parts = [document.named, document.period, document.stamp]
    parts += [Phrase("page.draft")] * document.draft
    sheets.put(sheet, 0, 0, title, **HEADING, font_size=14)
    sheets.put(sheet, 1, 0, " | ".join(map(document.wording, parts)), font_color="#5b6673")
    sheet.repeat_rows(0, 1)
    return 3


def _note(sheets: Sheets, sheet: Any, document: Document, note: Note, title: str) -> None:
    say = document.wording
    sheet.set_column(0, 0, _LABEL_WIDTH)
    sheet.set_column(1, max([_PROSE_COLUMNS, *(len(t.columns) for t in note.tables)]), _WIDTH)
    row = _head(sheets, sheet, document, title)
    for block in document.blocks(note):
        if isinstance(block, Paragraph):
            style = HEADING if block.role == "heading" else {}
            text = ("• " if block.role == "point" else "") + say(block.text)
            for part in in_rows(text, _PROSE_WIDTH):
                sheet.merge_range(row, 0, row, _PROSE_COLUMNS, "", sheets.format())
                sheets.put(sheet, row, 0, part, **style, text_wrap=True, valign="top")
                make_room(sheet, row, lines_of(part, _PROSE_WIDTH))
                row += 1
        elif isinstance(block, Table):
            row = _table(sheets, sheet, row + 1, block, say) + 1


def _table(sheets: Sheets, sheet: Any, top: int, table: Table, say: Wording) -> int:
    sheets.put(sheet, top, 0, say(table.caption), **HEADING)
    sheets.put(sheet, top + 1, 0, say.unit * table.has_amounts, bottom=1)
    aligned = [{"align": "left" if column.role == "text" else "right"} for column in table.columns]
    for place, column in enumerate(table.columns):
        sheets.put(sheet, top + 1, place + 1, say(column.label), **COLUMN_HEADING | aligned[place])
    make_room(sheet, top + 1, *(lines_of(say(column.label), _WIDTH) for column in table.columns))
    for row, line in enumerate(table.rows, top + 2):
        style = _ROWS.get(line.role, {})
        sheets.put(sheet, row, 0, say(line.label), **style, text_wrap=True)
        values = [_value(cell, say) for cell in line.cells]
        for place, (value, own) in enumerate(values):
            sheets.put(sheet, row, place + 1, value, **style, **own, **aligned[place])
        texts = (lines_of(value, _WIDTH) for value, _ in values if isinstance(value, str))
        make_room(sheet, row, lines_of(say(line.label), _LABEL_WIDTH), *texts)
    return top + 2 + len(table.rows)


def _value(cell: Cell, say: Wording) -> tuple[Any, dict[str, Any]]:
    match cell.value:
        case Amount(minor):
            shown = money_format(say.decimals, say.lang)
            return to_major(minor, say.decimals), {"num_format": shown}
        case Rate(fraction, exact, decimals):
            return fraction, {"num_format": "0.00####%" if exact else f"0.{'0' * decimals}%"}
        case Number(value) | (int() | float() as value):
            return value, {}
        case text:
            return say(text), {"text_wrap": True}
