"""What may still be drawn."""

from typing import TYPE_CHECKING

import numpy as np

from ledger.arrays import NO_AMOUNT, Ints, Mask, given, otherwise, sums
from ledger.events.choices import REVOLVING
from ledger.projections.changes import last_change
from ledger.projections.latest import reported
from ledger.projections.running import principal_by_day

if TYPE_CHECKING:
    from ledger.projections.positions import Positions


def shown_undrawn(book: "Positions") -> Ints:
    """The undrawn amount last reported, moved on by later events; absent if there is none."""
    report = book.latest("undrawn")
    amount = report["amount"]
    if not report.found.any():
        return amount
    relimited = book.latest("amendment", "limit", reported).day > report.day
    if relimited.any():
        relimited &= last_change(book.events, "limit", book.day) > report.day
    drawn = book.moved_after(report.day, ["drawdown"])
    drawn += book.moved_after(report.day, ["repayment"]) * (book.kind == REVOLVING)
    known = given(amount) & ~relimited
    left = np.maximum(amount * known - drawn, 0)
    limit = book.stated("limit")
    left = np.where(given(limit), np.minimum(left, np.maximum(limit, amount)), left)
    return np.where(known, left, NO_AMOUNT)


def room(book: "Positions") -> Ints:
    """What the facility leaves to draw, whether or not it is still available."""
    limit = otherwise(book.stated("limit"), 0)
    revolving = book.kind == REVOLVING
    room = np.where(revolving, limit - book.principal, 0)
    if (drawn_once := (limit > 0) & ~revolving & ~book.arrivals.by_tape).any():
        room = np.where(drawn_once, limit - _drawings(book, drawn_once), room)
    return otherwise(shown_undrawn(book), np.maximum(room, 0))


def undrawn(book: "Positions") -> Ints:
    room, revolving = book.room, book.kind == REVOLVING
    if not room.any():
        return room
    dead = (given(book.maturity) & (book.maturity < book.day)) | given(book.last_write_off)
    # A cancellable line counts only where it also holds a loan (ASBJ ¶40, BC61).
    unbound = (book.stated("cancellable") == 1) | (book.stated("irrevocable_from") > book.day)
    return np.where(dead | book.exited | (unbound & ~revolving), 0, room)


def _drawings(book: "Positions", among: Mask) -> Ints:
    series = principal_by_day(book.events, among).until(book.day)
    drawn = np.maximum(series.added, series.change + series.removed)
    return sums(series.instrument, drawn, book.size)
