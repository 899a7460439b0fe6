"""A pack's content in one language: what each of its files sets out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from ledger.core.version import VERSION
from ledger.queries.records import Commit
from reports.notes.table import Block, Note, OwnText, Paragraph, Wanted
from reports.notes.text import Phrase, Text
from reports.render.wording import Wording

SHORT_HASH = 12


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

    def unrounded(self) -> "Document":
        """The same document in whole currency units, for the workbook and the JSON."""
        return replace(self, wording=replace(self.wording, units="units"))

    @property
    def time(self) -> datetime:
        """Every file is dated at the commit, so that writing it again gives the same bytes."""
        return datetime.fromisoformat(self.commit.time).replace(microsecond=0)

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
        key = "page.commit" if self.draft else "page.close"
        return Phrase(key, hash=self.commit.hash[:SHORT_HASH])

    @property
    def rounding(self) -> Text:
        """The sentence on units and rounding."""
        wording = self.wording
        key = "units" if wording.units == "units" else wording.rounding
        return Phrase(f"rounding.{key}", unit=wording.unit)

    @property
    def facts(self) -> list[tuple[Text, Text]]:
        """The labelled facts of the cover."""
        status = "facts.unsealed" if self.draft else "facts.sealed"
        found: dict[str, Text] = {
            "framework": Phrase(f"facts.{self.framework}"),
            "amounts": self.wording.unit,
            "status": Phrase(status, commit=str(self.commit.id), date=self.time.date()),
            "hash": self.commit.hash,
            "release": f"ecl-ledger {VERSION}",
        }
        return [(Phrase(f"facts.{key}"), value) for key, value in found.items()]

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
