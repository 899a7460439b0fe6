"""The file as a whole: creating, upgrading and copying it."""

import sqlite3
import warnings
from contextlib import closing
from dataclasses import replace
from itertools import count
from pathlib import Path

import migrations
from ledger.core.errors import DamagedBook, LedgerWarning, Refusal
from ledger.core.files import check_free, scratch, sync
from ledger.messages import Message, say
from ledger.store.cache import Cache
from ledger.store.connection import (
    APPLICATION_ID,
    companions,
    connect,
    explained,
    not_a_book,
    one_view,
    reading,
    writing,
)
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
    with explained(path), scratch(path) as draft:
        with closing(connect(draft)) as connection:
            connection.execute("PRAGMA synchronous = OFF")  # The first commit syncs it all.
            migrate(connection)
            details = {**metadata.details, "schema": applied_steps(connection)}
        with writing(draft) as connection:
            append(draft, connection, None, replace(metadata, details=details))
        check_free(path)
        put_in_place(draft, path)


def put_in_place(draft: Path, path: Path) -> None:
    """Give a finished book its name, clear of what an earlier file of that name left behind.

    A stray journal is kept under another name, since a book that was moved away may need it.
    """
    for stray in companions(path):
        stray.rename(aside := numbered(stray, "stray"))
        warnings.warn(
            LedgerWarning(say("store.stray_journal", path=stray, aside=aside.name)), stacklevel=2
        )
    Cache(path).discard()
    draft.replace(path)
    sync(path.parent)


def numbered(path: Path, label: str) -> Path:
    """The first of `PATH.label-1`, `PATH.label-2` and so on that is free."""
    names = (path.with_name(f"{path.name}.{label}-{number}") for number in count(1))
    return next(name for name in names if not name.exists() and not companions(name))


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
    with reading(snapshot.path) as source, scratch(copy, like=snapshot.path) as draft:
        copy_pages(source, draft)
        put_in_place(draft, copy)
    # Should a step or its library ever commit, a kill could leave the upgrade without its commit.
    connection.set_authorizer(_no_commits)
    try:
        migrate(connection)
    finally:
        connection.set_authorizer(None)
    return copy


def _no_commits(action: int, *_: str | None) -> int:
    return sqlite3.SQLITE_DENY if action == sqlite3.SQLITE_TRANSACTION else sqlite3.SQLITE_OK


def copy_pages(source: sqlite3.Connection, draft: Path) -> None:
    """Copy the file as of its last whole commit into an empty draft."""
    # Holding a read lock makes a writer wait, where it would restart the copy.
    with one_view(source), closing(connect(draft)) as target:
        source.execute("PRAGMA user_version")
        # A draft that is cut short is thrown away, so it needs no journal.
        target.execute("PRAGMA journal_mode = OFF")
        source.backup(target)
    sync(draft)
