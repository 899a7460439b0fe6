"""One request: the view of the book that its address names, and links that keep to that view."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, NamedTuple
from urllib.parse import urlencode

from ledger.core.dates import EARLIEST, date_of, day_of, iso
from ledger.core.errors import Refusal
from ledger.core.lazy import cached_property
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


class Option(NamedTuple):
    """One link in a row of choices."""

    label: Text
    href: str
    chosen: bool


class Unanswerable(Exception):
    """The address asks for what is not there. `instead` offers links, each a label and address."""

    def __init__(
        self, message: Phrase, status: int = 400, instead: Sequence[tuple[Text, str]] = ()
    ) -> None:
        super().__init__(message.key)
        self.message, self.status, self.instead = message, status, instead


@dataclass(eq=False)
class Visit:
    """A request's parameters, each checked when it is first used."""

    session: BookSession
    shelf: Shelf
    path: str
    asked: Mapping[str, str]
    """The query, less what it leaves empty."""
    carried: ClassVar[Sequence[str]] = CARRIED
    tabs: ClassVar[Sequence[str]] = ()
    """The explorer's tabs, if they are not the usual ones."""

    @property
    def entity(self) -> str:
        """Whose figures these are."""
        return str(self.latest.settings["entity"] or self.latest.path.name)

    def more_frame(self, has_period: bool) -> dict[str, Any]:
        """What a group's pages add to the frame, or put in the place of its values."""
        return {"entities": [], "notices": [], "other_policy": None}

    def of_entity(self, entity: str | None) -> dict[str, object]:
        """The parameters that move a link to one book of a group."""
        return {}

    def choice(self, name: str, choices: Sequence[str]) -> str | None:
        """A parameter, or None if it is absent. A value outside the choices is refused."""
        value = self.asked.get(name)
        if value is not None and value not in choices:
            listed = ", ".join(choices)
            raise Unanswerable(Phrase("web.wrong.choice", name=name, value=value, choices=listed))
        return value

    def number(self, name: str, default: int = 0) -> int:
        """A parameter as a whole number. Any other text is refused."""
        value = self.asked.get(name, str(default))
        if not re.fullmatch(r"[0-9]{1,15}", value):
            raise Unanswerable(Phrase("web.wrong.number", name=name, value=value))
        return int(value)

    def date(self, name: str) -> int | None:
        """A parameter as a day number, or None if it is absent. Any other text is refused."""
        try:
            return day_of(self.asked[name]) if name in self.asked else None
        except Refusal:
            raise Unanswerable(Phrase("web.wrong.date", value=self.asked[name])) from None

    def moment(self, name: str) -> str | None:
        """A commit number, a time or `latest`, checked against the book."""
        value = self.asked.get(name)
        try:
            self.latest.at(value)
        except (Refusal, ValueError, OverflowError):
            first, last = self.latest.times[0], str(self.latest.head.id)
            raise Unanswerable(
                Phrase("web.wrong.known_at", value=value or "", first=first, last=last)
            ) from None
        return value

    @cached_property
    def lang(self) -> str:
        """The page's language, which is English unless the address says otherwise."""
        return self.choice("lang", LANGUAGES) or LANGUAGES[0]

    @cached_property
    def on_disk(self) -> Snapshot:
        """Read once, so that a commit made meanwhile cannot split a page between two books."""
        return self.session.snapshot()

    @cached_property
    def latest(self) -> Snapshot:
        """The whole book or, for a cited address, as it stood when the address was taken."""
        if (head := self.asked.get("head")) is None:
            return self.on_disk
        for commit in self.on_disk.commits:
            if len(head) >= HASH_DIGITS and commit.hash.startswith(head.lower()):
                return self.on_disk.at(commit.id)
        raise Unanswerable(Phrase("web.wrong.head", value=head), 404)

    @cached_property
    def known_at(self) -> str | None:
        """The commit or time that the address names, if any."""
        return self.moment("known_at")

    @cached_property
    def known(self) -> Snapshot:
        """The book as it was known then."""
        return self.latest.at(self.known_at)

    @cached_property
    def closes(self) -> list[int]:
        """The dates that were closed by then, in order."""
        return list(current_seals(self.known))

    @cached_property
    def day(self) -> int:
        """Unless asked: the last close, else the last event, else the day the book was made."""
        if asked := self.date("as_of"):
            return asked
        days = self.closes or [block.last_day for block in self.known.events.recorded]
        return max(days, default=day_of(self.latest.times[0][:10]))

    @cached_property
    def start(self) -> int:
        """Unless asked: the close before, else the eve of the first instrument."""
        if asked := self.date("from"):
            return asked
        eves = [b.first_day - 1 for b in self.known.events.recorded if b.kind == "origination"]
        eve = max(min([*eves, self.day - 1]), EARLIEST)
        return max((day for day in self.closes if day < self.day), default=eve)

    def view_of(self, day: int, known_at: str | None) -> View:
        """The view of any date and time, from the shelf if it is there."""
        return self.shelf.view(View.of(self.latest, day, known_at, self.session.engine))

    @cached_property
    def view(self) -> View:
        """The view that the address names."""
        return self.view_of(self.day, self.known_at)

    @property
    def worked(self) -> View:
        """The view whose arithmetic an instrument's page shows."""
        return self.view

    @cached_property
    def point_to_point(self) -> bool:
        """Whether the period compares its two ends, instead of summing its closes."""
        return self.choice("movements", ["point_to_point"]) is not None

    @cached_property
    def disclosure(self) -> DisclosurePeriod:
        """The period in view, as the notes see it. An empty period is refused."""
        if self.start >= self.day:
            raise Unanswerable(
                Phrase("web.wrong.period", start=date_of(self.start), end=date_of(self.day)),
                instead=[(Phrase("web.control.previous_close"), self.here({"from": None}))],
            )
        return self.shelf.disclosure(self.period_in(self.latest, self.known_at))

    def period_in(self, latest: Snapshot, known_at: KnownAt) -> Period:
        """The period in view, in a given snapshot of the book."""
        by_closes = not self.point_to_point
        return Period.of(latest, self.start, self.day, known_at, by_closes, self.session.engine)

    @cached_property
    def words(self) -> Wording:
        """The wording for the page's language and the book's currency."""
        return Wording.of(self.view, self.lang, more_phrases=PHRASES)

    def link(self, path: str, query: Mapping[str, object] | None = None, **more: object) -> str:
        """To another page of the same view. None drops a parameter."""
        carried = {name: self.asked[name] for name in self.carried if name in self.asked}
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
        return self.link(self.path, self.asked, head=self.latest.head.hash[:HASH_DIGITS])
