"""Finding events by number, and the instruments that events bear on."""

from collections.abc import Sequence

import numpy as np

from ledger.core.arrays import Ints, Mask, given
from ledger.events.block import Block
from ledger.events.kinds import KINDS
from ledger.events.log import Events


def numbered(events: Events, numbers: Ints) -> list[Block]:
    """The events with these numbers, reversed or not."""
    found = [b.take(np.flatnonzero(np.isin(b["number"], numbers))) for b in events.recorded]
    return [block for block in found if block.rows]


def behind(events: Events, blocks: Sequence[Block]) -> list[Block]:
    """The blocks, with each reversal replaced by what it undoes or brings back."""
    found = [block for block in blocks if block.kind != "reversal"]
    targets = [block["target"] for block in blocks if block.kind == "reversal"]
    return found + behind(events, numbered(events, np.concatenate(targets))) if targets else found


def touched_by(events: Events, blocks: Sequence[Block]) -> Mask:
    """The instruments that some events are about, directly or through their borrower."""
    touched = np.zeros(events.size + 1, dtype=bool)
    borrowers = np.zeros(len(events.names["borrower"]) + 1, dtype=bool)
    for block in behind(events, blocks):
        if "instrument" in block.columns:
            touched[block["instrument"]] = True
        if KINDS[block.kind].about == "either" and "borrower" in block.columns:
            borrowers[block["borrower"]] = True
    borrowers[-1] = False
    if borrowers.any():
        for block in events.blocks(("origination", "amendment"), "borrower"):
            touched[block["instrument"][borrowers[block["borrower"]]]] = True
    return touched[:-1]


def given_by_a_user(events: Events, numbers: Ints) -> Ints:
    """Of these events, all but those derived from a tape or a list, and the reversals of those."""
    kept = [np.zeros(0, dtype=np.int64)]
    for block in numbered(events, numbers):
        if block.kind == "reversal":
            own = np.isin(block["target"], given_by_a_user(events, block["target"]))
        else:
            derived = given(block["source"]) | given(block["list"])
            own = ~derived | (block.kind in ("tape", "list"))
        kept.append(block["number"][own])
    return np.concatenate(kept)
