"""Reading what the commits say of each foreign currency's decimals."""

import os
from collections.abc import Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from ledger.core.currencies import IN_DOUBT
from ledger.core.dates import day_of
from ledger.core.errors import Refusal
from ledger.events.columns import Values, absent
from ledger.events.currencies import OldClose
from ledger.store.records import StoredBlock

if TYPE_CHECKING:
    from ledger.store.snapshot import Snapshot

DETAIL = "decimals_of"
"""The key of a commit's details that holds decimals, by currency."""
VARIABLE = "ECL_LEDGER_DECIMALS"


class StoredCurrencies:
    """Decimals are the unit of what is stored, so a later answer holds for earlier views too."""

    def __init__(self, snapshot: "Snapshot") -> None:
        self._book, self._replays = snapshot.whole, snapshot.replays or snapshot.head.id

    @cached_property
    def recorded(self) -> Mapping[str, int]:
        stored = (commit.detail.get(DETAIL, {}) for commit in self._book.commits)
        return {code: decimals for found in stored for code, decimals in found.items()}

    @property
    def told(self) -> Mapping[str, int]:
        text = os.environ.get(VARIABLE, "")
        pairs = (item.partition("=") for item in text.split(",") if item.strip())
        told = {code.strip().upper(): decimals.strip() for code, _, decimals in pairs}
        for code, decimals in told.items():
            if decimals not in map(str, IN_DOUBT.get(code, ())):
                raise Refusal(
                    f"{VARIABLE} is {text!r}. Set it like HUF=2,IDR=0: a currency that the book "
                    "asks about, and one of the two answers that it offers."
                )
        return {code: int(decimals) for code, decimals in told.items()}

    @cached_property
    def old_closes(self) -> list[OldClose]:
        return [
            self._old_close(block)
            for block in self._book.blocks
            if block.table_name == "close_result" and self._book.format_of(block.commit_id) == 1
        ]

    def _old_close(self, block: StoredBlock) -> OldClose:
        book, commit = self._book, self._book.commits[block.commit_id - 1]
        return OldClose(
            commit.id,
            day_of(commit.detail["date"]),
            lambda: book.at(commit.id).under(1).events,
            partial(self._result, block),
            book.decimals_shown.setdefault(commit.hash, {}),
        )

    def _result(self, block: StoredBlock, name: str) -> Values:
        if name in block.digests:
            return self._book.column(block, name)
        return absent("int32", block.row_count)

    @property
    def replayed(self) -> OldClose | None:
        return next((close for close in self.old_closes if close.commit >= self._replays), None)

    def used_in_format_1(self, code: str) -> bool:
        return code in self._of_format_1

    @cached_property
    def _of_format_1(self) -> set[str]:
        book = self._book
        return {
            book.events.words[word]
            for block in book.blocks
            if block.kind == "origination"
            and "currency" in block.digests
            and book.format_of(block.commit_id) == 1
            for word in np.unique(book.column(block, "currency"))
        }
