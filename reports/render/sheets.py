"""Workbooks in which text stays text, and which come out the same each time."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from io import BytesIO
from typing import Any

import xlsxwriter

HEADING = {"bold": True, "font_color": "#17365d"}
COLUMN_HEADING = HEADING | {"text_wrap": True, "bottom": 1, "valign": "bottom", "align": "right"}
TOTAL = {"bold": True, "top": 1, "bg_color": "#edf1f7"}

_EXCEL_DIGITS = 15


class Sheets:
    """A workbook that is being written, and the cell formats made for it so far."""

    def __init__(self, book: Any) -> None:
        self.book = book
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
        if value is None or value == "":
            sheet.write_blank(row, column, None, self.format(**style))
        elif isinstance(value, date):
            sheet.write_datetime(row, column, value, self.format(**style, num_format="yyyy-mm-dd"))
        elif isinstance(value, str):
            # The prefix keeps it text even after someone edits the cell.
            prefix = {"quote_prefix": True} if value[0] in "=+-@" else {}
            sheet.write_string(row, column, value, self.format(**style, **prefix))
        elif (
            isinstance(value, Decimal) and len(value.normalize().as_tuple().digits) > _EXCEL_DIGITS
        ):
            # As a number, Excel would drop its last digits.
            sheet.write_string(row, column, f"{value:f}", self.format(**style | {"align": "right"}))
        else:
            sheet.write_number(row, column, float(value), self.format(**style))


@contextmanager
def workbook(out: BytesIO, title: str, time: datetime) -> Iterator[Sheets]:
    """A workbook that is written to `out` when the block ends, and dated `time`."""
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        book.set_properties({"title": title, "created": time.replace(tzinfo=None)})
        yield Sheets(book)


def money_format(decimals: int, lang: str = "en") -> str:
    """Excel's number format for amounts, with the language's sign for a negative."""
    digits = "#,##0." + "0" * decimals if decimals else "#,##0"
    if lang == "ja":
        return f'{digits};"△"{digits};"–"'
    return f'{digits}_);({digits});"–"_)'
