"""The file as a whole: creating, upgrading and copying it."""

import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import migrations
from ledger.core.errors import DamagedBook, Refusal
from ledger.core.files import check_free, replacing
from ledger.messages import Message, say
from ledger.store.connection import APPLICATION_ID, explained, not_a_book, reading, writing
from ledger.store.snapshot import Snapshot
from ledger.store.writer import CommitMetadata, append


def migrate(connection: sqlite3.Connection, to: int | None = None) -> None:
    """Apply the steps that are missing: all of them, or those up to the format `to`."""
    from sqlite_utils import Database

    database = Database(connection, execute_plugins=False, recursive_triggers=False)
    migrations.migrations(to).apply(database)


def applied_steps(connection: sqlite3.Connection) -> list[list[object]]:
    """The schema steps that the file lists as applied, each with its time."""
    return [list(row) for row in connection.execute("SELECT * FROM _sqlite_migrations")]


def create(path: Path, metadata: CommitMetadata) -> None:
    """Make a new book with its first commit. Refuses a path that is taken."""
    check_free(path)
    with explained(path), replacing(path) as draft:
        with closing(sqlite3.connect(draft)) as connection:
            connection.execute("PRAGMA synchronous = OFF")  # The first commit syncs it all.
            migrate(connection)
            details = {**metadata.details, "schema": applied_steps(connection)}
        with writing(draft) as connection:
            append(draft, connection, None, replace(metadata, details=details))
        check_free(path)


def format_of(connection: sqlite3.Connection) -> int:
    """The format number in the file's header."""
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def check_format(path: Path, connection: sqlite3.Connection) -> None:
    """Refuse what is not a book, or is too new. An older format is read as it is."""
    if connection.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise not_a_book(path)
    if (found := format_of(connection)) > len(migrations.STEPS):
        raise Refusal(
            say("store.newer_format", path=path, found=found, known=len(migrations.STEPS))
        )


def format_fault(connection: sqlite3.Connection, snapshot: Snapshot) -> Message | None:
    """How the file's format or schema steps differ from what its commits recorded, if they do.

    The header and the list of steps are outside the hash chain, so a commit holds a copy of them.
    """
    steps = snapshot.schemas[max(snapshot.schemas)]
    if (found := format_of(connection)) != len(steps):
        return say("damage.format_mismatch", found=found, recorded=len(steps))
    return say("damage.schema_steps_altered") if applied_steps(connection) != steps else None


def upgrade(snapshot: Snapshot, connection: sqlite3.Connection) -> Path | None:
    """Bring an older format up to date, within the transaction that the connection has begun.

    Returns the copy saved for the older release, which will no longer open the book.
    """
    if fault := format_fault(connection, snapshot):
        raise DamagedBook(say("damage.cannot_upgrade", path=snapshot.path, fault=fault))
    if (found := format_of(connection)) == len(migrations.STEPS):
        return None
    copy = snapshot.path.with_name(f"{snapshot.path.name}.format-{found}.backup")
    _copy(snapshot.path, copy)
    # Should a step or its library ever commit, a kill could leave the upgrade without its commit.
    connection.set_authorizer(_no_commits)
    try:
        migrate(connection)
    finally:
        connection.set_authorizer(None)
    return copy


def _no_commits(action: int, *_: str | None) -> int:
    return sqlite3.SQLITE_DENY if action == sqlite3.SQLITE_TRANSACTION else sqlite3.SQLITE_OK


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
            # No more readable than the book, before anything is in it.
            draft.chmod(path.stat().st_mode & 0o666 | 0o600)
            source.backup(target)
