"""Writing a file so that it appears whole or not at all, and is no more open than its source."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ledger.core.errors import Refusal
from ledger.messages import say


def check_free(path: Path) -> None:
    """Refuse a path at which a file already exists, or whose folder is missing."""
    if path.exists():
        raise Refusal(say("paths.already_exists", path=path))
    if not path.parent.is_dir():
        raise Refusal(say("paths.no_folder", path=path, folder=path.parent))


def create_empty(path: Path, like: Path | None = None) -> None:
    """Make a new file. With `like`, only those who may read that file may read this one."""
    path.touch(like.stat().st_mode & 0o666 | 0o600 if like else 0o666, exist_ok=False)
    if like:
        restrict(path, like)


@contextmanager
def scratch(beside: Path, like: Path | None = None) -> Iterator[Path]:
    """An empty hidden file beside a path, no more open than `like`. It is deleted on leaving."""
    draft = beside.with_name(f".{beside.name[:40]}.{secrets.token_hex(4)}.part")
    try:
        create_empty(draft, like)
    except OSError as error:
        # The user never chose the draft's name.
        raise OSError(error.errno, error.strerror, str(beside)) from error
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path, like: Path | None = None) -> Iterator[Path]:
    """A `scratch` file, moved into the place of `path` if the block succeeds."""
    with scratch(path, like) as draft:
        yield draft
        draft.replace(path)


def restrict(path: Path, like: Path) -> bool:
    """Take from a file or folder any access that `like` does not give. Says whether it took any."""
    if os.name != "posix":  # On Windows a new file takes the permissions of its folder.
        return False
    own, model = path.stat(), like.stat()
    allowed = model.st_mode & 0o066
    if own.st_gid != model.st_gid and allowed >> 3 & ~allowed:
        try:
            os.chown(path, -1, model.st_gid)
        except OSError:
            # To `like`, the members of this other group are anybody.
            allowed &= 0o006 | allowed << 3
    if stat.S_ISDIR(own.st_mode):
        allowed |= (allowed & 0o044) >> 2
    if excess := own.st_mode & 0o077 & ~allowed:
        # Some file systems, such as a USB stick's, have one mode for every file.
        with suppress(OSError):
            path.chmod(stat.S_IMODE(own.st_mode) & ~excess)
    return bool(excess)


def sync(path: Path) -> None:
    """Have the system put a file, or a folder's list of names, on the disk."""
    if not path.is_dir():
        with path.open("r+b") as file:
            os.fsync(file.fileno())
        return
    # Windows and some network drives cannot do it for a folder.
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
