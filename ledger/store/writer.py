"""Appending one commit: its rows, their hashes and its link to the chain, all or nothing."""

import getpass
import json
import os
import sqlite3
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from ledger.core.errors import Refusal
from ledger.events.columns import Values
from ledger.events.log import Events
from ledger.events.names import REGISTERS
from ledger.messages import say
from ledger.store import clock
from ledger.store.attributes import TABLE, attribute_rows
from ledger.store.blocks import BlockWriter
from ledger.store.cache import Cache
from ledger.store.records import NO_PREVIOUS_HASH, Commit, StoredBlock, digest_of
from ledger.store.signing import SigningKey
from ledger.store.snapshot import Snapshot

_FORMS: dict[str, TypeAdapter] = {
    "block": TypeAdapter(StoredBlock),
    "book_commit": TypeAdapter(Commit),
}


class NewRows(NamedTuple):
    """Columns to be stored as one block of a table."""

    table: str
    kind: str
    columns: Mapping[str, Values]


@dataclass(frozen=True)
class CommitMetadata:
    """Who is recording, and why."""

    action: str
    actor: str | None = None
    reason: str | None = None
    late_reason: str | None = None
    approver: str | None = None
    file_name: str | None = None
    file_sha256: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    key: SigningKey | None = None

    def __post_init__(self) -> None:
        texts = {"actor": self.actor, "reason": self.reason, "late": self.late_reason}
        texts |= {"approver": self.approver, "entity": self.details.get("entity")}
        for name, text in texts.items():
            if not isinstance(text, str | None):
                raise Refusal(say("store.not_text", name=name, value=text))
        if (needed := self.details.get("second_approver")) not in (None, True, False):
            raise Refusal(say("store.second_approver_not_a_flag", value=needed))

    @property
    def who(self) -> str:
        """The actor given, or else `ECL_LEDGER_ACTOR`, or else the name of the logged-in user."""
        declared = (self.actor or os.environ.get("ECL_LEDGER_ACTOR") or "").strip()
        try:
            return declared or getpass.getuser()
        except (KeyError, OSError):
            return "unknown"


def additions(connection: sqlite3.Connection, before: Events, after: Events) -> list[NewRows]:
    """The names and events that `after` has beyond `before`, as rows to store."""
    rows = [
        NewRows(f"{register}_name", "names", {"text": after.names[register].texts[known:]})
        for register in REGISTERS
        if (known := len(before.names[register])) < len(after.names[register])
    ]
    narrow = {row[1] for row in connection.execute("PRAGMA table_info(event_narrow)")}
    for block in after.recorded[len(before.recorded) :]:
        attributes = dict(attribute_rows(block))
        columns = block.columns - {"number", *attributes}
        table = "event_narrow" if columns <= narrow else "event_wide"
        rows.append(NewRows(table, block.kind, {name: block[name] for name in columns}))
        rows += (NewRows(TABLE, name, stored) for name, stored in attributes.items())
    return rows


def append(
    path: Path,
    connection: sqlite3.Connection,
    before: Snapshot | None,
    metadata: CommitMetadata,
    new_rows: Iterable[NewRows] = (),
) -> Commit:
    """Store the rows as the commit after `before`. The connection must hold the write lock."""
    known = list(before.blocks) if before else []
    number = before.head.id + 1 if before else 1
    blocks = BlockWriter(connection, Cache(path), number, known)
    for rows in new_rows:
        blocks.store(*rows)
    commit = _chained(number, metadata, blocks.stored, before)
    _store_index(connection, commit, blocks.stored)
    return commit


def _chained(
    number: int, metadata: CommitMetadata, blocks: list[StoredBlock], before: Snapshot | None
) -> Commit:
    """The commit that follows `before`, with its hash and, given a key, its signature."""
    time = clock.stamp(clock.now())
    if before:
        # Times never run backwards, so that each moment has one state of the book.
        corrected = metadata.details.get(clock.TRUE_TIMES, {})
        time = max(time, corrected.get(str(before.head.id), before.time_of(before.head)))
    commit = Commit(
        id=number,
        time=time,
        actor=metadata.who,
        action=metadata.action,
        reason=metadata.reason,
        late_reason=metadata.late_reason,
        approver=metadata.approver,
        file_name=metadata.file_name,
        file_sha256=metadata.file_sha256,
        details=json.dumps(metadata.details, ensure_ascii=False, sort_keys=True),
        public_key=metadata.key.public if metadata.key else None,
        digest=digest_of(blocks),
        previous_hash=before.head.hash if before else NO_PREVIOUS_HASH,
        hash="",
        signature=None,
    )
    hashed = commit.computed_hash()
    return replace(
        commit, hash=hashed, signature=metadata.key.sign(hashed) if metadata.key else None
    )


def _store_index(connection: sqlite3.Connection, commit: Commit, blocks: list[StoredBlock]) -> None:
    for table, records in (("block", blocks), ("book_commit", [commit])):
        # SQLite would store a value of another type as something other than what was hashed.
        checked = _FORMS[table].validate_python
        for row in (asdict(checked(asdict(record))) for record in records):
            names, blanks = ", ".join(f'"{name}"' for name in row), ", ".join("?" * len(row))
            connection.execute(f"INSERT INTO {table} ({names}) VALUES ({blanks})", [*row.values()])
    connection.execute("COMMIT")
