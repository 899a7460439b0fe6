"""A task reuses its connections, and leaves none open or locked."""

import shutil
import sqlite3

import pytest

from ledger import Book
from ledger.store import reuse
from ledger.store.reuse import borrowed, reusing_connections
from tests.store.conftest import DAY, lend_many


def lent(path):
    with borrowed(path) as connection:
        connection.execute("SELECT * FROM book_commit").fetchone()
        return connection


def test_a_connection_is_reused_within_a_task_and_closed_with_it(book):
    with reusing_connections():
        kept = lent(book.path)
        assert lent(book.path) is kept

    for connection in (kept, lent(book.path)):
        with pytest.raises(sqlite3.ProgrammingError, match="closed"):
            connection.execute("SELECT 1")


def test_an_idle_connection_holds_up_no_writer(book, monkeypatch):
    monkeypatch.setenv("ECL_LEDGER_WAIT", "0")
    with reusing_connections():
        lent(book.path)
        assert book.lend("L1", 100, on=DAY).commit == 3


@pytest.mark.parametrize("seconds", ["9999999", "inf"])
def test_a_very_long_wait_is_not_taken_for_none(book, monkeypatch, seconds):
    monkeypatch.setenv("ECL_LEDGER_WAIT", seconds)
    with borrowed(book.path) as connection:
        assert connection.execute("PRAGMA busy_timeout").fetchone() == (2_000_000_000,)


def test_a_file_that_takes_the_books_name_gets_a_new_connection(book, tmp_path):
    with reusing_connections():
        kept = lent(book.path)
        shutil.copy(book.path, tmp_path / "other").replace(book.path)
        assert lent(book.path) is not kept


def test_a_reading_through_the_api_opens_one_connection_for_all_its_columns(book, monkeypatch):
    lend_many(book, 2_000)
    opened, open_to_read = [], reuse.open_to_read
    monkeypatch.setattr(
        reuse, "open_to_read", lambda path, idle: opened.append(idle) or open_to_read(path, idle)
    )

    Book(book.path).explain("L1", DAY)

    assert opened.count(None) == 1 < len(opened)
