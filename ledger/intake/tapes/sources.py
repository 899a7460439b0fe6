"""Which source an instrument belongs to: first tapes, acquisitions, and moves between sources."""

import numpy as np

from ledger.core.arrays import NONE, Ints, given, groups, marked, otherwise, picked
from ledger.core.dates import LATEST, iso
from ledger.core.errors import Refusal
from ledger.events.log import Events
from ledger.intake.tapes.exits import Exits
from ledger.intake.tapes.loan_tape import source_of
from ledger.projections.arrivals import tapes
from ledger.projections.positions import Positions
from ledger.readers import Table, damaged_identifiers
from ledger.words import did_you_mean


def check_options(events: Events, source: int, first_day: int, said: Exits) -> None:
    marks = tapes(events)
    if said.acquired and any(mark.source == source and mark.day < first_day for mark in marks):
        raise Refusal(
            f"--acquired is for a source's first tape, and {events.words[source]!r} has an earlier "
            "one. Give the acquired portfolio a --source of its own."
        )
    if said.moved_from is None:
        return
    others = {events.words[mark.source]: mark.day for mark in marks if mark.source != source}
    if said.moved_from not in others:
        raise Refusal(
            f"--moved-from {said.moved_from!r} is not another source of this book "
            f"({', '.join(others) or 'it has none'}).{did_you_mean(said.moved_from, others)}"
        )
    if (last := others[said.moved_from]) > first_day:
        raise Refusal(
            f"{said.moved_from!r} has a tape of {iso(last)}, after the move on {iso(first_day)}. "
            "Reverse that commit, load this tape, and then load that one again."
        )


def check_owners(
    table: Table, events: Events, instruments: Ints, days: Ints, source: int, said: Exits
) -> None:
    """An instrument is its source's until another's tape takes it over with --moved-from."""
    owner = picked(source_of(Positions(events, LATEST)), instruments)
    if len({mark.source for mark in tapes(events)} | {source}) == 1:
        return
    dropped = np.zeros(len(table), dtype=bool)
    for day, rows in groups(np.where(given(instruments), days, NONE)):
        if day != NONE:
            then = Positions(events, day)
            owner[rows] = otherwise(source_of(then)[instruments[rows]], owner[rows])
            dropped[rows] = then.balances.exited[instruments[rows]]
    old = NONE if said.moved_from is None else events.words.code(said.moved_from)
    moving = given(owner) & (owner == old)
    table.complain(
        given(owner) & (owner != source) & ~moving,
        "instrument",
        lambda row: (
            f"belongs to the source {events.words[owner[row]]!r}. Pass that as --source or, if it "
            "has moved here, as --moved-from. If this is another loan, give it another identifier."
        ),
    )
    table.complain(
        moving & dropped,
        "instrument",
        f"was taken as repaid when a tape of {said.moved_from!r} left it out. Reverse that commit, "
        "load this tape, and then load that one again.",
    )


def check_identifiers(table: Table, events: Events, instruments: Ints, source: int) -> None:
    book = Positions(events, LATEST)
    unknown = np.flatnonzero(given(instruments) & ~np.append(book.exists, True)[instruments])
    # One that lost its zeros looks like a new loan, in the place of one that is missing.
    ours = book.exists & (otherwise(source_of(book), source) == source)
    missing = np.flatnonzero(ours & ~marked(instruments, events.size + 1)[:-1])
    names = events.names["instrument"]
    hints = {
        unknown[k]: hint
        for k, hint in damaged_identifiers(
            names.decode(instruments[unknown]), names.decode(missing)
        )
    }
    table.complain(np.array([*hints], dtype=int), "instrument", hints.__getitem__)
