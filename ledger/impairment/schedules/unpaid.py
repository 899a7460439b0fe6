"""Invoices that fall due in instalments, each of which ages from its own date (B5.5.35)."""

import numpy as np

from ledger.core.arrays import NO_AMOUNT, NONE, Dates, Ints, Mask, Money, Rows, given, runs, sums
from ledger.core.dates import months_to_reach
from ledger.events.choices import InstrumentKind
from ledger.impairment.segments import Segments
from ledger.projections.cash_flows import CashFlows, instalments
from ledger.projections.positions import Positions


def is_invoice(stated_kind: Ints, segments: Segments) -> Mask:
    """A trade receivable, or an instrument of no stated kind that a provision matrix measures."""
    in_matrix = segments.setting(lambda segment: segment.measurement.method == "provision_matrix")
    return (stated_kind == InstrumentKind.TRADE_RECEIVABLE) | (in_matrix & ~given(stated_kind))


def unpaid_instalments(positions: Positions, segments: Segments) -> CashFlows:
    """What is left of each invoice's instalments, with the `days` and `months` that each is late.

    Other instruments have no lines.
    """
    listed, principal = instalments(positions), np.zeros(positions.size, dtype=np.int64)
    if listed.count.any() and not positions.events.as_release_1:
        invoices = is_invoice(positions.terms.stated("kind"), segments)
        principal = positions.balances.principal * invoices
    owner, line, left = owed_on(listed, principal)
    owner, line, left = owner[left > 0], line[left > 0], left[left > 0]
    due, day = listed.table["due"][line], np.broadcast_to(positions.day, positions.size)[owner]
    table = {
        "due": due,
        "amount": left,
        "weight": np.ones(len(due)),
        "days": np.maximum(day - due, 0),
        "months": months_to_reach(np.minimum(due, day), day),
    }
    count = np.bincount(owner, minlength=positions.size)
    return CashFlows(np.cumsum(count) - count, count, table)


def owed_on(lines: CashFlows, principal: Money) -> tuple[Rows, Rows, Money]:
    """For each line: its instrument, its place in the table, and how much of `principal` it holds.

    Payments settle the oldest line first, which also holds whatever the lines do not add up to.
    """
    owner = np.repeat(np.arange(len(lines.count)), lines.count)
    ends = np.cumsum(lines.count)[owner]
    line = (lines.first + lines.count)[owner] - ends + np.arange(len(owner))
    amount = lines.table["amount"][line]
    so_far = np.cumsum(amount)
    left = np.maximum(principal[owner] - (so_far[ends - 1] - so_far), 0)
    return owner, line, np.where(runs(owner)[0], left, np.minimum(left, amount))


def overdue_instalments(positions: Positions, segments: Segments) -> tuple[Dates, Money]:
    """Each invoice's oldest overdue instalment and the amount overdue, both absent if none is."""
    unpaid = unpaid_instalments(positions, segments)
    owner = np.repeat(np.arange(positions.size), unpaid.count)
    overdue = sums(owner, unpaid.table["amount"] * (unpaid.table["days"] > 0), positions.size)
    since = np.full(positions.size, NONE, dtype=np.int32)
    since[overdue > 0] = unpaid.table["due"][unpaid.first[overdue > 0]]
    return since, np.where(overdue > 0, overdue, NO_AMOUNT)
