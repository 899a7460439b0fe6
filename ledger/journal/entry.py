"""An entry, and the words that the journal shows for each."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ledger.messages import say


class JournalEntry(NamedTuple):
    """One balanced entry, before it is numbered and its accounts are named."""

    memo: str
    """Its code in the catalogue of memos, which `.late` or `.correction` may follow."""
    debits: dict[tuple[int, str], int]
    """By class and by the account's key in the policy. They sum to zero."""


def memo_text(code: str) -> str:
    """The words that the journal shows for an entry's code, in the reader's language."""
    name, _, timing = code.partition(".")
    memo = say(f"memos.{name}")
    return str(say(f"memos.timing.{timing}", memo=memo) if timing else memo)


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
