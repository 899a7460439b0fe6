"""A request to a group's explorer: for the group itself or, with `entity`, for one of its books."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from ledger.core.dates import date_of
from ledger.core.errors import Refusal
from ledger.core.lazy import cached_property
from ledger.queries.figures import Period, View
from ledger.queries.groups import (
    Consolidation,
    GroupSession,
    GroupView,
    Member,
    period_notices,
    view_notices,
)
from ledger.queries.records import KnownAt, Snapshot
from ledger.queries.session import BookSession
from reports.notes.text import Phrase
from reports.web.shelf import Shelf
from reports.web.visit import CARRIED, HASH_DIGITS, Option, Unanswerable, Visit

GROUP_TABS = (
    "/",
    "/rollforward",
    "/exposure",
    "/instruments",
    "/consolidation",
    "/pack",
    "/returns",
)
GROUP_PAGES = (*GROUP_TABS, "/cell")
"""Every other page reads events, which only a book has."""


@dataclass(eq=False)
class _InAGroup(Visit):
    """`session` is that of the book in view or, for the group, the parent's."""

    files: GroupSession
    carried: ClassVar = (*CARRIED, "entity")

    @cached_property
    def group(self) -> Consolidation:
        """Read once, so that a commit made meanwhile cannot split a page."""
        return self.files.consolidation()

    def entities(self) -> list[Option]:
        """Links to the same date in the group and in each of its books."""
        names = [None, *(member.entity for member in self.group.members)]
        path, chosen = self.path if self.path in GROUP_TABS[:4] else "/", self.asked.get("entity")
        return [
            Option(
                name or self.group.file.definition.entity,
                self.link(path, self.of_entity(name)),
                name == chosen,
            )
            for name in names
        ]

    def of_entity(self, entity: str | None) -> dict[str, object]:
        """The parameters that move a link to a book. A commit or a hash is of one book alone."""
        known_at = self.asked.get("known_at", "")
        kept = known_at if known_at and not known_at.isdecimal() else None
        return {"entity": entity, "head": None, "known_at": kept}


@dataclass(eq=False)
class MemberVisit(_InAGroup):
    """One book as it reports itself: in its own currency, with nothing eliminated."""

    @cached_property
    def member(self) -> Member:
        """The book as the group reads it, as far as the address cites it."""
        member = next(own for own in self.group.members if own.entity == self.asked["entity"])
        return replace(member, book=member.book.at(self.latest.head.id), known_at=self.known_at)

    @property
    def is_revalued(self) -> bool:
        """Whether an instrument is shown under the policy that the group file names."""
        return bool(self.choice("policy", ["group"]) and self.member.entry.policy)

    @cached_property
    def worked(self) -> View:
        """The view whose arithmetic an instrument's page shows."""
        return self.member.view(self.day) if self.is_revalued else self.view

    def more_frame(self, has_period: bool) -> dict[str, Any]:
        """The way back to the group, and a reminder of whose figures these are."""
        key, other = ("revalued", None) if self.is_revalued else ("own", "group")
        has_two = self.path == "/instrument" and self.member.entry.policy
        return {
            "entities": self.entities(),
            "notices": [self.words.say(f"web.group.{key}_figures")],
            "other_policy": has_two and (Phrase(f"web.group.from_{key}"), self.here(policy=other)),
        }


@dataclass(eq=False)
class GroupVisit(_InAGroup):
    """The consolidated figures."""

    tabs: ClassVar = GROUP_TABS

    @cached_property
    def on_disk(self) -> Snapshot:
        """The parent's book, whose closes are the group's dates."""
        if entity := self.asked.get("entity"):
            raise Unanswerable(Phrase("web.group.no_entity", name=entity), 404)
        return self.group.rates_known

    @cached_property
    def cited(self) -> Consolidation:
        """The group or, for a cited address, its books as they stood when the address was taken."""
        if (head := self.asked.get("head")) is None:
            return self.group
        file, books, (digest, *heads) = self.group.file, self.files.snapshots(), head.split("-")
        commits = [
            next((c.id for c in book.commits if c.hash[:HASH_DIGITS] == own.lower()), 0)
            for book, own in zip(books, heads, strict=False)
        ]
        if digest != file.hash[:HASH_DIGITS] or len(heads) != len(books) or not all(commits):
            raise Unanswerable(Phrase("web.group.other_head", value=head), 404)
        then = [book.at(number) for book, number in zip(books, commits, strict=True)]
        return Consolidation.of(file, then, self.files.engine)

    @cached_property
    def latest(self) -> Snapshot:
        """The parent's book, as far as the address cites it."""
        return self.on_disk and self.cited.rates_known

    @property
    def entity(self) -> str:
        """The group's name."""
        return self.group.file.definition.entity

    def moment(self, name: str) -> str | None:
        """A time or `latest`. A commit's number is refused, since each book has its own."""
        self.group.known_at(self.asked.get(name) if self.asked.get(name, "").isdecimal() else None)
        return super().moment(name)

    def view_of(self, day: int, known_at: str | None) -> View:
        """The group's view of any date and time, from the shelf if it is there."""
        return self.shelf.view(self.cited.known_at(known_at).view(day))

    def period_in(self, latest: Snapshot, known_at: KnownAt) -> Period:
        """The period in view."""
        return self.cited.known_at(known_at).period(self.start, self.day, not self.point_to_point)

    def exactly(self, view: View) -> dict[str, object]:
        """Those that name a view in hand, such as a period's opening."""
        return {} if view.day == self.day else self.at(view.day, self.known_at)

    @property
    def citation(self) -> str:
        """It names the group file and each book's latest commit by their hashes."""
        hashes = [self.cited.file.hash, *(m.book.head.hash for m in self.cited.members)]
        return self.link(self.path, self.asked, head="-".join(h[:HASH_DIGITS] for h in hashes))

    def more_frame(self, has_period: bool) -> dict[str, Any]:
        """What stands in place of all that a book's pages say of its commits."""
        view, words = self.view, self.words
        moments = {"": words.say("web.control.sealed"), "latest": words.say("web.control.latest")}
        try:
            notices = view_notices(view) if isinstance(view, GroupView) else []
            if has_period and self.start < self.day:
                notices = period_notices(self.disclosure.period)
        except Refusal:
            # The page itself says why, and keeps its controls.
            notices = []
        if self.is_outdated:
            notices.append(words.say("web.group.cited"))
        key = "web.group.sealed" if view.seal else "web.group.unsealed"
        return {
            "entities": self.entities(),
            "notices": notices,
            "standing": Phrase(key, date=date_of(self.day)),
            "moments": moments
            if (self.known_at or "") in moments
            else moments | {self.known_at: self.known_at},
            **dict.fromkeys(("overtaken", "withdrawn_by", "pinned", "other_policy"), False),
        }

    @property
    def is_outdated(self) -> bool:
        """Whether the address cites books that have been written to since."""
        return self.cited.state != self.group.state


def visit_to(
    session: BookSession | GroupSession, shelf: Shelf, path: str, asked: Mapping[str, str]
) -> Visit:
    """The visit that an address asks for. Refuses a group file that can no longer be read."""
    if isinstance(session, BookSession):
        return Visit(session, shelf, path, asked)
    group = session.consolidation()
    books = dict(zip((m.entity for m in group.members), session.books(group.file), strict=True))
    if own := books.get(asked.get("entity", "")):
        return MemberVisit(own, shelf, path, asked, session)
    return GroupVisit(next(iter(books.values())), shelf, path, asked, session)
