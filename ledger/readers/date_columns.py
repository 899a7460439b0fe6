"""A column of dates, with day-first or month-first settled over the whole file."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import NONE, Dates, Ints, Mask
from ledger.core.dates import EARLIEST, LATEST, UNIX_EPOCH, date_of, iso
from ledger.messages import Message, say
from ledger.readers.cells import (
    Cells,
    distinct,
    filled,
    holds,
    matches,
    to_numpy,
)
from ledger.readers.complaints import Complain, complaint, offer_mapping
from ledger.readers.date_forms import (
    CERTAIN,
    PERIOD,
    SERIAL,
    SIX_DIGITS,
    TIME_OF_DAY,
    Readings,
    readings_of,
)
from ledger.readers.numerals import complain_of_unread
from ledger.readers.time_zones import on_local_days

ORDERS = ("dmy", "mdy", "ymd")
_DAY_ZERO = {1900: date(1899, 12, 30).toordinal(), 1904: date(1904, 1, 1).toordinal()}
_DAY_ZERO[1960] = date(1960, 1, 1).toordinal()
# Excel's serial for 1990 is SAS's for 2050.
_LOW_SERIAL = 32_874
_NO_DATE = r"^(0[-/.0]*|9{4}[-/.9]+|1900[-/]0?1[-/]0?0)$"
_ORDER_UNCLEAR = "file_cells.date_order_unclear"


@dataclass(frozen=True)
class Calendar:
    """What is known of how a file writes dates. `all_dates` gives its date columns."""

    order: str | None = None
    system: int | None = None
    all_dates: Callable[[], Iterable[Cells]] = tuple
    notify: Callable[[Message], None] = lambda _: None
    workbook_system: int | None = None
    is_series: bool = False
    """Whether the dates name the periods of a series, so that months need no remark."""
    field: str = ""
    takes_months: bool = False
    day_of_month: int | None = None
    """The day that a month alone means, if the mapping says. The last is 31."""
    surely_months: bool = False
    time_zone: str | None = None


def read_dates(cells: Cells, calendar: Calendar, periods: bool, complain: Complain) -> Dates:
    """Day numbers. With `periods`, a year alone means its last day."""
    cells = on_local_days(cells, calendar.time_zone, calendar.notify)
    try:
        pc.cast(cells.text[:1000], pa.date32())  # a failing cast is slow, so try a few first
        days = to_numpy(pc.cast(cells.text, pa.date32()), np.int32) + UNIX_EPOCH
        days = np.where(filled(cells.text), days, NONE)
    except pa.ArrowInvalid:
        days = _in_any_form(cells, calendar, periods, complain)
    outside = (days != NONE) & ((days < EARLIEST) | (days > LATEST))
    complain(outside, offer_mapping("file_cells.date_out_of_range"))
    return np.where(outside, NONE, days).astype(np.int32)


def _distinct_readings(
    cells: Cells, system: int | None = None
) -> tuple[list[str], list[Readings], Ints]:
    values, places = distinct(cells.text)
    if len(values) > 20_000 and holds(cells.text, b":"):
        values, places = distinct(pc.replace_substring_regex(cells.text, f"(?i){TIME_OF_DAY}", ""))
    if any(re.fullmatch(SIX_DIGITS, value) and readings_of(value) for value in values):
        # Among dates such as 180105, 90105 has lost its zero and is no serial.
        values = [value.zfill(6) if re.fullmatch(r"\d{5}", value) else value for value in values]
    readings = [
        {SERIAL: int(float(value))}
        if system == 1960 and re.fullmatch(r"-?[1-9]\d{0,4}(\.0+)?", value)
        else readings_of(value)
        for value in values
    ]
    return values, readings, places


def _in_any_form(cells: Cells, calendar: Calendar, periods: bool, complain: Complain) -> Dates:
    values, readings, places = _distinct_readings(cells, calendar.system)
    readings = _months_or_days(values, readings, calendar)
    ordered = [reading for reading in readings if reading.keys() & ORDERS]
    orders = [calendar.order] if calendar.order else list(ORDERS)
    if ordered and not calendar.order:
        orders = _orders_shown(ordered, calendar, periods)
    outcomes = [
        _outcome(value, reading, orders, calendar, periods)
        for value, reading in zip(values, readings, strict=True)
    ]
    for code in dict.fromkeys(outcome for outcome in outcomes if isinstance(outcome, str)):
        where = np.array([outcome == code for outcome in outcomes] + [False])[places]
        complain(
            where & matches(cells.text, _NO_DATE), offer_mapping("file_cells.stands_for_no_date")
        )
        complain_of_unread(cells, where, _fault(code, orders[0], calendar.field), complain)
    days = np.array([day if isinstance(day, int) else NONE for day in outcomes] + [NONE])[places]

    def read_as(how: str) -> Mask:
        return np.array([how in reading for reading in readings] + [False])[places] & (days != NONE)

    def remark(code: str, where: Mask) -> None:
        first = int(np.argmax(where))
        calendar.notify(say(code, written=cells.at(first), date=iso(days[first])))

    serial, months = read_as(SERIAL), read_as(PERIOD)
    if serial.any() and calendar.system is None:
        if np.median(days[serial]) < _DAY_ZERO[1900] + _LOW_SERIAL and not calendar.is_series:
            complain(serial, complaint(say("file_cells.serial_too_early"), column_wide=True))
        elif calendar.workbook_system is None:
            remark("file_cells.excel_dates_assumed", serial)
    if months.any() and not (calendar.is_series or calendar.day_of_month):
        remark("file_cells.month_end_assumed", months)
    if ordered and all(len(reading) == 1 for reading in ordered):
        _check_half_converted(days[cells.stored & ~serial], cells, complain)
    return days


def _months_or_days(
    values: list[str], readings: list[Readings], calendar: Calendar
) -> list[Readings]:
    """Settles whether a column's six digits are months, as 201801, or days, as 180105.

    Where all could be either and the mapping does not say, both readings stay.
    """
    packed = [
        r
        for value, r in zip(values, readings, strict=True)
        if r and re.fullmatch(SIX_DIGITS, value)
    ]
    orders = [calendar.order] if calendar.order else ORDERS
    months = all(PERIOD in reading for reading in packed)
    days = any(all(order in reading for reading in packed) for order in orders)
    if months and days and (calendar.surely_months or (calendar.is_series and not calendar.order)):
        days = False
    elif months and days:
        months = not calendar.order
    elif not (months or days):
        months = not calendar.order and 2 * sum(PERIOD in r for r in packed) > len(packed)
        days = not months
    wanted = [PERIOD] * months + [*ORDERS] * days
    settled = {id(reading) for reading in packed}
    return [
        {how: r[how] for how in wanted if how in r} if id(r) in settled else r for r in readings
    ]


def _fault(code: str, order: str, field: str) -> Message:
    if code == _ORDER_UNCLEAR:
        return complaint(offer_mapping(code), column_wide=True)
    if code == "file_cells.month_or_day":
        return complaint(say(code, field=field), column_wide=True)
    if code == "file_cells.month_without_day":
        return offer_mapping(code, field=field)
    return say(code, order=order)


def _check_half_converted(days: Dates, cells: Cells, complain: Complain) -> None:
    """A spreadsheet in the wrong locale swaps the dates it can, and leaves the rest as text."""
    dates = [date_of(day) for day in np.unique(days[days != NONE])]
    if all(day.day <= 12 for day in dates) and any(day.day != day.month for day in dates):
        complain(
            cells.stored,
            say("file_cells.day_and_month_swapped"),
        )


def _orders_shown(own: list[Readings], calendar: Calendar, periods: bool) -> list[str]:
    """The orders that fit most of the file's dates. Any date that they do not fit is refused."""
    others = (reading for cells in calendar.all_dates() for reading in _distinct_readings(cells)[1])
    different = {frozenset(reading.items()) for reading in [*own, *others]}
    votes = Counter(order for reading in different for order, _ in reading if order in ORDERS)
    orders = [order for order in ORDERS if votes[order] == max(votes.values())]
    if periods and len(orders) > 1:
        regular = [order for order in orders if _is_series([r.get(order, 0) for r in own])]
        if len(regular) == 1:
            calendar.notify(say("file_cells.date_order_assumed", order=regular[0]))
            return regular
    return orders


def _is_series(days: list[int]) -> bool:
    """Whether these are the first days of evenly spaced months, for over a year."""
    if len(days) < 8 or not all(days):
        return False
    dates = sorted(map(date_of, days))
    steps = {(b.year - a.year) * 12 + b.month - a.month for a, b in pairwise(dates)}
    return len(steps) == 1 and dates[0].year < dates[-1].year and all(d.day == 1 for d in dates)


def _outcome(
    value: str, reading: Readings, orders: list[str], calendar: Calendar, periods: bool
) -> int | str:
    """The day, or the code of what is wrong."""
    if not reading:
        return "file_cells.not_a_date"
    if CERTAIN in reading:
        return reading[CERTAIN]
    if SERIAL in reading:
        return _DAY_ZERO[calendar.system or calendar.workbook_system or 1900] + reading[SERIAL]
    if PERIOD in reading:
        return _day_in(value, reading, calendar, periods)
    days = {reading.get(order) for order in orders}
    if days == {None}:
        return (
            "file_cells.date_order_against_mapping"
            if calendar.order
            else "file_cells.date_orders_mixed"
        )
    # A short year in front may be of the Japanese era, so only a mapping can vouch for it.
    if len(days) > 1 or (orders == ["ymd"] and not calendar.order):
        return _ORDER_UNCLEAR
    return reading[orders[0]]


def _day_in(value: str, reading: Readings, calendar: Calendar, periods: bool) -> int | str:
    """The day that a month or a year stands for, or the code of what is wrong."""
    if len(reading) > 1:
        return "file_cells.month_or_day"
    # 2028 has no month, and the number 2028.1 may have been 2028.10.
    if re.fullmatch(r"\d{4}(\.1)?", value) and not periods:
        return "file_cells.date_without_day"
    if not (periods or calendar.takes_months):
        return "file_cells.month_without_day"
    last = date_of(reading[PERIOD])
    return last.replace(day=min(calendar.day_of_month or 31, last.day)).toordinal()
