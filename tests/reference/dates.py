"""Calendar months, in which a month-end stays a month-end."""

from calendar import monthrange
from datetime import date, timedelta
from functools import cache

DAY = timedelta(days=1)


def month_end(day):
    return day.replace(day=monthrange(day.year, day.month)[1])


@cache
def add_months(day, months):
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    last = month_end(date(year, month + 1, 1))
    return last if day == month_end(day) else last.replace(day=min(day.day, last.day))


def whole_months(start, end):
    months = 0
    while add_months(start, months + 1) <= end:
        months += 1
    return months


def months_to_reach(start, end):
    months = 0
    while add_months(start, months) < end:
        months += 1
    return months


def years_between(start, end):
    """Months over twelve, a part month counted by its days."""
    months = whole_months(start, end)
    passed, following = add_months(start, months), add_months(start, months + 1)
    return (months + (end - passed) / (following - passed)) / 12


def month_ends_before(day, count):
    """The latest first."""
    return [add_months(month_end(day), -back) for back in range(1, count + 1)]


def year_end_before(day, month_and_day):
    month, number = map(int, month_and_day.split("-"))
    this_year = date(day.year, month, number)
    return this_year if this_year < day else date(day.year - 1, month, number)
