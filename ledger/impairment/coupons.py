"""Interest that was paid on its due date, and so was never reported as accrued."""

from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import NONE, Dates, Floats, Rows, given, otherwise, sums
from ledger.core.dates import LATEST, add_months, whole_months
from ledger.events.choices import InstrumentKind
from ledger.impairment.contract import Contract
from ledger.projections.latest import order_of
from ledger.projections.positions import Positions
from ledger.projections.receipts import Receipts


@dataclass(frozen=True)
class UnseenCoupons:
    """A row for each instrument and payment date, in that order."""

    instrument: Rows
    day: Dates
    total: Floats
    """The contractual interest up to that day, less what the book saw of it."""

    @classmethod
    def of(cls, now: Positions, since: Dates, until: Dates, found: Receipts) -> "UnseenCoupons":
        """For the payment dates after `since` and up to `until`, given the receipts after `since`.

        Interest counts as paid unless it is in arrears. A revolving line's is charged to its
        balance, and a POCI asset's is in its collections, so the book sees all of those.
        """
        terms, events = now.terms, now.events
        unpaid_from = otherwise(now.credit.arrears["due_since"], LATEST)
        until = np.minimum(until, np.minimum(unpaid_from - 1, otherwise(terms.maturity, LATEST)))
        pays = (terms.kind != InstrumentKind.REVOLVING) & (terms.stated("poci") != 1)
        pays &= (until > since) & given(terms.stated("rate"))
        anchor = np.where(pays, otherwise(terms.maturity, terms.started), since)
        months = terms.term("frequency")
        passed = whole_months(anchor, since) // months * months
        previous = add_months(anchor, passed)

        total = np.zeros(now.size)
        parts: list[Floats] = [np.zeros((3, 0))]
        while (due := pays & ((day := add_months(anchor, passed + months)) <= until)).any():
            eve = Positions(events, np.where(due, day - 1, since).astype(np.int32))
            contract = Contract.of(eve)
            coupon = eve.balances.principal * np.nan_to_num(contract.rate_after(eve.day))
            coupon *= months / 12 * (contract.relief["holiday_until"] < day)
            if len(parts) == 1:
                # What had accrued of the first coupon by `since` is seen when it is paid.
                earned = coupon * (since - previous) / (day - previous)
                coupon -= np.minimum(Positions(events, since).balances.interest, earned)
            total += coupon
            seen = found.charged * (found.day <= day[found.instrument])
            unseen = total - sums(found.instrument, seen, now.size)
            parts.append(np.stack([np.arange(now.size), day, unseen])[:, due])
            passed = passed + months
        rows = np.hstack(parts)
        rows = rows[:, np.argsort(rows[0], kind="stable")]
        return cls(rows[0].astype(np.int32), rows[1].astype(np.int32), rows[2])

    def by(self, instruments: Rows, days: Dates) -> Floats:
        """The total paid by each of these days."""
        keys = order_of(self.instrument, self.day)
        row = np.searchsorted(keys, order_of(instruments, days), "right") - 1
        return np.append(self.total, 0)[row] * (
            np.append(self.instrument, NONE)[row] == instruments
        )
