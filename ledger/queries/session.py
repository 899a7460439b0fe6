"""An open book file: the way in for `Book`, and for the reports that read the same views."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from pathlib import Path
from typing import TYPE_CHECKING

from ledger.core.dates import DateLike, day_of, iso
from ledger.core.errors import Refusal
from ledger.events.log import Events
from ledger.messages import say
from ledger.rollforward.period import Period
from ledger.store.connection import reading
from ledger.store.lifecycle import check_format
from ledger.store.reuse import reusing_connections
from ledger.store.seals import outdated_openings
from ledger.store.snapshot import KnownAt, Snapshot
from ledger.valuation.engine import Engine, InProcess
from ledger.valuation.view import View

if TYPE_CHECKING:
    from ledger.writing.recording import Recording

__all__ = ["BookSession", "engine_at", "opening_warnings", "reusing_connections"]


class BookSession:
    """A book's file and its latest snapshot. A file that is no book is refused."""

    def __init__(self, path: Path, engine: Engine | None = None) -> None:
        with reading(path) as connection:
            check_format(path, connection)
        self.path, self.engine = path, engine or InProcess()
        self._known: Snapshot | None = None
        self.expected_head: str | None = None
        """If set, a commit is refused unless the latest one has this hash."""
        self.rehearsed: list[Events] | None = None
        """If set, nothing is stored, and the events that each call would leave are listed here."""

    def another(self) -> "BookSession":
        """A session on the same book that shares nothing worked out, for another thread."""
        other = copy(self)
        other._known = None
        return other

    def snapshot(self, known_at: KnownAt = None) -> Snapshot:
        """Read afresh, since another process may have committed."""
        with reading(self.path) as connection:
            self._known = Snapshot.read(self.path, connection, self._known)
        return self._known.at(known_at)

    def state(self) -> str:
        """Changes whenever a figure may have changed."""
        return self.snapshot().head.hash

    def view(self, as_of: DateLike, known_at: KnownAt = None) -> View:
        """The book on a date, as sealed unless `known_at` names another time."""
        return View.of(self.snapshot(), day_of(as_of), known_at, self.engine)

    def period(
        self, start: DateLike, end: DateLike, known_at: KnownAt = None, by_closes: bool = False
    ) -> Period:
        """The days after `start` through `end`. An empty period is refused."""
        return Period.of(
            self.snapshot(), day_of(start), day_of(end), known_at, by_closes, self.engine
        )

    def opening_warnings(self, period: Period) -> list[str]:
        """What a reader of this period should know about its opening."""
        return opening_warnings(self.snapshot(), period)

    @contextmanager
    def recording(self, dry_run: bool = False) -> Iterator["Recording"]:
        """A transaction that stores one commit, or nothing if it is refused or a dry run."""
        from ledger.writing.recording import recording

        dry_run = dry_run or self.rehearsed is not None
        with recording(self.path, self._known or self.snapshot(), dry_run) as found:
            self._known = found.snapshot
            if self.expected_head not in (None, found.snapshot.head.hash):
                raise Refusal(say("recording.changed_since", commit=found.snapshot.head.id))
            yield found
            if self.rehearsed is not None:
                self.rehearsed.append(found.draft.events)


def engine_at(cluster: str | None) -> Engine:
    """The engine for a Dask scheduler's address, or this process if there is none."""
    if cluster is None:
        return InProcess()
    from ledger.valuation.cluster import OnCluster

    return OnCluster(cluster)


def opening_warnings(latest: Snapshot, period: Period) -> list[str]:
    """Of an opening that was restated, or a first adoption that was recorded late."""
    outdated, found = outdated_openings(latest), []
    for piece in period.pieces or [period]:
        if piece.closing.seal and piece.closing.day in outdated:
            found.append(outdated[piece.closing.day])
        if piece.adopted_late:
            found.append(say("rollforward.adopted_late", date=iso(piece.opening.day)))
    return found
