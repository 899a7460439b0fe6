"""A pack's content in one language: what each of its files sets out."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from hashlib import sha256
from typing import NamedTuple

from ledger.core.version import VERSION
from ledger.queries.figures import Period
from ledger.queries.groups import GroupPeriod, Part
from ledger.queries.records import Commit
from reports.notes.table import Block, Note, OwnText, Paragraph, Wanted
from reports.notes.text import Phrase, Text
from reports.render.wording import Wording

SHORT_HASH = 12


class BookClose(NamedTuple):
    """One book of a group, and the commit that its figures are of."""

    entity: str
    commit: Commit
    is_closed: bool

    @classmethod
    def behind(cls, period: Period) -> tuple["BookClose", ...]:
        """Each book of a group's period. A book on its own gives none."""
        shares = period.shares if isinstance(period, GroupPeriod) else ()
        return tuple(cls.of(share.parts[-1]) for share in shares)

    @classmethod
    def of(cls, part: Part) -> "BookClose":
        """One book of a group's view."""
        member, view = part.member, part.view
        return cls(member.entity, view.snapshot.head, member.close_of(view) is not None)


def time_of(commit: Commit, books: Sequence[BookClose]) -> datetime:
    """When the last of the commits was made that a document's figures are of."""
    commits = commit, *(book.commit for book in books)
    return max(datetime.fromisoformat(own.time) for own in commits).replace(microsecond=0)


def hash_of_books(commits: Iterable[Commit]) -> str:
    """The one hash that a group's pages bear: SHA-256 of its books' hashes, end to end."""
    return sha256("".join(commit.hash for commit in commits).encode()).hexdigest()


def stamp_of(commit: Commit, is_closed: bool, books: Sequence[BookClose]) -> Text:
    """The hash that each page bears."""
    if not books:
        return Phrase("page.close" if is_closed else "page.commit", hash=commit.hash[:SHORT_HASH])
    whole = hash_of_books(book.commit for book in books)[:SHORT_HASH]
    return Phrase(f"consolidation.stamp.{'sealed' if is_closed else 'unsealed'}", hash=whole)


def origin_of(
    commit: Commit, is_closed: bool, books: Sequence[BookClose]
) -> list[tuple[Text, Text]]:
    """The labelled facts that say where a document's figures came from."""
    status, made = "sealed" if is_closed else "unsealed", datetime.fromisoformat(commit.time).date()
    found: list[tuple[Text, Text]] = [
        (Phrase("facts.status"), Phrase(f"facts.{status}", commit=str(commit.id), date=made)),
        (Phrase("facts.hash"), commit.hash),
    ]
    if books:
        found = [(Phrase("facts.status"), Phrase(f"consolidation.status.{status}"))]
        found += [(book.entity, book.commit.hash) for book in books]
    return [*found, (Phrase("facts.release"), f"ecl-ledger {VERSION}")]


@dataclass(frozen=True)
class Document:
    """The notes of one pack, with its entity, dates, commit and wording."""

    entity: str | None
    start: date
    """The opening date: the period's first day is the next."""
    end: date
    framework: str
    commit: Commit
    """The close or, in a draft, the last commit known."""
    draft: bool
    notes: Sequence[Note]
    own_text: Mapping[str, str]
    wording: Wording
    books: Sequence[BookClose] = field(default=(), kw_only=True)
    """Those of a group, whose `commit` is its parent's."""

    def unrounded(self) -> "Document":
        """The same document in whole currency units, for the workbook and the JSON."""
        return replace(self, wording=replace(self.wording, units="units"))

    @property
    def time(self) -> datetime:
        """Every file is dated at the commit, so that writing it again gives the same bytes."""
        return time_of(self.commit, self.books)

    @property
    def title(self) -> Text:
        """What the document is called."""
        return Phrase("page.title")

    @property
    def named(self) -> Text:
        """The entity's name, or a placeholder that asks for it."""
        return self.entity or Phrase("page.no_entity")

    @property
    def period(self) -> Text:
        """The first and the last day."""
        return Phrase("page.period", start=self.start + timedelta(1), end=self.end)

    @property
    def stamp(self) -> Text:
        """The hash that each page bears."""
        return stamp_of(self.commit, not self.draft, self.books)

    @property
    def rounding(self) -> Text:
        """The sentence on units and rounding."""
        wording = self.wording
        key = "units" if wording.units == "units" else wording.rounding
        return Phrase(f"rounding.{key}", unit=wording.unit)

    @property
    def facts(self) -> list[tuple[Text, Text]]:
        """The labelled facts of the cover."""
        return [
            (Phrase("facts.framework"), Phrase(f"facts.{self.framework}")),
            (Phrase("facts.amounts"), self.wording.unit),
            *origin_of(self.commit, not self.draft, self.books),
        ]

    def blocks(self, note: Note) -> Iterator[Block]:
        """What is printed: the entity's own text in its place, and nothing for what is missing."""
        for block in note.blocks:
            if isinstance(block, OwnText):
                paragraphs = self.own_text.get(block.topic, "").replace("\r", "").split("\n\n")
                yield from (Paragraph(text.strip()) for text in paragraphs if text.strip())
            elif not isinstance(block, Wanted):
                yield block

    @property
    def to_supply(self) -> list[str]:
        """The explanations that the entity has yet to give."""
        missing = [] if self.entity else [Phrase("to_supply.entity")]
        for number, note in enumerate(self.notes, 1):
            texts = filter(None, map(self._missing, note.blocks))
            missing += [Phrase("to_supply.item", number=number, text=text) for text in texts]
        return [self.wording(text) for text in missing]

    def _missing(self, block: Block) -> Text | None:
        if isinstance(block, Wanted):
            return block.text
        if isinstance(block, OwnText) and block.required:
            topic, lang = block.topic, self.wording.lang
            if not self.own_text.get(topic, "").strip():
                return Phrase(
                    "to_supply.topic", text=Phrase(f"topic.{topic}"), lang=lang, topic=topic
                )
        return None
