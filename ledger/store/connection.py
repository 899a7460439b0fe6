"""Opening the file safely, and saying in plain words why that failed."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path, PurePath
from urllib.parse import quote

from ledger.core.errors import DamagedBook, LedgerError, Refusal
from ledger.messages import say

APPLICATION_ID = 0x45434C31
# SQLite counts milliseconds in 32 bits, and takes a longer wait for none at all.
_LONGEST_WAIT_SECONDS = 2_000_000
SYNCHRONOUS = "EXTRA"
"""How surely a commit is on the disk when it returns: with its journal's deletion too."""
# SQLite has no code of its own for a table or a cell that is not as the ledger wrote it.
_ALTERED = re.compile(  # not a message
    "no such (table|column)|has no column named|Could not decode|unsupported file format"
)


def _wait_seconds() -> float:
    text = os.environ.get("ECL_LEDGER_WAIT", "120")
    try:
        return min(float(text), _LONGEST_WAIT_SECONDS)
    except ValueError:
        raise Refusal(say("store.bad_wait", text=text)) from None


def uri_of(path: PurePath, mode: str) -> str:
    """The URI that gives SQLite exactly this path.

    Even separators are escaped, or the server of a Windows share would be read as a host.
    """
    return f"file:{quote(os.fsencode(path), safe='')}?mode={mode}"


def connect(path: Path, mode: str = "rw", wait_seconds: float | None = None) -> sqlite3.Connection:
    """A bare connection to a file that exists."""
    return sqlite3.connect(
        uri_of(path.resolve(), mode),
        uri=True,
        timeout=_wait_seconds() if wait_seconds is None else wait_seconds,
        isolation_level=None,
        check_same_thread=False,  # See reuse.py. No two threads use one at the same time.
    )


def companions(path: Path) -> list[Path]:
    """The files that SQLite would apply to a database at this path, whichever one wrote them."""
    real = path.resolve()
    beside = (real.with_name(real.name + ending) for ending in ("-journal", "-wal", "-shm"))
    return [file for file in beside if file.exists()]


def _check_is_a_file(path: Path) -> None:
    if path.is_file():
        return
    if path.is_dir():
        raise Refusal(say("store.folder_not_book", path=path))
    raise Refusal(say("store.no_such_book", path=path))


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """A read-only connection. Refuses a path that is not a file."""
    with explained(path), closing(open_to_read(path)) as connection:
        yield connection


def open_to_read(path: Path, idle: sqlite3.Connection | None = None) -> sqlite3.Connection:
    """A new read-only connection, or else the `idle` one, with the file ready to be read."""
    if idle is None:
        _check_is_a_file(path)
    with ExitStack() as on_failure:
        connection = on_failure.enter_context(closing(idle or connect(path, "ro")))
        try:
            connection.execute("PRAGMA user_version")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname != "SQLITE_READONLY_ROLLBACK":
                raise
            # A writer was killed. Undoing its half-done commit takes one writable open.
            with closing(connect(path)) as recovering:
                recovering.execute("PRAGMA user_version")
        on_failure.pop_all()
    return connection


@contextmanager
def writing(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection that holds the write lock. What is not committed is undone on leaving."""
    with explained(path), writable(path) as connection:
        begin(connection, "IMMEDIATE")
        yield connection


@contextmanager
def writable(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection that may write, and that leaves no half-done write behind if it fails."""
    _check_is_a_file(path)
    # The rollback journal, and the copy saved before an upgrade, go in the folder.
    if not path.stat().st_mode & 0o222 or not os.access(path.resolve().parent, os.W_OK):
        raise _read_only(path)
    try:
        with closing(connect(path)) as connection:
            yield connection
    except BaseException:
        # After a failed write SQLite leaves the undoing to whoever opens the file next, and by
        # then the user may have put another file in its place.
        with suppress(sqlite3.Error), closing(connect(path, wait_seconds=0)) as recovering:
            recovering.execute("PRAGMA user_version")
        raise


def begin(connection: sqlite3.Connection, lock: str) -> None:
    """Start a transaction that will survive a power cut once it is committed."""
    connection.execute("PRAGMA journal_mode = DELETE")
    connection.execute(f"PRAGMA synchronous = {SYNCHRONOUS}")
    connection.execute("PRAGMA fullfsync = ON")  # On macOS, a plain sync stops at the disk's cache.
    connection.execute("PRAGMA temp_store = MEMORY")
    connection.execute(f"BEGIN {lock}")


@contextmanager
def one_view(connection: sqlite3.Connection) -> Iterator[None]:
    """Keep other processes from changing the file between the queries of the block."""
    if connection.in_transaction:
        yield
        return
    connection.execute("BEGIN")
    try:
        yield
    finally:
        connection.rollback()


def _read_only(path: Path) -> Refusal:
    return Refusal(say("store.read_only", path=path))


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn SQLite's errors within the block into a `Refusal` or a `DamagedBook`."""
    try:
        yield
    except sqlite3.Error as error:
        raise explanation(path, error) from error


def explanation(path: Path, error: sqlite3.Error) -> LedgerError:
    """An error is damage only if it shows that the file's contents are wrong."""
    code = getattr(error, "sqlite_errorname", "")
    if code == "SQLITE_NOTADB":
        return not_a_book(path)
    if code.startswith(("SQLITE_CORRUPT", "SQLITE_CONSTRAINT")) or _ALTERED.search(str(error)):
        return DamagedBook(say("damage.unreadable", path=path, error=error))
    if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED", "SQLITE_PROTOCOL")):
        return Refusal(say("store.in_use", path=path))
    if code == "SQLITE_READONLY_ROLLBACK":
        return Refusal(say("store.interrupted_write", path=path, name=path.name))
    if code == "SQLITE_READONLY_DBMOVED":
        return Refusal(say("store.replaced_meanwhile", path=path))
    if code.startswith("SQLITE_READONLY"):
        return _read_only(path)
    if code in ("SQLITE_FULL", "SQLITE_IOERR_WRITE"):
        return Refusal(say("store.disk_full", path=path, error=error))
    if code.endswith("LOCK"):
        return Refusal(say("store.cannot_lock", path=path, code=code))
    if code.startswith("SQLITE_IOERR"):
        return Refusal(say("store.drive_failed", path=path, code=code))
    if code.startswith(("SQLITE_CANTOPEN", "SQLITE_PERM")):
        return Refusal(say("store.cannot_open", path=path))
    version = sqlite3.sqlite_version
    return Refusal(say("store.sqlite_failed", path=path, error=error, version=version))


def not_a_book(path: Path) -> DamagedBook:
    """The error for a file that ecl-ledger did not make."""
    return DamagedBook(say("store.not_a_book", path=path))
