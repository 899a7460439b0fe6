"""Making a backup that is known to be sound, and putting one back."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ledger.core.errors import DamagedBook, Refusal
from ledger.core.files import check_free, restrict, scratch, sync
from ledger.messages import say
from ledger.store.connection import (
    begin,
    companions,
    connect,
    explained,
    explanation,
    reading,
    writable,
)
from ledger.store.integrity import faults
from ledger.store.lifecycle import check_format, copy_pages, numbered, put_in_place
from ledger.store.snapshot import Snapshot
from ledger.store.soundness import remember_damage


@dataclass(frozen=True)
class Restoration:
    """What a restore did."""

    commit: int
    """The book's latest commit, which is now the backup's."""
    hash: str
    kept: Path | None = None
    """The file that holds what was replaced. None if there was no book."""
    dropped: int | None = 0
    """How many commits of the replaced book the backup lacks. None if they could not be read."""


def back_up(path: Path, copy: Path) -> None:
    """Copy the book as of its last whole commit, even while another process writes.

    The copy gets its name only once every row of it has been checked against the chain.
    """
    check_free(copy)
    with scratch(copy, like=path) as draft:
        with reading(path) as source, explained(copy):
            copy_pages(source, draft)
        try:
            _checked(draft, path)
        except DamagedBook as error:
            remember_damage(path)
            raise DamagedBook(say("damage.not_backed_up", fault=error.message)) from error
        check_free(copy)
        put_in_place(draft, copy)


def restore(path: Path, backup: Path) -> Restoration:
    """Make the book what the backup is, all or nothing, and keep what it was beside it.

    Refuses a backup that is damaged, or is of another book. The backup itself is never changed.
    """
    if not backup.is_file():
        raise Refusal(say("backups.no_such_backup", path=backup))
    if not path.exists():
        check_free(path)
    elif path.samefile(backup):
        raise Refusal(say("backups.same_file", path=path))
    with _checked_copy(backup, path) as (draft, wanted):
        if not path.exists():
            put_in_place(draft, path)
            return Restoration(wanted.head.id, wanted.head.hash)
        with explained(path), writable(path) as book:
            if _locked(path, book):
                kept, dropped = numbered(path, "replaced"), _dropped(path, book, wanted)
                with scratch(kept, like=path) as keeping:
                    copy_pages(book, keeping)
                    put_in_place(keeping, kept)
                # Written through SQLite and not renamed over the book, so that a process that
                # has the book open cannot go on writing to a file that has lost its name.
                with closing(connect(draft, "ro")) as source:
                    source.backup(book)
                return Restoration(wanted.head.id, wanted.head.hash, kept, dropped)
        _replace_unreadable(path.resolve(), draft, kept := numbered(path, "replaced"))
        return Restoration(wanted.head.id, wanted.head.hash, kept, None)


def _checked(draft: Path, name: Path) -> Snapshot:
    """The commits of a private copy whose every row is sound. Errors speak of it as `name`."""
    with explained(name), closing(connect(draft)) as connection:
        check_format(name, connection)
        connection.execute("PRAGMA journal_mode = DELETE")
        snapshot = Snapshot.read(name, connection)
        if found := faults(snapshot, connection):
            raise DamagedBook(say("damage.in_file", path=name, fault=found[0]))
    return snapshot


@contextmanager
def _checked_copy(backup: Path, path: Path) -> Iterator[tuple[Path, Snapshot]]:
    """The backup's bytes beside the book. Opening the backup would apply any journal beside it."""
    beside = {file.name.rpartition("-")[2]: file for file in companions(backup)}
    with scratch(path.resolve(), like=backup) as draft:
        if path.is_file():
            restrict(draft, path)

        def copy_with(*endings: str) -> Snapshot:
            shutil.copyfile(backup, draft)
            for ending in beside.keys() & endings:
                shutil.copyfile(beside[ending], companion := Path(f"{draft}-{ending}"))
                restrict(companion, draft)
            try:
                return _checked(draft, backup)
            finally:
                for file in companions(draft):
                    file.unlink()

        try:
            try:
                snapshot = copy_with("wal")
            except DamagedBook:
                if "journal" not in beside:
                    raise
                # A copy that was taken in the middle of a write is whole only with its journal.
                snapshot = copy_with("journal")
        except DamagedBook as error:
            raise DamagedBook(say("damage.not_restored", fault=error.message)) from error
        sync(draft)
        yield draft, snapshot


def _locked(path: Path, book: sqlite3.Connection) -> bool:
    """Shut every other process out until the connection closes. False if SQLite cannot read it."""
    try:
        # This lets SQLite open a file that is cut short, or whose schema is damaged.
        book.execute("PRAGMA writable_schema = ON")
        begin(book, "EXCLUSIVE")
        # Only now, or waiting for a writer would hold a lock that the writer is waiting for.
        book.execute("PRAGMA locking_mode = EXCLUSIVE")
        book.execute("ROLLBACK")
    except sqlite3.Error as error:
        if isinstance(explanation(path, error), DamagedBook):
            return False
        raise
    return True


def _dropped(path: Path, book: sqlite3.Connection, wanted: Snapshot) -> int | None:
    """How many of the book's commits the backup lacks. Refuses the backup of another book."""
    with suppress(DamagedBook), explained(path):
        hashes = [commit.hash for commit in Snapshot.read(path, book).commits]
        # A book that has only just been made has nothing to lose.
        if hashes[0] != wanted.commits[0].hash and len(hashes) > 1:
            raise Refusal(say("backups.other_book", path=path, backup=wanted.path))
        return len({*hashes} - {commit.hash for commit in wanted.commits})
    return None


def _replace_unreadable(path: Path, draft: Path, kept: Path) -> None:
    """No process can be writing to a file that SQLite cannot open, so it needs no lock."""
    with scratch(kept, like=path) as keeping:
        shutil.copyfile(path, keeping)
        sync(keeping)
        put_in_place(keeping, kept)
    with suppress(OSError):
        shutil.copymode(path, draft)
    put_in_place(draft, path)
