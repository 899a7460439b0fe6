"""Lengths of time that are written with their unit, such as `36 months` or `3年`."""

import re
import unicodedata
from dataclasses import replace
from decimal import Decimal

from ledger.readers.cells import Cells, distinct, spread

_DURATION = re.compile(  # not a message
    r"(?:(?P<years>\d{1,4}(?:\.\d{1,4})?)-?(?:years?|yrs?|y|年)間?,?)?"
    r"(?:(?P<months>\d{1,5})-?(?:months?|mths?|mos?|m|[かカヵヶケ箇]?月)間?)?\.?"
)


def in_months(cells: Cells) -> Cells:
    """The cells as bare numbers of months. What is no duration is left for the caller to judge."""
    values, places = distinct(cells.text)
    months = [_months(value) for value in values]
    return cells if months == values else replace(cells, text=spread(months, places))


def _months(text: str) -> str:
    found = _DURATION.fullmatch("".join(unicodedata.normalize("NFKC", text).lower().split()))
    if found is None or not any(found.groups()):
        return text
    months = Decimal(found["years"] or 0) * 12 + int(found["months"] or 0)
    return str(int(months)) if months == int(months) else text
