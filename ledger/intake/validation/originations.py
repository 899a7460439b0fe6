"""Rules for an instrument's beginning: it is originated once, and before its other events."""

import numpy as np

from ledger.core.arrays import Mask, marked
from ledger.core.dates import iso
from ledger.events.block import gathered
from ledger.events.kinds import KINDS
from ledger.events.log import Events
from ledger.events.validity import MAY_OUTLAST, MAY_PRECEDE
from ledger.intake.faults import Blame, Fault, recorded_as_events
from ledger.messages import say, sentences
from ledger.projections.arrivals import NEVER, arrivals
from ledger.readers import damaged_identifiers


def originated_once(events: Events, touched: Mask, blame: Blame) -> None:
    """No instrument is originated twice, or after a tape has brought it into the book."""
    rows = gathered(recorded_as_events(events, ("origination",), touched), ["instrument", "date"])
    instrument, day = rows["instrument"], rows["date"]
    first = arrivals(events).day[instrument]
    again = (np.bincount(instrument, minlength=events.size)[instrument] > 1) | (day > first)
    instrument, day, first = instrument[again], day[again], first[again]
    blame(
        Fault(
            instrument,
            day,
            ("origination",),
            "instrument",
            lambda k: say("history.originated_twice", date=iso(first[k])),
        )
    )


def instrument_is_known(events: Events, touched: Mask, blame: Blame) -> None:
    """An event's instrument is in the book by the event's date, but for `MAY_PRECEDE` kinds."""
    arrived, names = arrivals(events).day, events.names["instrument"]
    made = gathered([b for b in events.recorded if b.kind == "origination"], ["instrument"])
    ever = marked(made["instrument"], events.size)
    for block in recorded_as_events(
        events, tuple(KINDS.keys() - {"origination", "reversal"}), touched
    ):
        limit = NEVER - 1 if block.kind in MAY_PRECEDE else block["date"]
        outlasts = ever[block["instrument"]] & (block.kind in MAY_OUTLAST)
        rows = np.flatnonzero((arrived[block["instrument"]] > limit) & ~outlasts)
        if len(rows) == 0:
            continue
        instrument, day = block["instrument"][rows], block["date"][rows]
        known = names.texts.filter(arrived != NEVER)
        hints = damaged_identifiers(names.decode(instrument), known)

        def message(k: int) -> str:
            if arrived[instrument[k]] == NEVER:
                remedy = hints[k]() if k in hints else say("history.check_identifier")
                return sentences(say("history.unknown_instrument", kind=block.kind), remedy)
            begins = iso(arrived[instrument[k]])
            return say("history.before_origination", kind=block.kind, begins=begins)

        blame(Fault(instrument, day, (block.kind,), "instrument", message))
