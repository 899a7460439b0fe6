"""A large block's columns, stored a chunk at a time in place of a row for each event or result.

The block that follows a packed one is its index, with a row for each chunk of each column. So
the chain holds every chunk's hash and range, and a reader checks only the chunks that it needs.
"""

import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ledger.core.arrays import Rows, groups
from ledger.events.columns import Storage, Values, joined
from ledger.store.packing import CHUNK_ROWS, LISTED, Packed, pack, unpack
from ledger.store.records import PACKED_TABLES, StoredBlock
from ledger.store.rows import altered, insert_cells

INDEX = "packed_chunk"
ROSTER = "roster"
"""In the index, the name of the chunks that hold a long block's instruments again, as bits."""
SMALLEST_PACKED_ROWS = 2_000
PIECE_BYTES = 4_000
"""A piece all but fills one of SQLite's pages, so a query finds any cell by reading one page."""


class Chunk(NamedTuple):
    """A row of the index: one column of up to `CHUNK_ROWS` rows of a block."""

    block: int
    name: str
    place: int
    row_count: int
    least: int
    most: int
    width: int
    first_piece: int
    sha256: str


def index_of(block: StoredBlock, blocks: Sequence[StoredBlock]) -> StoredBlock | None:
    """The index of a packed block, or None for a block that is stored as rows."""
    may_be_packed = block.table_name in PACKED_TABLES and block.row_count >= SMALLEST_PACKED_ROWS
    following = blocks[block.id : block.id + 1] if may_be_packed else ()
    return next((index for index in following if index.table_name == INDEX), None)


def index_columns(chunks: Sequence[Chunk]) -> dict[str, Values]:
    """The index as columns to store."""
    return {
        name: pa.array(cells) if isinstance(cells[0], str) else np.array(cells, dtype=np.int64)
        for name, cells in zip(Chunk._fields, zip(*chunks, strict=True), strict=True)
    }


def chunks_by_column(index: Mapping[str, Values]) -> dict[str, list[Chunk]]:
    """The chunks of each column, in order, from the columns that `index_columns` gave."""
    found: dict[str, list[Chunk]] = {}
    for chunk in map(Chunk, *(index[name].tolist() for name in Chunk._fields)):
        found.setdefault(chunk.name, []).append(chunk)
    return found


def is_mostly_listed(chunks: Sequence[Chunk], storage: Storage) -> bool:
    """Whether so many of a column's values differ that it is as slow to read as rows are."""
    listed = sum(chunk.most + 1 - chunk.least for chunk in chunks) if storage in LISTED else 0
    return 10 * listed > sum(chunk.row_count for chunk in chunks)


def packed_chunks(values: Values) -> Iterator[tuple[int, Packed, str]]:
    """Each chunk of a column: how many rows it has, its packed form, and the hash of that."""
    for start in range(0, len(values), CHUNK_ROWS):
        packed = pack(cells := values[start : start + CHUNK_ROWS])
        yield len(cells), packed, packed.sha256


def insert_chunks(
    connection: sqlite3.Connection, block: int, name: str, chunks: Iterable[tuple[int, Packed, str]]
) -> Iterator[Chunk]:
    """Store the `packed_chunks` of one column of a block, within the connection's transaction."""
    piece, value = (
        connection.execute(f"SELECT ifnull(max(id), 0) + 1 FROM {table}").fetchone()[0]
        for table in ("packed_piece", "packed_value")
    )
    for place, (rows, packed, sha256) in enumerate(chunks):
        yield Chunk(block, name, place, rows, *packed.listed_from(value)[:3], piece, sha256)
        starts, digits = _piece_starts(rows, packed.width), memoryview(packed.digits)
        pieces = (digits[start : start + starts.step] for start in starts)
        connection.executemany("INSERT INTO packed_piece VALUES (?, ?)", enumerate(pieces, piece))
        piece += len(starts)
        if packed.listed is not None and len(packed.listed):
            # SQLite gives each the next id, twice as fast as it takes one that is given.
            insert_cells(connection, "packed_value", {"value": "?"}, [packed.listed])
            value += len(packed.listed)


def _piece_starts(rows: int, width: int) -> range:
    """Where each piece starts among a chunk's digits. No cell is split between two pieces."""
    return range(0, rows * width, PIECE_BYTES // width * width) if width else range(0)


def read_chunks(
    connection: sqlite3.Connection, block: StoredBlock, chunks: Sequence[Chunk]
) -> Values:
    """The cells of some chunks of one column. Raises `DamagedBook` if any differs from its hash."""
    storage = _storage(block, chunks[0])
    parts = (unpack(_stored(connection, block, c), storage, c.row_count) for c in chunks)
    if storage == "text":
        return joined(list(parts))
    values = np.empty(sum(chunk.row_count for chunk in chunks), dtype=storage)
    for place, part in enumerate(parts):
        values[place * CHUNK_ROWS :][: len(part)] = part
    values.flags.writeable = False
    return values


def read_cells(
    connection: sqlite3.Connection, block: StoredBlock, chunks: Sequence[Chunk], rows: Rows
) -> Values:
    """A few cells of one column. Their chunks are checked whole, but only they are unpacked."""
    storage, parts, order = _storage(block, chunks[0]), [], []
    for place, own in groups(rows // CHUNK_ROWS):
        packed = _stored(connection, block, chunks[place]).take(rows[own] % CHUNK_ROWS)
        parts.append(unpack(packed, storage, len(own)))
        order.append(own)
    return joined(parts).take(np.argsort(np.concatenate(order)))


def _storage(block: StoredBlock, chunk: Chunk) -> Storage:
    return "int64" if chunk.name == ROSTER else block.digests[chunk.name].storage


def _stored(connection: sqlite3.Connection, block: StoredBlock, chunk: Chunk) -> Packed:
    storage, starts = _storage(block, chunk), _piece_starts(chunk.row_count, chunk.width)
    last_piece = chunk.first_piece + len(starts) - 1
    pieces = _cells(connection, "packed_piece", "digits", "blob", chunk.first_piece, last_piece)
    listed = None
    if storage in LISTED:
        kind = "text" if storage == "text" else "real"
        found = _cells(connection, "packed_value", "value", kind, chunk.least, chunk.most)
        listed = pa.array(found, pa.string()) if storage == "text" else np.array(found, float)
    packed = Packed(chunk.least, chunk.most, chunk.width, b"".join(pieces), listed)
    # The hash does not show where one piece ends, but the views rely on that.
    sizes = [min(starts.step, starts.stop - start) for start in starts]
    if packed.sha256 != chunk.sha256 or list(map(len, pieces)) != sizes:
        raise altered(block, "damage.column_altered", column=chunk.name)
    return packed


def _cells(
    connection: sqlite3.Connection, table: str, column: str, kind: str, first: int, last: int
) -> list:
    """A cell of another type is left out, so that the hash shows it."""
    query = f"SELECT {column} FROM {table} WHERE id BETWEEN ? AND ? AND typeof({column}) = ?"
    return [cell for (cell,) in connection.execute(query, (first, last, kind))]


def is_packing_of(values: Values, block: StoredBlock, chunks: Sequence[Chunk]) -> bool:
    """Whether these are the very chunks that storing the column makes.

    Only then are the ranges true, and do the views show what the product reads.
    """
    if len(chunks) != -(-len(values) // CHUNK_ROWS):
        return False
    for place, (rows, packed, sha256) in enumerate(packed_chunks(values)):
        chunk = chunks[place]
        made = (block.id, chunk.name, place, rows, *packed.listed_from(chunk.least)[:3])
        if chunk != (*made, chunk.first_piece, sha256):
            return False
    return True
