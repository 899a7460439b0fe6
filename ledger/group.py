"""`Group`, the public API for several books that report as one."""

from pathlib import Path
from typing import overload

import pandas as pd

from ledger.auditing.verification import Verification, check_kept, verify
from ledger.book import Book, session_of
from ledger.core.dates import DateLike
from ledger.core.errors import Problem, Refusal
from ledger.groups import adjustments, tables
from ledger.groups.group_file import GroupFile
from ledger.journal.notices import rollforward_notices
from ledger.messages import say
from ledger.queries.answering import with_notices
from ledger.queries.groups import GroupSession, period_notices, view_notices
from ledger.queries.period_answers import summed_by_closes
from ledger.queries.session import BookSession, engine_at, reusing_connections
from ledger.store.snapshot import KnownAt


class Group:
    """A group file, which stands in place of a `Book` wherever figures are only read.

    Amounts are in the parent's currency, and leave out what is owed inside the group. Arguments
    mean what they do for a `Book`, but `known_at` is a time or `"latest"`, never a commit.
    """

    def __init__(self, path: str | Path, *, cluster: str | None = None) -> None:
        """Open a group file. Refuses an invalid one, and one that names a missing book."""
        self._session = GroupSession(Path(path), engine_at(cluster))

    def __repr__(self) -> str:
        return f"Group({str(self.path)!r})"

    @property
    def path(self) -> Path:
        """The group file."""
        return self._session.path

    @property
    def entity(self) -> str:
        """The name printed in packs."""
        return GroupFile.read(self.path).definition.entity

    @property
    def currency(self) -> str:
        """The parent's, which is that of every figure that the group reports."""
        return self._session.consolidation().names.currency

    @property
    def books(self) -> dict[str, Book]:
        """Each book by its entity's name, the parent first."""
        return {m.entity: Book(m.book.path) for m in self._session.consolidation().members}

    @reusing_connections()
    def ecl(self, as_of: DateLike, *, known_at: KnownAt = None) -> pd.DataFrame:
        """The rows of `Book.ecl` after the column `entity`, each at the closing rate.

        Refuses a missing rate, and a book whose framework or grades are not the group's.
        """
        view = self._session.view(as_of, known_at)
        return with_notices(tables.ecl_table(view), view_notices(view))

    @reusing_connections()
    def rollforward(
        self,
        start: DateLike,
        end: DateLike,
        *,
        known_at: KnownAt = None,
        by_closes: bool = False,
        by_instrument: bool = False,
    ) -> pd.DataFrame:
        """The lines of `Book.rollforward`, with `translation`, `joined` and `left`.

        Refuses an `end` that is not after `start`, and a date that `ecl` refuses.
        """
        period = self._session.period(start, end, known_at, by_closes)
        table = tables.rollforward_table(period, by_instrument)
        return with_notices(table, period_notices(period) + rollforward_notices(period))

    @reusing_connections()
    def journal(
        self,
        start: DateLike,
        end: DateLike,
        *,
        known_at: KnownAt = None,
        by_closes: bool = False,
        point_to_point: bool = False,
    ) -> pd.DataFrame:
        """The consolidation entries: what the group posts on top of its books' own journals.

        They revalue a book under the group's policy, and eliminate the ECL on intragroup debts.
        """
        by_closes = summed_by_closes(by_closes, point_to_point)
        period = self._session.period(start, end, known_at, by_closes)
        period.table  # noqa: B018 (it refuses what `rollforward` refuses)
        return with_notices(adjustments.journal_table(period), period_notices(period))

    def verify(
        self, *, hash: str | None = None, public_key: str | None = None, known_at: KnownAt = None
    ) -> Verification:
        """Verify each book as `Book.verify` does. `hash` must be that of a commit of one of them.

        `public_key` is the parent's. So is the answer's `hash`, and its notes give each book's.
        """
        check_kept(hash, public_key)
        if str(known_at).isdecimal():
            raise Refusal(say("groups.known_at_a_commit", number=known_at))
        file, problems, notes = GroupFile.read(self.path), list[str](), list[str]()
        found = [
            verify(book.path, None, None if place else public_key, known_at)
            for place, book in enumerate(self._session.books(file))
        ]
        if public_key and len(found) > 1:
            notes.append(say("groups.key_of_the_parent"))
        for entry, own in zip(file.definition.books, found, strict=True):
            problems += [Problem(text, entry.path).placed for text in own.problems]
            told = [say("groups.book_intact", hash=own.hash)] if own.ok else []
            notes += [Problem(text, entry.path).placed for text in [*own.notes, *told]]
        if not problems:
            members = self._session.consolidation().members
            commits = (c for member in members for c in member.book.at(known_at).commits)
            if hash and not any(commit.hash.startswith(hash.lower()) for commit in commits):
                problems.append(say("verify.hash_not_found", hash=hash))
        commits_in_all, closes = sum(own.commits for own in found), sum(own.closes for own in found)
        return Verification(tuple(problems), tuple(notes), commits_in_all, closes, found[0].hash)


@overload
def reading_of(source: Book) -> BookSession: ...
@overload
def reading_of(source: Group) -> GroupSession: ...
def reading_of(source: Book | Group) -> BookSession | GroupSession:
    """The session behind a book or a group, for the reports. Refuses anything else."""
    return source._session if isinstance(source, Group) else session_of(source)
