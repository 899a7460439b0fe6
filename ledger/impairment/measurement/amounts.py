"""The eight amounts of money that are measured for each instrument, and the names of their axes.

`amounts[row, Part.MAIN, Component.DRAWN, Amount.ALLOWANCE]` is the loss allowance on what the
instrument in `row` has drawn, leaving out any share that was moved to stage 2 collectively.
"""

from enum import IntEnum

import numpy as np

from ledger.core.arrays import Array

MeasuredAmounts = Array
"""Minor units of the book's currency, indexed by instrument, `Part`, `Component` and `Amount`."""


class Part(IntEnum):
    """A collective assessment may put a share of an instrument in stage 2 (IFRS 9 B5.5.6)."""

    MAIN = 0
    """What is in the instrument's own stage: usually all of it."""
    SHARE = 1
    """The share in stage 2."""


class Component(IntEnum):
    """The ECL is an allowance on what is drawn, and a provision on what is not (IFRS 7.B8E)."""

    DRAWN = 0
    UNDRAWN = 1


class Amount(IntEnum):
    """The two amounts that a roll-forward reconciles (IFRS 7.35H, 35I)."""

    GROSS = 0
    """The gross carrying amount or, of the undrawn component, the amount that may be drawn."""
    ALLOWANCE = 1
    """The loss allowance or, of the undrawn component, the provision."""


def no_amounts(instruments: int) -> MeasuredAmounts:
    """Zeros for a number of instruments."""
    return np.zeros((instruments, len(Part), len(Component), len(Amount)), dtype=np.int64)
