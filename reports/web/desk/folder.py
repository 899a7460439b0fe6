"""The folder `BOOK.desk`, and the small database in it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from ledger.core.errors import Refusal
from ledger.messages import say

if TYPE_CHECKING:
    from sqlite_utils import Database

_WAIT_SECONDS = 30
_SCHEMA = """
CREATE TABLE IF NOT EXISTS account (
    key TEXT PRIMARY KEY, name TEXT NOT NULL, role TEXT NOT NULL, disabled INTEGER NOT NULL,
    session TEXT NOT NULL UNIQUE, password TEXT, identity TEXT UNIQUE, subject TEXT,
    invitation TEXT UNIQUE, invited TEXT);
CREATE TABLE IF NOT EXISTS account_change (
    time TEXT NOT NULL, actor TEXT, name TEXT NOT NULL, change TEXT NOT NULL, role TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS proposal (
    number INTEGER PRIMARY KEY, change TEXT NOT NULL, status TEXT NOT NULL, preparer TEXT NOT NULL,
    prepared TEXT NOT NULL, prepared_on TEXT, approver TEXT, decided TEXT, decided_on TEXT,
    comment TEXT, recorded_as INTEGER, recorded_hash TEXT, outcome TEXT);
CREATE TABLE IF NOT EXISTS paper (
    topic TEXT NOT NULL, name TEXT NOT NULL, content TEXT NOT NULL, actor TEXT NOT NULL,
    time TEXT NOT NULL, PRIMARY KEY (topic, name));
PRAGMA user_version = 1;
"""


def now() -> str:
    """The time in UTC, in the form of a commit's."""
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


class Desk:
    """The folder beside one book. It is made on first writing, for its owner's eyes only."""

    def __init__(self, book: str | Path) -> None:
        self.book = Path(book).resolve()
        self.folder = self.book.with_name(f"{self.book.name}.desk")
        self._file = self.folder / "desk.sqlite"

    def exists(self) -> bool:
        """Whether anything has been kept. A folder that cannot be read is refused, not absent."""
        try:
            # From Python 3.14, `Path.exists` takes what it may not read for absent.
            self._file.stat()
        except (FileNotFoundError, NotADirectoryError):
            return False
        except OSError as error:
            raise self.unusable(error) from error
        return True

    @contextmanager
    def database(self) -> Iterator["Database"]:
        """The database, in which each statement commits by itself."""
        from sqlite_utils import Database

        try:
            self.folder.mkdir(mode=0o700, exist_ok=True)
            connection = sqlite3.connect(self._file, timeout=_WAIT_SECONDS, isolation_level=None)
            with closing(connection):
                if not connection.execute("PRAGMA user_version").fetchone()[0]:
                    connection.executescript(_SCHEMA)
                yield Database(connection, execute_plugins=False)
        except (OSError, sqlite3.DatabaseError) as error:
            raise self.unusable(error) from error

    def unusable(self, error: Exception) -> Refusal:
        """The refusal for a folder that cannot be read or written."""
        return Refusal(say("accounts.desk_unusable", path=self.folder, error=error))
