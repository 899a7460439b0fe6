"""A progress line on standard error, for as long as a command runs on a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ledger.core import progress
from ledger.messages import say


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the step that the library reports, unless standard error is a file or a pipe."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    line = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = line.add_task(say("terminal.reading"), total=None)

    def watch(step: str, done: int, total: int | None) -> None:
        line.tasks[0].total = total
        line.update(task, description=step, completed=done)

    with line, progress.watched_by(watch):
        yield
