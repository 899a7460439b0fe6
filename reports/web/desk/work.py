"""Long work, done in other processes so that it holds up nobody's pages."""

import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Hashable
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from dataclasses import dataclass, field
from queue import Empty
from threading import Lock, Thread
from typing import Any, TypeVar

from ledger.core import progress
from ledger.core.errors import Refusal
from ledger.messages import say

T = TypeVar("T")

WORKERS, ANSWERS_KEPT = 3, 24
PATIENCE_SECONDS, _SECONDS_BETWEEN_REPORTS = 1.5, 0.2
_FAILURE_SECONDS = 15
_SPAWNING = multiprocessing.get_context("spawn")
_reports: Any = None
"""In a worker, the queue that takes its progress to the server."""


@dataclass(eq=False)
class Job:
    """One call in a worker, and how far it has come."""

    future: Future
    started: float = field(default_factory=time.monotonic)
    step: str = ""
    done: int = 0
    total: int | None = None
    told_of_failure: float | None = None


class StillWorking(Exception):
    """The answer is not ready. The page shows the job's progress, and is asked for again."""

    def __init__(self, job: Job) -> None:
        super().__init__()
        self.job = job


class Work:
    """Jobs by what they work out, so that a reloaded page, or a colleague's, finds the same job."""

    def __init__(self, executor: Executor | None = None) -> None:
        self._executor, self._lock = executor, Lock()
        self._jobs: dict[str, Job] = {}
        self._reports: Any = None

    def answer(self, task: Callable[..., T], *arguments: Any) -> T:
        """What the task returns or raises. If it takes more than a moment, raises `StillWorking`.

        The answer is kept, so the arguments must settle it: give the hash of the latest commit.
        """
        # A lock or a full disk passes, so a failure is kept only while its page is being fetched.
        known = self.find(task, *arguments)
        if (
            known
            and known.told_of_failure
            and time.monotonic() - known.told_of_failure > _FAILURE_SECONDS
        ):
            self.forget(task, *arguments)
        job = self.start(task, *arguments)
        if not wait([job.future], PATIENCE_SECONDS).done:
            self._read_reports()
            raise StillWorking(job)
        if job.future.exception() is not None:
            job.told_of_failure = job.told_of_failure or time.monotonic()
        try:
            found: T = job.future.result()
        except BrokenExecutor:
            raise Refusal(say("proposals.worker_stopped")) from None
        return found

    def start(self, task: Callable[..., object], *arguments: Any) -> Job:
        """The job of this call, which is started unless it has been."""
        key = _key(task, arguments)
        with self._lock:
            job = self._jobs.pop(key, None) or Job(self._submit(key, task, arguments))
            self._jobs[key] = job
            finished = [other for other, kept in self._jobs.items() if kept.future.done()]
            for other in finished[:-ANSWERS_KEPT]:
                del self._jobs[other]
        return job

    def find(self, task: Callable[..., object], *arguments: Any) -> Job | None:
        """The job of this call, if it has been started."""
        with self._lock:
            return self._jobs.get(_key(task, arguments))

    def forget(self, task: Callable[..., object], *arguments: Any) -> None:
        """Let the same call be made again."""
        with self._lock:
            self._jobs.pop(_key(task, arguments), None)

    def stop(self) -> None:
        """Drop what is queued. A commit that has begun is finished first."""
        if self._executor:
            self._executor.shutdown(cancel_futures=True)

    def _submit(self, key: str, task: Callable[..., object], arguments: tuple) -> Future:
        if self._executor is not None:
            try:
                return self._executor.submit(_run, key, task, arguments)
            except BrokenExecutor:
                self._executor.shutdown(wait=False)
        self._reports = _SPAWNING.Queue()
        self._executor = ProcessPoolExecutor(WORKERS, _SPAWNING, _begin, (self._reports,))
        return self._executor.submit(_run, key, task, arguments)

    def _read_reports(self) -> None:
        while self._reports is not None:
            try:
                key, *reached = self._reports.get_nowait()
            except Empty:
                return
            if job := self._jobs.get(key):
                job.step, job.done, job.total = reached


def _key(task: Callable[..., object], arguments: tuple[Hashable, ...]) -> str:
    return repr((task.__module__, task.__name__, arguments))


def _begin(reports: Any) -> None:
    """Ready a worker. Ctrl-C is for the server alone, and a worker never outlives it."""
    global _reports
    _reports = reports
    reports.cancel_join_thread()
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_the_server() -> None:
        if server := multiprocessing.parent_process():
            server.join()
            os._exit(1)

    Thread(target=end_with_the_server, daemon=True).start()


def _run(key: str, task: Callable[..., T], arguments: tuple) -> T:
    last_step, last_time = "", 0.0

    def watch(step: str, done: int, total: int | None) -> None:
        nonlocal last_step, last_time
        is_due = step != last_step or time.monotonic() - last_time > _SECONDS_BETWEEN_REPORTS
        if _reports is not None and is_due:
            last_step, last_time = step, time.monotonic()
            _reports.put((key, step, done, total))

    with progress.watched_by(watch):
        return task(*arguments)
