"""Working out the pages of a large book's latest close before anybody asks for them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread
from urllib.parse import urlencode

from ledger.core.dates import iso
from ledger.core.errors import LedgerError
from ledger.core.scratch import give_back
from ledger.messages import language
from ledger.queries.records import Seal, Snapshot, current_seals, policy_in_force
from ledger.queries.session import BookSession
from reports.web.desk.reviews import review_close
from reports.web.pages.backtests import TESTS
from reports.web.site import Site

SMALLEST_WARMED = 100_000
"""In instruments. The pages of a smaller book are quick enough as they are."""
_SECONDS_BETWEEN_LOOKS = 5.0


@contextmanager
def kept_warm(site: Site, work_out: Callable[[str], object]) -> Iterator[None]:
    """Within the block, `work_out` is given the slow addresses at once, and after each new close.

    A group is left cold.
    """
    stopped = Event()

    def watch() -> None:
        warmed: Seal | None = None
        while not (stopped.is_set() or site.group):
            # The book may be locked, or not made yet. A reader's own request will say so.
            with suppress(LedgerError):
                book = BookSession(site.path).snapshot()
                seals = [*current_seals(book).values()]
                if seals and seals[-1] != warmed and book.events.size >= SMALLEST_WARMED:
                    warmed = seals[-1]
                    for address in _addresses(book, seals):
                        work_out(address)
                        give_back(book.events.size)
                        if stopped.is_set():
                            return
                    _start_the_checks(site, book, warmed)
            stopped.wait(_SECONDS_BETWEEN_LOOKS)

    Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        stopped.set()


def _addresses(book: Snapshot, seals: list[Seal]) -> list[str]:
    """The likeliest first. Each leaves on the shelf what several other pages need too."""
    names = book.events.names["instrument"]
    is_japanese = policy_in_force(book.events, seals[-1].day).framework == "asbj"
    pages: list[tuple[str, dict[str, str]]] = [
        ("/", {}),
        ("/instruments", {}),
        ("/instrument", {"id": names[len(names) - 1]}),
        ("/compare", {}),
        *(("/", {"as_of": iso(seal.day)}) for seal in seals[-2:-1]),
        ("/returns", {"return": "japan" if is_japanese else "finrep"}),
        *(("/backtests", {"test": test}) for test in TESTS),
        ("/commit", {"number": str(_largest_commit(book, seals)), "sort": "number"}),
    ]
    return [f"{path}?{urlencode(query | {'lang': language()})}" for path, query in pages]


def _largest_commit(book: Snapshot, seals: list[Seal]) -> int:
    """Of those since the close before, the one with the most events: the month's tape."""
    since = seals[-2].commit.id if len(seals) > 1 else 0
    return max(
        range(min(since, book.head.id - 1) + 1, book.head.id + 1),
        key=lambda commit: sum(block.row_count for block in book.stored_by(commit)),
    )


def _start_the_checks(site: Site, book: Snapshot, seal: Seal) -> None:
    """As their page asks for them once the date is closed, when it has no control totals."""
    if site.needs_sign_in():
        site.work.start(review_close, site.path, book.head.hash, iso(seal.day), None, {})
