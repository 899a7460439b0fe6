"""The ways in which one date is written, in a cell or in a title."""

import calendar
import re
import unicodedata
from collections.abc import Iterable
from datetime import date

from ledger.core.dates import EARLIEST, LATEST

Readings = dict[str, int]
"""A cell's possible day numbers: under `CERTAIN`, `SERIAL` or `PERIOD`, or one for each order."""

CERTAIN, SERIAL, PERIOD = "certain", "serial", "period"

TIME_OF_DAY = (
    r"(?:[t ,]\s*|[:_])(?:午[前後] ?)?(?:[01]?\d|2[0-3])"
    r"(?::[0-5]\d(?::[0-6]\d(?:[.,]\d+)?)?|時(?:\d\d?分)?(?:\d\d?秒)?)"
    r" ?(?:[ap]\.?m\.?)? ?(?:z|utc|gmt|jst|[-+]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? | ?\([月火水木金土日]\)$"
# Spelt out here, since the calendar module's names follow the machine's locale.
_MONTH_NAMES = (  # not a message
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(" "), 1)
    for length in (3, 4, 9)
}
# Each era's first year, and the last year of it that is accepted. Contracts written before an
# era ended still give maturities in it, such as 平成40年.
_ERAS = {"明治": (1868, 45), "大正": (1912, 15), "昭和": (1926, 99), "平成": (1989, 99)}
_ERAS["令和"] = (2019, 99)
_ERA_NAMES = {
    short: era
    for era, letter in zip(_ERAS, "mtshr", strict=True)
    for short in (era, era[0], letter)
}
_GAP = r"[-/. ]"
_YEAR = rf"(?:(?P<era>{'|'.join(_ERA_NAMES)})\.? ?(?P<count>\d\d?|元)|(?P<year>\d{{4}}))"
_YEAR_FIRST = re.compile(
    rf"{_YEAR}(?: ?年|{_GAP}) ?(?P<month>\d\d?|[a-z]+)"
    rf"(?:(?: ?月|{_GAP}) ?(?:(?P<day>\d\d?) ?[日.]?|(?P<end>末日?))|月)?"
)
_PACKED = re.compile(rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?:t?[0-2]\d[0-5]\d[0-5]\d|\.0+)?")
_NAMED = (
    re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th)?\W*(?P<month>[a-z]+)\W*(?P<year>\d\d|\d{4})"),
    re.compile(r"(?P<month>[a-z]+)\W*(?P<day>\d\d?)(?:st|nd|rd|th)?\W+(?P<year>\d\d|\d{4})"),
    re.compile(r"(?P<month>[a-z]+)\W*(?P<year>\d{4})"),
    # Not with a space, as March 31 is a day with no year.
    re.compile(r"(?P<month>[a-z]+)(?:[-/]| ?['’])?(?P<year>\d\d)"),
    re.compile(r"(?P<month>\d\d?)[-/. ](?P<year>(?:19|2[0-2])\d\d)"),
)
_PACKED_MONTHS = (
    re.compile(r"(?P<year>19[5-9]\d|20\d\d)(?P<month>0[1-9]|1[0-2])"),
    re.compile(r"(?P<month>\d\d)(?P<year>19[5-9]\d|20\d\d)"),
)
_QUARTERS = (
    re.compile(r"(?P<year>\d{4})\W?q(?P<quarter>[1-4])"),
    re.compile(r"q(?P<quarter>[1-4])\W?(?P<year>\d{4})"),
    re.compile(r"(?P<quarter>[1-4])q\W?(?P<year>\d{4})"),
)
YEAR_LAST = r"^(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d)"
SIX_DIGITS = r"(\d\d)(\d\d)(\d\d)"

_MONTH = r"(?<![a-z])(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_TITLE_YEAR = r"(?:(?:令和|平成|(?<![a-z])[rh])\.? ?(?:\d\d?|元)|\d{4})"
# Longer forms come first, so that a day is not taken for its month.
_TITLE_FORMS = (
    rf"{_TITLE_YEAR} ?年 ?\d\d? ?月(?: ?\d\d? ?日|末)?",
    rf"{_TITLE_YEAR}[-/.]\d\d?[-/.]\d\d?",
    r"\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)",
    rf"{_DAY}[- ]?{_MONTH}[-, ]*(?:\d{{4}}|\d\d)",
    rf"{_MONTH} ?{_DAY},? \d{{4}}",
    rf"{_MONTH}[-, ]*\d{{4}}",
    rf"{_TITLE_YEAR}[-/.]\d\d?(?![-/.]\d)",
    r"(?:19|20)\d{4}(?:\d\d)?",
)
# The day on which a report was run says nothing of the day that it shows.
_RUN = (
    r"(?:\b(?:printed|print|exported|export|generated|created|prepared|extracted|run)"
    r"(?: on| at| date)?|(?:作成|出力|印刷|抽出|処理|発行)(?:年月)?(?:日時?)?)[ :]*"
)
_TITLE_DATE = re.compile(
    rf"(?P<run>{_RUN})?(?<!\d)(?P<date>{'|'.join(_TITLE_FORMS)})(?!\d)"
    r"(?P<made> ?(?:作成|出力|印刷)(?![日年者:]))?"
)


def readings_of(cell: str) -> Readings:
    """Every day that a cell could mean. It is empty for what is not a date."""
    if len(cell) > 60:
        return {}
    text = " ".join(unicodedata.normalize("NFKC", cell).lower().split())
    text = re.sub(_WEEKDAY, "", re.sub(TIME_OF_DAY, "", text).rstrip(" ,"))
    if found := re.fullmatch(r"([1-9]\d{4})(?:[.,]\d+)?", text):
        return {SERIAL: int(found[1])}
    if found := re.fullmatch(YEAR_LAST, text) or re.fullmatch(SIX_DIGITS, text):
        first, second, last = found.groups()
        days = {
            "dmy": _day(_century(last), int(second), int(first)),
            "mdy": _day(_century(last), int(first), int(second)),
            "ymd": _day(_century(first), int(second), int(last)) if len(first + last) == 4 else 0,
        }
        if month := next(filter(None, (form.fullmatch(text) for form in _PACKED_MONTHS)), None):
            days |= _spelt_out(month.groupdict())
    elif re.fullmatch(r"\d{4}", text):
        days = {PERIOD: _day(int(text), 12, None)}
    elif found := next(filter(None, (form.fullmatch(text) for form in _QUARTERS)), None):
        days = {CERTAIN: _day(int(found["year"]), 3 * int(found["quarter"]), None)}
    else:
        forms = (_YEAR_FIRST, _PACKED, *_NAMED)
        found = next(filter(None, (form.fullmatch(text) for form in forms)), None)
        days = _spelt_out(found.groupdict()) if found else {}
    return {how: day for how, day in days.items() if day}


def days_stated(titles: Iterable[str], order: str | None) -> list[int]:
    """The dates that titles state, to compare with the date that a file is given as.

    A month counts as its last day, and 03/04/2026 as both days unless `order` says which.
    """
    text = unicodedata.normalize("NFKC", "  ".join(title[:500] for title in titles)).lower()
    days: list[int] = []
    for found in _TITLE_DATE.finditer(text.replace("_", " ")):
        if not (found["run"] or found["made"]):
            readings = readings_of(re.sub(r"^(\d{4})(\d\d)$", r"\1-\2", found["date"]))
            wanted = (CERTAIN, PERIOD, *([order] if order else ["dmy", "mdy"]))
            days += [readings[how] for how in wanted if how in readings]
    return [day for day in dict.fromkeys(days) if EARLIEST <= day <= LATEST]


def _spelt_out(parts: dict[str, str]) -> Readings:
    month = int(parts["month"]) if parts["month"].isdigit() else _MONTHS.get(parts["month"], 0)
    if parts.get("era"):
        first_year, length = _ERAS[_ERA_NAMES[parts["era"]]]
        count = 1 if parts["count"] == "元" else int(parts["count"])
        year = first_year + count - 1 if 1 <= count <= length else 0
    else:
        year = _century(parts["year"])
    day = int(parts["day"]) if parts.get("day") else None
    return {PERIOD if day is None and not parts.get("end") else CERTAIN: _day(year, month, day)}


def _century(year: str) -> int:
    return int(year) + (0 if len(year) == 4 else 2000 if int(year) < 70 else 1900)


def _day(year: int, month: int, day: int | None) -> int:
    """The day number, or 0 if there is no such day. No day means the month's last."""
    try:
        last = calendar.monthrange(year, month)[1]
        return date(year, month, last if day is None else day).toordinal()
    except ValueError:
        return 0
