"""Getting a command under way quickly."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ledger.core.heap import reuse_freed_memory

# A thread that is back from NumPy waits this long for one that runs Python. The default is 5 ms,
# which is many times what it then has to do before it is in NumPy again.
_SWITCH_SECONDS = 0.0002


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
    reuse_freed_memory()
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
