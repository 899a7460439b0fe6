"""A second process that sets one PDF, so that a command uses two cores.

It loads WeasyPrint while the command reads the book, and lays out the pages while the command
draws the charts and writes the other files. If it fails in any way, the command sets the PDF
itself, and so meets the same fault where it can be reported.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from tempfile import TemporaryDirectory
from typing import IO, Any

from ledger.core.lazy import cached_property

_PROGRAM = (  # not a message
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from ecl_ledger.reports.render.typesetting import serve; serve()"
)

_standing_by: ContextVar["Typesetter | None"] = ContextVar("typesetter", default=None)


class Typesetter:
    """The command's end of the pipes. The other end is `typesetting.serve`."""

    def __init__(self, requests: IO[bytes], answers: IO[bytes]) -> None:
        self._requests, self._answers = requests, answers
        self.chores: list[Callable[[], None]] = []
        """What the command has to do while the pages are laid out."""

    @cached_property
    def libraries(self) -> dict[str, str]:
        """The system's libraries that it has loaded. There are none if it cannot set a PDF."""
        return self.receive() or {}

    def send(self, request: object) -> None:
        """Pass something on. If the process has ended, `receive` will show that."""
        with suppress(OSError):
            pickle.dump(request, self._requests)
            self._requests.flush()

    def receive(self) -> Any:
        """Its next answer, or None if it has ended."""
        try:
            return pickle.load(self._answers)
        except Exception:  # What is not a whole answer can raise almost anything.
            return None


def typesetter() -> Typesetter | None:
    """The one that is standing by, if it can set a PDF."""
    found = _standing_by.get()
    return found if found and found.libraries else None


@contextmanager
def while_typesetting(*chores: Callable[[], None]) -> Iterator[None]:
    """Do the chores while a typesetter lays out the block's PDF, or else after the block."""
    once = [cache(chore) for chore in chores]
    if aside := _standing_by.get():
        aside.chores += once
    yield
    for chore in once:
        chore()


@contextmanager
def standing_by() -> Iterator[None]:
    """Start a typesetter for the block's first PDF. It ends with the block at the latest."""
    with ExitStack() as stack:
        with suppress(OSError):
            # WeasyPrint copies its fonts to a temporary folder, which a killed process would leave.
            folder = stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))
            process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"TMPDIR": folder},
            )
            stack.callback(_end, process)
            if process.stdin and process.stdout:
                token = _standing_by.set(Typesetter(process.stdin, process.stdout))
                stack.callback(_standing_by.reset, token)
        yield


def _end(process: subprocess.Popen) -> None:
    process.kill()
    with suppress(OSError):
        process.communicate()
