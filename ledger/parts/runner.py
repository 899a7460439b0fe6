"""Running jobs over the parts of a book, in this process or wherever else the workers are."""

import gc
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from ledger.core import progress
from ledger.core.errors import Refusal
from ledger.core.scratch import USUAL_PARTITION, Scratch, partition_size
from ledger.core.threads import in_threads
from ledger.events.log import Events
from ledger.messages import language, say, speaking
from ledger.parts.jobs import Job, Task
from ledger.parts.split import Links, Part, Split

T = TypeVar("T")

# Each takes a part's memory, and the arithmetic within a part has threads of its own.
_PARTS_AT_ONCE = 2
# A close prepares four answers, and a second period with the same end three more.
_REMEMBERED = 8
_SMALLEST_COLLECTED = 5_000


class Workers(NamedTuple):
    """Whoever does the parts of one pass."""

    at_once: int
    most: int
    """The most instruments to give them in one part."""
    start: Callable[[Split, Part, list[Task]], Future]
    """Its result is that of `perform`, or None if the part is handed back undone."""


def perform(events: Events, tasks: Sequence[Task], lang: str) -> list[Any]:
    """Each task's answer. A refusal is an answer, so that all the parts' problems are listed."""
    answers = []
    with speaking(lang):
        for task in tasks:
            try:
                answers.append(task(events))
            except Refusal as refusal:
                answers.append(refusal.with_traceback(None))
    return answers


def release(instruments: int) -> None:
    """Lazy columns refer to their owners, so a finished part would stay in memory for long."""
    if instruments >= _SMALLEST_COLLECTED:
        gc.collect()


class Runner:
    """Runs a job on the whole book or, if that is larger than a part, on two parts at a time."""

    def splits(self, instruments: int, usually_above: int = USUAL_PARTITION) -> bool:
        """Whether so many instruments are worked on by parts."""
        return instruments > partition_size(usually_above)

    @contextmanager
    def workers(self, events: Events) -> Iterator[Workers]:
        """Threads of this process."""
        count, lang = min(os.cpu_count() or 1, _PARTS_AT_ONCE), language()
        pool = ThreadPoolExecutor(count)
        try:
            yield Workers(
                count,
                partition_size(),
                lambda _, part, tasks: pool.submit(perform, part.events, tasks, lang),
            )
        finally:
            pool.shutdown(cancel_futures=True)

    def split_ahead(self, events: Events) -> None:
        """Split the book now, for a caller that has other work to do meanwhile."""
        _split(events, partition_size())

    def run(self, events: Events, job: Job[T], links: Links = ()) -> T:
        """A job's answer. The instruments of `links` are kept in one part with what they name."""
        if not self.splits(events.size):
            whole = Part(events)
            return job.joined([job.kept(whole, job.task(whole)(events), None)])
        answer: T | Refusal | None = _prepared(events).get(job)
        if answer is None:
            [answer] = self._one_pass(events, [job], links)
        if isinstance(answer, Refusal):
            raise answer
        return answer

    def prepare(self, events: Events, jobs: Sequence[Job]) -> None:
        """Do jobs that are about to be run in one pass, so that they share each part's work.

        The last few answers are kept with the events.
        """
        prepared = _prepared(events)
        if self.splits(events.size) and (new := [job for job in jobs if job not in prepared]):
            prepared.update(zip(new, self._one_pass(events, new, ()), strict=True))
            for old in list(prepared)[:-_REMEMBERED]:
                prepared.pop(old, None)

    def _one_pass(self, events: Events, jobs: Sequence[Job], links: Links) -> list[Any]:
        scratch, kept = Scratch(), dict[int, list]()
        with self.workers(events) as workers:
            split = Split(events, workers.most, links) if links else _split(events, workers.most)
            waiting, running = iter(range(len(split))), dict[Future, Part]()
            while len(kept) < len(split):
                progress.report(say("cluster.progress"), len(kept), len(split))
                for part in map(split.part, islice(waiting, workers.at_once - len(running))):
                    running[workers.start(split, part, [job.task(part) for job in jobs])] = part
                done = wait(running, return_when=FIRST_COMPLETED).done.pop()
                part = running.pop(done)
                kept[part.number] = _kept(jobs, part, done.result(), scratch)
                size = part.events.size
                del done, part
                release(size)
        by_job = zip(*(kept[number] for number in range(len(split))), strict=True)
        return in_threads(
            lambda each: _joined(*each), [*zip(jobs, by_job, strict=True)], events.size
        )


def _split(events: Events, most: int) -> Split:
    return events.memo(("split", most), lambda: Split(events, most))


def _prepared(events: Events) -> dict[Job, Any]:
    return events.memo("prepared", dict)


def _kept(jobs: Sequence[Job], part: Part, answers: list | None, scratch: Scratch) -> list[Any]:
    if answers is None:
        answers = perform(part.events, [job.task(part) for job in jobs], language())
    return [
        answer if isinstance(answer, Refusal) else job.kept(part, answer, scratch)
        for job, answer in zip(jobs, answers, strict=True)
    ]


def _joined(job: Job[T], answers: Sequence[Any]) -> T | Refusal:
    return _refusal(answers) or job.joined(answers)


def _refusal(answers: Sequence[Any]) -> Refusal | None:
    """The problems of all the parts. One that several of them found is counted once."""
    refusals = [answer for answer in answers if isinstance(answer, Refusal)]
    if not refusals:
        return None
    problems = dict.fromkeys(problem for refusal in refusals for problem in refusal.problems)
    repeats = sum(len(refusal.problems) for refusal in refusals) - len(problems)
    return type(refusals[0])(problems, sum(refusal.total for refusal in refusals) - repeats)
