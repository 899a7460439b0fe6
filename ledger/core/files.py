"""Writing a file so that it appears whole or not at all, and in no other's place."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ledger.core.errors import Refusal


def check_free(path: Path) -> None:
    if path.exists():
        raise Refusal(f"{path}: already exists, and is never overwritten. Choose another name.")
    if not path.parent.is_dir():
        raise Refusal(f"{path}: there is no folder {path.parent}. Create it first.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path beside `path`, moved into its place if the block succeeds."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
