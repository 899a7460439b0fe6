"""Rules for a facility: it has one limit, in one currency."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import (
    NO_AMOUNT,
    NONE,
    Ints,
    Mask,
    Money,
    Rows,
    given,
    marked,
    otherwise,
    picked,
    rounds,
)
from ledger.core.dates import LATEST
from ledger.events.block import gathered
from ledger.events.columns import Cells
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events
from ledger.events.terms import NO_FACILITY
from ledger.intake.faults import Blame, Fault, recorded_as_events
from ledger.messages import say
from ledger.projections.changes import last_change
from ledger.projections.exchange import is_foreign
from ledger.projections.facilities import (
    LINES,
    facility_of,
    memberships,
    repeated_limits,
    shared_limit,
)
from ledger.projections.latest import order_of
from ledger.projections.positions import Positions
from ledger.readers import Table

_NO_FACILITY = ("none", "null", "n/a", "na", "no", "-", "0", "なし", "無")  # not a message


def with_none_spelt_one_way(facilities: pa.Array) -> pa.Array:
    """Taken as a name, a filler such as N/A would put unrelated lines under one limit."""
    filler = pc.is_in(pc.utf8_lower(facilities), pa.array(_NO_FACILITY))
    return pc.if_else(filler, NO_FACILITY, facilities)


def _varies(group: Ints, values: Ints) -> Mask:
    """For each row, whether its group has more than one value."""
    _, first, which = np.unique(group, return_index=True, return_inverse=True)
    return marked(which[values != values[first][which]], len(first))[which]


def check_facilities_are_meant(table: Table, cells: Cells, events: Events, day: int) -> None:
    """Borrowers share a limit only by our own header or a mapping: `Facility` may be a type."""
    is_mapped = "facility" in {*table.mapping.columns, *table.mapping.constants}
    if "facility" not in cells or is_mapped or table.header("facility") == "facility":
        return
    terms, facility, instrument = (
        Positions(events, day).terms,
        cells["facility"],
        cells["instrument"],
    )
    limit, borrower = (picked(terms.stated(name), instrument) for name in ("limit", "borrower"))
    limit = otherwise(cells.get("limit", limit), limit)
    borrower = otherwise(cells.get("borrower", borrower), borrower)
    borrower = np.where(given(borrower), borrower, NONE - 1 - instrument)
    member = given(facility) & (facility != events.words.code(NO_FACILITY))
    rows = np.flatnonzero(member & np.isin(facility, facility[given(limit)]))
    message = say("history.facility_may_be_a_product", header=table.header("facility"))
    table.complain(rows[_varies(facility[rows], borrower[rows])], "facility", message)


def limits_of_members(table: Table, cells: Cells, positions: Positions) -> Money:
    """A tape's `limit`, with each facility's on all of its rows. Two for one facility are a fault.

    A row that kept an earlier limit could otherwise hide a return to that limit.
    """
    limit, words = cells["limit"], positions.events.words
    facility = positions.terms.stated("facility")[cells["instrument"]]
    facility = otherwise(cells.get("facility", facility), facility)
    member = given(facility) & (facility != words.code(NO_FACILITY))
    rows = np.flatnonzero(member & given(limit))
    table.complain(
        rows[_varies(facility[rows], limit[rows])],
        "limit",
        lambda row: say("history.limits_differ", facility=words[facility[row]]),
    )
    limits = np.full(len(words) + 1, NO_AMOUNT)
    limits[facility[rows]] = limit[rows]
    return otherwise(limit, limits[facility])


def facility_has_one_limit(events: Events, touched: Mask, blame: Blame) -> None:
    """Events do not give two members of a facility different limits on one day."""
    if not events.blocks(TERM_KINDS, "facility"):
        return
    instrument, facility = memberships(events)
    near = marked(instrument[np.isin(facility, facility[touched[instrument]])], events.size)
    blocks = [b for b in recorded_as_events(events, TERM_KINDS, near) if "limit" in b.columns]
    rows = gathered(blocks, ["instrument", "date", "number", "limit"])
    order = np.flatnonzero(given(rows["limit"]))
    order = order[np.argsort(-rows["number"][order])]
    # Of an instrument's limits for one day, the last recorded stands.
    order = order[np.unique(order_of(rows["instrument"], rows["date"])[order], True)[1]]
    instrument, day, limit = (rows[name][order] for name in ("instrument", "date", "limit"))
    facility = np.full(len(day), NONE, dtype=np.int32)
    for turn in rounds(instrument):
        facility[turn] = facility_of(Positions(events.only(instrument[turn]), day[turn]).terms)
    bad = given(facility) & _varies(order_of(day, facility - NONE), limit) & touched[instrument]

    def message(k: int) -> str:
        return say("history.limits_differ", facility=events.words[facility[bad][k]])

    blame(Fault(instrument[bad], day[bad], TERM_KINDS, "limit", message))


def facility_has_one_currency(events: Events, touched: Mask, blame: Blame) -> None:
    """A limit is in its row's currency, so members in two currencies cannot share one."""
    if not (events.blocks(TERM_KINDS, "facility") and events.blocks(TERM_KINDS, "currency")):
        return
    instrument, facility = memberships(events)
    terms = Positions(events, LATEST).terms
    currency = terms.stated("currency")[instrument]
    mixed = _varies(facility, np.where(is_foreign(events, currency), currency, NONE))
    mixed &= np.isin(facility, facility[given(terms.stated("limit"))[instrument]])
    mixed &= touched[instrument]
    instrument, facility = instrument[mixed], facility[mixed]

    def message(k: int) -> str:
        return say("history.facility_in_two_currencies", facility=events.words[facility[k]])

    blame(Fault(instrument, np.full(len(instrument), LATEST), TERM_KINDS, "facility", message))


def _with_room(positions: Positions, rows: Rows) -> Rows:
    """Those that have an undrawn amount, though none was reported."""
    if len(rows) == 0:
        return rows
    return rows[((positions.balances.undrawn > 0) & ~positions.latest("undrawn").found)[rows]]


def facility_cautions(positions: Positions, among: Rows, since: int) -> list[str]:
    """Notices on those of these instruments whose limit or facility was given after `since`."""
    events, terms = positions.events, positions.terms
    stated = [name for name in ("limit", "facility") if events.blocks(TERM_KINDS, name)]
    if not stated:
        return []
    names = events.names["instrument"]
    found: list[str] = []

    def news(rows: Rows) -> bool:
        rows = rows[marked(among, positions.size)[rows]]
        return bool(len(rows)) and any(
            (last_change(events, name, positions.day)[rows] > since).any() for name in stated
        )

    if news(rows := repeated_limits(positions.balances)):
        found.append(say("cautions.limit_repeats", instruments=names.some_of(rows)))
    facility = facility_of(terms)
    if len(members := np.flatnonzero(given(facility))):
        has_line = np.isin(facility[members], facility[np.isin(terms.kind, LINES)])
        for code, rows in {
            "cautions.facility_of_term_loans": _with_room(positions, members[~has_line]),
            "cautions.facility_without_limit": members[~given(shared_limit(terms)[members])],
            "cautions.facility_of_several_borrowers": members[
                _varies(facility[members], terms.borrower[members])
            ],
        }.items():
            if news(rows):
                found.append(say(code, names=events.words.some_of(np.unique(facility[rows]))))
    return found
