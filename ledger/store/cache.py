"""A disposable copy of large columns, beside the book.

Each file holds a column's canonical bytes and is named by their hash, which the chain also
holds. So a stale, corrupt or forged file cannot pass for the real one.
"""

import os
from contextlib import suppress
from pathlib import Path

from ledger.core.files import replacing
from ledger.store.canonical import sha256

SMALLEST_CACHED_ROWS = 2_000


class Cache:
    """The folder `BOOK.cache`, or the one that `ECL_LEDGER_CACHE` names. `off` disables it."""

    def __init__(self, book_path: Path) -> None:
        setting = os.environ.get("ECL_LEDGER_CACHE")
        beside = book_path.with_name(f"{book_path.name}.cache")
        self._folder = None if setting == "off" else Path(setting) if setting else beside

    def get(self, digest: str) -> bytes | None:
        """The bytes with this hash, or None if their file is missing or does not match it."""
        if self._folder is not None:
            with suppress(OSError):
                data = (self._folder / digest).read_bytes()
                return data if sha256(data) == digest else None
        return None

    def put(self, digest: str, data: bytes) -> None:
        """Keep the bytes under their hash. A failure to write is ignored."""
        if self._folder is not None:
            # A cache that cannot be written costs time, nothing else.
            with suppress(OSError):
                self._folder.mkdir(exist_ok=True)
                with replacing(self._folder / digest) as draft:
                    draft.write_bytes(data)
