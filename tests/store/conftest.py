"""Books to damage, and ways to damage them."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from ledger import Book

DAY = "2025-01-31"


def lend_many(book, count, first=0):
    """Each loan is of 1,000, with an ECL of 5."""
    numbers = range(first, first + count)
    rows = (f"{n},{DAY},origination,L{n},1000,2030-01-31,0,0.01" for n in numbers)
    header = "ref,date,event,instrument,amount,maturity,rate,pd"
    return book.import_events(book.file("\n".join([header, *rows])))


def tampered(book, *statements):
    copy = shutil.copy(book.path, book.path.with_name("tampered.book"))
    with closing(sqlite3.connect(copy, isolation_level=None)) as sql:
        sql.execute("PRAGMA synchronous = OFF")
        guards = sql.execute(
            "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall()
        dropped = [f"DROP TRIGGER {name}" for name, _ in guards]
        sql.executescript(
            ";".join(["BEGIN", *dropped, *statements, *(text for _, text in guards), "COMMIT"])
        )
    return Book(copy)


def columns_of(book, table):
    with closing(sqlite3.connect(book.path)) as sql:
        return [f'"{row[1]}"' for row in sql.execute(f"PRAGMA table_info({table})")][1:]


def alter_a_row(path, ref=None):
    """Changes a cell of `lend_many`'s loans, plain or packed: a `ref` to this SQL, if given.

    The guard is put back, so that only the row shows it.
    """
    with closing(sqlite3.connect(path)) as sql:
        table, change, row = "plain_event_wide", f"ref = {ref}" if ref else "amount = 9", 2
        chunks = "SELECT first_piece, least FROM packed_chunk WHERE name = 'ref'"
        if chunk := sql.execute(chunks).fetchone():
            table, change, row = "packed_piece", "digits = zeroblob(length(digits))", chunk[0]
            if ref:
                table, change, row = "packed_value", f"value = {ref}", chunk[1]
        query = f"SELECT sql FROM sqlite_master WHERE name = '{table}_no_update'"
        (guard,) = sql.execute(query).fetchone()
        sql.executescript(
            f"DROP TRIGGER {table}_no_update; UPDATE {table} SET {change} WHERE id = {row}; {guard}"
        )


def hot_journal(path):
    """The file and its journal as a kill would leave them in the middle of a write."""
    with closing(sqlite3.connect(path, isolation_level=None)) as sql:
        sql.executescript(
            "PRAGMA cache_size = 1; BEGIN; CREATE TABLE filler (x); "
            "INSERT INTO filler VALUES (zeroblob(300000)), (zeroblob(300000))"
        )
        return path.read_bytes(), path.with_name(f"{path.name}-journal").read_bytes()


@pytest.fixture
def cached(book):
    """Large enough to have a cache."""
    lend_many(book, 2_000)
    return book
