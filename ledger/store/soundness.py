"""Knowing that the file is undamaged before a close is sealed on top of it.

Checking every row of a large book takes minutes. So each commit to a book that is known to be sound
notes the file's size and times of change in the cache, and a close checks the rows again only if
something else has touched the file since. `verify` and `backup` never rely on that note.
"""

import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ledger.core.errors import DamagedBook
from ledger.messages import say
from ledger.store.cache import Cache
from ledger.store.canonical import sha256
from ledger.store.integrity import faults
from ledger.store.snapshot import Snapshot
from ledger.store.writer import NewRows

ALWAYS_CHECKED_ROWS = 20_000
"""A book with fewer rows than this is checked at every close."""
_FILE_CLOCK_TICK_SECONDS = 0.02


@contextmanager
def watching_for_damage(
    snapshot: Snapshot, connection: sqlite3.Connection, new_rows: Sequence[NewRows], sealing: bool
) -> Iterator[None]:
    """Wraps the writing of a commit. Raises `DamagedBook` if it would seal a close over damage."""
    path, cache = snapshot.path, Cache(snapshot.path)
    rows = sum(block.row_count for block in snapshot.blocks)
    added = sum(len(next(iter(new.columns.values()), ())) for new in new_rows)
    was_large, is_large = rows >= ALWAYS_CHECKED_ROWS, rows + added >= ALWAYS_CHECKED_ROWS
    sound = was_large and cache.read(_note_name(path)) == _state(path)
    if not sound and (sealing or (is_large and not was_large)):
        found = faults(snapshot, connection)
        if found and sealing:
            raise DamagedBook(say("damage.not_sealed", path=path, fault=found[0]))
        sound = not found
    yield
    if sound and is_large:
        with suppress(OSError):  # The commit is stored, so nothing may fail now.
            cache.put(_note_name(path), _state(path))
        # An edit within the same tick of the file system's clock would leave the times as noted.
        time.sleep(_FILE_CLOCK_TICK_SECONDS)


def remember_damage(path: Path) -> None:
    """Make the next close check every row, since a failing disk changes none of a file's times."""
    Cache(path).forget(_note_name(path))


def _note_name(path: Path) -> str:
    return sha256(os.fsencode(path.resolve()))


def _state(path: Path) -> bytes:
    file = path.stat()
    return repr((file.st_ino, file.st_size, file.st_mtime_ns, file.st_ctime_ns)).encode()
