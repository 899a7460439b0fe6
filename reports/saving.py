"""Where a finished document may be put."""

from pathlib import Path

from ledger.core.errors import Refusal
from ledger.core.file_sets import write_together
from ledger.messages import say


def check_destination(path: Path) -> None:
    """Before any work is done for it."""
    if path.is_dir():
        raise Refusal(say("output.is_a_folder", path=path))
    if not (parent := next(p for p in path.absolute().parents if p.exists())).is_dir():
        raise Refusal(say("output.inside_a_file", path=parent))


def save_one(path: str | Path, data: bytes, like: Path | None = None) -> Path:
    """It replaces only a file of its own kind, so that a slip cannot destroy a book or a key."""
    path = Path(path)
    check_destination(path)
    if path.is_file():
        with path.open("rb") as old:
            if not data.startswith(old.read(4)):
                raise Refusal(say("output.other_kind_of_file", path=path))
    write_together(path.parent, {path.name: data}, like)
    return path
