"""Events about borrowers, seen from their instruments, and events in force on many days."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ledger.core.arrays import Dates, Ints, Rows, given
from ledger.core.dates import Days
from ledger.events.block import Block
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events
from ledger.projections.latest import Filter, Latest, as_of, latest


def borrowers_latest(
    events: Events,
    kind: str,
    borrower: Ints,
    day: Days,
    having: str = "date",
    where: Filter | None = None,
) -> Latest:
    """The event in force for each instrument's borrower. `day` may differ by instrument."""
    if np.ndim(day):
        return latest_on(events, kind, "borrower", borrower, day, having, where)
    return latest(events, kind, day, by="borrower", having=having, where=where).through(borrower)


def covering_on(events: Events, kind: str, having: str, instruments: Rows, days: Dates) -> Latest:
    """For pairs of an instrument and a day: the latest event about it or about its borrower."""
    own = latest_on(events, kind, "instrument", instruments, days, having)
    if not any("borrower" in block.columns for block in events.blocks(kind, having)):
        return own
    owed_by = latest_on(events, TERM_KINDS, "instrument", instruments, days, "borrower")
    return own.or_later(latest_on(events, kind, "borrower", owed_by["borrower"], days, having))


def latest_on(
    events: Events,
    kinds: str | Iterable[str],
    by: str,
    owners: Rows,
    days: Dates,
    having: str = "date",
    where: Filter | None = None,
) -> Latest:
    """For pairs of an owner and a day: the latest event that fills `having` and passes `where`."""

    def counting(block: Block) -> Block:
        counts = given(block[by]) & given(block[having])
        return block.take(np.flatnonzero(counts & where(block) if where else counts))

    blocks = [counting(block) for block in events.blocks(kinds, having)]
    return as_of(replace(events, select=lambda _: blocks), "these", by, owners, days)
