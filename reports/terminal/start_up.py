"""Getting a command under way quickly."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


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
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
