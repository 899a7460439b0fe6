"""Using every core for array work, which releases the interpreter's lock."""

import os
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

SMALLEST_THREADED_ROWS = 20_000


def in_threads(work: Callable[[T], R], items: Sequence[T], rows: int) -> list[R]:
    """`work` on each item, in order. `rows` says how large the whole job is."""
    return list(each_in_threads(work, items, rows))


def each_in_threads(
    work: Callable[[T], R], items: Sequence[T], rows: int, most_threads: int = 8
) -> Generator[R, None, None]:
    """Like `in_threads`, giving each answer as soon as it and those before it are ready."""
    if rows < SMALLEST_THREADED_ROWS:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, most_threads))
    try:
        # Each item has the caller's language and watcher of progress.
        context = copy_context()
        yield from pool.map(lambda item: context.copy().run(work, item), items)
    finally:
        # On Ctrl-C, what has not started is dropped.
        pool.shutdown(cancel_futures=True)


@contextmanager
def meanwhile(work: Callable[[], object]) -> Iterator[None]:
    """Do `work` on another thread during the block. Its end waits for that, and for any error."""
    with ThreadPoolExecutor(1) as pool:
        done = pool.submit(copy_context().run, work)
        yield
        done.result()
