"""A period's entries, as numbered postings."""

from typing import NamedTuple

from ledger.journal.release_1 import entries as _entries
from ledger.rollforward.period import Period


class Posting(NamedTuple):
    """A debit is positive. `role` is the account's key in the policy."""

    day: int
    entry: int
    role: str
    amount: int
    group: str
    memo: str


def postings(period: Period, complete: bool = False) -> list[Posting]:
    entries = [
        (piece.closing.day, group, memo, debits)
        for piece in period.pieces or [period]
        for group, memo, debits in _entries(piece)
        if any(debits.values())
    ]
    return [
        Posting(day, number, role, amount, group, memo)
        for number, (day, group, memo, debits) in enumerate(entries, 1)
        for role, amount in sorted(debits.items(), key=lambda item: item[1] < 0)
        if amount
    ]
