"""The explorer's pages, worked out side by side so that a slow one holds up no other."""

import time
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass, field
from threading import Condition, Lock, Thread
from typing import TypeVar

from ledger.core import progress
from ledger.queries.groups import GroupSession
from ledger.queries.session import BookSession
from reports.web.desk.work import PATIENCE_SECONDS, Job, StillWorking
from reports.web.shelf import Shelf

T = TypeVar("T")

LANES = 3
_SECONDS_FOR_A_WARM_LANE = 0.5
_SECONDS_KEPT = 600
"""How long a slow page waits for its reader, who may have left it for another."""
_SECONDS_KEPT_ONCE_SEEN = 10
"""The progress page fetches it once to learn that it is ready, and again to show it."""


@dataclass(eq=False)
class Lane:
    """A session and what it has worked out. Neither is made for threads, so one page uses them."""

    session: BookSession | GroupSession
    shelf: Shelf = field(default_factory=Shelf)
    is_busy: bool = False
    has_shown: set[Hashable] = field(default_factory=set)


class Lanes:
    """A few lanes on one book. The later ones hold nothing until the first is busy."""

    def __init__(self, session: Callable[[], BookSession | GroupSession]) -> None:
        self._session, self._lanes = session, list[Lane]()
        self._freed, self._lock = Condition(), Lock()
        self._slow: dict[Hashable, Job] = {}
        self._kept_until: dict[Hashable, float] = {}

    @contextmanager
    def taken(self, view: Hashable) -> Iterator[Lane]:
        """A free lane, and if possible one that has already worked out the view."""

        def warm() -> list[Lane]:
            return [lane for lane in self._lanes if view in lane.has_shown] or self._lanes[:1]

        with self._freed:
            self._lanes = self._lanes or _lanes_of(self._session())
            self._freed.wait_for(lambda: _free(warm()), _SECONDS_FOR_A_WARM_LANE)
            lane = self._freed.wait_for(lambda: _free(warm() + self._lanes))[0]
            lane.is_busy = True
            lane.has_shown.add(view)
        try:
            yield lane
        finally:
            with self._freed:
                lane.is_busy = False
                self._freed.notify_all()

    def answer(self, question: Hashable, page: Callable[[], T]) -> T:
        """What `page` returns or raises. If it takes more than a moment, raises `StillWorking`.

        The work goes on, and the same question then finds it.
        """
        with self._lock:
            for old in [q for q, until in self._kept_until.items() if until < time.monotonic()]:
                del self._slow[old], self._kept_until[old]
            job = self._slow.get(question) or _started(page)
        is_done = bool(wait([job.future], PATIENCE_SECONDS).done)
        with self._lock:
            if not is_done:
                self._slow[question] = job
                self._kept_until[question] = time.monotonic() + _SECONDS_KEPT
                raise StillWorking(job)
            if until := self._kept_until.get(question):
                self._kept_until[question] = min(until, time.monotonic() + _SECONDS_KEPT_ONCE_SEEN)
        found: T = job.future.result()
        return found


def _lanes_of(session: BookSession | GroupSession) -> list[Lane]:
    return [Lane(session), *(Lane(session.another()) for _ in range(1, LANES))]


def _free(lanes: list[Lane]) -> list[Lane]:
    return [lane for lane in lanes if not lane.is_busy]


def _started(page: Callable[[], object]) -> Job:
    """In a thread that sees the request, and that does not keep a stopped server alive."""
    job = Job(Future())

    def watch(step: str, done: int, total: int | None) -> None:
        job.step, job.done, job.total = step, done, total

    def run() -> None:
        try:
            with progress.watched_by(watch):
                job.future.set_result(page())
        except Exception as error:
            job.future.set_exception(error)

    Thread(target=copy_context().run, args=(run,), daemon=True).start()
    return job
