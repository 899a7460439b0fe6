"""Settings of the C library's heap, for a process that works on large columns."""

import ctypes
import sys
from contextlib import suppress
from functools import cache

# Of glibc's `mallopt`: M_TRIM_THRESHOLD, M_MMAP_THRESHOLD and M_ARENA_MAX.
_SETTINGS = {-1: 256 << 20, -3: 32 << 20, -8: 1}


@cache
def reuse_freed_memory() -> None:
    """Columns come and go all the time, and memory that is given back must be faulted in again."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):  # Another C library may have no such call.
            for setting, value in _SETTINGS.items():
                ctypes.CDLL(None).mallopt(setting, value)
