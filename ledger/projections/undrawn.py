"""What may still be drawn."""

from typing import TYPE_CHECKING

import numpy as np

from ledger.core.arrays import (
    NO_AMOUNT,
    NONE,
    Dates,
    Mask,
    Money,
    given,
    marked,
    otherwise,
    sums,
)
from ledger.events.choices import InstrumentKind, Stage
from ledger.projections.changes import last_change
from ledger.projections.facilities import (
    LINES,
    facility_of,
    limit_changed_on,
    shared_limit,
    shares,
    with_all_members,
)
from ledger.projections.latest import latest, reported
from ledger.projections.running import Running, principal_by_day, total_by_day
from ledger.projections.sales import gone_unpaid

if TYPE_CHECKING:
    from ledger.projections.balances import Balances


def shown_undrawn(balances: "Balances") -> Money:
    """The undrawn amount last reported, moved on by later events; absent if there is none."""
    report = balances.latest("undrawn")
    amount = report["amount"]
    if not report.found.any():
        return amount
    relimited = balances.latest("amendment", "limit", reported).day > report.day
    if relimited.any():
        relimited &= last_change(balances.events, "limit", balances.day) > report.day
    drawn = balances.moved_after(report.day, ["drawdown"])
    drawn += balances.moved_after(report.day, ["repayment"]) * (
        balances.terms.kind == InstrumentKind.REVOLVING
    )
    known = given(amount) & ~relimited
    left = np.maximum(amount * known - drawn, 0)
    limit = balances.terms.stated("limit")
    left = np.where(given(limit), np.minimum(left, np.maximum(limit, amount)), left)
    return np.where(known, left, NO_AMOUNT)


def room(balances: "Balances") -> Money:
    """What a tape would show as undrawn, whether or not the terms still let it be drawn.

    A stopped line shows nothing, so that a tape which says otherwise is recorded as a report.
    """
    room = _left_to_draw(balances)
    if balances.events.as_release_1 or not room.any():
        return room
    return room * ~_stopped(balances)


def _stopped(balances: "Balances") -> Mask:
    stopped = _written_off(balances) | _unreported_since(balances, _sold_on(balances))
    return stopped & (balances.terms.kind != InstrumentKind.GUARANTEE)


def _left_to_draw(balances: "Balances") -> Money:
    limit = otherwise(balances.terms.stated("limit"), 0)
    revolving = balances.terms.kind == InstrumentKind.REVOLVING
    room = np.where(revolving, limit - balances.principal, 0)
    if balances.events.blocks(("sale", "foreclosure")) and (room > 0).any():
        room -= gone_unpaid(balances, room > 0, last_change(balances.events, "limit", balances.day))
    if (drawn_once := (limit > 0) & ~revolving & ~balances.arrivals.by_tape).any():
        room = np.where(drawn_once, limit - _drawings(balances, drawn_once), room)
    return otherwise(shown_undrawn(balances), np.maximum(room, 0))


def undrawn(balances: "Balances") -> Money:
    """The room that the lender is still exposed to lending (IFRS 9 B5.5.38; ASBJ ¶39-40).

    A member of a facility has its share of the facility's.
    """
    found = _alone(balances)
    if len(members := np.flatnonzero(given(facility_of(balances.terms)))):
        found = found.copy()
        found[members] = with_all_members(balances, members, _shared)
    return found


def committed(balances: "Balances") -> Money:
    """The undrawn amount that a line's fee belongs to. Other members' drawings do not move it."""
    kind = balances.terms.kind
    member = given(facility_of(balances.terms)) & np.isin(kind, LINES)
    if not member.any():
        return balances.undrawn
    limit = np.full(balances.size, NO_AMOUNT)
    limit[member] = with_all_members(
        balances, np.flatnonzero(member), lambda members: shared_limit(members.terms)
    )
    used = np.where(
        kind == InstrumentKind.REVOLVING, balances.principal, _drawings(balances, member)
    )
    room = np.maximum(otherwise(limit, 0) - used, 0) * (_is_exposed(balances) & ~_stopped(balances))
    return np.where(given(limit), room, balances.undrawn)


def awaits_drawing(balances: "Balances") -> Mask:
    """Never drawn and still to be, though it is not binding yet or has no stated limit."""
    terms = balances.terms
    empty = balances.exists & (balances.principal == 0) & (terms.kind != InstrumentKind.REVOLVING)
    if balances.events.as_release_1 or not empty.any():
        return np.zeros(balances.size, dtype=bool)
    unsized = ~(given(terms.stated("limit")) | balances.latest("undrawn").found)
    to_come = (balances.room > 0) | (unsized & ~balances.arrivals.by_tape)
    return empty & to_come & ~_has_ended(balances) & (_drawings(balances, empty) == 0)


def _alone(balances: "Balances") -> Money:
    room = balances.room
    return room * _is_exposed(balances) if room.any() else room


def _shared(balances: "Balances") -> Money:
    may_draw = _is_exposed(balances) & ~_stopped(balances)
    reported, terms = shown_undrawn(balances), balances.terms
    owing = given(facility_of(terms)) & ~_is_past(balances, terms.maturity)
    gone = gone_unpaid(balances, owing, limit_changed_on(terms), _written_off(balances))
    return shares(balances, _alone(balances), may_draw, reported, gone)


def _is_exposed(balances: "Balances") -> Mask:
    """A cancellable line counts only where it also holds a loan (ASBJ ¶40, BC61)."""
    revolving = balances.terms.kind == InstrumentKind.REVOLVING
    unbound = (balances.terms.stated("cancellable") == 1) | (
        balances.terms.stated("irrevocable_from") > balances.day
    )
    return ~_has_ended(balances) & (~unbound | revolving)


def _has_ended(balances: "Balances") -> Mask:
    """Exposure ends after maturity or `draw_by`, and when the instrument leaves its tape."""
    ended = (
        _is_past(balances, balances.terms.maturity)
        | _is_past(balances, balances.terms.stated("draw_by"))
        | balances.exited
    )
    if balances.events.as_release_1:
        ended |= given(balances.last_write_off)
    else:
        # What is reported on the day of a sale is the buyer's to lend.
        ended |= (_sold_on(balances) == balances.day) & (
            balances.terms.kind != InstrumentKind.GUARANTEE
        )
    return ended


def _is_past(balances: "Balances", last_day: Dates) -> Mask:
    return given(last_day) & (last_day < balances.day)


def _written_off(balances: "Balances") -> Mask:
    """Stopped by a write-off, and neither reported nor judged to be performing since."""
    day = balances.last_write_off
    if not (stopped := given(day)).any():
        return stopped
    stopped &= _last_report(balances, stopped) < day
    return stopped & (
        balances.credit.covering("judgement", where=lambda block: block["stage"] < Stage.THREE).day
        < day
    )


def _unreported_since(balances: "Balances", sold_on: Dates) -> Mask:
    """Sold, and with no undrawn amount reported since.

    A report on the day of the sale stands for that day alone.
    """
    if not (sold := given(sold_on)).any():
        return sold
    report = _last_report(balances, sold)
    return sold & (report <= sold_on) & (report != balances.day)


def _last_report(balances: "Balances", among: Mask) -> Dates:
    return latest(balances.events, "undrawn", balances.day, among=among).day


def _sold_on(balances: "Balances") -> Dates:
    """The last day on which a sale left no principal, if any."""
    events = balances.events

    def sales_of_everything() -> Running:
        sales = total_by_day(events, "sale")
        principal = principal_by_day(events, marked(sales.instrument, events.size))
        emptied = principal.on(sales.instrument, sales.day) <= 0
        return sales.take(np.flatnonzero((sales.change > 0) & emptied))

    if not events.blocks("sale"):
        return np.full(balances.size, NONE, dtype=np.int32)
    sales = events.memo("sales_of_everything", sales_of_everything).until(balances.day)
    return sales.last(sales.day, balances.size, NONE)


def _drawings(balances: "Balances", among: Mask) -> Money:
    """All that each instrument in `among` has ever drawn."""
    series = principal_by_day(balances.events, among).until(balances.day)
    drawn = np.maximum(series.added, series.change + series.removed)
    return sums(series.instrument, drawn, balances.size)
