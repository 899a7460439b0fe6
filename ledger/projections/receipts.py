"""What came in for each instrument, day by day: cash, assets taken and the price of a sale."""

from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Columns, Dates, Floats, Ints, Money, Rows, given, otherwise, runs
from ledger.core.dates import LATEST
from ledger.events.log import Events
from ledger.projections.latest import by_step, halves_of, order_of
from ledger.projections.positions import Positions
from ledger.projections.running import Running, interest_write_offs, principal_by_day, total_by_day

_TOTALS = ("write_off", "foreclosure", "sale", "sale_proceeds", "collection", "recovery")


@dataclass(frozen=True, eq=False)
class Receipts(Columns):
    """A row for each instrument and day, in that order, in the instrument's own currency."""

    instrument: Rows
    day: Dates
    settled: Money
    """Principal repaid or foreclosed, accrued interest paid, and recoveries of write-offs."""
    repaid: Money
    interest: Money
    """The parts of `settled` that repaid principal, and that paid accrued interest."""
    credited: Money
    """Principal that a credit note took, once `cash_receipts` has moved it out of `settled`."""
    charged: Money
    """The interest that the book saw arise, as accrued interest or added to the principal."""
    capitalised: Money
    """Accrued interest that became principal, for which no cash moved."""
    lent: Money
    """The principal that was added, other than `capitalised`."""
    collected: Money
    price: Money
    """The proceeds of a sale or, with none, the principal sold."""
    share_kept: Floats
    """The part of the instrument that a sale left."""


def receipts(events: Events) -> Receipts:
    """The receipts of every instrument, worked out from the falls in principal and interest."""
    principal = principal_by_day(events)
    totals = [total_by_day(events, kind) for kind in _TOTALS]
    keys = [order_of(series.instrument, series.day) for series in (principal, *totals)]
    interest_days, interest_rise = _interest_not_written_off(events)
    steps = np.unique(np.concatenate([*keys, interest_days]))
    instrument, day = halves_of(steps)

    lost, taken, sold, proceeds, collected, recovered = (
        by_step(steps, own, series.change) for own, series in zip(keys[1:], totals, strict=True)
    )
    # A tape's write-off can include interest, and so be more than the principal fell.
    repaid = np.maximum(by_step(steps, keys[0], _fall(principal)) - lost - taken - sold, 0)
    price = np.where(np.isin(steps, keys[1 + _TOTALS.index("sale_proceeds")]), proceeds, sold)
    held = np.maximum(principal.on(instrument, day), 0) + lost + sold
    kept = 1 - sold / np.maximum(held, 1)
    accrued = by_step(steps, interest_days, interest_rise)
    added = np.maximum(by_step(steps, keys[0], principal.change) + lost + taken + sold, 0)
    # A sale's interest is in its price, and a POCI asset's is in its collections.
    poci = (Positions(events, LATEST).terms.stated("poci") == 1)[instrument]
    fall = np.maximum(-accrued - collected * poci, 0) * (sold == 0)
    unpaid = np.minimum(added, fall)
    interest, capitalised = (fall - unpaid) * ~poci, unpaid * (lost == 0)
    owed = np.maximum(principal.value, 0) - np.maximum(principal.value - principal.change, 0)
    rise = by_step(steps, keys[0], owed)
    return Receipts(
        instrument=instrument,
        day=day,
        settled=repaid + interest + taken + recovered,
        repaid=repaid,
        interest=interest,
        credited=np.zeros_like(repaid),
        charged=np.maximum(accrued + added, 0),
        capitalised=capitalised,
        lent=np.maximum(rise + lost + taken + sold + repaid - capitalised, 0),
        collected=collected,
        price=price,
        share_kept=kept,
    )


def capitalisations(events: Events) -> Receipts:
    """The days on which accrued interest became principal."""
    found = receipts(events)
    return found.take(np.flatnonzero(found.capitalised))


def _interest_not_written_off(events: Events) -> tuple[Ints, Ints]:
    """Each instrument and day on which the accrued interest reported changes, and the rise."""
    rows = events.rows("accrued_interest", "instrument", "amount", "source")
    keys = order_of(rows["instrument"], rows["date"])
    order = np.argsort(keys, kind="stable")
    order = order[runs(keys[order])[1]]
    instrument, day, amount = (rows[name][order] for name in ("instrument", "date", "amount"))
    # An event's report comes before that day's write-off, and a tape's after it.
    lost = interest_write_offs(events).on(instrument, day - ~given(rows["source"][order]))
    total = otherwise(amount, 0) + lost
    rise = np.where(runs(instrument)[0], total, np.diff(total, prepend=0))
    return keys[order][rise != 0], rise[rise != 0]


def _fall(principal: Running) -> Money:
    """The principal that went on each day, whatever was lent on it. A credit balance is none."""
    highest = np.maximum(principal.value - principal.change + principal.added, 0)
    by_events = np.minimum(principal.removed, highest)
    return np.maximum(by_events, highest - np.maximum(principal.value, 0))
