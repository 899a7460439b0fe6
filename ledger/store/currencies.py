"""Reading what the commits say of each foreign currency's decimals."""

import os
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ledger.core.currencies import IN_DOUBT
from ledger.core.dates import day_of
from ledger.core.errors import Refusal
from ledger.core.lazy import cached_property
from ledger.events.columns import Values, absent
from ledger.events.currencies import OldClose
from ledger.messages import say
from ledger.store.records import StoredBlock

if TYPE_CHECKING:
    from ledger.store.snapshot import Snapshot

DETAIL = "decimals_of"
"""The key of a commit's details that holds decimals, by currency."""
VARIABLE = "ECL_LEDGER_DECIMALS"


class StoredCurrencies:
    """What a book's commits say about the decimals of its foreign currencies.

    Decimals are the unit of every stored amount, so they are read from the whole book, even for a
    view at an earlier commit.
    """

    def __init__(self, snapshot: "Snapshot") -> None:
        self._whole, self._replays = snapshot.whole, snapshot.replays or snapshot.head.id

    @cached_property
    def recorded(self) -> Mapping[str, int]:
        """The decimals that commits have stored, by currency."""
        stored = (commit.detail.get(DETAIL, {}) for commit in self._whole.commits)
        return {code: decimals for found in stored for code, decimals in found.items()}

    @property
    def told(self) -> Mapping[str, int]:
        """The decimals given in `ECL_LEDGER_DECIMALS`. Refuses any that 1.0 could not have used."""
        text = os.environ.get(VARIABLE, "")
        pairs = (item.partition("=") for item in text.split(",") if item.strip())
        told = {code.strip().upper(): decimals.strip() for code, _, decimals in pairs}
        for code, decimals in told.items():
            if decimals not in map(str, IN_DOUBT.get(code, ())):
                raise Refusal(say("store.bad_decimals_setting", variable=VARIABLE, text=text))
        return {code: int(decimals) for code, decimals in told.items()}

    @cached_property
    def old_closes(self) -> list[OldClose]:
        """The closes sealed in format 1, whose results can show which decimals were used."""
        return [
            self._old_close(block)
            for block in self._whole.blocks
            if block.table_name == "close_result" and self._whole.format_of(block.commit_id) == 1
        ]

    def _old_close(self, block: StoredBlock) -> OldClose:
        whole, commit = self._whole, self._whole.commits[block.commit_id - 1]
        return OldClose(
            commit.id,
            day_of(commit.detail["date"]),
            lambda: whole.at(commit.id).under(1).events,
            partial(self._result, block),
            whole.decimals_shown.setdefault(commit.hash, {}),
        )

    def _result(self, block: StoredBlock, name: str) -> Values:
        if name in block.digests:
            return self._whole.column(block, name)
        return absent("int32", block.row_count)

    @property
    def replayed(self) -> OldClose | None:
        """The first format 1 close from the commit that is being read or replayed, if any."""
        return next((close for close in self.old_closes if close.commit >= self._replays), None)

    def used_in_format_1(self, code: str) -> bool:
        """Whether an instrument was originated in this currency while the book was in format 1."""
        return code in self._of_format_1

    @cached_property
    def _of_format_1(self) -> set[str]:
        whole = self._whole
        return {
            whole.events.words[word]
            for block in whole.blocks
            if block.kind == "origination"
            and "currency" in block.digests
            and whole.format_of(block.commit_id) == 1
            for word in np.unique(whole.column(block, "currency"))
        }
