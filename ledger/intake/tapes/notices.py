"""What a tape does that may be right, but is often a slip. It is recorded, with a note."""

import numpy as np

from ledger.core.arrays import Ints, Mask, given, otherwise
from ledger.core.dates import iso
from ledger.events.log import Events
from ledger.intake.tapes.loan_tape import LoanTape, Part
from ledger.projections.positions import Positions


def _named(events: Events, instruments: Ints) -> str:
    return events.names["instrument"].some_of(instruments)


def written_off_exits(events: Events, day: int, instruments: Ints) -> list[str]:
    if len(instruments) == 0:
        return []
    return [
        f"Written off, as the tape of {iso(day)} no longer lists them: "
        f"{_named(events, instruments)}. `log --kind write_off` gives the amounts. If one is still "
        "owed or was repaid, load that tape again with a row for it."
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
        f"The tape of {iso(sheet.day)} lists again what --write-off-exits wrote off on the tape of "
        f"{iso(day)}: {_named(book.book.events, rows)}. The write-off stands and the balance "
        f"counts as new lending, so the loss is charged twice. If they were left out by mistake, "
        f"load the tape of {iso(day)} again with a row for each."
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
        f"On {iso(sheet.day)} a limit above the balance gives no undrawn amount, as the tape has "
        f"neither kind nor undrawn for {_named(book.events, rows)}. If the rest may be drawn, load "
        "it again with an undrawn column, or with revolving as their kind."
    ]
