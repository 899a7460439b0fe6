"""Facilities: instruments that share one limit, which therefore counts once."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ledger.core.arrays import (
    NO_AMOUNT,
    NONE,
    Dates,
    Ints,
    Mask,
    Money,
    Rows,
    given,
    marked,
    otherwise,
    picked,
    rounds,
    run_starts,
    runs,
    sums,
)
from ledger.core.money import round_half_up
from ledger.events.block import gathered
from ledger.events.choices import InstrumentKind
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events
from ledger.events.terms import NO_FACILITY
from ledger.projections.changes import last_change
from ledger.projections.credit_status import CreditStatus
from ledger.projections.latest import halves_of, order_of
from ledger.projections.terms import Terms

if TYPE_CHECKING:
    from ledger.projections.balances import Balances

LINES = (InstrumentKind.REVOLVING, InstrumentKind.COMMITMENT)
"""The kinds that exist to be drawn on."""


def facility_of(terms: Terms) -> Ints:
    """The word for each instrument's facility, or NONE if it has a limit of its own."""
    stated = terms.stated("facility")
    if not terms.events.blocks(TERM_KINDS, "facility"):
        return stated
    return np.where(stated == terms.events.words.code(NO_FACILITY), NONE, stated).astype(np.int32)


def memberships(events: Events) -> tuple[Rows, Ints]:
    """Pairs of an instrument and a facility that it is or ever was in."""
    rows = gathered(events.blocks(TERM_KINDS, "facility"), ["instrument", "facility"])
    named = given(rows["facility"]) & (rows["facility"] != events.words.code(NO_FACILITY))
    return rows["instrument"][named], rows["facility"][named]


def shared_limit(terms: Terms) -> Money:
    """For each member of a facility, the limit that was last given for any of its members.

    A limit that an instrument had before it joined counts only if no other was given.
    """
    facility, limit = facility_of(terms), terms.stated("limit")
    rows = np.flatnonzero(given(facility) & given(limit))
    stated = terms.latest(TERM_KINDS, "limit")
    as_member = stated.day >= last_change(terms.events, "facility", terms.day)
    rows = rows[np.lexsort((stated.order[rows], as_member[rows], facility[rows]))]
    rows = rows[runs(facility[rows])[1]]
    limits = np.full(len(terms.events.words) + 1, NO_AMOUNT)
    limits[facility[rows]] = limit[rows]
    return limits[facility]


def limit_changed_on(terms: Terms) -> Dates:
    """For each member of a facility, the last day on which any member's limit changed."""
    facility, days = facility_of(terms), np.full(len(terms.events.words) + 1, NONE, dtype=np.int32)
    np.maximum.at(days, facility, last_change(terms.events, "limit", terms.day))
    return days[facility]


def shares(
    balances: "Balances", alone: Money, may_draw: Mask, reported: Money, gone: Money
) -> Money:
    """Each member's part of its facility's undrawn amount, and `alone` for other instruments.

    The undrawn amount is the limit less the principal of all the members. Those that `may_draw`
    share it by principal, unless some are commitments or guarantees. These take it equally, since
    they are the promise itself, and a loan's own term says nothing of how long that runs.
    What is `reported` as undrawn can only lower it, since a servicer may repeat the facility's
    figure on each member. Unless every member reports, principal that has `gone` unpaid still uses
    the limit. All members must be in `balances`, on one day.
    """
    limit, kind = shared_limit(balances.terms), balances.terms.kind
    rows = np.flatnonzero(given(limit))
    # By name, so that the order of recording does not decide who takes a spare unit.
    rows = rows[balances.events.names["instrument"].order_of(rows)]
    facility = facility_of(balances.terms)
    rows = rows[np.argsort(facility[rows], kind="stable")]
    first = runs(facility[rows])[0]
    group = np.cumsum(first) - 1

    def total(values: Ints) -> Ints:
        return sums(group, values.astype(np.int64), len(rows))[group]

    # A guarantee that has been given uses the limit as a loan does, and keeps its own amount.
    issued = (kind[rows] == InstrumentKind.GUARANTEE) & given(reported[rows])
    kept, principal = alone[rows] * issued, balances.principal[rows]
    free = np.maximum(limit[rows] - total(principal + kept), 0)
    # Once no commitment binds, a loan that was drawn under one is no promise to lend more.
    committed = kind[rows] == InstrumentKind.COMMITMENT
    lapsed = (total(committed) > 0) & (total(committed & may_draw[rows]) == 0)
    lapsed &= (kind[rows] == InstrumentKind.LOAN) & ~given(reported[rows])
    sharing = may_draw[rows] & ~issued & ~lapsed
    unreported = total(sharing & ~given(reported[rows])) > 0
    free = np.maximum(free - total(gone[rows]) * unreported, 0)
    stated = otherwise(reported[rows], free) * sharing
    fits = (total(sharing & ~given(reported[rows])) == 0) & (total(stated) <= free)
    free = np.minimum(free, total(stated))

    is_promise = np.isin(kind[rows], (InstrumentKind.COMMITMENT, InstrumentKind.GUARANTEE))
    is_line = np.isin(kind[rows], LINES)
    weight, drawable = stated * fits, stated > 0
    for fallback in (drawable & is_promise, principal * drawable, drawable & is_line, drawable):
        weight = np.where(total(weight) > 0, weight, fallback)
    so_far = np.cumsum(weight)
    so_far -= (so_far - weight)[run_starts(first)]
    whole = np.maximum(total(weight), 1)
    upto, before = (round_half_up(free * (part / whole)) for part in (so_far, so_far - weight))
    found = alone.copy()
    found[rows] = kept + upto - before
    return found


def with_all_members(
    balances: "Balances", members: Rows, ask: Callable[["Balances"], Money]
) -> Money:
    """`ask`'s answer for some members, from balances that hold their whole facilities.

    `balances` may be of a part of the book, and may have a different day for each instrument.
    """
    events = balances.events
    if events.whole is None and np.ndim(balances.day) == 0:
        return ask(balances)[members]
    book, numbers = events.whole or (events, np.arange(events.size))
    circle, numbers = book.memo("facility circles", lambda: _circles(book)), numbers[members]
    days = np.broadcast_to(balances.day, balances.size)[members]
    keys, which = np.unique(order_of(circle[numbers], days), return_inverse=True)
    found = np.zeros(len(members), dtype=np.int64)
    circles, asked_on = halves_of(keys)
    for turn in rounds(circles):
        day_of = np.full(circle.max() + 1, NONE, dtype=np.int32)
        day_of[circles[turn]] = asked_on[turn]
        day = picked(day_of, circle)
        everyone, asked = np.flatnonzero(given(day)), marked(turn, len(keys))[which]
        terms = Terms(book.only(everyone), day[everyone])
        answer = ask(type(balances)(terms, CreditStatus(terms)))
        found[asked] = answer[np.searchsorted(everyone, numbers[asked])]
    return found


def facility_amounts(balances: "Balances", row: int) -> dict[str, Money]:
    """The limit that an instrument shares, and the principal of all who share it. Else nothing."""
    if not given(facility_of(balances.terms)[[row]])[0]:
        return {}

    def drawn(members: "Balances") -> Money:
        facility = facility_of(members.terms)
        return sums(facility, members.principal, len(members.events.words) + 1)[facility]

    rows = np.array([row])
    limit = with_all_members(balances, rows, lambda members: shared_limit(members.terms))
    if not given(limit)[0]:
        return {}
    return {"facility_limit": limit, "facility_principal": with_all_members(balances, rows, drawn)}


def _circles(events: Events) -> Ints:
    """One number for all that ever shared a facility, directly or through others; else NONE."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    instrument, facility = memberships(events)
    size = events.size + len(events.words)
    links = coo_array(
        (np.ones(len(instrument)), (instrument, events.size + facility)), shape=(size, size)
    )
    circle = connected_components(links, directed=False)[1][: events.size]
    return np.where(marked(instrument, events.size), circle, NONE).astype(np.int32)


def repeated_limits(balances: "Balances") -> Rows:
    """Lines of one borrower that have the same limit and no `facility`, and may be sharing it."""
    terms = balances.terms
    limit = otherwise(terms.stated("limit"), 0)
    rows = np.flatnonzero((limit > 0) & ~given(terms.stated("facility")) & balances.exists)
    rows = rows[np.bincount(terms.borrower[rows])[terms.borrower[rows]] > 1]
    if len(rows):
        rows = rows[balances.undrawn[rows] > 0]
    keys = [limit[rows], terms.stated("currency")[rows], terms.borrower[rows]]
    order = np.lexsort(keys)
    first, last = runs(*(key[order] for key in keys))
    return np.sort(rows[order][~(first & last)])
