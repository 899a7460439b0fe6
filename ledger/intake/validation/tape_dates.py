"""The date of each row of a tape: the one that was given, or that of the row's `as_of` column."""

import numpy as np

from ledger.core.arrays import NONE, Dates, given
from ledger.core.dates import date_of, iso
from ledger.core.errors import Problem, Refusal
from ledger.events.columns import Cells
from ledger.intake.draft import Draft
from ledger.messages import listing, say
from ledger.readers import Table, key_of, recurring_share

_ANY_DATE = ("date", "日付")
"""Headers that may as well mean the date of an invoice or of a loan."""


def tape_days(table: Table, cells: Cells, day: int | None, draft: Draft) -> Dates:
    """Each row's date; NONE for a row of another date than the one asked for."""
    if "as_of" not in cells or _dates_each_row(table, cells, day, draft):
        if day is None:
            raise Refusal(Problem(say("tapes.no_date"), table.name))
        return np.full(len(table), day, dtype=np.int32)
    days = cells["as_of"]
    if day is None:
        table.complain(~given(days), "as_of", say("tapes.row_without_date"))
        return days
    others = given(days) & (days != day)
    if others.all() and len(table):
        found = listing(iso(other) for other in np.unique(days)[:6])
        message = say("tapes.of_another_day", found=found, date=iso(day))
        if _is_vague(table):
            message = say("tapes.date_of_another_day", found=found, header=table.header("as_of"))
        raise Refusal(Problem(message, table.name))
    if others.any():
        draft.notices.append(say("tape_notices.other_dates_left_out", count=others.sum()))
    return np.where(others, NONE, day).astype(np.int32)


def _is_vague(table: Table) -> bool:
    return key_of(table.header("as_of")) in _ANY_DATE and "as_of" not in table.mapping.columns


def _dates_each_row(table: Table, cells: Cells, day: int | None, draft: Draft) -> bool:
    """Whether a column called Date is the rows' own, and not the date of several tapes.

    Tapes of several dates list the same instruments again. Refuses a file that could be either.
    """
    header, days = table.header("as_of"), cells["as_of"]
    dates = np.unique(days[given(days)]).tolist()
    if len(dates) < 2 or not _is_vague(table):
        return False
    recurring = recurring_share(cells["instrument"], days)
    if recurring >= 0.5 or (recurring and all(date_of(date + 1).day == 1 for date in dates)):
        return False
    if recurring or day is None or dates[-1] > day:
        raise Refusal(Problem(say("tapes.date_unclear", header=header), table.name, column=header))
    draft.notices.append(say("tape_notices.date_not_used", header=header))
    return True
