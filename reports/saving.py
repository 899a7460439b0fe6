"""Putting finished files on disk: all of them, or none."""

from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from ledger.core.errors import Refusal
from ledger.core.files import replacing
from ledger.messages import say


def check_destination(path: Path) -> None:
    """Before any work is done for it."""
    if path.is_dir():
        raise Refusal(say("output.is_a_folder", path=path))
    if not (parent := next(p for p in path.absolute().parents if p.exists())).is_dir():
        raise Refusal(say("output.inside_a_file", path=parent))


def save(folder: Path, files: Mapping[str, bytes]) -> None:
    """No file is moved into place until all are written, and then in the order given."""
    new = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            for name, data in reversed([*files.items()]):
                stack.enter_context(replacing(folder / name)).write_bytes(data)
    except OSError as error:
        for path in new:
            with suppress(OSError):
                path.rmdir()
        raise Refusal(say("output.unwritable", path=folder, error=error.strerror)) from error


def save_one(path: str | Path, data: bytes) -> Path:
    """It replaces only a file of its own kind, so that a slip cannot destroy a book or a key."""
    path = Path(path)
    check_destination(path)
    if path.is_file():
        with path.open("rb") as old:
            if not data.startswith(old.read(4)):
                raise Refusal(say("output.other_kind_of_file", path=path))
    save(path.parent, {path.name: data})
    return path
