"""What a workbook says about its cells that calamine does not pass on.

calamine gives an error, or a formula that was never calculated, as an empty cell, and 2.5% as
0.025. Each would be misread, so they are looked up in the file itself.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from ledger.messages import say
from ledger.readers import xls_markup
from ledger.readers.marks import NO_STORED_VALUE, Mark
from ledger.readers.number_formats import PERCENT, NumberFormat, number_format
from ledger.readers.raw_table import Search
from ledger.readers.unpacking import MOST_SHEET_CELLS, check_unpacked_size


class Markup:
    """A workbook's own XML or records. Refuses a zip file that is no workbook, or is too large."""

    def __init__(self, data: bytes, search: Search) -> None:
        self._data, self._search = data, search
        self._zip = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        members = self._zip.infolist() if self._zip else []
        check_unpacked_size(sum(member.file_size for member in members), len(data), search.file)
        self._workbook = self._part("xl/workbook.xml")
        if self._zip and not (self._workbook or self._part("mimetype")):
            raise search.refusal(say("file_formats.zip_archive"))

    def _part(self, name: str) -> bytes:
        return self._zip.read(name) if self._zip and name in self._zip.namelist() else b""

    def _sheet(self, name: str) -> bytes:
        sheet = next(s for s in _elements(self._workbook, "sheet") if s.get("name") == name)
        wanted = _attributes(sheet)["id"]
        links = _elements(self._part("xl/_rels/workbook.xml.rels"), "Relationship")
        target = next(link.get("Target") for link in links if link.get("Id") == wanted)
        return self._part(target[1:] if target.startswith("/") else f"xl/{target}")

    def date_system(self) -> int | None:
        """The year from which the workbook counts its dates: 1900 or 1904."""
        if self._workbook:
            return 1904 if re.search(rb"date1904=.(1|true)", self._workbook) else 1900
        if self._zip:
            return 1904 if b'date-value="1904-01-01"' in self._part("content.xml") else 1900
        return xls_markup.date_system(self._data)

    def check_size(self, name: str) -> None:
        """Refuses a vast sheet: calamine sets aside memory for every cell up to the farthest."""
        if not self._workbook:
            return
        sheet = self._sheet(name)
        far = set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>]*(?<!/)>', sheet))
        width = max((_column(letters.decode()) + 1 for letters in far), default=26)
        height = max(map(int, re.findall(rb' r="(\d+)"[^>]*(?<!/)>', sheet)), default=0)
        if width * height > MOST_SHEET_CELLS:
            raise self._search.refusal(
                say("file_formats.sheet_too_large", sheet=name, limit=MOST_SHEET_CELLS)
            )

    def marks(self, name: str, number: int) -> list[Mark]:
        """The errors, uncalculated formulas and number formats of one sheet."""
        if self._workbook:
            # Libraries that cannot calculate store 0 and ask Excel to work it out on opening.
            pending = re.search(rb"fullCalcOnLoad=.(1|true)", self._workbook) is not None
            formats = _formats_by_style(self._part("xl/styles.xml"))
            return list(_xlsx_marks(self._sheet(name), formats, pending))
        if self._zip:
            return list(_ods_marks(self._part("content.xml"), name))
        return list(xls_markup.marks(self._data, number))


def _elements(xml: bytes, tag: str) -> list[Any]:
    return ElementTree.fromstring(xml).findall(f".//{{*}}{tag}") if xml else []


def _attributes(element: Any) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def _formats_by_style(styles: bytes) -> dict[str, NumberFormat]:
    formats = {"9": PERCENT, "10": PERCENT} | {
        f.get("numFmtId"): number_format(f.get("formatCode", ""))
        for f in _elements(styles, "numFmt")
    }
    used = [formats.get(s.get("numFmtId")) for group in _elements(styles, "cellXfs") for s in group]
    return {str(number): found for number, found in enumerate(used) if found}


def _xlsx_marks(sheet: bytes, formats: dict[str, NumberFormat], pending: bool) -> Iterator[Mark]:
    if not formats and not re.search(rb"[<:]f[ >/]| t=.e[\"']", sheet):
        return
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(sheet)):
        if not element.tag.endswith("}row"):
            continue
        row, place = int(element.get("r", row + 2)) - 1, -1
        space = element.tag.removesuffix("row")
        for cell in element:
            letters = cell.get("r", "").rstrip("0123456789")
            place = _column(letters) if letters else place + 1
            value, kind = cell.findtext(f"{space}v"), cell.get("t")
            absent = not value and kind not in ("str", "inlineStr")
            if cell.find(f"{space}f") is not None and (absent or (pending and value == "0")):
                yield row, place, NO_STORED_VALUE
            elif kind == "e":
                yield row, place, value or "#N/A"
            elif value and (found := formats.get(cell.get("s", "0"))):
                yield row, place, found
        element.clear()


def _ods_marks(content: bytes, name: str) -> Iterator[Mark]:
    table = next(t for t in _elements(content, "table") if _attributes(t).get("name") == name)
    row = 0
    for line in table.iterfind(".//{*}table-row"):
        height, place = int(_attributes(line).get("number-rows-repeated", 1)), 0
        for cell in line:
            about = _attributes(cell)
            kinds = {value for key, value in cell.attrib.items() if key.endswith("}value-type")}
            width, shown = int(about.get("number-columns-repeated", 1)), "".join(cell.itertext())
            mark: str | NumberFormat | None = PERCENT if "percentage" in kinds else None
            if "error" in kinds:
                mark = shown if shown.startswith("#") else "#VALUE!"
            elif "formula" in about and not kinds and len(cell) == 0:
                mark = NO_STORED_VALUE
            elif "float" in kinds:
                # These files keep what each cell shows, which stands in for its format.
                padded = re.fullmatch(r"0\d+", shown)
                mark = number_format("0" * len(shown) if padded else f'"{shown}"')
            if mark:
                yield from ((row + r, place + c, mark) for r in range(height) for c in range(width))
            place += width
        row += height
