"""Reusing connections within one task, since opening one costs more than reading a column.

None outlives the task: on Windows, a file that is open cannot be moved or deleted.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock

from ledger.store.connection import explained, open_to_read

_lock = Lock()
_tasks = 0
_idle: dict[tuple[Path, int], list[sqlite3.Connection]] = {}
"""By the file's path and inode, since another file may take its name."""


@contextmanager
def reusing_connections() -> Iterator[None]:
    """Within the block, on any thread, `borrowed` keeps its connections for the next reading."""
    global _tasks
    with _lock:
        _tasks += 1
    try:
        yield
    finally:
        with _lock:
            _tasks -= 1
            while _idle:
                for connection in _idle.popitem()[1]:
                    connection.close()


@contextmanager
def borrowed(path: Path) -> Iterator[sqlite3.Connection]:
    """A read-only connection, for what is checked against a hash. Refuses what is not a file."""
    file = path, path.stat().st_ino if path.is_file() else 0
    with _lock:
        idle = _idle[file].pop() if _idle.get(file) else None
    with explained(path):
        connection = open_to_read(path, idle)
        try:
            yield connection
        except BaseException:
            connection.close()
            raise
    with _lock:
        if _tasks:
            _idle.setdefault(file, []).append(connection)
        else:
            connection.close()
