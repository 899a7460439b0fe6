"""Accrued interest: as reported, less what write-offs and sales have taken."""

from typing import TYPE_CHECKING

import numpy as np

from ledger.core.arrays import Money, given, otherwise, sums
from ledger.events.choices import InstrumentKind
from ledger.projections.latest import reported
from ledger.projections.running import interest_write_offs, principal_by_day, total_by_day

if TYPE_CHECKING:
    from ledger.projections.balances import Balances


def reported_interest(balances: "Balances") -> Money:
    """Accrued interest as last reported, less any written off since.

    None is left once a write-off or a sale has taken the last of the principal.
    """
    events, report = balances.events, balances.latest("accrued_interest")
    amount = otherwise(report["amount"], 0)
    # A tape's interest is what was left after its day's write-off or sale.
    since = report.day + given(report["source"])
    if len((lost := interest_write_offs(events).until(balances.day)).day):
        later = lost.change * (lost.day >= since[lost.instrument])
        amount = np.maximum(amount - sums(lost.instrument, later, balances.size), 0)

    for kind in ["write_off"] if events.as_release_1 else ["write_off", "sale"]:
        if not events.blocks(kind):
            continue
        # A tape's event says what it left, which spares a replay of every balance.
        emptied = balances.latest(kind, "balance", lambda block: block["balance"] <= 0).day
        amount[emptied > report.day] = 0
        unsettled = np.maximum(emptied, balances.latest(kind, where=reported).day)
        if (doubtful := (amount != 0) & (unsettled >= report.day)).any():
            gone = total_by_day(events, kind).until(balances.day)
            gone = gone.take(np.flatnonzero(doubtful[gone.instrument]))
            left = principal_by_day(events, doubtful).on(gone.instrument, gone.day)
            amount[gone.instrument[(left <= 0) & (gone.day >= since[gone.instrument])]] = 0
    return amount


def interest_within(
    written_off: Money, owed: Money, left: Money, fall: Money, balances: "Balances"
) -> Money:
    """The interest in a tape's `written_off`: what is above the principal, where none is left.

    It may have accrued since the last tape. A revolving line may as well have been drawn, so there
    it is at most the `fall` in the interest. A POCI asset's interest is not in its gross amount.
    """
    above = np.maximum(written_off - owed, 0) * ((left <= 0) & (balances.terms.stated("poci") != 1))
    return np.where(balances.terms.kind == InstrumentKind.REVOLVING, np.clip(fall, 0, above), above)


def interest_gone(then: "Balances", eve: "Balances") -> Money:
    """How far interest fell on each instrument's own day. An event of that day comes first."""
    report = then.latest("accrued_interest", where=reported)
    before = np.where(report.day == then.day, otherwise(report["amount"], 0), eve.interest)
    return np.maximum(before - then.interest, 0)
