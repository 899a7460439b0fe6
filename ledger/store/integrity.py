"""Checking every stored row against the chain, and the schema against its migrations."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from functools import cache
from pathlib import Path
from sqlite3 import SQLITE_IOERR
from typing import Any

from ledger.core import progress
from ledger.core.errors import DamagedBook, Refusal
from ledger.core.threads import SMALLEST_THREADED_ROWS, each_in_threads
from ledger.events.roster import roster_of
from ledger.messages import Message, say
from ledger.store.canonical import decode
from ledger.store.chunks import (
    INDEX,
    PIECE_BYTES,
    ROSTER,
    Chunk,
    chunks_by_column,
    index_of,
    is_packing_of,
    read_chunks,
)
from ledger.store.connection import connect, one_view
from ledger.store.lifecycle import format_fault, format_of, migrate
from ledger.store.records import EVENT_TABLES, StoredBlock
from ledger.store.rows import altered, digest_of_column, plain_table, read_columns
from ledger.store.signing import is_signed_by
from ledger.store.snapshot import Snapshot


def faults(snapshot: Snapshot, connection: sqlite3.Connection) -> list[str]:
    """What is wrong with the file's schema, signatures and rows, earliest commit first.

    The links between commits are not checked here, since `Snapshot.read` has checked them.
    """
    (report,) = connection.execute("PRAGMA quick_check(1)").fetchone()
    if (code := re.search(r"error code=(\d+)", report)) and int(code[1]) % 256 == SQLITE_IOERR:
        raise Refusal(say("store.drive_failed", path=snapshot.path, code=code[1]))
    if report != "ok":
        return [say("damage.file_corrupt", report=report)]
    if schema := list(_schema_faults(connection, snapshot.path)):
        return [*schema]
    # The views find chunks through an SQLite index, which the quick check leaves out.
    if format_of(connection) > 1:
        (report,) = connection.execute(f"PRAGMA integrity_check({INDEX})").fetchone()
        if report != "ok":
            return [say("damage.file_corrupt", report=report)]
    found: list[str] = [*_signature_faults(snapshot), *_block_faults(snapshot, connection)]
    with one_view(connection):
        return found + list(_stray_rows(connection))


def _block_faults(snapshot: Snapshot, connection: sqlite3.Connection) -> list[str]:
    """Large blocks are checked on every core, each through a connection of its own."""
    blocks = snapshot.blocks
    indexes = {index_of(block, blocks) for block in blocks}
    tables = {block.table_name for block in blocks}
    columns = {name: _value_columns(connection, plain_table(connection, name)) for name in tables}
    # Of a backup, the file is a draft that does not have the snapshot's path yet.
    named = "SELECT CAST(file AS BLOB) FROM pragma_database_list"
    file = Path(os.fsdecode(connection.execute(named).fetchone()[0]))

    def fault(block: StoredBlock, through: sqlite3.Connection) -> str | None:
        if block.table_name == INDEX and block not in indexes:
            return say("damage.stray_rows", table=INDEX, count=block.row_count)
        try:
            if index := index_of(block, blocks):
                _check_packed(through, block, index)
            else:
                _check_block(through, block, columns[block.table_name])
        except DamagedBook as error:
            return error.message
        return None

    def fault_of_large(block: StoredBlock) -> str | None:
        with progress.unwatched(), closing(connect(file, "ro")) as own:
            return fault(block, own)

    large = [block for block in blocks if block.row_count >= SMALLEST_THREADED_ROWS]
    found, done, total = [], 0, sum(block.row_count for block in blocks)
    checking = say("store.progress.checking")
    with closing(each_in_threads(fault_of_large, large, total)) as of_large:
        for block in blocks:
            progress.report(checking, done, total)
            with progress.unwatched():
                is_large = block.row_count >= SMALLEST_THREADED_ROWS
                found.append(next(of_large) if is_large else fault(block, connection))
            done += block.row_count
    return list(dict.fromkeys(filter(None, found)))


def _schema(connection: sqlite3.Connection) -> dict[tuple[str, str], Any]:
    # Tables are compared by their columns, as their SQL's layout depends on a library.
    columns = "SELECT name, type, pk FROM pragma_table_info(?)"
    return {
        (kind, name): connection.execute(columns, [name]).fetchall() if kind == "table" else sql
        for kind, name, sql in connection.execute("SELECT type, name, sql FROM sqlite_master")
        if kind != "index" and not name.startswith(("sqlite_", "_sqlite_"))
    }


@cache
def _released(format_number: int) -> dict[tuple[str, str], Any]:
    """The schema of a new book of that format."""
    with closing(sqlite3.connect(":memory:")) as fresh:
        migrate(fresh, format_number)
        return _schema(fresh)


def columns_in(format_number: int, table: str) -> set[str]:
    """The columns that a table had in a format. A table of a later format has none."""
    schema = _released(format_number)
    columns = schema.get(("table", table)) or schema.get(("table", f"plain_{table}"), ())
    return {name for name, *_ in columns}


def _schema_faults(connection: sqlite3.Connection, path: Path) -> Iterator[Message]:
    with one_view(connection):
        fault = format_fault(connection, Snapshot.read(path, connection))
        number, found = format_of(connection), _schema(connection)
    if fault:
        yield fault
        return
    expected = _released(number)
    for kind, name in sorted(expected.keys() | found.keys()):
        if (kind, name) not in expected:
            if kind == "trigger":
                yield say("damage.foreign_trigger", name=name)
        elif expected[kind, name] != found.get((kind, name)):
            code = "damage.schema_changed" if (kind, name) in found else "damage.schema_missing"
            yield say(code, kind=kind, name=name)


def _signature_faults(snapshot: Snapshot) -> Iterator[Message]:
    for commit in snapshot.commits:
        if (commit.public_key, commit.signature) != (None, None) and not is_signed_by(
            commit.public_key or "", commit.hash, commit.signature
        ):
            yield say("damage.signature_mismatch", commit=commit.id)


def _value_columns(connection: sqlite3.Connection, table: str) -> list[str]:
    every = [row[1] for row in connection.execute(f"PRAGMA table_info({table})")]
    return [name for name in every if name not in ("id", "commit_id", "event")]


def _check_block(connection: sqlite3.Connection, block: StoredBlock, names: list[str]) -> None:
    types = {"int32": "integer", "int64": "integer", "float64": "real", "text": "text"}
    counts = [
        f"total(typeof(\"{name}\") = '{types[block.digests[name].storage]}')"
        for name in block.digests
    ]
    labels = "commit_id = :commit"
    if block.table_name in EVENT_TABLES:
        labels += " AND event = :kind"
    cells = " + ".join(f'("{name}" IS NOT NULL)' for name in names)
    found = connection.execute(
        f"SELECT total({labels}), total({cells}), {', '.join(counts)} "
        f"FROM {plain_table(connection, block.table_name)} WHERE id BETWEEN :first AND :last",
        {"commit": block.commit_id, "kind": block.kind}
        | {"first": block.first_id, "last": block.last_id},
    ).fetchone()
    filled = [digest.filled for digest in block.digests.values()]
    if found[0] != block.row_count:
        raise altered(block, "damage.row_missing")
    if list(found[1:]) != [sum(filled), *filled]:
        raise altered(block, "damage.cell_altered")
    read_columns(connection, block, list(block.digests))


def _check_packed(connection: sqlite3.Connection, block: StoredBlock, index: StoredBlock) -> None:
    try:
        stored = read_columns(connection, index, Chunk._fields).items()
        chunks = chunks_by_column(
            {
                name: decode(data, index.digests[name].storage, index.row_count)
                for name, data in stored
            }
        )
        roster = chunks.pop(ROSTER, None)
        if chunks.keys() != block.digests.keys() or (roster and "instrument" not in chunks):
            raise altered(block, "damage.cell_altered")
        for name, digest in block.digests.items():
            values = read_chunks(connection, block, chunks[name])
            sound = len(values) == block.row_count and digest_of_column(values) == digest
            if sound and roster and name == "instrument":
                read_chunks(connection, block, roster)
                words = roster_of(values)
                sound = words is not None and is_packing_of(words, block, roster)
            if not (sound and is_packing_of(values, block, chunks[name])):
                raise altered(block, "damage.column_altered", column=name)
    except (LookupError, TypeError, ValueError) as error:  # An index that we did not write.
        raise altered(block, "damage.cell_altered") from error


_RECORDED = {  # not a message
    "packed_piece": f"SELECT total((row_count - 1) / ({PIECE_BYTES} / width) + 1) FROM {INDEX}",
    "packed_value": f"SELECT total(most + 1 - least) FROM {INDEX} "
    "JOIN block ON block.id = block WHERE instr(' ' || columns, ' ' || name || ':text:') "
    "OR instr(' ' || columns, ' ' || name || ':float64:')",
}


def _stray_rows(connection: sqlite3.Connection) -> Iterator[Message]:
    """Rows that no commit accounts for."""
    loose = "SELECT count(*) FROM block WHERE commit_id NOT IN (SELECT id FROM book_commit)"
    if connection.execute(loose).fetchone()[0]:
        yield say("damage.stray_blocks")
    tables = connection.execute("SELECT tbl_name FROM sqlite_master WHERE name LIKE '%_no_update'")
    for (table,) in tables.fetchall():
        if table in ("block", "book_commit"):
            continue
        recorded = _RECORDED.get(table) or (
            f"SELECT total(row_count) FROM block "
            f"WHERE table_name = '{table.removeprefix('plain_')}' "
            f"AND id + 1 NOT IN (SELECT id FROM block WHERE table_name = '{INDEX}')"
        )
        (extra,) = connection.execute(f"SELECT count(*) - ({recorded}) FROM {table}").fetchone()
        if extra > 0:
            yield say("damage.stray_rows", table=table, count=int(extra))
