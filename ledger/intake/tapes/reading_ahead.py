"""Replaying the book on another core while a tape's file is read.

The replay is the part of a tape's cost that grows with the book's age, and it needs nothing from
the file. Its answers are kept with the events (`Events.base`), where the comparison finds them.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

from ledger.core.threads import SMALLEST_THREADED_ROWS
from ledger.events.attributes import own_attributes
from ledger.events.kinds import PRINCIPAL_KINDS, TERM_KINDS
from ledger.events.log import LARGEST_BASE, Events
from ledger.events.terms import TERM_NAMES
from ledger.projections.arrivals import arrivals, tapes
from ledger.projections.latest import final

_REPORTS = {
    "accrued_interest": ("accrued_interest", "amount", "source"),
    "grade": ("rating", "grade"),
    "due_since": ("arrears", "due_since"),
    "overdue": ("arrears", "amount"),
    "collateral": ("collateral", "amount", "collateral_type"),
    "undrawn": ("undrawn", "amount"),
}
"""By a tape's column: the kind of event that it is compared with, and that event's columns."""


@contextmanager
def reading_ahead(events: Events, source: str) -> Iterator[Callable[[], None]]:
    """Work out what a tape like the source's last would be compared with. Gives the way to stop.

    A failure is passed over: whoever needs that column meets the same failure, and reports it.
    """
    pool, stopped = ThreadPoolExecutor(1), Event()

    def work() -> None:
        for _ in _steps(events, source):
            if stopped.is_set():
                return

    def stop() -> None:
        stopped.set()
        pool.shutdown()

    try:
        if SMALLEST_THREADED_ROWS <= events.size <= LARGEST_BASE:
            pool.submit(work)
        yield stop
    finally:
        stop()


def _steps(events: Events, source: str) -> Iterator[object]:
    """The terms come last: the comparison begins with them, and so shares what is left to do."""

    def replayed(kinds: str | tuple[str, ...], *columns: str, having: str = "date") -> object:
        if not events.blocks(kinds, having):
            return None
        found = final(events, kinds, having=having)
        return [found[name] for name in columns]

    yield [names.search for names in events.names.values()]
    yield arrivals(events)
    yield replayed(TERM_KINDS, "source", having="source")
    yield replayed("exit")
    yield replayed(PRINCIPAL_KINDS, "balance", having="balance")
    own = [mark for mark in tapes(events) if events.words[mark.source] == source]
    listed = own[-1].columns if own else frozenset()
    yield from (replayed(*report) for name, report in _REPORTS.items() if name in listed)
    terms = (term for term in (*TERM_NAMES, *own_attributes(listed)) if term in listed)
    yield from (replayed(TERM_KINDS, term, having=term) for term in terms)
