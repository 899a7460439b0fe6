"""Workbooks in which text stays text and whole, and which come out the same each time."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO
from math import ceil
from typing import Any

from ledger.core.errors import Refusal
from ledger.messages import in_language, language, say
from reports.render.grids import ems

HEADING = {"bold": True, "font_color": "#17365d"}
COLUMN_HEADING = HEADING | {"text_wrap": True, "bottom": 1, "valign": "bottom", "align": "right"}
TOTAL = {"bold": True, "top": 1, "bg_color": "#edf1f7"}

MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_EXCEL_DIGITS = 15
_LONGEST_CELL = 32_767
_TALLEST_ROW_LINES, _LINE_POINTS = 27, 15
_CONTINUED_WIDTH = 130


class Sheets:
    """A workbook that is being written, and the cell formats made for it so far."""

    def __init__(self, book: Any, lang: str) -> None:
        self.book, self._lang = book, lang
        self._continued: list[str] = []
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}

    def add(self, name: str) -> Any:
        """A new sheet, set to print one page wide on A4."""
        sheet = self.book.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_paper(9)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def format(self, **style: Any) -> Any:
        """The cell format with these properties, made once."""
        key = tuple(sorted(style.items()))
        if key not in self._formats:
            self._formats[key] = self.book.add_format(style)
        return self._formats[key]

    def put(self, sheet: Any, row: int, column: int, value: Any, **style: Any) -> None:
        """Never `write`, which takes `=1+1` for a formula and `file:` for a link."""
        if row >= MOST_ROWS or column >= _MOST_COLUMNS:
            # XlsxWriter would leave the cell out, and raise nothing.
            limits = {"rows": MOST_ROWS, "columns": _MOST_COLUMNS}
            raise Refusal(say("output.beyond_a_sheet", sheet=sheet.name, **limits))
        if value is None or value == "":
            sheet.write_blank(row, column, None, self.format(**style))
        elif isinstance(value, date):
            sheet.write_datetime(row, column, value, self.format(**style, num_format="yyyy-mm-dd"))
        elif isinstance(value, str):
            self._put_text(sheet, row, column, self._fitted(value), style)
        elif (
            isinstance(value, Decimal) and len(value.normalize().as_tuple().digits) > _EXCEL_DIGITS
        ):
            # As a number, Excel would drop its last digits.
            sheet.write_string(row, column, f"{value:f}", self.format(**style | {"align": "right"}))
        else:
            sheet.write_number(row, column, float(value), self.format(**style))

    def _put_text(self, sheet: Any, row: int, column: int, text: str, style: dict) -> None:
        # The prefix keeps it text even after someone edits the cell.
        shown = self.format(**style, **({"quote_prefix": True} if text[0] in "=+-@" else {}))
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take it for the markup of rich text, and not escape it.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], shown)
        else:
            sheet.write_string(row, column, text, shown)

    def _fitted(self, text: str) -> str:
        """Text that is too long for a cell goes on in the last sheet, and the cell says where."""
        if len(text.encode("utf-16-le")) // 2 <= _LONGEST_CELL:
            return text
        start, *rest = in_rows(text, _CONTINUED_WIDTH)
        first = len(self._continued) + 1
        self._continued += [*rest, ""]
        rows = {"first": first, "last": first + len(rest) - 1}
        pointer = say("output.continued_in", start=start, sheet=say("output.continued"), **rows)
        return str(in_language(pointer, self._lang))

    def finish(self) -> None:
        """Add the sheet of text that was too long for its cells, if there was any."""
        if self._continued:
            sheet = self.add(in_language(say("output.continued"), self._lang))
            sheet.set_column(0, 0, _CONTINUED_WIDTH)
            for row, text in enumerate(self._continued):
                self.put(sheet, row, 0, text, text_wrap=True, valign="top")
                make_room(sheet, row, lines_of(text, _CONTINUED_WIDTH))


def lines_of(text: str, width: int) -> int:
    """A width counts digits, of half an em each. A little is lost at each break between words."""
    return sum(max(ceil(ems(line) * 2.3 / width), 1) for line in text.splitlines())


def make_room(sheet: Any, row: int, *lines: int) -> None:
    """LibreOffice does not grow a row to its wrapped text, nor Excel a merged one."""
    if max(lines, default=1) > 1:
        sheet.set_row(row, _LINE_POINTS * min(max(lines), _TALLEST_ROW_LINES))


def in_rows(text: str, width: int) -> Iterator[str]:
    """The text in parts that the tallest row can show, each ending with a word or a sentence."""
    while text:
        part = text[: _TALLEST_ROW_LINES * width * 2]
        while lines_of(part, width) > _TALLEST_ROW_LINES:
            part = part[: len(part) * 9 // 10]
        if part != text and (words := re.match(r"(?s).*[\s。]", part)):
            part = words[0]
        yield part
        text = text[len(part) :]


@contextmanager
def workbook(out: BytesIO, title: str, time: datetime, lang: str | None = None) -> Iterator[Sheets]:
    """A workbook that is written to `out` when the block ends, and dated `time`."""
    # Here, so that a pack's PDF is under way before this is loaded.
    import xlsxwriter

    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        book.set_properties({"title": title, "created": time.replace(tzinfo=None)})
        sheets = Sheets(book, lang or language())
        yield sheets
        sheets.finish()


def money_format(decimals: int, lang: str = "en") -> str:
    """Excel's number format for amounts, with the language's sign for a negative."""
    digits = "#,##0." + "0" * decimals if decimals else "#,##0"
    if lang == "ja":
        return f'{digits};"△"{digits};"–"'
    return f'{digits}_);({digits});"–"_)'
