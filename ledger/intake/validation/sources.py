"""Which source an instrument belongs to: first tapes, acquisitions, and moves between sources."""

import numpy as np

from ledger.core.arrays import NONE, Dates, Rows, given, groups, marked, otherwise, picked
from ledger.core.dates import LATEST, iso
from ledger.core.errors import Refusal
from ledger.events.log import Events
from ledger.intake.tapes.loan_tape import source_of
from ledger.intake.tapes.options import TapeOptions
from ledger.messages import did_you_mean, listing, say, sentences
from ledger.projections.arrivals import tapes
from ledger.projections.positions import Positions
from ledger.readers import Table, damaged_identifiers


def check_options(events: Events, source: int, first_day: int, options: TapeOptions) -> None:
    """Refuse --acquired or --moved-from where the book's earlier tapes contradict it."""
    marks = tapes(events)
    if options.acquired and any(mark.source == source and mark.day < first_day for mark in marks):
        raise Refusal(say("tapes.acquired_not_first", source=events.words[source]))
    if options.moved_from is None:
        return
    others = {events.words[mark.source]: mark.day for mark in marks if mark.source != source}
    if options.moved_from not in others:
        sources = listing(others) or say("tapes.no_other_source")
        unknown = say("tapes.moved_from_unknown", source=options.moved_from, sources=sources)
        raise Refusal(sentences(unknown, did_you_mean(options.moved_from, others)))
    if (last := others[options.moved_from]) > first_day:
        raise Refusal(
            say(
                "tapes.old_source_has_later_tape",
                source=options.moved_from,
                date=iso(last),
                moved_on=iso(first_day),
            )
        )


def check_owners(
    table: Table, events: Events, instruments: Rows, days: Dates, source: int, options: TapeOptions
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
    old = NONE if options.moved_from is None else events.words.code(options.moved_from)
    moving = given(owner) & (owner == old)
    table.complain(
        given(owner) & (owner != source) & ~moving,
        "instrument",
        lambda row: say("tapes.of_another_source", source=events.words[owner[row]]),
    )
    table.complain(
        moving & dropped,
        "instrument",
        say("tapes.left_before_move", source=options.moved_from),
    )


def check_identifiers(table: Table, events: Events, instruments: Rows, source: int) -> None:
    """No new identifier is a damaged form of a missing one, as when Excel drops its zeros."""
    positions = Positions(events, LATEST)
    unknown = np.flatnonzero(given(instruments) & ~np.append(positions.exists, True)[instruments])
    # An identifier that lost its zeros looks like a new loan, in place of a missing loan.
    ours = positions.exists & (otherwise(source_of(positions), source) == source)
    missing = np.flatnonzero(ours & ~marked(instruments, events.size + 1)[:-1])
    names = events.names["instrument"]
    hints = {
        unknown[k]: hint
        for k, hint in damaged_identifiers(
            names.decode(instruments[unknown]), names.decode(missing)
        ).items()
    }
    table.complain(np.array([*hints], dtype=int), "instrument", lambda row: hints[row]())
