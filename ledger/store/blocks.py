"""Storing a commit's blocks: a small one as rows, and a large one packed."""

import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field

from ledger.core import progress
from ledger.core.threads import each_in_threads
from ledger.events.columns import Values
from ledger.events.roster import roster_of
from ledger.messages import say
from ledger.store.cache import SMALLEST_CACHED_ROWS, Cache
from ledger.store.canonical import encode
from ledger.store.chunks import (
    INDEX,
    ROSTER,
    SMALLEST_PACKED_ROWS,
    Chunk,
    index_columns,
    insert_chunks,
    is_mostly_listed,
    packed_chunks,
)
from ledger.store.packing import CHUNK_ROWS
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
        number = len(self.earlier) + len(self.stored) + 1
        chunks: list[Chunk] = []
        if table in PACKED_TABLES and rows >= SMALLEST_PACKED_ROWS:
            digests, chunks = self._store_packed(number, kind, columns, rows)
            if table in EVENT_TABLES and rows > CHUNK_ROWS and "instrument" in digests:
                chunks += self._store_roster(number, columns["instrument"])
        else:
            every = {name: digest_of_column(columns[name]) for name in sorted(columns)}
            digests = {name: digest for name, digest in every.items() if digest.filled}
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
        if chunks:
            self.store(INDEX, "chunks", index_columns(chunks))
            return
        insert_rows(self.connection, block, {name: columns[name] for name in digests})
        if rows >= SMALLEST_CACHED_ROWS:
            for name, digest in digests.items():
                self.cache.put(digest.sha256, encode(columns[name]))

    def _store_packed(
        self, block: int, kind: str, columns: Mapping[str, Values], rows: int
    ) -> tuple[dict[str, ColumnDigest], list[Chunk]]:
        """Two columns are hashed and packed at a time, while those before them are inserted."""

        def prepared(name: str) -> tuple[ColumnDigest, list]:
            digest = digest_of_column(values := columns[name])
            return digest, list(packed_chunks(values)) if digest.filled else []

        names, digests, chunks = sorted(columns), {}, []
        with closing(each_in_threads(prepared, names, rows, most_threads=2)) as ready:
            for place, (name, (digest, packed)) in enumerate(zip(names, ready, strict=True)):
                done = rows * place // len(names)
                progress.report(say("store.progress.storing", kind=kind), done, rows)
                if own := list(insert_chunks(self.connection, block, name, packed)):
                    digests[name] = digest
                    chunks += own
                    if is_mostly_listed(own, digest.storage):
                        self.cache.put(digest.sha256, encode(columns[name]))
        return digests, chunks

    def _store_roster(self, block: int, instruments: Values) -> list[Chunk]:
        if (words := roster_of(instruments)) is None:
            return []
        return list(insert_chunks(self.connection, block, ROSTER, packed_chunks(words)))

    def _next_id(self, table: str) -> int:
        """Events share one numbering across their two tables. Names count from 0, as arrays do."""
        tables = EVENT_TABLES if table in EVENT_TABLES else (table,)
        first = 0 if table.endswith("_name") else 1
        blocks = (*self.earlier, *self.stored)
        return first + sum(block.row_count for block in blocks if block.table_name in tables)
