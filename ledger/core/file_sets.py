"""Writing several files into a folder: all of them, or none."""

import secrets
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ledger.core.errors import Refusal
from ledger.core.files import create_empty
from ledger.messages import say


def write_together(
    folder: Path, files: Mapping[str, bytes | None], like: Path | None = None
) -> None:
    """Write each file, or remove it if it is None. A failure leaves the folder as it was.

    Windows will not move a file that another program has open. So every earlier file is moved
    aside before any new one takes its place, and is moved back if a later step fails.
    With `like`, no file is more open than that one.
    """
    token = secrets.token_hex(4)
    new = {folder / name: data for name, data in files.items() if data is not None}
    drafts = {path: path.with_name(f".{path.name}.{token}.part") for path in new}
    with ExitStack() as undo:
        with _explained(folder):
            for made in reversed([p for p in (folder, *folder.parents) if not p.exists()]):
                undo.callback(_discard, made)
            folder.mkdir(parents=True, exist_ok=True)
            for path, data in new.items():
                undo.callback(_discard, drafts[path])
                create_empty(drafts[path], like)
                drafts[path].write_bytes(data)
        earlier = [folder / name for name in files if (folder / name).exists()]
        aside = {path: path.with_name(f".{path.name}.{token}.old") for path in earlier}
        for source, target in [*aside.items(), *((draft, p) for p, draft in drafts.items())]:
            with _explained(source if source in aside else target):
                source.replace(target)
            undo.callback(target.replace, source)
        undo.pop_all()
    for path in aside.values():
        _discard(path)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        in_use = isinstance(error, PermissionError) and path.is_file()
        code = "output.in_use" if in_use else "output.unwritable"
        raise Refusal(say(code, path=path, error=error.strerror)) from error


def _discard(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir():
            path.rmdir()
        else:
            path.unlink()
