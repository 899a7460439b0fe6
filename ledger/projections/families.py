"""Instruments whose stage or collateral depends on one another.

A family is all that ever shared a borrower or refinanced one another, directly or through others.
"""

import numpy as np

from ledger.core.arrays import Ints, Money, Rows, given, marked
from ledger.events.block import gathered
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events
from ledger.projections.refinancings import refinancings


def with_their_borrowers(events: Events, instruments: Rows) -> Rows:
    """These instruments and the rest of their families: enough to stage and measure them."""
    family = families(events)
    return np.flatnonzero(marked(family[instruments], events.size)[family])


def families(events: Events) -> Rows:
    """For each instrument, the lowest number in its family."""
    return events.memo("families", lambda: _families(events))


def _families(events: Events) -> Rows:
    new, _, old = refinancings(events)
    instrument, first = sharing(*borrowings(events))
    one = np.concatenate([instrument, new[given(old)]])
    return linked(events.size, one, np.concatenate([first, old[given(old)]]))


def sharing(instrument: Rows, shared: Ints) -> tuple[Rows, Rows]:
    """Each instrument, with the lowest that shares a borrower or the like with it."""
    first = np.full(shared.max(initial=0) + 1, np.iinfo(np.int32).max, dtype=np.int32)
    np.minimum.at(first, shared, instrument)
    return instrument, first[shared]


def linked(size: int, one: Rows, other: Rows) -> Rows:
    """For each instrument, the lowest number that it reaches through these pairs."""
    # Each pass joins linked families under the lower number, and then shortens every path.
    family = np.arange(size, dtype=np.int32)
    while (apart := one != other).any():
        one, other = one[apart], other[apart]
        np.minimum.at(family, np.maximum(one, other), np.minimum(one, other))
        while not np.array_equal(shorter := family[family], family):
            family = shorter
        one, other = family[one], family[other]
    return family


def borrowings(events: Events) -> tuple[Rows, Rows]:
    """Pairs of an instrument and a borrower that it has or ever had."""
    rows = gathered(events.blocks(TERM_KINDS, "borrower"), ["instrument", "borrower"])
    named = given(rows["borrower"])
    return rows["instrument"][named], rows["borrower"][named]


def concerned(events: Events, instrument: Rows, borrower: Ints) -> tuple[Rows, Rows]:
    """For events about an instrument or a borrower: each row, with each instrument it may cover."""
    own, shared = np.flatnonzero(given(instrument)), np.flatnonzero(given(borrower))
    if len(shared) == 0:
        return own, instrument[own]
    owing, owed_by = borrowings(events)
    rows, places = matches(borrower[shared], owed_by)
    return np.concatenate([own, shared[rows]]), np.concatenate([instrument[own], owing[places]])


def matches(left: Money, right: Ints) -> tuple[Rows, Rows]:
    """Every pair of a row of `left` and a row of `right` that have the same value."""
    order = np.argsort(right, kind="stable")
    first = np.searchsorted(right[order], left)
    count = np.searchsorted(right[order], left, "right") - first
    rows = np.repeat(np.arange(len(left)), count)
    return rows, order[first[rows] + np.arange(len(rows)) - (np.cumsum(count) - count)[rows]]
