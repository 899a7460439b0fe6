"""Opening the file safely, and saying in plain words why that failed."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ledger.core.errors import DamagedBook, LedgerError, Refusal

APPLICATION_ID = 0x45434C31


def _wait_seconds() -> float:
    text = os.environ.get("ECL_LEDGER_WAIT", "120")
    try:
        return float(text)
    except ValueError:
        raise Refusal(f"ECL_LEDGER_WAIT is {text!r}. Set it to a number of seconds.") from None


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
        raise Refusal(f"{path}: is a folder, not a book. To check a pack, use `verify --pack`.")
    raise Refusal(f"{path}: there is no such book. Check the path; `init` makes a new one.")


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """A read-only connection."""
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
    return Refusal(f"{path}: the book or its folder is read-only. Work on a writable copy.")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise _explanation(path, error) from error


def _explanation(path: Path, error: sqlite3.Error) -> LedgerError:
    code = getattr(error, "sqlite_errorname", "")
    if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return Refusal(f"{path}: another process is using the book. Try again when it is done.")
    if code == "SQLITE_READONLY_ROLLBACK":
        return Refusal(
            f"{path}: a write was interrupted and the book is read-only, so it cannot be undone. "
            f"Copy the book and {path.name}-journal to a writable folder and open it there."
        )
    if code.startswith("SQLITE_READONLY"):
        return _read_only(path)
    if code.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
        return Refusal(
            f"{path}: the disk is full or failing ({error}). Nothing was stored. "
            "Free some space and try again."
        )
    if code.startswith("SQLITE_CANTOPEN"):
        return Refusal(f"{path}: cannot be opened. Check the permissions of it and its folder.")
    if code == "SQLITE_NOTADB":
        return not_a_book(path)
    return DamagedBook(f"{path}: the book is damaged or cut short ({error}). Restore a backup.")


def not_a_book(path: Path) -> DamagedBook:
    return DamagedBook(
        f"{path}: this is not an ecl-ledger book. Name the file made by `ecl-ledger init`. "
        "A pack is checked with `verify --pack` and its folder."
    )
