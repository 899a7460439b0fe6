"""What a workbook says about its cells that calamine does not pass on.

calamine gives an error, or a formula that was never calculated, as an empty cell, and 2.5% as
0.025. Each would be misread, so they are looked up in the file itself. So is a sheet's extent,
since calamine sets aside memory for every cell up to the farthest.
"""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from ledger.core.currencies import DECIMALS
from ledger.readers.cells import MERGED, StoredText
from ledger.readers.numerals import CURRENCY_SIGN
from ledger.readers.units import stated_multiple

_LITERAL = r'"[^"]*"|[\\_*].'
_SCALED = r"[0#],+(?![0#,])"


class NumberFormat(NamedTuple):
    """The parts of a number format that change what a cell means."""

    percent_places: int | None = None
    """How far the point moves: a real % shows 0.025 as 2.5%, and a quoted one 2.5."""
    digits: int = 0
    """Zeros are shown in front up to this many, as in 000123."""
    unit: str | None = None
    """Such as 千円, where the stored number counts those."""
    currency: str | None = None
    credit_if_positive: bool = False
    debit_if_negative: bool = False

    def shown(self, number: float) -> float | str:
        """A stored number with the percent sign, leading zeros or side that the user sees."""
        if self.percent_places is not None:
            return StoredText(f"{Decimal(repr(number)).scaleb(self.percent_places):f}%")
        if self.credit_if_positive if number > 0 else self.debit_if_negative:
            return StoredText(f"{Decimal(repr(abs(number))):f} {'CR' if number > 0 else 'DR'}")
        if self.digits and number % 1 == 0 and 0 <= number * 10 < 10**self.digits:
            return f"{int(number):0{self.digits}}"
        return number


PERCENT = NumberFormat(percent_places=2)
BUILT_IN_FORMATS: dict[int, NumberFormat | None] = {9: PERCENT, 10: PERCENT}


@lru_cache(1024)
def number_format(code: str) -> NumberFormat | None:
    """What a format code such as `0.0%` means. None if it changes only the look."""
    pattern = re.sub(_LITERAL, "", code)
    # `_%` and `_€` only leave the room of a sign, and square brackets hold colours and locales.
    words = re.sub(r'[_*].|\[[^]]*]|["\\\d]', "", unicodedata.normalize("NFKC", code))
    if "%" in pattern:
        return PERCENT
    if "%" in words:
        return NumberFormat(percent_places=0)
    if re.fullmatch("0{2,15}", pattern.strip()):
        return NumberFormat(digits=len(pattern.strip()))
    scaled = re.search(_SCALED, pattern)
    positive, negative, *_ = f"{words};".lower().split(";")
    found = NumberFormat(
        unit=None if scaled else stated_multiple(words),
        currency=_currency(code, words),
        credit_if_positive=not scaled and bool(re.search(r"\bcr\b", positive)),
        debit_if_negative=bool(re.search(r"\bdr\b", negative)),
    )
    return None if found == NumberFormat() else found


def _currency(code: str, words: str) -> str | None:
    if named := re.search(r"\[\$([^]-]+)", code):
        return unicodedata.normalize("NFKC", named[1]).strip(". ")
    signs = re.findall(CURRENCY_SIGN, words)
    return next((s for s in signs if s in DECIMALS or not re.fullmatch("[A-Z]{3}", s)), None)


class Mark(NamedTuple):
    """A filled cell, or a block of equal or merged cells. Rows and columns count from 0."""

    row: int
    column: int
    meaning: str | NumberFormat | None = None
    """The text that the cell should have, or its format, or `MERGED`."""
    height: int = 1
    width: int = 1


class Extent(NamedTuple):
    """How far a sheet's values reach, and how many the file spells out."""

    rows: int
    columns: int
    values: int


class Markup(ABC):
    """One format's own account of a workbook. Sheets go by their place in `names`."""

    opens_every_sheet = False
    """Whether calamine loads all the sheets as soon as it opens the file."""

    def __init__(self, names: list[str], counts_from_1904: bool) -> None:
        self.names, self.date_system = names, 1904 if counts_from_1904 else 1900
        self._scanned: dict[int, tuple[Extent, list[Mark]]] = {}

    @abstractmethod
    def cells(self, sheet: int) -> Iterator[Mark]:
        """Every filled cell of a sheet, and every range that is merged."""

    def extent(self, sheet: int) -> Extent:
        """How far a sheet reaches, found with no memory set aside for its empty cells."""
        return self._scan(sheet)[0]

    def marks(self, sheet: int) -> list[Mark]:
        """A sheet's errors, uncalculated formulas, number formats and merged ranges."""
        return self._scan(sheet)[1]

    def _scan(self, sheet: int) -> tuple[Extent, list[Mark]]:
        if sheet not in self._scanned:
            rows, columns, values, marks = 0, 0, 0, []
            for mark in self.cells(sheet):
                if mark.meaning:
                    marks.append(mark)
                if mark.meaning != MERGED:
                    rows, values = max(rows, mark.row + mark.height), values + 1
                    columns = max(columns, mark.column + mark.width)
            self._scanned[sheet] = Extent(rows, columns, values), marks
        return self._scanned[sheet]
