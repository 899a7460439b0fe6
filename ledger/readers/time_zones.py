"""Dates that a file gives as moments in UTC, where midnight in Tokyo falls on the day before."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import pyarrow.compute as pc

from ledger.messages import Message, say
from ledger.readers.cells import Cells, distinct, holds, matches, overwritten, selected, spread

_IN_UTC = r"^(\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?)(?:\.\d+)? ?(?:Z|UTC|GMT|\+00(?::?00)?)$"
_MIDNIGHT = r"[T ]00:00(:00(\.0+)?)?[ ZUG+]"
# The first moment of a day to the east of Greenwich, or its last to the west.
_ANOTHER_DAY = r"[T ]((1\d|2[0-3]):(00|15|30)(:00(\.0+)?)?[ ZUG+]|(0\d|1[01]):[25]9:59)"


def known_zone(name: str) -> str:
    """The name of a time zone. Raises ValueError for an unknown one."""
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(say("file_cells.unknown_time_zone")) from None
    return name


def on_local_days(cells: Cells, zone: str | None, notify: Callable[[Message], None]) -> Cells:
    """The column with each moment in UTC as its day in the `zone`.

    With no zone a moment keeps its day, but a column that looks like another place's dates gets
    a note. One that is all at midnight holds plain dates, whatever the zone.
    """
    if not holds(cells.text, b"Z", b"UTC", b"GMT", b"+00"):
        return cells
    in_utc = matches(cells.text, _IN_UTC)
    timed = in_utc & ~matches(cells.text, _MIDNIGHT)
    if not timed.any():
        return cells
    if zone is None:
        if matches(cells.text, _ANOTHER_DAY)[timed].all():
            notify(say("file_cells.date_in_utc"))
        return cells
    # Every zone differs from UTC by whole minutes, and there are far fewer of those to convert.
    minutes, places = distinct(pc.utf8_slice_codeunits(selected(cells.text, in_utc), 0, 16))
    days = spread([_day_in(zone, minute) for minute in minutes], places)
    return replace(cells, text=overwritten(cells.text, in_utc, days))


def _day_in(zone: str, minute: str) -> str:
    """What is no time at all is left for the reader of dates to refuse."""
    with suppress(ValueError, OverflowError):
        return datetime.fromisoformat(f"{minute}Z").astimezone(ZoneInfo(zone)).date().isoformat()
    return minute
