"""What a tape does that may be right, but is often a slip. It is recorded, with a note."""

import numpy as np

from ledger.core.arrays import Ints, Mask, given, otherwise
from ledger.core.dates import iso
from ledger.events.log import Events
from ledger.intake.tapes.loan_tape import LoanTape, Part
from ledger.messages import say
from ledger.projections.positions import Positions


def _named(events: Events, instruments: Ints) -> str:
    return events.names["instrument"].some_of(instruments)


def written_off_exits(events: Events, day: int, instruments: Ints) -> list[str]:
    if len(instruments) == 0:
        return []
    return [
        say(
            "tape_notices.exits_written_off", date=iso(day), instruments=_named(events, instruments)
        )
    ]


def returns_after_write_off(book: Part, sheet: LoanTape, returned: Mask) -> list[str]:
    """The write-off stands and the balance takes an allowance anew, so the loss counts twice."""
    if not (returned.any() and book.book.events.blocks("write_off")):
        return []
    interest = sheet.columns.get("accrued_interest", 0)
    owing = returned & ((sheet.columns["balance"] > 0) | (interest > 0))
    left = book.book.latest("exit").day[book.rows]
    # A tape can write off what it does not list only by --write-off-exits.
    lost = book.book.latest("write_off", "source").day[book.rows]
    twice = owing & (lost == left)
    return [
        say(
            "tape_notices.returned_after_write_off",
            date=iso(sheet.day),
            left_on=iso(day),
            instruments=_named(book.book.events, rows),
        )
        for day in np.unique(left[twice])
        for rows in [book.rows[twice & (left == day)]]
    ]


def unused_limits(sheet: LoanTape, book: Positions) -> list[str]:
    """With no `kind`, an overdraft passes for a loan. Said on the tape that first gives a limit."""
    if "limit" not in sheet.columns or "undrawn" in sheet.columns:
        return []
    limit = otherwise(sheet.columns["limit"], 0)
    rows = sheet.instruments[limit > np.maximum(sheet.columns["balance"], 0)]
    if len(rows):
        rows = rows[~given(book.terms.stated("kind")[rows])]
    if len(rows):
        rows = rows[~given(Positions(book.events, sheet.day - 1).terms.stated("limit")[rows])]
    if len(rows) == 0 or len(rows := rows[book.balances.room[rows] == 0]) == 0:
        return []
    return [
        say(
            "tape_notices.limit_without_undrawn",
            date=iso(sheet.day),
            instruments=_named(book.events, rows),
        )
    ]
