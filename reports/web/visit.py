"""One request: the view of the book that its address names, and links that keep to that view."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from urllib.parse import urlencode

from ledger.core.dates import EARLIEST, date_of, day_of, iso
from ledger.core.errors import Refusal
from ledger.queries.figures import Period, View
from ledger.queries.records import KnownAt, Snapshot, current_seals
from ledger.queries.session import BookSession
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.text import Phrase, Text
from reports.render.wording import LANGUAGES, Wording
from reports.web.shelf import Shelf, identity

PHRASES = tuple(sorted((Path(__file__).parent / "phrases").glob("*.toml")))
CARRIED = ("as_of", "known_at", "from", "movements", "head", "lang")
"""The parameters that every page takes, and that every link passes on."""
HASH_DIGITS = 12


class Unanswerable(Exception):
    """The address asks for what is not there. `instead` offers links, each a label and address."""

    def __init__(
        self, message: Phrase, status: int = 400, instead: Sequence[tuple[Text, str]] = ()
    ) -> None:
        super().__init__(message.key)
        self.message, self.status, self.instead = message, status, instead


@dataclass(eq=False)
class Visit:
    opened: BookSession
    shelf: Shelf
    path: str
    asked: Mapping[str, str]
    """The query, less what it leaves empty."""

    def choice(self, name: str, choices: Sequence[str]) -> str | None:
        value = self.asked.get(name)
        if value is not None and value not in choices:
            listed = ", ".join(choices)
            raise Unanswerable(Phrase("web.wrong.choice", name=name, value=value, choices=listed))
        return value

    def number(self, name: str, default: int = 0) -> int:
        value = self.asked.get(name, str(default))
        if not re.fullmatch(r"[0-9]{1,15}", value):
            raise Unanswerable(Phrase("web.wrong.number", name=name, value=value))
        return int(value)

    def date(self, name: str) -> int | None:
        try:
            return day_of(self.asked[name]) if name in self.asked else None
        except Refusal:
            raise Unanswerable(Phrase("web.wrong.date", value=self.asked[name])) from None

    def moment(self, name: str) -> str | None:
        """A commit number, a time or `latest`, checked against the book."""
        value = self.asked.get(name)
        try:
            self.book.at(value)
        except (Refusal, ValueError, OverflowError):
            first, last = self.book.commits[0].time, str(self.book.head.id)
            raise Unanswerable(
                Phrase("web.wrong.known_at", value=value or "", first=first, last=last)
            ) from None
        return value

    @cached_property
    def lang(self) -> str:
        return self.choice("lang", LANGUAGES) or LANGUAGES[0]

    @cached_property
    def latest(self) -> Snapshot:
        """Read once, so that a commit made meanwhile cannot split a page between two books."""
        return self.opened.snapshot()

    @cached_property
    def book(self) -> Snapshot:
        """All of it or, for a cited address, as it stood when the address was taken."""
        if (head := self.asked.get("head")) is None:
            return self.latest
        for commit in self.latest.commits:
            if len(head) >= HASH_DIGITS and commit.hash.startswith(head.lower()):
                return self.latest.at(commit.id)
        raise Unanswerable(Phrase("web.wrong.head", value=head), 404)

    @cached_property
    def known_at(self) -> str | None:
        return self.moment("known_at")

    @cached_property
    def known(self) -> Snapshot:
        return self.book.at(self.known_at)

    @cached_property
    def closes(self) -> list[int]:
        return list(current_seals(self.known))

    @cached_property
    def day(self) -> int:
        """Unless asked: the last close, else the last event, else the day the book was made."""
        if asked := self.date("as_of"):
            return asked
        days = self.closes or [block.last_day for block in self.known.events.recorded]
        return max(days, default=day_of(self.book.commits[0].time[:10]))

    @cached_property
    def start(self) -> int:
        """Unless asked: the close before, else the eve of the first instrument."""
        if asked := self.date("from"):
            return asked
        eves = [b.first_day - 1 for b in self.known.events.recorded if b.kind == "origination"]
        eve = max(min([*eves, self.day - 1]), EARLIEST)
        return max((day for day in self.closes if day < self.day), default=eve)

    def view_of(self, day: int, known_at: str | None) -> View:
        return self.shelf.view(View.of(self.book, day, known_at, self.opened.engine))

    @cached_property
    def view(self) -> View:
        return self.view_of(self.day, self.known_at)

    @cached_property
    def point_to_point(self) -> bool:
        return self.choice("movements", ["point_to_point"]) is not None

    @cached_property
    def basis(self) -> DisclosurePeriod:
        if self.start >= self.day:
            raise Unanswerable(
                Phrase("web.wrong.period", start=date_of(self.start), end=date_of(self.day)),
                instead=[(Phrase("web.control.previous_close"), self.here({"from": None}))],
            )
        return self.shelf.basis(self.period_in(self.book, self.known_at))

    def period_in(self, book: Snapshot, known_at: KnownAt) -> Period:
        by_closes = not self.point_to_point
        return Period.of(book, self.start, self.day, known_at, by_closes, self.opened.engine)

    @cached_property
    def words(self) -> Wording:
        return Wording.of(self.view, self.lang, more_phrases=PHRASES)

    def link(self, path: str, query: Mapping[str, object] | None = None, **more: object) -> str:
        """To another page of the same view. None drops a parameter."""
        carried = {name: self.asked[name] for name in CARRIED if name in self.asked}
        values = {"as_of": iso(self.day), **carried, **(query or {}), **more}
        return f"{path}?{urlencode({n: v for n, v in values.items() if v is not None})}"

    def here(self, query: Mapping[str, object] | None = None, **more: object) -> str:
        """To this page with something changed, from the top of its list."""
        return self.link(self.path, {**self.asked, "page": None, **(query or {}), **more})

    def at(self, day: int, known_at: object = None) -> dict[str, object]:
        """The parameters that move a link to another view."""
        return {"as_of": iso(day), "known_at": known_at, "from": None}

    def exactly(self, view: View) -> dict[str, object]:
        """Those that name a view in hand, such as a period's opening."""
        same = identity(view) == identity(self.view)
        return {} if same else self.at(view.day, view.snapshot.head.id)

    @property
    def citation(self) -> str:
        """An address that shows this very page whatever is recorded afterwards."""
        return self.link(self.path, self.asked, head=self.book.head.hash[:HASH_DIGITS])
