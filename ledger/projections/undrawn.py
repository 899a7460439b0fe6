"""What may still be drawn."""

from typing import TYPE_CHECKING

import numpy as np

from ledger.core.arrays import NO_AMOUNT, NONE, Ints, Mask, given, marked, otherwise, sums
from ledger.events.choices import InstrumentKind
from ledger.projections.changes import last_change
from ledger.projections.latest import latest, reported
from ledger.projections.running import Running, principal_by_day, total_by_day

if TYPE_CHECKING:
    from ledger.projections.balances import Balances


def shown_undrawn(book: "Balances") -> Ints:
    """The undrawn amount last reported, moved on by later events; absent if there is none."""
    report = book.latest("undrawn")
    amount = report["amount"]
    if not report.found.any():
        return amount
    relimited = book.latest("amendment", "limit", reported).day > report.day
    if relimited.any():
        relimited &= last_change(book.events, "limit", book.day) > report.day
    drawn = book.moved_after(report.day, ["drawdown"])
    drawn += book.moved_after(report.day, ["repayment"]) * (
        book.terms.kind == InstrumentKind.REVOLVING
    )
    known = given(amount) & ~relimited
    left = np.maximum(amount * known - drawn, 0)
    limit = book.terms.stated("limit")
    left = np.where(given(limit), np.minimum(left, np.maximum(limit, amount)), left)
    return np.where(known, left, NO_AMOUNT)


def room(book: "Balances") -> Ints:
    """What a tape would show as undrawn, whether or not the terms still let it be drawn.

    A stopped line shows nothing, so that a tape which says otherwise is recorded as a report.
    """
    room = _left_to_draw(book)
    if book.events.as_release_1 or not room.any():
        return room
    stopped = _written_off(book) | _unreported_since(book, _sold_on(book))
    return room * ~(stopped & (book.terms.kind != InstrumentKind.GUARANTEE))


def _left_to_draw(book: "Balances") -> Ints:
    limit = otherwise(book.terms.stated("limit"), 0)
    revolving = book.terms.kind == InstrumentKind.REVOLVING
    room = np.where(revolving, limit - book.principal, 0)
    if (drawn_once := (limit > 0) & ~revolving & ~book.arrivals.by_tape).any():
        room = np.where(drawn_once, limit - _drawings(book, drawn_once), room)
    return otherwise(shown_undrawn(book), np.maximum(room, 0))


def undrawn(book: "Balances") -> Ints:
    room, revolving = book.room, book.terms.kind == InstrumentKind.REVOLVING
    if not room.any():
        return room
    ended = (
        _is_past(book, book.terms.maturity)
        | _is_past(book, book.terms.stated("draw_by"))
        | book.exited
    )
    if book.events.as_release_1:
        ended |= given(book.last_write_off)
    else:
        # What is reported on the day of a sale is the buyer's to lend.
        ended |= (_sold_on(book) == book.day) & (book.terms.kind != InstrumentKind.GUARANTEE)
    # A cancellable line counts only where it also holds a loan (ASBJ ¶40, BC61).
    unbound = (book.terms.stated("cancellable") == 1) | (
        book.terms.stated("irrevocable_from") > book.day
    )
    return np.where(ended | (unbound & ~revolving), 0, room)


def _is_past(book: "Balances", last_day: Ints) -> Mask:
    return given(last_day) & (last_day < book.day)


def _written_off(book: "Balances") -> Mask:
    """Stopped by a write-off, and neither reported nor judged to be performing since."""
    day = book.last_write_off
    if not (stopped := given(day)).any():
        return stopped
    stopped &= _last_report(book, stopped) < day
    return stopped & (
        book.credit.covering("judgement", where=lambda block: block["stage"] < 3).day < day
    )


def _unreported_since(book: "Balances", sold_on: Ints) -> Mask:
    """A report on the day of the sale stands for that day alone, so the next tape's is news."""
    if not (sold := given(sold_on)).any():
        return sold
    report = _last_report(book, sold)
    return sold & (report <= sold_on) & (report != book.day)


def _last_report(book: "Balances", among: Mask) -> Ints:
    return latest(book.events, "undrawn", book.day, among=among).day


def _sold_on(book: "Balances") -> Ints:
    """The last day on which a sale left no principal, if any."""
    events = book.events

    def sales_of_everything() -> Running:
        sales = total_by_day(events, "sale")
        principal = principal_by_day(events, marked(sales.instrument, events.size))
        emptied = principal.on(sales.instrument, sales.day) <= 0
        return sales.take(np.flatnonzero((sales.change > 0) & emptied))

    if not events.blocks("sale"):
        return np.full(book.size, NONE, dtype=np.int32)
    sales = events.memo("sales_of_everything", sales_of_everything).until(book.day)
    return sales.last(sales.day, book.size, NONE)


def _drawings(book: "Balances", among: Mask) -> Ints:
    series = principal_by_day(book.events, among).until(book.day)
    drawn = np.maximum(series.added, series.change + series.removed)
    return sums(series.instrument, drawn, book.size)
