"""An entry, and the words that the journal shows for each."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

MEMOS = {
    "previous_reserve": "Release of the reserve before adoption",
    "opening_load": "Opening load",
    "reclassification": "Reclassification",
    "corrections": "Corrections",
    "net_charge": "Net charge or release",
    "net_interest": "Interest on impaired assets, to the net amount",
    "exchange": "Exchange differences",
    "disposal": "Allowance of impaired assets sold",
    "write_offs": "Write-offs",
    "recoveries": "Recoveries",
    "restated": "Gross amount under a new policy",
    "modifications": "Modifications",
    "unwinding": "Unwinding of modification gains and losses",
    "loaded_adjustment": "Modification gains and losses before the opening load",
    "sold_adjustment": "Modification gains and losses of assets sold",
    "moved_adjustment": "Reclassification of modification gains and losses",
    "retranslated_adjustment": "Retranslation of modification gains and losses",
    "accretion": "Interest on POCI assets",
    "surpluses": "Cash beyond a POCI asset's gross amount",
    "shortfalls": "Cash short of a POCI asset's gross amount",
    "opening_balances": "Opening balances",
    "moved_balances": "Reclassification of balances",
    "lending": "Lending",
    "repayments": "Repayments",
    "interest": "Change in accrued interest",
    "fees": "Fees, discounts and their amortisation",
    "sales": "Sales",
    "foreclosures": "Foreclosures",
    "assets_sold": "Foreclosed assets sold",
    "credit_balances": "Change in credit balances",
    "retranslation": "Retranslation of balances",
}
TIMINGS = {"": "{}", "late": "{} recorded late", "correction": "Corrections: {}"}


class JournalEntry(NamedTuple):
    memo: str
    """A key of `MEMOS` and, after a full stop, one of `TIMINGS`."""
    debits: dict[tuple[int, str], int]
    """By class and by the account's key in the policy. They sum to zero."""


def memo_text(code: str) -> str:
    name, _, timing = code.partition(".")
    return TIMINGS[timing].format(MEMOS[name])


def entries_by_class(
    memo: str, legs: Iterable[tuple[int, str, str, int]]
) -> Iterator[JournalEntry]:
    """One entry for each class, from legs of a class, a debit, a credit and an amount."""
    by_class: dict[int, Counter[tuple[int, str]]] = {}
    for group, debit, credit, amount in legs:
        own = by_class.setdefault(group, Counter())
        own[group, debit] += amount
        own[group, credit] -= amount
    return (JournalEntry(memo, dict(debits)) for debits in by_class.values())
