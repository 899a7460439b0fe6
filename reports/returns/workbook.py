"""A return as a workbook, unrounded: a sheet for its basis, then each table whole on its own."""

import re
from io import BytesIO
from math import ceil
from typing import Any

from ledger.core.money import to_major
from reports.notes.text import Amount, Phrase, Rate, Text
from reports.render.sheets import (
    HEADING,
    TOTAL,
    Sheets,
    lines_of,
    make_room,
    money_format,
    workbook,
)
from reports.render.wording import Wording
from reports.returns import layout
from reports.returns.table import Return, ReturnTable, depths

_RULED = {"border": 1, "border_color": "#c5ccd4"}
_OVER = _RULED | {"text_wrap": True, "align": "center", "valign": "vcenter", "bg_color": "#f5f7fa"}
_FAINT = {"font_color": "#5b6673"}
_ROWS: dict[str, dict[str, Any]] = {"heading": HEADING, "total": TOTAL, "item": {}}
_CODE_WIDTH, _LABEL_WIDTH, _WIDTH = 6, 52, 19
_TOP, _COLUMNS_A_PAGE, _LONGEST_SHEET_NAME = 3, 8, 31


def return_workbook(filled: Return, words: Wording) -> bytes:
    """The workbook's content."""
    out = BytesIO()
    with workbook(out, words(filled.title), filled.source.time, words.lang) as sheets:
        basis = sheets.add(words.say("return.remarks"))
        basis.set_column(0, 0, 28)
        basis.set_column(1, 1, 100)
        _head(sheets, basis, filled, words, filled.title)
        facts = layout.facts_of(filled, words)
        for row, fact in enumerate(facts, _TOP):
            for column, text in enumerate(fact):
                sheets.put(basis, row, column, words(text))
        row = _TOP + len(facts) + 1
        for table in filled.tables:
            name = words(layout.short_name(table))
            name = re.sub(r"[][:*?/\\']", " ", name)[:_LONGEST_SHEET_NAME]
            title = layout.title_of(table)
            basis.write_url(row, 0, f"internal:'{name}'!A1", string=words(title))
            sheet = sheets.add(name)
            _head(sheets, sheet, filled, words, title)
            _table(sheets, sheet, table, words)
            row += 1
        _prose(sheets, basis, row + 1, [words(remark) for remark in filled.remarks], 1, 128)
    return out.getvalue()


def _head(sheets: Sheets, sheet: Any, filled: Return, words: Wording, title: Text) -> None:
    parts = [layout.entity_of(filled), layout.dated(filled), layout.stamp(filled)]
    parts += [] if filled.source.sealed else [Phrase("page.draft")]
    sheets.put(sheet, 0, 0, words(title), **HEADING, font_size=14)
    sheets.put(sheet, 1, 0, " | ".join(map(words, parts)), **_FAINT)


def _prose(sheets: Sheets, sheet: Any, top: int, texts: list[str], last: int, width: int) -> None:
    for row, text in enumerate(texts, top):
        sheet.merge_range(row, 0, row, last, "", sheets.format())
        sheets.put(sheet, row, 0, text, text_wrap=True, valign="top")
        make_room(sheet, row, lines_of(text, width))


def _table(sheets: Sheets, sheet: Any, table: ReturnTable, words: Wording) -> None:
    columns, indent = layout.figure_columns(table), depths(table.rows)
    left = 2 if layout.has_codes(table) else 1
    sheet.set_column(0, 0, _CODE_WIDTH)
    sheet.set_column(left - 1, left - 1, _LABEL_WIDTH)
    # Excel shows a number that is wider than its column as ####.
    widest = max((len(words(value)) for value in table.cells.values()), default=0)
    sheet.set_column(left, left + len(columns) - 1, max(_WIDTH, widest + 3))
    top = _headings(sheets, sheet, table, words, left)
    sheet.freeze_panes(top, left)
    sheet.repeat_rows(0, top - 1)
    sheet.repeat_columns(0, left - 1)
    sheet.fit_to_pages(ceil(len(columns) / _COLUMNS_A_PAGE), 0)
    for place, row in enumerate(table.rows, top):
        style, label = _ROWS[row.role] | _RULED | {"valign": "vcenter"}, words(row.label)
        if left == 2:
            sheets.put(sheet, place, 0, "" if row.role == "heading" else row.code, **style | _FAINT)
        sheets.put(sheet, place, left - 1, label, **style, indent=indent[row.code], text_wrap=True)
        make_room(sheet, place, lines_of(label, _LABEL_WIDTH - 2 * indent[row.code]))
        for at, column in enumerate(columns if row.role != "heading" else (), left):
            value, own = _cell(table, (row.code, column.code), words)
            sheets.put(sheet, place, at, value, **style | own)
    notes = [words(text) for text in (*table.footnotes, *layout.legend(table))]
    _prose(sheets, sheet, top + len(table.rows) + 1, notes, left + 2, _LABEL_WIDTH + 3 * _WIDTH)


def _headings(sheets: Sheets, sheet: Any, table: ReturnTable, words: Wording, left: int) -> int:
    """Returns the first row below them."""
    columns = layout.figure_columns(table)
    tiers = layout.tiers(table, columns)
    lines = [1] * len(tiers)
    for level, tier in reversed(list(enumerate(tiers))):
        for span in filter(None, tier):
            row, first, text = _TOP + level, left + span.place, words(span.header.label)
            if span.columns * span.levels > 1:
                last = row + span.levels - 1, first + span.columns - 1
                sheet.merge_range(row, first, *last, "", sheets.format(**_OVER))
            # The middle of a wide heading would be off the screen.
            aligned = {"align": "left" if span.columns > 3 else "center"}
            sheets.put(sheet, row, first, text, **_OVER | aligned)
            below = sum(lines[level + 1 : level + span.levels])
            lines[level] = max(lines[level], lines_of(text, _WIDTH * span.columns) - below)
        make_room(sheet, _TOP + level, lines[level])
    bottom = _TOP + len(tiers) + left - 2
    sheets.put(sheet, bottom, left - 1, words.say("page.unit", unit=words.unit), **_FAINT)
    for at, column in enumerate(columns if left == 2 else (), left):
        sheets.put(sheet, bottom, at, column.code, **_OVER | _FAINT)
    return bottom + 1


def _cell(table: ReturnTable, key: tuple[str, str], words: Wording) -> tuple[Any, dict[str, Any]]:
    if key not in table.cells:
        return None, {"bg_color": "#d5d9de"}
    match table.cells[key]:
        case Amount(minor):
            shown = money_format(words.decimals, words.lang)
            return to_major(minor, words.decimals), {"num_format": shown}
        case Rate(fraction):
            return fraction, {"num_format": "0.00%"}
    return words.say("return.not_given"), _FAINT | {"align": "right"}
