"""Accrued interest: as reported, less what write-offs and sales have taken."""

from typing import TYPE_CHECKING

import numpy as np

from ledger.arrays import Ints, given, otherwise
from ledger.projections.latest import reported
from ledger.projections.running import principal_by_day, write_offs_by_day

if TYPE_CHECKING:
    from ledger.projections.positions import Positions


def reported_interest(book: "Positions") -> Ints:
    """As last reported, unless all principal has since been written off."""
    report = book.latest("accrued_interest")
    amount = otherwise(report["amount"], 0)
    # A tape's write-off says what it left, which spares a replay of every balance.
    emptied = book.latest("write_off", "balance", lambda block: block["balance"] <= 0).day
    amount[emptied > report.day] = 0
    unsettled = np.maximum(emptied, book.latest("write_off", where=reported).day)
    doubtful = (amount != 0) & (unsettled >= report.day)
    if doubtful.any():
        # A tape's interest is what was left after its day's write-off.
        since = report.day + given(report["source"])
        gone = write_offs_by_day(book.events).until(book.day)
        gone = gone.take(np.flatnonzero(doubtful[gone.instrument]))
        left = principal_by_day(book.events, doubtful).on(gone.instrument, gone.day)
        amount[gone.instrument[(left <= 0) & (gone.day >= since[gone.instrument])]] = 0
    return amount
