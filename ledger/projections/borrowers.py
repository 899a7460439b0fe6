"""Events about borrowers, seen from their instruments."""

from dataclasses import replace

import numpy as np

from ledger.arrays import Ints, given
from ledger.dates import Days
from ledger.events.block import Block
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
    if not np.ndim(day):
        found = latest(events, kind, day, by="borrower", having=having, where=where)
        return found.through(borrower)

    def counting(block: Block) -> Block:
        counts = given(block["borrower"]) & given(block[having])
        return block.take(np.flatnonzero(counts & where(block) if where else counts))

    blocks = [counting(block) for block in events.blocks(kind, "borrower")]
    return as_of(replace(events, select=lambda _: blocks), kind, "borrower", borrower, day)
