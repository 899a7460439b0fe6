"""Opening the file safely, and saying in plain words why that failed."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ledger.core.errors import DamagedBook, LedgerError, Refusal
from ledger.messages import say

APPLICATION_ID = 0x45434C31


def _wait_seconds() -> float:
    text = os.environ.get("ECL_LEDGER_WAIT", "120")
    try:
        return float(text)
    except ValueError:
        raise Refusal(say("store.bad_wait", text=text)) from None


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    return sqlite3.connect(
        f"{path.resolve().as_uri()}?mode={mode}",
        uri=True,
        timeout=_wait_seconds(),
        isolation_level=None,
    )


def _check_is_a_file(path: Path) -> None:
    if path.is_file():
        return
    if path.is_dir():
        raise Refusal(say("store.folder_not_book", path=path))
    raise Refusal(say("store.no_such_book", path=path))


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """A read-only connection. Refuses a path that is not a file."""
    _check_is_a_file(path)
    with explained(path), closing(_connect(path, "ro")) as connection:
        try:
            connection.execute("PRAGMA user_version")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname != "SQLITE_READONLY_ROLLBACK":
                raise
            # A writer was killed. Undoing its half-done commit takes one writable open.
            with closing(_connect(path, "rw")) as recovering:
                recovering.execute("PRAGMA user_version")
        yield connection


@contextmanager
def writing(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection that holds the write lock. What is not committed is undone on leaving."""
    _check_is_a_file(path)
    # The rollback journal, and the copy saved before an upgrade, go in the folder.
    if not path.stat().st_mode & 0o222 or not os.access(path.resolve().parent, os.W_OK):
        raise _read_only(path)
    with explained(path), closing(_connect(path, "rw")) as connection:
        connection.execute("PRAGMA journal_mode = DELETE")
        connection.execute("PRAGMA synchronous = EXTRA")
        connection.execute("PRAGMA temp_store = MEMORY")
        connection.execute("BEGIN IMMEDIATE")
        yield connection


def _read_only(path: Path) -> Refusal:
    return Refusal(say("store.read_only", path=path))


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn SQLite's errors within the block into a `Refusal` or a `DamagedBook`."""
    try:
        yield
    except sqlite3.Error as error:
        raise _explanation(path, error) from error


def _explanation(path: Path, error: sqlite3.Error) -> LedgerError:
    code = getattr(error, "sqlite_errorname", "")
    if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return Refusal(say("store.in_use", path=path))
    if code == "SQLITE_READONLY_ROLLBACK":
        return Refusal(say("store.interrupted_write", path=path, name=path.name))
    if code.startswith("SQLITE_READONLY"):
        return _read_only(path)
    if code.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
        return Refusal(say("store.disk_full", path=path, error=error))
    if code.startswith("SQLITE_CANTOPEN"):
        return Refusal(say("store.cannot_open", path=path))
    if code == "SQLITE_NOTADB":
        return not_a_book(path)
    return DamagedBook(say("damage.unreadable", path=path, error=error))


def not_a_book(path: Path) -> DamagedBook:
    """The error for a file that ecl-ledger did not make."""
    return DamagedBook(say("store.not_a_book", path=path))
