"""Using every core for array work, which releases the interpreter's lock."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

SMALLEST_THREADED_ROWS = 20_000


def in_threads(work: Callable[[T], R], items: Sequence[T], rows: int) -> list[R]:
    """`work` on each item, in order. `rows` says how large the whole job is."""
    if rows < SMALLEST_THREADED_ROWS:
        return [work(item) for item in items]
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 8))
    try:
        return list(pool.map(work, items))
    finally:
        # On Ctrl-C, what has not started is dropped.
        pool.shutdown(cancel_futures=True)
