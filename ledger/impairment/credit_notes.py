"""Credit notes and overpayments, set against the same customer's invoices (IAS 32.42)."""

import numpy as np

from ledger.core.arrays import NONE, Dates, Ints, Mask, Money, otherwise, run_starts, runs, sums
from ledger.events.choices import InstrumentKind
from ledger.impairment.segments import Segments
from ledger.policy.policy import Policy
from ledger.projections.latest import order_of
from ledger.projections.positions import Positions


def set_off(positions: Positions, policy: Policy) -> Money:
    """How much of each invoice's principal is covered by credit balances, in its own currency.

    The oldest invoice is covered first. What a customer is owed beyond its invoices stays a
    liability, outside the gross amount.
    """
    covered = np.zeros(positions.size, dtype=np.int64)
    if not any(segment.measurement.net_credit_balances for segment in policy.all_segments):
        return covered
    netted, account = _netted(positions, policy), _accounts(positions)
    credits = np.flatnonzero(netted & (positions.balances.balance < 0))
    accounts, place = np.unique(account[credits], return_inverse=True)
    credit = sums(place, -positions.balances.balance[credits], len(accounts))

    rows = np.flatnonzero(netted & (positions.balances.balance > 0) & np.isin(account, accounts))
    # By name among those due on one day, so that the order of recording decides nothing.
    rows = rows[positions.events.names["instrument"].order_of(rows)]
    rows = rows[np.lexsort((_due(positions)[rows], account[rows]))]
    owed = positions.balances.principal[rows]
    older = np.cumsum(owed) - owed
    older -= older[run_starts(runs(account[rows])[0])]
    covered[rows] = np.clip(credit[np.searchsorted(accounts, account[rows])] - older, 0, owed)
    return covered


def _netted(positions: Positions, policy: Policy) -> Mask:
    """Invoices and credit notes. A contract asset is not yet billed, so nothing is set on it."""
    setting = Segments(policy, positions.events.words, positions.terms.term("segment")).setting
    in_matrix = setting(lambda segment: segment.measurement.method == "provision_matrix")
    billed = (positions.terms.kind == InstrumentKind.TRADE_RECEIVABLE) | (
        in_matrix & (positions.terms.kind != InstrumentKind.CONTRACT_ASSET)
    )
    chosen = setting(lambda segment: segment.measurement.net_credit_balances)
    return chosen & billed & positions.exists & (positions.terms.stated("poci") != 1)


def _accounts(positions: Positions) -> Ints:
    """One number for each customer and currency. The book's currency may be stated or not."""
    events, currency = positions.events, positions.terms.stated("currency")
    currency = np.where(currency == events.words.code(events.currency), NONE, currency)
    return order_of(positions.terms.borrower, currency + 1)


def _due(positions: Positions) -> Dates:
    """The date that ranks each invoice: its maturity, or else when overdue, or else its start."""
    overdue_since = otherwise(positions.credit.arrears["due_since"], positions.terms.started)
    return otherwise(positions.terms.maturity, overdue_since)
