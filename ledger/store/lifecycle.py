"""The file as a whole: creating, upgrading and copying it."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import migrations
from ledger.errors import Refusal
from ledger.files import check_free, replacing
from ledger.store.connection import APPLICATION_ID, explained, not_a_book, reading, writing
from ledger.store.writer import Entry, append


def migrate(connection: sqlite3.Connection) -> None:
    from sqlite_utils import Database

    migrations.migrations().apply(Database(connection, execute_plugins=False))


def applied_steps(connection: sqlite3.Connection) -> list[list[object]]:
    return [list(row) for row in connection.execute("SELECT * FROM _sqlite_migrations")]


def create(path: Path, entry: Entry) -> None:
    check_free(path)
    with explained(path), replacing(path) as draft:
        with closing(sqlite3.connect(draft)) as connection:
            connection.execute("PRAGMA synchronous = OFF")  # The first commit syncs it all.
            migrate(connection)
            details = {**entry.details, "schema": applied_steps(connection)}
        with writing(draft) as connection:
            append(draft, connection, None, replace(entry, details=details))
        check_free(path)


def check_format(path: Path) -> None:
    """Refuse what is not a book or is too new, and bring an older format up to date."""
    with reading(path) as connection:
        if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
            raise not_a_book(path)
        version = connection.execute("PRAGMA user_version").fetchone()[0]
    current = len(migrations.STEPS)
    if version > current:
        raise Refusal(
            f"{path}: the book is in format {version}, newer than this release's {current}. "
            "Upgrade ecl-ledger."
        )
    if version < current:
        copy = path.with_name(f"{path.name}.format-{version}.backup")
        _copy(path, copy)
        with explained(path), closing(sqlite3.connect(path)) as connection:
            migrate(connection)


def back_up(path: Path, copy: Path) -> None:
    """Copy the book as of its last whole commit, even while another process writes."""
    check_free(copy)
    _copy(path, copy)


def _copy(path: Path, copy: Path) -> None:
    with reading(path) as source, explained(copy), replacing(copy) as draft:
        # Holding a read lock makes a writer wait, where it would restart the copy.
        source.execute("BEGIN")
        source.execute("SELECT count(*) FROM book_commit").fetchone()
        with closing(sqlite3.connect(draft)) as target:
            source.backup(target)
