"""Credit notes and overpayments, set against the same customer's invoices (IAS 32.42)."""

from dataclasses import replace

import numpy as np

from ledger.core.arrays import (
    NONE,
    Dates,
    Ints,
    Mask,
    Money,
    Rows,
    given,
    groups,
    otherwise,
    run_starts,
    runs,
    sums,
)
from ledger.events.choices import InstrumentKind
from ledger.events.log import Events
from ledger.impairment.schedules.unpaid import is_invoice, owed_on
from ledger.impairment.segments import Segments
from ledger.policy.policy import NO_POLICY, Policy
from ledger.projections.cash_flows import instalments
from ledger.projections.families import with_their_borrowers
from ledger.projections.latest import order_of
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions
from ledger.projections.receipts import Receipts, receipts
from ledger.projections.running import principal_by_day


def set_off(positions: Positions, policy: Policy) -> Money:
    """How much of each invoice's principal is covered by credit balances, in its own currency.

    The oldest debt is covered first. What a customer is owed beyond its invoices stays a
    liability, outside the gross amount.
    """
    if not any(segment.measurement.net_credit_balances for segment in policy.all_segments):
        return np.zeros(positions.size, dtype=np.int64)
    segments = Segments(policy, positions.events.words, positions.terms.term("segment"))
    netted = segments.setting(lambda segment: segment.measurement.net_credit_balances)
    balance = positions.balances.balance * (netted & _billed(positions, segments))
    return _oldest_first(positions, segments, np.maximum(-balance, 0), np.maximum(balance, 0))


def cash_receipts(events: Events, chosen: Rows) -> Receipts:
    """The receipts of `events.only(chosen)`, less the credit notes that were applied to them.

    An invoice that falls on the day that its customer's credit balance does has brought no cash.
    """
    found = receipts(events.only(chosen))
    if not found.repaid.any():
        return found
    related = with_their_borrowers(events, chosen)
    family = events.only(related)
    principal = principal_by_day(family)
    used = principal.take(np.flatnonzero((principal.value <= 0) & (principal.change > 0)))
    used = used.take(np.flatnonzero(np.isin(used.day, found.day[found.repaid > 0])))
    if len(used.day) == 0:
        return found

    theirs = receipts(family)
    applied = np.zeros_like(theirs.repaid)
    for day, rows in groups(used.day):
        then, today = Positions(family, day), np.flatnonzero(theirs.day == day)
        policy = nearest_policy(events, day) if policy_versions(events) else NO_POLICY
        segments = Segments(policy, events.words, then.terms.term("segment"))
        billed = _billed(then, segments)
        credit = sums(used.instrument[rows], used.change[rows], family.size)
        fall = sums(theirs.instrument[today], theirs.repaid[today], family.size)
        covered = _oldest_first(then, segments, credit * billed, fall * billed, settled=True)
        applied[today] = covered[theirs.instrument[today]]
    keys = order_of(related[theirs.instrument], theirs.day)
    own = applied[np.searchsorted(keys, order_of(chosen[found.instrument], found.day))]
    return replace(found, settled=found.settled - own, repaid=found.repaid - own, credited=own)


def _oldest_first(
    positions: Positions, segments: Segments, credit: Money, owed: Money, settled: bool = False
) -> Money:
    """How much of `owed` is covered, if each customer's `credit` goes to its oldest debts.

    If `settled`, `owed` is what has just been taken off each invoice.
    """
    account, credits = _accounts(positions), np.flatnonzero(credit)
    accounts, place = np.unique(account[credits], return_inverse=True)
    total = sums(place, credit[credits], len(accounts))

    left = positions.balances.principal * settled
    owner, due, amount = _debts(positions, segments, owed * np.isin(account, accounts), left)
    # By name among those due on one day, so that the order of recording decides nothing.
    order = positions.events.names["instrument"].order_of(owner)
    order = order[np.lexsort((due[order], account[owner[order]]))]
    owner, amount = owner[order], amount[order]
    older = np.cumsum(amount) - amount
    older -= older[run_starts(runs(account[owner])[0])]
    covered = np.clip(total[np.searchsorted(accounts, account[owner])] - older, 0, amount)
    return sums(owner, covered, positions.size)


def _debts(
    positions: Positions, segments: Segments, owed: Money, left: Money
) -> tuple[Rows, Dates, Money]:
    """The invoice, due date and amount of each part of `owed`, which is older than what is `left`.

    Reported arrears date an invoice's oldest part. What has no date at all is not yet due.
    """
    lines = instalments(positions)
    in_parts = (lines.count > 0) & is_invoice(positions.terms.stated("kind"), segments)
    owner, line, amount = owed_on(lines, (owed + left) * in_parts)
    amount -= owed_on(lines, left * in_parts)[2]
    whole = np.flatnonzero(~in_parts)
    maturity = otherwise(positions.terms.maturity, positions.day)
    due = np.concatenate([lines.table["due"][line], maturity[whole]])
    owner, amount = np.concatenate([owner, whole]), np.concatenate([amount, owed[whole]])
    owner, due, amount = owner[amount > 0], due[amount > 0], amount[amount > 0]
    since = positions.credit.arrears["due_since"][owner]
    return owner, np.where(runs(owner)[0] & given(since), np.minimum(due, since), due), amount


def _billed(positions: Positions, segments: Segments) -> Mask:
    """Invoices and credit notes. A contract asset is not yet billed, so nothing is set on it."""
    in_matrix = segments.setting(lambda segment: segment.measurement.method == "provision_matrix")
    billed = (positions.terms.kind == InstrumentKind.TRADE_RECEIVABLE) | (
        in_matrix & (positions.terms.kind != InstrumentKind.CONTRACT_ASSET)
    )
    return billed & positions.exists & (positions.terms.stated("poci") != 1)


def _accounts(positions: Positions) -> Ints:
    """One number for each customer and currency. The book's currency may be stated or not."""
    events, currency = positions.events, positions.terms.stated("currency")
    currency = np.where(currency == events.words.code(events.currency), NONE, currency)
    return order_of(positions.terms.borrower, currency + 1)
