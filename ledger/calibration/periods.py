"""Years, quarters, months and dates as consecutive numbers, so that gaps show and files join."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Dates, Ints
from ledger.core.dates import date_of
from ledger.readers.date_forms import CERTAIN, readings_of

_YEAR = r"(?:FY ?)?(?P<year>\d{4})"
_SPELLINGS = [
    (4, rf"{_YEAR}[ :/-]?Q(?P<part>[1-4])"),
    (4, rf"Q(?P<part>[1-4])[ :/-]?{_YEAR}"),
    (2, rf"{_YEAR}[ :/-]?H(?P<part>[12])"),
    (1, r"[^\d-]*(?P<year>\d{1,4})(?:\.0)?\D*"),
]
_MONTH = r"(?P<year>\d{4})[-/M年]?(?P<part>0?[1-9]|1[0-2])(?:月期?)?"
# Statistical offices date a period by its first day, which settles whether day or month leads.
_MONTHS = [
    _MONTH,
    rf"{_MONTH}[-/]\d\d?",
    r"0?1[-/.](?P<part>0?[1-9]|1[0-2])[-/.](?P<year>\d{4})",
    r"(?P<part>0?[1-9]|1[0-2])[-/.]0?1[-/.](?P<year>\d{4})",
]


@dataclass(frozen=True)
class Periods:
    """Each period as year × `per_year` + its place in the year.

    `calendar` is false for dates that may close a fiscal year or quarter of their own.
    """

    numbers: Ints
    per_year: int
    calendar: bool = True


def periods_named(labels: Sequence[str]) -> Periods | None:
    """The periods that labels such as `2019`, `1976 Q1` or `2024-03` name, if all are alike."""
    labels = [_in_western_years(label) for label in labels]
    for per_year, pattern in _SPELLINGS:
        if (numbers := _numbers(labels, pattern, per_year)) is not None:
            return Periods(numbers, per_year)
    for pattern in _MONTHS:
        if (months := _numbers(labels, pattern, 12)) is not None:
            return _from_months(months)
    return None


def periods_dated(days: Dates) -> Periods:
    """The periods that dates fall in: years, halves, quarters or months, by their spacing."""
    return _from_months(np.array([day.year * 12 + day.month - 1 for day in map(date_of, days)]))


def label_of(number: int, per_year: int) -> str:
    """A period's number as a label, such as `2019`, `1976 Q1` or `2024-03`."""
    year, part = divmod(int(number), per_year)
    return (
        str(year) + {1: "", 2: f" H{part + 1}", 4: f" Q{part + 1}", 12: f"-{part + 1:02}"}[per_year]
    )


def missing(numbers: Ints) -> Ints:
    """The periods absent between the first and the last."""
    return np.setdiff1d(np.arange(numbers.min(), numbers.max()), numbers)


def _in_western_years(label: str) -> str:
    """A Japanese era's year as a Western year. 令和2年度 would otherwise be read as period 2."""
    label = unicodedata.normalize("NFKC", label)
    era = re.fullmatch(r"(\D+(?:\d\d?|元))年度?", label)
    day = era and readings_of(f"{era[1]}年12月31日").get(CERTAIN)
    return str(date_of(day).year) if day else label


def _numbers(labels: Sequence[str], pattern: str, per_year: int) -> Ints | None:
    numbers = []
    for label in labels:
        if not (match := re.fullmatch(pattern, label, re.IGNORECASE)):
            return None
        numbers.append(int(match["year"]) * per_year + int(match.groupdict().get("part", 1)) - 1)
    return np.array(numbers)


def _from_months(months: Ints) -> Periods:
    spacing = math.gcd(*(months - months[0]).tolist())
    step = next(step for step in (12, 6, 3, 1) if spacing % step == 0)
    return Periods(months // step, 12 // step, calendar=months[0] % step == step - 1)
