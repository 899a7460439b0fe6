"""Columns to and from SQLite rows, in bulk, through the driver."""

import sqlite3
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core import progress
from ledger.core.errors import DamagedBook
from ledger.events.columns import ABSENT, Values, joined, present
from ledger.messages import say
from ledger.store.canonical import encode, encode_cells, hash_of_column, sha256, storage_of
from ledger.store.records import EVENT_TABLES, PACKED_TABLES, ColumnDigest, StoredBlock

ROWS_PER_STATEMENT = 200
ROWS_PER_BATCH = 500 * ROWS_PER_STATEMENT
FEW_ROWS = 300
"""Up to this many rows, setting up arrays costs more than taking each cell by itself."""


def plain_table(connection: sqlite3.Connection, table: str) -> str:
    """Where a table's blocks lie that are not packed. From format 2, its own name is a view's."""
    query = "SELECT 1 FROM sqlite_master WHERE name = ? AND type = 'view'"
    is_view = table in PACKED_TABLES and connection.execute(query, [table]).fetchone()
    return f"plain_{table}" if is_view else table


def insert_rows(
    connection: sqlite3.Connection, block: StoredBlock, columns: Mapping[str, Values]
) -> None:
    """Insert a block's columns as rows of its table, within the connection's transaction."""
    # Binding is the main cost, so numbers that are the same in every row go into the SQL.
    slots = {"id": "?", "commit_id": str(block.commit_id)}
    if block.table_name in EVENT_TABLES:
        slots["event"] = f"'{block.kind}'"
    bound = [np.arange(block.first_id, block.last_id + 1)]
    for name, values in columns.items():
        storage = storage_of(values)
        if storage in ("int32", "int64") and (values == values[0]).all():
            slots[name] = str(values[0])
            continue
        gaps = storage in ("int32", "int64") and block.digests[name].filled < block.row_count
        slots[name] = f"nullif(?, {ABSENT[storage]})" if gaps else "?"
        bound.append(values)
    table = plain_table(connection, block.table_name)
    for start in range(0, block.row_count, ROWS_PER_BATCH):
        progress.report(say("store.progress.storing", kind=block.kind), start, block.row_count)
        batch = [values[start : start + ROWS_PER_BATCH] for values in bound]
        insert_cells(connection, table, slots, batch)


def insert_cells(
    connection: sqlite3.Connection, table: str, slots: Mapping[str, str], bound: Sequence[Values]
) -> None:
    """Insert rows. `slots` has the SQL of each column, and `bound` a column for each `?` in it."""
    names = ", ".join(f'"{name}"' for name in slots)
    row = f"({', '.join(slots.values())})"
    # Before 3.32, SQLite took only 999 values in a statement.
    most_values = connection.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER)
    rows_at_once = max(1, min(ROWS_PER_STATEMENT, most_values // len(bound)))
    width = rows_at_once * len(bound)

    def statement(rows: int) -> str:
        return f"INSERT INTO {table} ({names}) VALUES {', '.join([row] * rows)}"

    flat = _interleaved(bound)
    whole = len(flat) - len(flat) % width
    if whole:
        batches = (flat[at : at + width] for at in range(0, whole, width))
        connection.executemany(statement(rows_at_once), batches)
    if rest := flat[whole:]:
        connection.execute(statement(len(rest) // len(bound)), rest)


def _interleaved(columns: Sequence[Values]) -> list[Any]:
    flat: list[Any] = [None] * (len(columns) * len(columns[0]))
    for place, values in enumerate(columns):
        as_numpy = values if isinstance(values, np.ndarray) else values.to_numpy(False)
        flat[place :: len(columns)] = as_numpy.tolist()
    return flat


def read_columns(
    connection: sqlite3.Connection, block: StoredBlock, names: Sequence[str]
) -> dict[str, bytes]:
    """The canonical bytes of some columns. Raises `DamagedBook` if any differs from its hash."""
    try:
        read = _few_rows if block.row_count <= FEW_ROWS else _many_rows
        found = read(connection, block, names)
    except (ValueError, TypeError) as error:
        raise altered(block, "damage.wrong_cell_type") from error
    for name in names:
        if sha256(found[name]) != block.digests[name].sha256:
            raise altered(block, "damage.column_altered", column=name)
    return found


def _few_rows(
    connection: sqlite3.Connection, block: StoredBlock, names: Sequence[str]
) -> dict[str, bytes]:
    table, quoted = plain_table(connection, block.table_name), (f'"{name}"' for name in names)
    query = f"SELECT {', '.join(quoted)} FROM {table} WHERE id BETWEEN ? AND ?"
    rows = connection.execute(query, (block.first_id, block.last_id)).fetchall()
    return {
        name: encode_cells([row[place] for row in rows], block.digests[name].storage)
        for place, name in enumerate(names)
    }


def _many_rows(
    connection: sqlite3.Connection, block: StoredBlock, names: Sequence[str]
) -> dict[str, bytes]:
    batches = [
        _read_batch(connection, block, names, start)
        for start in range(block.first_id, block.last_id + 1, ROWS_PER_BATCH)
    ]
    return {name: encode(joined([batch[name] for batch in batches])) for name in names}


def _read_batch(
    connection: sqlite3.Connection, block: StoredBlock, names: Sequence[str], start: int
) -> dict[str, Values]:
    if block.row_count > ROWS_PER_BATCH:
        step = say("store.progress.reading", commit=block.commit_id)
        progress.report(step, start - block.first_id, block.row_count)
    rows = f"FROM {plain_table(connection, block.table_name)} WHERE id BETWEEN ? AND ?"
    span = (start, min(start + ROWS_PER_BATCH - 1, block.last_id))
    storages = {name: block.digests[name].storage for name in names}
    whole = [name for name in names if storages[name] in ("int32", "int64")]
    other = [name for name in names if name not in whole]
    batch: dict[str, Values] = {}
    if whole:
        # One text a column is several times faster than one tuple a row.
        lists = ", ".join(
            f"group_concat(ifnull(\"{name}\", {ABSENT[storages[name]]}), ' ')" for name in whole
        )
        texts = connection.execute(f"SELECT {lists} {rows}", span).fetchone()
        for name, numbers in zip(whole, _whole_numbers(texts), strict=True):
            batch[name] = numbers.astype(storages[name])
            if (batch[name] != numbers).any():
                raise altered(block, "damage.wrong_cell_type")
    for name in other:
        cells = [cell for (cell,) in connection.execute(f'SELECT "{name}" {rows}', span)]
        is_text = storages[name] == "text"
        batch[name] = pa.array(cells, pa.string()) if is_text else np.array(cells, float)
    return batch


def _whole_numbers(texts: Sequence[str | None]) -> Values:
    """A row of numbers for each text."""
    cells = pc.split_pattern(pa.array([text or "" for text in texts], pa.string()), " ").flatten()
    return cells.cast("int64").to_numpy().reshape(len(texts), -1)


def digest_of_column(values: Values) -> ColumnDigest:
    """What the chain holds of a column."""
    filled = int(np.count_nonzero(present(values)))
    return ColumnDigest(storage_of(values), filled, hash_of_column(values))


def altered(block: StoredBlock, code: str, **values: str) -> DamagedBook:
    """The error for a block that was changed. `code` names the message that says how."""
    rows = {"table": block.table_name, "first": block.first_id, "last": block.last_id}
    return DamagedBook(say(code, commit=block.commit_id, kind=block.kind, **rows, **values))
