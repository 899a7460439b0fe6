"""Calendar arithmetic on day numbers (`date.toordinal`), one at a time or as arrays."""

from datetime import date
from typing import Any

import numpy as np

from ledger.core.arrays import NONE, Floats, Ints
from ledger.core.errors import Refusal
from ledger.messages import say

Days = Any
"""A day number, or an array of them."""

DateLike = date | str

EARLIEST = date(1900, 1, 1).toordinal()
LATEST = date(2299, 12, 31).toordinal()
UNIX_EPOCH = date(1970, 1, 1).toordinal()
LONGEST_TERM_MONTHS = 1200
MONTH_END = 31

# Lookup tables beat date arithmetic on large arrays. They reach well past both limits, so a
# schedule may count back or forward from any accepted date.
_FIRST_DAY = (
    np.arange("1700-01", "2501-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int32)
    + UNIX_EPOCH
)
_LENGTH = np.diff(_FIRST_DAY)
_MONTH = np.repeat(np.arange(len(_LENGTH), dtype=np.int32), _LENGTH)


def day_of(value: DateLike) -> int:
    """The day number of a caller's date. Refuses what is no date, or is outside 1900 to 2299."""
    try:
        given = str(value)[:10] if isinstance(value, np.datetime64) else value
        parsed = given if isinstance(given, date) else date.fromisoformat(given)
        day = parsed.toordinal()
    except (TypeError, ValueError):
        raise Refusal(say("dates.not_a_date", value=value)) from None
    if not EARLIEST <= day <= LATEST:
        raise Refusal(say("dates.out_of_range", date=parsed))
    return day


def date_of(day: Days) -> date:
    """The date of one day number."""
    return date.fromordinal(int(day))


def iso(day: Days) -> str:
    """One day number as YYYY-MM-DD, or empty text for an absent date."""
    return "" if day == NONE else date_of(day).isoformat()


def month_of(day: Days) -> Days:
    """The day's month, as a number that rises by one each month across the years."""
    return _MONTH[day - _FIRST_DAY[0]]


def roll_day(day: Days) -> Ints:
    """The day of the month that repeats: `MONTH_END` for the last day of any month."""
    month = month_of(day)
    number = day - _FIRST_DAY[month] + 1
    return np.where(number == _LENGTH[month], MONTH_END, number)


def day_in(month: Days, number: Days) -> Days:
    """The day with this number in a month from `month_of`, or the last day of a shorter month."""
    return _FIRST_DAY[month] + np.minimum(number, _LENGTH[month]) - 1


def add_months(day: Days, months: Days) -> Days:
    """The day so many calendar months later, or earlier. A month-end stays a month-end."""
    return day_in(month_of(day) + months, roll_day(day))


def whole_months(start: Days, end: Days) -> Ints:
    """The full months from `start` that have passed by `end`."""
    months = month_of(end) - month_of(start)
    return months - (add_months(start, months) > end)


def months_to_reach(start: Days, end: Days) -> Ints:
    """The fewest months from `start` that end on or after `end`."""
    months = month_of(end) - month_of(start)
    return months + (add_months(start, months) < end)


def years_between(start: Days, end: Days) -> Floats:
    """The time in years: the months divided by twelve, with a part month counted by its days."""
    months = whole_months(start, end)
    passed, following = add_months(start, months), add_months(start, months + 1)
    return (months + (end - passed) / (following - passed)) / 12


def year_end_before(day: int, year_end: str) -> int:
    """The last fiscal year-end (`MM-DD`) before the day. `02-28` means February's end."""
    month, number = (int(part) for part in year_end.split("-"))
    number = MONTH_END if month == 2 and number >= 28 else number
    this_year = month_of(date(date_of(day).year, month, 1).toordinal())
    end = int(day_in(this_year, number))
    return end if end < day else int(day_in(this_year - 12, number))
