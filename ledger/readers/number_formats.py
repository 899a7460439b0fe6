"""What a workbook's number format says that the stored number does not."""

import re
from decimal import Decimal
from typing import NamedTuple

from ledger.readers.units import stated_multiple

_LITERAL = r'"[^"]*"|[\\_*].'
_SCALED = r"[0#],+(?![0#,])"


class StoredPercent(str):
    """A number that a workbook shows as a percentage, written with its sign."""


class NumberFormat(NamedTuple):
    """The parts of a number format that change what a cell means."""

    percent_places: int | None = None
    """How far the point moves: a real % shows 0.025 as 2.5%, and a quoted one 2.5."""
    digits: int = 0
    """Zeros are shown in front up to this many, as in 000123."""
    unit: str | None = None
    """Such as 千円, where the stored number counts those."""

    def shown(self, number: float) -> float | str:
        """A stored number with the percent sign or the leading zeros that the user sees."""
        if self.percent_places is not None:
            return StoredPercent(f"{Decimal(repr(number)).scaleb(self.percent_places):f}%")
        if number % 1 == 0 and 0 <= number * 10 < 10**self.digits:
            return f"{int(number):0{self.digits}}"
        return number


PERCENT = NumberFormat(percent_places=2)


def number_format(code: str) -> NumberFormat | None:
    """What a format code such as `0.0%` means. None if it changes only the look."""
    pattern, words = re.sub(_LITERAL, "", code), re.sub(r'["\\\d]', "", code)
    if "%" in pattern:
        return PERCENT
    # `_%` only leaves the room of a sign.
    if re.search("(?<![_*])[%％]", words):
        return NumberFormat(percent_places=0)
    if re.fullmatch("0{2,15}", pattern.strip()):
        return NumberFormat(digits=len(pattern.strip()))
    unit = None if re.search(_SCALED, pattern) else stated_multiple(words)
    return NumberFormat(unit=unit) if unit else None
