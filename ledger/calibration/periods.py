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
# A date serial such as 37621 is no month of the year 3762.
_MONTH = r"(?P<year>(?:1[89]|2[01])\d\d)[-/M年]?(?P<part>0?[1-9]|1[0-2])(?:月期?)?"
# Statistical offices date a period by its first day, which settles whether day or month leads.
_MONTHS = [
    _MONTH,
    rf"{_MONTH}[-/](?P<day>\d\d?)",
    r"(?P<day>0?1)[-/.](?P<part>0?[1-9]|1[0-2])[-/.](?P<year>\d{4})",
    r"(?P<part>0?[1-9]|1[0-2])[-/.](?P<day>0?1)[-/.](?P<year>\d{4})",
]
_PARTS = [("month", "-", r"m(\d\d?)|(\d\d?)月"), ("quarter", " Q", r"q0?(\d)|(\d)q")]
_MONTH_NAMES = ["january", "february", "march", "april", "may", "june", "july", "august"]
_MONTH_NAMES += ["september", "october", "november", "december"]
_LONGEST_STEP_DAYS = 16
"""Dates up to this far apart are daily, weekly or twice monthly."""


@dataclass(frozen=True)
class Periods:
    """Each period as year × `per_year` + its place in the year.

    `calendar` is false for dates that may close a fiscal year or quarter of their own.
    `days` is given for daily or weekly rows, whose `numbers` are then their months.
    """

    numbers: Ints
    per_year: int
    calendar: bool = True
    days: Dates | None = None


def periods_named(labels: Sequence[str]) -> Periods | None:
    """The periods that labels such as `2019`, `1976 Q1` or `2024-03` name, if all are alike."""
    labels = [_in_western_years(label) for label in labels]
    for per_year, pattern in _SPELLINGS:
        if (numbers := _numbers(labels, pattern, per_year)) is not None:
            return Periods(numbers, per_year)
    for pattern in _MONTHS:
        if (months := _numbers(labels, pattern, 12)) is not None:
            days = (re.fullmatch(pattern, label, re.IGNORECASE) for label in labels)
            firsts = all(day and day.groupdict().get("day") in ("1", "01") for day in days)
            return _from_months(months, firsts)
    return None


def periods_dated(days: Dates) -> Periods:
    """The periods that dates fall in: years, halves, quarters or months, by their spacing."""
    dates, steps = [*map(date_of, days)], np.diff(np.sort(days))
    months = np.array([day.year * 12 + day.month - 1 for day in dates])
    if len(steps) > 1 and np.median(steps) <= _LONGEST_STEP_DAYS:
        return Periods(months, 12, days=days)
    return _from_months(months, all(day.day == 1 for day in dates))


def whole_periods(days: Dates, per_year: int) -> range:
    """The calendar periods that daily or weekly dates cover, but for a week's holiday."""
    slack = max(7, int(np.median(np.diff(np.sort(days)))) if len(days) > 1 else 0)
    before, after = date_of(int(days.min()) - slack), date_of(int(days.max()) + slack)
    first, last = ((day.year * 12 + day.month - 1) * per_year // 12 for day in (before, after))
    return range(first + 1, last)


def with_year(year: str, part: str, unit: str | None) -> str | None:
    """A label from a year and its month or quarter. A bare number is of the given `unit`."""
    part = unicodedata.normalize("NFKC", part).casefold().removesuffix(".0").rstrip(".")
    years = periods_named([year])
    if years is None or years.per_year != 1:
        return None
    named = [n for n, name in enumerate(_MONTH_NAMES, 1) if len(part) > 2 and name.startswith(part)]
    if named:
        return f"{years.numbers[0]}-{named[0]}"
    for kind, mark, pattern in _PARTS:
        if found := re.fullmatch(pattern + (r"|(\d\d?)" if kind == unit else ""), part):
            return f"{years.numbers[0]}{mark}{int(found[found.lastindex or 0])}"
    return None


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


def _from_months(months: Ints, first_days: bool) -> Periods:
    """A period is a calendar one if it is dated by its last month, or by its very first day."""
    spacing = math.gcd(*(months - months[0]).tolist())
    step = next(step for step in (12, 6, 3, 1) if spacing % step == 0)
    return Periods(
        months // step,
        12 // step,
        calendar=months[0] % step in (step - 1, 0 if first_days else None),
    )
