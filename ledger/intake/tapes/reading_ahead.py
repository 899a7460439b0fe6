"""Replaying the book on another core while a tape's file is read.

The replay is the part of a tape's cost that grows with the book's age, and it needs nothing from
the file. Its answers are kept with the events (`Events.base`), where the comparison finds them.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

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
def reading_ahead(events: Events, source: str) -> Iterator[None]:
    """During the block, work out what a tape like the source's last would be compared with.

    A failure is passed over: whoever needs that column meets the same failure, and reports it.
    """
    pool = ThreadPoolExecutor(1)
    try:
        if SMALLEST_THREADED_ROWS <= events.size <= LARGEST_BASE:
            for step in _steps(events, source):
                pool.submit(step)
        yield
    finally:
        pool.shutdown(cancel_futures=True)


def _steps(events: Events, source: str) -> Iterator[Callable[[], object]]:
    """The terms come last: the comparison begins with them, and so shares what is left to do."""

    def replay(kinds: str | tuple[str, ...], *columns: str, having: str = "date") -> None:
        if events.blocks(kinds, having):
            found = final(events, kinds, having=having)
            for name in columns:
                found[name]

    own = [mark for mark in tapes(events) if events.words[mark.source] == source]
    listed = own[-1].columns if own else frozenset()
    yield lambda: [names.search for names in events.names.values()]
    yield partial(arrivals, events)
    yield partial(replay, TERM_KINDS, "source", having="source")
    yield partial(replay, "exit")
    yield partial(replay, PRINCIPAL_KINDS, "balance", having="balance")
    yield from (partial(replay, *report) for name, report in _REPORTS.items() if name in listed)
    for term in (term for term in (*TERM_NAMES, *own_attributes(listed)) if term in listed):
        yield partial(replay, TERM_KINDS, term, having=term)
