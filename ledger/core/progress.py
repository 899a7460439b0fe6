"""Telling whoever is watching what a long task is doing."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Watcher = Callable[[str, int, int | None], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def report(step: str, done: int = 0, total: int | None = None) -> None:
    """Tell the watcher, if there is one, the current step and how much of its total is done."""
    if watcher := _watcher.get():
        watcher(step, done, total)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """Send the progress reports of the block to `watcher`."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def unwatched() -> AbstractContextManager[None]:
    """Leave out the progress reports of a block that is one step of a longer task."""
    return watched_by(lambda *_: None)
