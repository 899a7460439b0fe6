"""One book as a member of a group: its name there, and which of its instruments count."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ledger.core.arrays import Ints, Mask
from ledger.core.errors import Refusal
from ledger.groups.group_file import BookEntry
from ledger.groups.numbering import Numbering
from ledger.store.seals import SEALING, Seal, current_seals
from ledger.store.snapshot import KnownAt, Snapshot
from ledger.valuation.engine import Engine, InProcess
from ledger.valuation.view import View


@dataclass(frozen=True, eq=False)
class Member:
    """A book, read under the group's policy if the group file names one."""

    entity: str
    entry: BookEntry
    numbering: Numbering
    book: Snapshot
    engine: Engine
    known_at: KnownAt = None

    @property
    def currency(self) -> str:
        """The book's own."""
        return str(self.book.settings["currency"])

    @property
    def changes(self) -> set[int]:
        """The days on which the book, or one of its borrowers, joins or leaves the group."""
        return self.entry.days.union(*(insider.days for insider in self.entry.intragroup))

    def last_day(self, end: int) -> int:
        """The end of a period or, if it is earlier, the day on which the book left."""
        return min(end, self.entry.left.toordinal()) if self.entry.left else end

    def view(self, day: int) -> View:
        """The book on a day. If it left between two closes, the second tells how it stood."""
        engine = InProcess() if self.book.revision else self.engine
        view = View.of(self.book, day, self.known_at, engine)
        if view.seal or self.known_at is not None or self.last_day(day + 1) != day:
            return view
        later = [seal for closed, seal in current_seals(self.book).items() if closed > day]
        return View(self.book.at(later[0].commit.id), day, None, engine) if later else view

    def close_of(self, view: View) -> Seal | None:
        """The close that settles one of the book's views, or None if the view is a draft."""
        head = view.snapshot.head
        if view.seal or self.known_at is not None or self.last_day(view.day + 1) != view.day:
            return view.seal
        return Seal(head) if head.action in SEALING and Seal(head).day > view.day else None

    def is_inside(self, borrowers: Ints, day: int) -> Mask:
        """Which of these borrowers, by their numbers in the book, are in the group on the day."""
        inside = [own.borrower for own in self.entry.intragroup if own.holds(day)]
        if not inside:
            return np.zeros(len(borrowers), dtype=bool)
        names = self.book.events.names["borrower"]
        return np.isin(borrowers, [code for name in inside if (code := names.code(name)) >= 0])

    def without_eliminations(self) -> "Member":
        """The same member, as if none of its borrowers were in the group."""
        return replace(self, entry=self.entry.model_copy(update={"intragroup": ()}))

    def under_its_own_policy(self) -> "Member":
        """The same member, with the figures that its book reports."""
        return replace(self, book=replace(self.book, revision=None))

    @contextmanager
    def named_in_refusals(self) -> Iterator[None]:
        """A problem that has no file of its own is placed in this book."""
        try:
            yield
        except Refusal as refusal:
            placed = (replace(p, file=p.file or self.entry.path) for p in refusal.problems)
            raise Refusal(placed, refusal.total) from None
