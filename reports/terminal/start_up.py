"""Getting a command under way quickly."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# Of glibc's `mallopt`: M_TRIM_THRESHOLD, M_MMAP_THRESHOLD and M_ARENA_MAX.
_HEAP_SETTINGS = {-1: 256 << 20, -3: 32 << 20, -8: 1}


def is_starting() -> bool:
    """Whether the libraries are still to be loaded, as in a process that runs one command."""
    return "pandas" not in sys.modules


@contextmanager
def loading() -> Iterator[None]:
    """For a command's first imports.

    What they make lives as long as the process, so the garbage collector need never search it.
    """
    if not (is_starting() and gc.isenabled()):
        yield
        return
    _reuse_freed_memory()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _reuse_freed_memory() -> None:
    """Columns come and go all the time, and memory that is given back must be faulted in again."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):  # Another C library may have no such call.
            for setting, value in _HEAP_SETTINGS.items():
                ctypes.CDLL(None).mallopt(setting, value)
