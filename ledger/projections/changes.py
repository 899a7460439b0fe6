"""The days on which a term really changed. Stating it again is no change."""

from typing import NamedTuple

import numpy as np

from ledger.core.arrays import NONE, Dates, Rows, given, runs
from ledger.core.dates import Days
from ledger.events.block import gathered
from ledger.events.choices import InstrumentKind, MeasuredAt, Repayment
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events
from ledger.projections.latest import order_of

TERM_DEFAULTS = {
    "kind": InstrumentKind.LOAN,
    "repayment": Repayment.BULLET,
    "frequency": 1,
    "balloon": 0,
    "measured_at": MeasuredAt.AMORTISED_COST,
}


class Changes(NamedTuple):
    """Sorted by instrument and day."""

    instrument: Rows
    day: Dates


def changes_of(events: Events, term: str) -> Changes:
    """Each instrument and day on which the term took a new value, other than a first default."""
    return events.memo(("changes", term), lambda: _changes(events, term))


def last_change(events: Events, term: str, day: Days) -> Dates:
    """For each instrument, the last day up to `day` on which the term changed, or NONE."""
    instrument, changed = changes_of(events, term)
    past = changed <= (day[instrument] if np.ndim(day) else day)
    last = np.full(events.size, NONE, dtype=np.int32)
    np.maximum.at(last, instrument[past], changed[past])
    return last


def _changes(events: Events, term: str) -> Changes:
    rows = gathered(events.blocks(TERM_KINDS, term), ["instrument", "date", "number", term])
    keys = order_of(rows["instrument"], rows["date"])
    order = np.flatnonzero(given(rows[term]))
    order = order[np.lexsort((rows["number"][order], keys[order]))]
    order = order[runs(keys[order])[1]]
    instrument, values = rows["instrument"][order], rows[term][order]
    first = runs(instrument)[0]
    changed = np.where(
        first, values != TERM_DEFAULTS.get(term, np.nan), values != np.roll(values, 1)
    )
    return Changes(instrument[changed], rows["date"][order][changed])
