"""A disposable copy, beside the book, of the large columns that the book holds a row at a time.

Each file holds a column's canonical bytes and is named by their hash, which the chain also
holds. So a stale, corrupt or forged file cannot pass for the real one.
"""

import os
import re
from contextlib import suppress
from pathlib import Path

from ledger.core.files import replacing, restrict
from ledger.store.canonical import sha256

SMALLEST_CACHED_ROWS = 2_000
_OUR_FILE = re.compile(r"[0-9a-f]{64}|\.[0-9a-f.]+\.part")


class Cache:
    """The folder `BOOK.cache`, or the one that `ECL_LEDGER_CACHE` names. `off` disables it.

    A cache that cannot be read or written costs time, nothing else, so no method raises.
    """

    def __init__(self, book_path: Path) -> None:
        setting = os.environ.get("ECL_LEDGER_CACHE")
        self._book, self._beside = book_path, book_path.with_name(f"{book_path.name}.cache")
        self._folder = None if setting == "off" else Path(setting) if setting else self._beside

    def get(self, digest: str) -> bytes | None:
        """The bytes with this hash, or None if their file is missing or does not match it."""
        data = self.read(digest)
        return data if data is not None and sha256(data) == digest else None

    def read(self, name: str) -> bytes | None:
        """A file's bytes, unchecked, or None if it is missing."""
        if self._folder is not None:
            with suppress(OSError):
                restrict(self._folder / name, self._book)
                return (self._folder / name).read_bytes()
        return None

    def put(self, name: str, data: bytes) -> None:
        """Keep the bytes in a file that is no more open than the book."""
        if self._folder is not None:
            with suppress(OSError):
                self._folder.mkdir(exist_ok=True)
                self.follow_permissions()
                with replacing(self._folder / name, like=self._book) as draft:
                    draft.write_bytes(data)

    def forget(self, name: str) -> None:
        """Delete a file."""
        if self._folder is not None:
            with suppress(OSError):
                (self._folder / name).unlink()

    def follow_permissions(self) -> None:
        """Close `BOOK.cache` to those who may not read the book, or no longer may."""
        with suppress(OSError):
            if self._beside.is_dir() and restrict(self._beside, self._book):
                for file in self._beside.iterdir():
                    restrict(file, self._book)

    def discard(self) -> None:
        """Delete `BOOK.cache`, but for any file in it that the ledger did not write."""
        with suppress(OSError):
            for file in self._beside.iterdir():
                if _OUR_FILE.fullmatch(file.name):
                    file.unlink()
            self._beside.rmdir()
