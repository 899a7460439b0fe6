"""Storing a commit's blocks: a small one as rows, and a large one packed, a column at a time."""

import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ledger.core import progress
from ledger.events.columns import Values
from ledger.messages import say
from ledger.store.cache import SMALLEST_CACHED_ROWS, Cache
from ledger.store.canonical import encode
from ledger.store.chunks import (
    INDEX,
    SMALLEST_PACKED_ROWS,
    Chunk,
    index_columns,
    insert_chunks,
    is_mostly_listed,
)
from ledger.store.records import EVENT_TABLES, PACKED_TABLES, ColumnDigest, StoredBlock
from ledger.store.rows import digest_of_column, insert_rows


@dataclass(frozen=True)
class BlockWriter:
    """Stores the blocks of one commit, within the connection's transaction."""

    connection: sqlite3.Connection
    cache: Cache
    commit: int
    earlier: Sequence[StoredBlock]
    stored: list[StoredBlock] = field(default_factory=list)

    def store(self, table: str, kind: str, columns: Mapping[str, Values]) -> None:
        """Store the columns that hold any value as the next block, if there are any."""
        rows = len(next(iter(columns.values()), ()))
        is_packed = table in PACKED_TABLES and rows >= SMALLEST_PACKED_ROWS
        number = len(self.earlier) + len(self.stored) + 1
        digests: dict[str, ColumnDigest] = {}
        chunks: list[Chunk] = []
        for place, name in enumerate(sorted(columns)):
            digest = digest_of_column(values := columns[name])
            if not digest.filled:
                continue
            digests[name], is_slow_to_read = digest, rows >= SMALLEST_CACHED_ROWS
            if is_packed:
                done = rows * place // len(columns)
                progress.report(say("store.progress.storing", kind=kind), done, rows)
                chunks += (own := list(insert_chunks(self.connection, number, name, values)))
                is_slow_to_read = is_mostly_listed(own, digest.storage)
            if is_slow_to_read:
                self.cache.put(digest.sha256, encode(values))
        if not digests:
            return
        days = columns["date"] if "date" in digests else None
        block = StoredBlock(
            id=number,
            commit_id=self.commit,
            table_name=table,
            kind=kind,
            first_id=self._next_id(table),
            row_count=rows,
            first_day=0 if days is None else int(days.min()),
            last_day=0 if days is None else int(days.max()),
            columns=" ".join(":".join(map(str, (name, *of))) for name, of in digests.items()),
        )
        self.stored.append(block)
        if is_packed:
            self.store(INDEX, "chunks", index_columns(chunks))
        else:
            insert_rows(self.connection, block, {name: columns[name] for name in digests})

    def _next_id(self, table: str) -> int:
        """Events share one numbering across their two tables. Names count from 0, as arrays do."""
        tables = EVENT_TABLES if table in EVENT_TABLES else (table,)
        first = 0 if table.endswith("_name") else 1
        blocks = (*self.earlier, *self.stored)
        return first + sum(block.row_count for block in blocks if block.table_name in tables)
