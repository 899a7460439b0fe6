"""An open group file: the way in for `Group`, and for the reports that read the same views."""

from copy import copy
from pathlib import Path

from ledger.core.dates import DateLike, day_of
from ledger.groups import notices
from ledger.groups.adjustments import Entry, Layers, consolidation_entries, layers_of
from ledger.groups.consolidation import Consolidation
from ledger.groups.group_file import GroupFile, beside, definition_in
from ledger.groups.members import Member
from ledger.groups.periods import GroupPeriod, Share
from ledger.groups.rates import rates_up_to
from ledger.groups.tables import ecl_table as group_ecl_table
from ledger.groups.views import GroupView, Part
from ledger.messages import Message, say
from ledger.queries.session import BookSession, opening_warnings
from ledger.rollforward.period import Period
from ledger.store.snapshot import KnownAt, Snapshot
from ledger.valuation.engine import Engine, InProcess

__all__ = [
    "Consolidation",
    "Entry",
    "GroupFile",
    "GroupPeriod",
    "GroupSession",
    "GroupView",
    "Layers",
    "Member",
    "Part",
    "Share",
    "consolidation_entries",
    "definition_in",
    "group_ecl_table",
    "layers_of",
    "period_notices",
    "rates_up_to",
    "view_notices",
]


class GroupSession:
    """A group file and its books. Both are read afresh for each question."""

    def __init__(self, path: Path, engine: Engine | None = None) -> None:
        self.path, self.engine = path, engine or InProcess()
        self._books: dict[Path, BookSession] = {}
        self._known: tuple[object, Consolidation] | None = None
        self.books(GroupFile.read(path))

    def another(self) -> "GroupSession":
        """A session on the same group that shares nothing worked out, for another thread."""
        other = copy(self)
        other._books, other._known = {}, None
        return other

    def books(self, file: GroupFile) -> list[BookSession]:
        """Each book of the file, the parent first. Refuses one that is missing."""
        paths = [beside(self.path, entry.path) for entry in file.definition.books]
        for path in paths:
            if path not in self._books:
                self._books[path] = BookSession(path, self.engine)
        return [self._books[path] for path in paths]

    def paths(self) -> list[Path]:
        """Each book's file, the parent's first."""
        return [beside(self.path, entry.path) for entry in definition_in(self.path).books]

    def snapshots(self) -> list[Snapshot]:
        """Each book as it now stands, the parent first."""
        return [book.snapshot() for book in self.books(GroupFile.read(self.path))]

    def consolidation(self, known_at: KnownAt = None) -> Consolidation:
        """The group as its file and books now stand."""
        file = GroupFile.read(self.path)
        books = [book.snapshot() for book in self.books(file)]
        state = file.contents, books
        if self._known is None or self._known[0] != state:
            self._known = state, Consolidation.of(file, books, self.engine)
        return self._known[1].known_at(known_at)

    def state(self) -> str:
        """Changes whenever a figure may have changed."""
        return self.consolidation().state

    def view(self, as_of: DateLike, known_at: KnownAt = None) -> GroupView:
        """The group on a date, with each book as sealed unless `known_at` names another time."""
        return self.consolidation(known_at).view(day_of(as_of))

    def period(
        self, start: DateLike, end: DateLike, known_at: KnownAt = None, by_closes: bool = False
    ) -> GroupPeriod:
        """The days after `start` through `end`. An empty period is refused."""
        return self.consolidation(known_at).period(day_of(start), day_of(end), by_closes)

    def opening_warnings(self, period: Period) -> list[str]:
        """What a reader of one of this group's periods should know about its books and rates."""
        return period_notices(period)


def view_notices(view: GroupView) -> list[str]:
    """What a reader of a group's balances should know."""
    found = [*notices.about_closes(view.parts), *notices.about_parts(view.parts)]
    return [*dict.fromkeys([*found, *notices.about_insiders(view.group)])]


def period_notices(period: Period) -> list[str]:
    """What a reader of a group's movements should know. A book's period has no such notices."""
    if not isinstance(period, GroupPeriod):
        return []
    found: list[Message] = [*notices.about_closes(share.parts[-1] for share in period.shares)]
    for share in period.shares:
        found += notices.about_parts(share.parts)
        found += (
            say("groups.of_entity", entity=share.member.entity, notice=notice)
            for notice in opening_warnings(share.member.book, share.period)
        )
    return [*dict.fromkeys([*found, *notices.about_insiders(period.closing.group)])]
