"""A period's entries as numbered postings, which a close stores so that they never change."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ledger.core.arrays import groups
from ledger.events.columns import Column, Values
from ledger.events.kinds import COLUMNS
from ledger.events.names import Names
from ledger.journal import release_1
from ledger.journal.allowance_entries import ENTRIES, Allowance
from ledger.journal.corrected_rates import at_corrected_rates
from ledger.journal.entry import JournalEntry
from ledger.journal.gross_entries import journal_side, servicing_side
from ledger.rollforward.period import Period
from ledger.store.seals import Seal
from ledger.store.snapshot import Snapshot

POSTING_COLUMNS = {
    column.name: column
    for column in (
        Column("entry", "integer"),
        COLUMNS["class"],
        Column("account", "text"),  # its key in the policy
        Column("amount", "money"),  # a debit is positive
        Column("memo", "text"),  # the entry's code
    )
}


class Posting(NamedTuple):
    """A debit is positive. `role` is the account's key in the policy, and `group` the class."""

    day: int
    entry: int
    role: str
    amount: int
    group: str
    memo: str
    """The entry's code, which `memo_text` puts into words."""


Named = tuple[str, dict[tuple[str, str], int]]
"""An entry's memo, and its debits by the class's name and the account's key."""


def postings(period: Period, complete: bool = False) -> list[Posting]:
    """With `complete`, the servicing system's side follows each piece's own entries."""
    entries = [
        (piece.closing.day, memo, debits)
        for piece in period.pieces or [period]
        for memo, debits in _named(piece, complete)
        if any(debits.values())
    ]
    return [
        Posting(day, number, role, amount, group, memo)
        for number, (day, memo, debits) in enumerate(entries, 1)
        for (group, role), amount in sorted(debits.items(), key=lambda item: item[1] < 0)
        if amount
    ]


def replayed_postings(period: Period) -> dict[str, Values]:
    """The journal worked out from the events, as the rows that a close stores."""
    rows = [
        (number, group, role, amount, entry.memo)
        for number, entry in enumerate(_journal(period), 1)
        for (group, role), amount in entry.debits.items()
        if amount
    ]
    return {
        name: pa.array(cells, pa.string())
        if column.storage == "text"
        else np.array(cells, column.storage)
        for place, (name, column) in enumerate(POSTING_COLUMNS.items())
        for cells in [[row[place] for row in rows]]
    }


def sealed_postings(snapshot: Snapshot, seal: Seal) -> dict[str, Values]:
    """None are stored by release 1.0, nor by a book's first close, which has no period."""
    return seal.stored(snapshot, "close_posting", POSTING_COLUMNS)


def _named(period: Period, complete: bool) -> Iterator[Named]:
    events, entries = period.closing.events, []
    if events.as_release_1:
        for group, memo, debits in release_1.entries(period):
            yield memo, {(group, role): amount for role, amount in debits.items()}
    elif period.seal:
        entries = _from_rows(sealed_postings(period.closing.snapshot, period.seal))
    else:
        entries = _journal(period)
    if complete:
        entries += servicing_entries(period)
    for memo, own in entries:
        yield memo, {(events.words[code], role): own[code, role] for code, role in own}


def servicing_entries(period: Period) -> list[JournalEntry]:
    """The servicing system's side, which no close stores."""
    entries = at_corrected_rates(period, lambda own: [*servicing_side(own)])
    return _in_order(entries, period.closing.events.words)


def _journal(period: Period) -> list[JournalEntry]:
    return _in_order(at_corrected_rates(period, _entries), period.closing.events.words)


def _entries(period: Period) -> list[JournalEntry]:
    if (events := period.closing.events).as_release_1:
        return [
            JournalEntry(memo, {(events.words.code(group), role): v for role, v in debits.items()})
            for group, memo, debits in release_1.entries(period)
        ]
    allowance = Allowance(period)
    return [*(entry for unit in ENTRIES for entry in unit(allowance)), *journal_side(period)]


def _in_order(entries: Iterable[JournalEntry], words: Names) -> list[JournalEntry]:
    """By the class's name, so that the order of recording does not show."""

    def classes(entry: JournalEntry) -> list[str]:
        return sorted({words[code] for (code, _), amount in entry.debits.items() if amount})

    return sorted(filter(classes, entries), key=classes)


def _from_rows(rows: dict[str, Values]) -> list[JournalEntry]:
    accounts, memos = rows["account"].to_pylist(), rows["memo"].to_pylist()
    return [
        JournalEntry(
            memos[own[0]],
            {(int(rows["class"][row]), accounts[row]): int(rows["amount"][row]) for row in own},
        )
        for _, own in groups(rows["entry"])
    ]
