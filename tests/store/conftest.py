"""Books to damage, and ways to damage them."""

import sqlite3
from contextlib import closing

import pytest

DAY = "2025-01-31"


def lend_many(book, count, first=0):
    """Each loan is of 1,000, with an ECL of 5."""
    numbers = range(first, first + count)
    rows = (f"{n},{DAY},origination,L{n},1000,2030-01-31,0,0.01" for n in numbers)
    header = "ref,date,event,instrument,amount,maturity,rate,pd"
    return book.import_events(book.file("\n".join([header, *rows])))


def alter_a_row(path, change="amount = 9"):
    """The guard is put back, so that only the row shows it."""
    with closing(sqlite3.connect(path)) as sql:
        query = "SELECT sql FROM sqlite_master WHERE name = 'event_wide_no_update'"
        (guard,) = sql.execute(query).fetchone()
        sql.executescript(
            "DROP TRIGGER event_wide_no_update; "
            f"UPDATE event_wide SET {change} WHERE id = 2; {guard}"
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
