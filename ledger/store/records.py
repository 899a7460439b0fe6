"""A commit and the index of its rows, as read from the book."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from ledger.core.lazy import cached_property
from ledger.events.columns import Storage
from ledger.store.canonical import hash_of_fields

NO_PREVIOUS_HASH = "0" * 64
EVENT_TABLES = ("event_narrow", "event_wide")
PACKED_TABLES = (*EVENT_TABLES, "event_attribute", "close_result", "close_movement")
"""The tables whose large blocks are packed, from format 2."""


class ColumnDigest(NamedTuple):
    """One stored column: its type, how many of its cells hold a value, and its hash."""

    storage: Storage
    filled: int
    sha256: str


@dataclass(frozen=True)
class StoredBlock:
    """Consecutive rows of one table, written by one commit, with a hash for each column."""

    id: int
    commit_id: int
    table_name: str
    kind: str
    first_id: int
    row_count: int
    first_day: int
    last_day: int
    columns: str

    @cached_property
    def digests(self) -> dict[str, ColumnDigest]:
        """The digest of each column that the block fills, by name."""
        entries = (entry.split(":") for entry in self.columns.split())
        return {
            name: ColumnDigest(storage, int(filled), sha256)  # type: ignore[arg-type]
            for name, storage, filled, sha256 in entries
        }

    @property
    def last_id(self) -> int:
        """The id of the block's last row."""
        return self.first_id + self.row_count - 1


@dataclass(frozen=True)
class Commit:
    """One all-or-nothing addition to the book: who, when, why, and the hash that seals it."""

    id: int
    time: str
    actor: str
    action: str
    reason: str | None
    late_reason: str | None
    approver: str | None
    file_name: str | None
    file_sha256: str | None
    details: str
    public_key: str | None
    digest: str
    previous_hash: str
    hash: str
    signature: str | None

    @cached_property
    def detail(self) -> dict[str, Any]:
        """The JSON of `details`, parsed."""
        return dict(json.loads(self.details))

    def computed_hash(self) -> str:
        """The hash of every field before `hash`, which the stored `hash` must equal."""
        return hash_of_fields(_values(self)[:-2])


def _values(record: Commit | StoredBlock) -> list[Any]:
    """A record's fields in order. `astuple` is slower, since it copies each field deeply."""
    return [getattr(record, field.name) for field in fields(record)]


def digest_of(blocks: Sequence[StoredBlock]) -> str:
    """The hash of a commit's blocks, which ties their rows into the chain."""
    return hash_of_fields(field for block in blocks for field in _values(block))
