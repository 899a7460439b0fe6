"""Events that happen only to an instrument in default, and so are evidence of it."""

import numpy as np

from ledger.core.arrays import NONE, Dates, given
from ledger.events.choices import InstrumentKind
from ledger.projections.positions import Positions
from ledger.projections.running import total_by_day


def last_foreclosure(positions: Positions) -> Dates:
    """The last day on which an asset was taken from each instrument, or NONE."""
    series = total_by_day(positions.events, "foreclosure").until(positions.day)
    series = series.take(np.flatnonzero(series.change > 0))
    return series.last(series.day, positions.size, NONE)


def last_call(positions: Positions) -> Dates:
    """The last day on which each guarantee was paid under, while that claim is owed; else NONE.

    Some systems list a guarantee's nominal amount as its balance. Its rise is no claim, so only a
    guarantee that has its nominal amount as a limit or an undrawn amount counts.
    """
    guarantees = positions.terms.kind == InstrumentKind.GUARANTEE
    if not guarantees.any() or not (owed := guarantees & (positions.balances.principal > 0)).any():
        return np.full(positions.size, NONE, dtype=np.int32)
    nominal = positions.latest("undrawn").found | (
        given(positions.terms.stated("limit")) & ~positions.arrivals.by_tape
    )
    drawn = positions.latest("drawdown", where=lambda block: block["amount"] > 0).day
    return np.where(owed & nominal, drawn, NONE).astype(np.int32)
