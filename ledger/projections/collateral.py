"""The security held for each instrument, by type."""

from functools import partial

import numpy as np

from ledger.arrays import NONE, Floats, Ints, Mask, given, otherwise, sums
from ledger.events.block import Block
from ledger.events.columns import Register
from ledger.events.log import Events
from ledger.projections.latest import latest, reported
from ledger.projections.positions import Positions


def collateral_types(events: Events) -> list[int]:
    """Every type that the book mentions, after NONE for security of no stated type."""

    def find() -> list[int]:
        blocks = events.blocks("collateral", "collateral_type")
        return sorted({NONE}.union(*(np.unique(b["collateral_type"]).tolist() for b in blocks)))

    return events.memo("collateral types", find)


def _is_one_type(code: int, block: Block) -> Mask:
    return (block["collateral_type"] == code) & reported(block)


def _is_whole(block: Block) -> Mask:
    return ~given(block["collateral_type"]) | ~reported(block)


def pledged(positions: Positions, by: Register = "instrument") -> Ints:
    """Values by owner and type.

    A tape's value, or one with no type, is the whole security. An event with a type revalues
    that type alone, and replaces any value that had none.
    """
    events, types = positions.events, collateral_types(positions.events)
    whole = latest(events, "collateral", positions.day, by=by, where=_is_whole)
    amount, its_type = otherwise(whole["amount"], 0), whole["collateral_type"]
    values = np.stack([amount * (its_type == code) for code in types], axis=1)
    for place, code in enumerate(types[1:], 1):
        one = latest(events, "collateral", positions.day, by=by, where=partial(_is_one_type, code))
        newer = one.order > whole.order
        values[newer, place] = one["amount"][newer]
        values[newer, 0] = 0
    return values


def held(positions: Positions, exchange: Floats) -> Floats:
    """Each instrument's own security, and its share of what secures its borrower as a whole.

    That is shared in proportion to what each instrument's own security leaves uncovered.
    """
    own = pledged(positions).astype(float)
    if not positions.events.blocks("collateral", "borrower"):
        return own
    shared = np.vstack([pledged(positions, "borrower"), np.zeros(own.shape[1])])
    rate = np.nan_to_num(exchange, nan=1.0)
    owed = (positions.principal + positions.interest + positions.undrawn) * positions.is_open
    borrower, size = positions.borrower, len(shared)
    # Whole units, so that the shares do not depend on the order of adding.
    uncovered = np.ceil(np.maximum(owed - own.sum(axis=1), 0) * rate).astype(np.int64)
    all_covered = sums(borrower, uncovered, size)[borrower] == 0
    claim = np.where(all_covered, np.ceil(owed * rate).astype(np.int64), uncovered)
    share = claim / np.maximum(sums(borrower, claim, size)[borrower], 1)
    return own + shared[borrower] * (share / rate)[:, None]
