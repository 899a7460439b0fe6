"""The markup of workbooks that are kept as XML: .xlsx and .ods."""

import io
import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any
from xml.etree import ElementTree

from ledger.readers.cells import MERGED, NO_STORED_VALUE
from ledger.readers.markup import (
    BUILT_IN_FORMATS,
    PERCENT,
    Extent,
    Mark,
    Markup,
    NumberFormat,
    number_format,
)

Parts = Callable[[str], bytes]
"""Gives a file within a workbook's zip by its name, or nothing if there is none."""

_THEN_A_VALUE = rb"[^>]*(?<!/)>(?!\s*</)"


class XlsxMarkup(Markup):
    """An Excel workbook. Sheets can be large, so one is parsed only if a search shows the need."""

    def __init__(self, part: Parts) -> None:
        workbook, styles = part("xl/workbook.xml"), part("xl/styles.xml")
        sheets = [_attributes(sheet) for sheet in _elements(workbook, "sheet")]
        names = [sheet["name"] for sheet in sheets]
        super().__init__(names, bool(re.search(rb"date1904=.(1|true)", workbook)))
        paths = linked_paths(part("xl/_rels/workbook.xml.rels"))
        self._xml = lambda sheet: part(paths[sheets[sheet]["id"]])
        # Libraries that cannot calculate store 0 and ask Excel to work it out on opening.
        self._pending = re.search(rb"fullCalcOnLoad=.(1|true)", workbook) is not None
        formats = {str(number): found for number, found in BUILT_IN_FORMATS.items()} | {
            f.get("numFmtId"): number_format(f.get("formatCode", ""))
            for f in _elements(styles, "numFmt")
        }
        used = (formats.get(s.get("numFmtId")) for xfs in _elements(styles, "cellXfs") for s in xfs)
        self._formats = {str(style): found for style, found in enumerate(used) if found}

    def extent(self, sheet: int) -> Extent:
        """By a search for the cells' addresses, if every cell starts with its own."""
        xml = self._xml(sheet)
        if re.search(rb'[<:]c(?:[/>]|\s(?!r="[A-Z]))', xml):
            return super().extent(sheet)
        letters = re.findall(rb'c r="([A-Z]+)\d+"' + _THEN_A_VALUE, xml)
        rows = map(int, re.findall(rb'c r="[A-Z]+(\d+)"' + _THEN_A_VALUE, xml))
        columns = (_column(found.decode()) + 1 for found in set(letters))
        return Extent(max(rows, default=0), max(columns, default=0), len(letters))

    def marks(self, sheet: int) -> list[Mark]:
        """Nothing, at once, for a sheet of plain values."""
        special = rb"[<:]f[ >/]| t=.e[\"']|mergeCell "
        return super().marks(sheet) if self._formats or re.search(special, self._xml(sheet)) else []

    def cells(self, sheet: int) -> Iterator[Mark]:
        """A row or a cell that has no address follows the one before it."""
        row = -1
        for _, element in ElementTree.iterparse(io.BytesIO(self._xml(sheet))):
            if element.tag.endswith("}row"):
                row, place = int(element.get("r", row + 2)) - 1, -1
                space = element.tag.removesuffix("row")
                for cell in element:
                    letters = cell.get("r", "").rstrip("0123456789")
                    place = _column(letters) if letters else place + 1
                    if len(cell) or cell.get("t") == "e":
                        yield Mark(row, place, self._meaning(cell, space))
                element.clear()
            elif element.tag.endswith("}mergeCell"):
                corners = re.findall(r"([A-Z]+)\$?(\d+)", element.get("ref", ""))
                for (left, top), (_, bottom) in pairwise(corners):
                    yield Mark(int(top) - 1, _column(left), MERGED, int(bottom) - int(top) + 1)

    def _meaning(self, cell: Any, space: str) -> str | NumberFormat | None:
        value, kind = cell.findtext(f"{space}v"), cell.get("t")
        absent = not value and kind not in ("str", "inlineStr")
        if cell.find(f"{space}f") is not None and (absent or (self._pending and value == "0")):
            return NO_STORED_VALUE
        return (value or "#N/A") if kind == "e" else self._formats.get(cell.get("s", "0"))


class OdsMarkup(Markup):
    """An OpenDocument workbook, which writes a run of equal cells or rows only once."""

    opens_every_sheet = True

    def __init__(self, part: Parts) -> None:
        content = part("content.xml")
        self._tables = _elements(content, "spreadsheet/{*}table")
        names = [_attributes(table).get("name", "") for table in self._tables]
        super().__init__(names, b'date-value="1904-01-01"' in content)

    def cells(self, sheet: int) -> Iterator[Mark]:
        """A run is one mark."""
        row = 0
        for line in self._tables[sheet].iterfind(".//{*}table-row"):
            height, place = int(_attributes(line).get("number-rows-repeated", 1)), 0
            for cell in line:
                about = _attributes(cell)
                width = int(about.get("number-columns-repeated", 1))
                if len(cell) or about.keys() & {"value-type", "value", "formula"}:
                    yield Mark(row, place, _ods_meaning(cell, about), height, width)
                if "number-rows-spanned" in about:
                    yield Mark(row, place, MERGED, int(about["number-rows-spanned"]))
                place += width
            row += height


def _ods_meaning(cell: Any, about: dict[str, str]) -> str | NumberFormat | None:
    kinds = {value for key, value in cell.attrib.items() if key.endswith("}value-type")}
    shown = "".join(cell.itertext())
    if "error" in kinds:
        return shown if shown.startswith("#") else "#VALUE!"
    if "formula" in about and not kinds and len(cell) == 0:
        return NO_STORED_VALUE
    if not kinds & {"float", "currency"}:
        return PERCENT if "percentage" in kinds else None
    # These files keep what each cell shows, which stands in for its format.
    if re.fullmatch(r"0\d+", shown):
        return number_format("0" * len(shown))
    words = re.sub(r"\d", "", shown)
    return number_format(f'[${about.get("currency", "")}]"{words}";"{words}"')


def linked_paths(links: bytes) -> dict[str, str]:
    """Where in an Excel workbook's zip each part is, by the identifier of the link to it."""
    targets = {link.get("Id"): link.get("Target") for link in _elements(links, "Relationship")}
    return {key: to[1:] if to.startswith("/") else f"xl/{to}" for key, to in targets.items()}


def _elements(xml: bytes, tag: str) -> list[Any]:
    return ElementTree.fromstring(xml).findall(f".//{{*}}{tag}") if xml else []


def _attributes(element: Any) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1
