"""Writing a file so that it appears whole or not at all, and never in place of another file."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ledger.core.errors import Refusal
from ledger.messages import say


def check_free(path: Path) -> None:
    """Refuse a path at which a file already exists, or whose folder is missing."""
    if path.exists():
        raise Refusal(say("paths.already_exists", path=path))
    if not path.parent.is_dir():
        raise Refusal(say("paths.no_folder", path=path, folder=path.parent))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path beside `path`, moved into its place if the block succeeds."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
