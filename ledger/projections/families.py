"""Instruments whose stage or collateral depends on one another."""

import numpy as np

from ledger.arrays import Ints, marked
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events


def with_their_borrowers(events: Events, instruments: Ints) -> Ints:
    """These and all that ever shared a borrower with them: enough to stage and measure them."""
    blocks = events.blocks(TERM_KINDS, "borrower")
    chosen, count = marked(instruments, events.size), -1
    while count != (count := int(chosen.sum())):
        borrowers = np.zeros(len(events.names["borrower"]) + 1, dtype=bool)
        for block in blocks:
            borrowers[block["borrower"][chosen[block["instrument"]]]] = True
        borrowers[-1] = False
        for block in blocks:
            chosen[block["instrument"][borrowers[block["borrower"]]]] = True
    return np.flatnonzero(chosen)
