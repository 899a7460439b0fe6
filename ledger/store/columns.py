"""Reading a block's columns, whole or in part: from memory, the cache or the file."""

import sqlite3
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from ledger.core.arrays import Mask, Rows
from ledger.core.scratch import Fetch, Scratch, in_memory
from ledger.events.block import PartlyReadable
from ledger.events.columns import Values
from ledger.events.roster import Roster
from ledger.store.attributes import spread
from ledger.store.cache import SMALLEST_CACHED_ROWS, Cache
from ledger.store.canonical import decode, encode
from ledger.store.chunks import (
    ROSTER,
    Chunk,
    chunks_by_column,
    index_of,
    is_mostly_listed,
    read_cells,
    read_chunks,
)
from ledger.store.packing import CHUNK_ROWS, LISTED
from ledger.store.records import ColumnDigest, StoredBlock
from ledger.store.rows import read_columns

READ_AHEAD_BLOCKS, READ_AHEAD_ROWS = 100, 100
_PARTS_IN_MEMORY = 8
_ROWS_TO_A_CELL = 256
"""Cells that are sparser than this are picked out, and their column is not kept."""


@dataclass(frozen=True)
class InMemory:
    """What has been read, by hash, so that earlier and later snapshots can share it."""

    columns: dict[ColumnDigest, Fetch] = field(default_factory=dict)
    scratch: Scratch = field(default_factory=lambda: Scratch(_PARTS_IN_MEMORY))
    """Takes the columns of a book that is too large for memory."""
    indexes: dict[str, dict[str, list[Chunk]]] = field(default_factory=dict)
    rosters: dict[tuple[Chunk, ...], Roster] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class ColumnReader:
    """Whatever it returns has been checked against a hash in the chain."""

    blocks: Sequence[StoredBlock]
    opened: Callable[[], AbstractContextManager[sqlite3.Connection]]
    cache: Cache | None
    in_memory: InMemory

    def column(self, block: StoredBlock, name: str) -> Values:
        """One column of a block."""
        digest, kept = block.digests[name], self.in_memory.columns
        if digest not in kept and block.row_count < SMALLEST_CACHED_ROWS:
            self._read_small_blocks(block)
        elif digest not in kept:
            kept[digest] = self.in_memory.scratch.keep(self._large_column(block, name))
        return kept[digest]()

    def cells(self, block: StoredBlock, name: str, rows: Rows) -> Values:
        """Some rows of a column. If they lie in a few of its chunks, only those are read."""
        chunks = self._unread_chunks(block, name)
        if len(chunks) > 1 and len(rows):
            storage = block.digests[name].storage
            if len(rows) * _ROWS_TO_A_CELL < block.row_count and storage not in LISTED:
                with self.opened() as connection:
                    return read_cells(connection, block, chunks, rows)
            places = rows // CHUNK_ROWS
            needed = np.bincount(places, minlength=len(chunks)) > 0
            if self._is_worth_choosing(needed):
                skipped = np.cumsum(~needed)[places] * CHUNK_ROWS
                return self._read(block, chunks, needed).take(rows - skipped)
        return self.column(block, name).take(rows)

    def rows_with(self, block: StoredBlock, name: str, chosen: Mask) -> Rows:
        """The rows whose cell, a name's number, is `chosen`. NONE goes by the last entry."""
        chunks = self._unread_chunks(block, name)
        if len(chunks) > 1 and block.digests[name].filled == block.row_count:
            needed = np.array([chosen[chunk.least : chunk.most + 1].any() for chunk in chunks])
            if not needed.any():
                return np.zeros(0, dtype=np.intp)
            if self._is_worth_choosing(needed):
                found = np.flatnonzero(chosen.take(self._read(block, chunks, needed)))
                return np.flatnonzero(needed)[found // CHUNK_ROWS] * CHUNK_ROWS + found % CHUNK_ROWS
        return np.flatnonzero(chosen.take(self.column(block, name)))

    def roster(self, block: StoredBlock) -> Roster | None:
        """The block's instruments as bits, if they are stored so."""
        chunks, kept = tuple(self.chunks(block).get(ROSTER, ())), self.in_memory.rosters
        if chunks and chunks not in kept:
            with self.opened() as connection:
                kept[chunks] = Roster(read_chunks(connection, block, chunks))
        return kept.get(chunks)

    def chunks(self, block: StoredBlock) -> dict[str, list[Chunk]]:
        """The chunks of each column. A block that is stored as rows has none."""
        if (index := index_of(block, self.blocks)) is None:
            return {}
        indexes = self.in_memory.indexes
        if index.columns not in indexes:
            columns = {name: self.column(index, name) for name in Chunk._fields}
            indexes[index.columns] = chunks_by_column(columns)
        return indexes[index.columns]

    def _unread_chunks(self, block: StoredBlock, name: str) -> list[Chunk]:
        is_read = block.digests[name] in self.in_memory.columns
        return [] if is_read else self.chunks(block).get(name, [])

    def _is_worth_choosing(self, needed: Mask) -> bool:
        """A column that is mostly needed is better read whole, as it is then kept."""
        return 2 * int(needed.sum()) <= len(needed)

    def _read(self, block: StoredBlock, chunks: Sequence[Chunk], needed: Mask) -> Values:
        with self.opened() as connection:
            return read_chunks(connection, block, list(compress(chunks, needed)))

    def _large_column(self, block: StoredBlock, name: str) -> Values:
        digest, chunks = block.digests[name], self.chunks(block).get(name)
        cache = self.cache if not chunks or is_mostly_listed(chunks, digest.storage) else None
        if data := cache and cache.get(digest.sha256):
            return decode(data, digest.storage, block.row_count)
        with self.opened() as connection:
            if chunks:
                values = read_chunks(connection, block, chunks)
            else:
                data = read_columns(connection, block, [name])[name]
                values = decode(data, digest.storage, block.row_count)
        if cache:
            cache.put(digest.sha256, data or encode(values))
        return values

    def _read_small_blocks(self, wanted: StoredBlock) -> None:
        """Read the whole block and the next few, as opening the file costs more than reading."""
        kept = self.in_memory.columns
        following = self.blocks[wanted.id : wanted.id + READ_AHEAD_BLOCKS]
        ahead = [block for block in following if block.row_count <= READ_AHEAD_ROWS]
        with self.opened() as connection:
            for block in (wanted, *ahead):
                if unread := [name for name, key in block.digests.items() if key not in kept]:
                    for name, data in read_columns(connection, block, unread).items():
                        digest = block.digests[name]
                        kept[digest] = in_memory(decode(data, digest.storage, block.row_count))


@dataclass(frozen=True, eq=False)
class StoredEvents(PartlyReadable):
    """The columns of a stored block of events, with the blocks of the user's attributes."""

    reader: ColumnReader
    block: StoredBlock
    attributes: Mapping[str, StoredBlock]

    def __call__(self, name: str) -> Values:
        """One whole column."""
        block, column = self.block, self.reader.column
        if name == "number":
            return np.arange(block.first_id, block.last_id + 1)
        if (own := self.attributes.get(name)) is None:
            return column(block, name)
        if own.row_count == block.row_count:
            return column(own, "value")
        return spread(block, column(own, "number"), column(own, "value"))

    def cells(self, name: str, rows: Rows) -> Values:
        """Some rows of a column."""
        if name == "number":
            return rows.astype(np.int64) + self.block.first_id
        if name in self.attributes:
            return self(name).take(rows)
        return self.reader.cells(self.block, name, rows)

    def rows_with(self, name: str, chosen: Mask) -> Rows:
        """The rows whose instrument or borrower is `chosen`."""
        return self.reader.rows_with(self.block, name, chosen)

    def roster(self) -> Roster | None:
        """The block's instruments as bits, if they are stored so."""
        return self.reader.roster(self.block)
