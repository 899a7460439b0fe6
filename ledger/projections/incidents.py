"""Events that happen only to an instrument in default, and so are evidence of it."""

import numpy as np

from ledger.core.arrays import NONE, Dates, Mask, Money, Rows, given, sums
from ledger.events.choices import InstrumentKind
from ledger.projections.latest import order_of
from ledger.projections.positions import Positions
from ledger.projections.receipts import halves_of
from ledger.projections.running import total_by_day


def last_foreclosure(positions: Positions) -> Dates:
    """The last day on which an asset was taken from each instrument, or NONE."""
    series = total_by_day(positions.events, "foreclosure").until(positions.day)
    series = series.take(np.flatnonzero(series.change > 0))
    return series.last(series.day, positions.size, NONE)


def last_call(positions: Positions) -> Dates:
    """The last day on which each guarantee was paid under, while that claim is owed; else NONE."""
    callable_ = _can_show_claims(positions)
    if not callable_.any() or not (owed := callable_ & (positions.balances.principal > 0)).any():
        return np.full(positions.size, NONE, dtype=np.int32)
    drawn = positions.latest("drawdown", where=lambda block: block["amount"] > 0).day
    return np.where(owed, drawn, NONE).astype(np.int32)


def claims_paid(positions: Positions) -> tuple[Rows, Dates, Money]:
    """What each guarantee has paid on each day, whether or not it is still owed."""
    if not (callable_ := _can_show_claims(positions)).any():
        none = np.zeros(0, dtype=np.int32)
        return none, none, none.astype(np.int64)
    paid = positions.events.rows("drawdown", "instrument", "amount")
    counts = paid["date"] <= np.broadcast_to(positions.day, positions.size)[paid["instrument"]]
    counts &= callable_[paid["instrument"]] & (paid["amount"] > 0)
    days, places = np.unique(
        order_of(paid["instrument"], paid["date"])[counts], return_inverse=True
    )
    return *halves_of(days), sums(places, paid["amount"][counts], len(days))


def _can_show_claims(positions: Positions) -> Mask:
    """Guarantees that have their nominal amount as a limit or an undrawn amount.

    Some systems list the nominal amount as the balance instead, and its rise is no claim.
    """
    guarantees = positions.terms.kind == InstrumentKind.GUARANTEE
    if not guarantees.any():
        return guarantees
    limited = given(positions.terms.stated("limit")) & ~positions.arrivals.by_tape
    return guarantees & (positions.latest("undrawn").found | limited)
