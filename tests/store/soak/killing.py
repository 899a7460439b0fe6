"""Running a command in a forked child, and killing the child at a chosen moment of its writing."""

import os
import signal
import sqlite3
import sys
import time
import traceback
from functools import partial
from pathlib import Path

import cli

START, WRITE, COMMIT, COMMITTED, DONE = b"swcfd"
"""What the child tells its parent that it has reached."""
ANSWER = "answer.txt"


def _run(arguments: list[str], folder: Path, pipe: int) -> None:
    def tell(mark: int) -> None:
        os.write(pipe, bytes([mark]))

    class Telling(sqlite3.Connection):
        has_written = False

        def execute(self, sql, *values):
            if sql.startswith("BEGIN"):
                # A small book then reaches the file before its commit, as a large one does.
                super().execute("PRAGMA cache_size = 5")
            if sql == "COMMIT":
                return self._committing(partial(super().execute, sql))
            self._writing(sql)
            return super().execute(sql, *values)

        def executemany(self, sql, values):
            self._writing(sql)
            return super().executemany(sql, values)

        def backup(self, target):
            self._committing(partial(super().backup, target))

        def _writing(self, sql):
            if not self.has_written and sql.startswith(("INSERT", "ALTER")):
                self.has_written = True
                tell(WRITE)

        def _committing(self, work):
            tell(COMMIT)
            result = work()
            tell(COMMITTED)
            return result

    sqlite3.connect = partial(sqlite3.connect, factory=Telling)
    os.chdir(folder)
    with Path(ANSWER).open("w") as sys.stdout, Path(os.devnull).open("w") as sys.stderr:
        tell(START)
        cli.main(arguments, standalone_mode=False)
    tell(DONE)


def timeline(
    arguments: list[str], folder: Path, kill: tuple[int, float] | None = None
) -> list[tuple[int, float]]:
    """The marks that the command reached, with their times.

    `kill` is the place of a mark among them, and how many seconds after it the child is killed.
    """
    listening, telling = os.pipe()
    if (child := os.fork()) == 0:
        try:
            _run(arguments, folder, telling)
            if kill:
                time.sleep(60)
        except BaseException:
            traceback.print_exc(file=sys.__stderr__)
            os._exit(1)
        os._exit(0)
    os.close(telling)
    marks = []
    while mark := os.read(listening, 1):
        marks.append((mark[0], time.perf_counter()))
        if kill and (len(marks) == kill[0] + 1 or mark[0] == DONE):
            time.sleep(kill[1])
            os.kill(child, signal.SIGKILL)
            kill = (-1, 0)
    os.close(listening)
    ending = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert ending == (-signal.SIGKILL if kill else 0), f"{arguments} ended with {ending}"
    return marks
