"""The pack's last note: from each paragraph to its tables, or to what is still to be supplied."""

import re
from collections.abc import Collection, Iterator, Sequence
from fnmatch import fnmatchcase
from functools import reduce
from itertools import groupby

from reports.notes.requirements import REQUIREMENTS, Requirement
from reports.notes.table import Cell, Column, Note, OwnText, Paragraph, Row, Table, Wanted
from reports.notes.text import Phrase, Text


def index_of(notes: Sequence[Note], framework: str, written: Collection[str]) -> Note:
    """The index of `notes`. `written` has the topics on which the entity has given its text."""
    listed = [(own, cited) for own in REQUIREMENTS if (cited := getattr(own, framework).split())]
    listed.sort(key=lambda pair: _order(pair[1][0]))
    rows = []
    for own, cited in listed:
        lacking = [*_lacking(own, notes, written)]
        cells = [
            Phrase(f"index.subject.{own.key}"),
            _place(own, notes, lacking),
            _together(lacking),
        ]
        label = tuple(_paragraph(framework, one) for one in cited)
        rows.append(Row(own.key, label, [*map(Cell, cells)]))
    columns = [Column(key, Phrase(f"index.{key}"), "text") for key in ("about", "place", "lacking")]
    title, number = Phrase(f"index.table.{framework}"), f"{len(notes) + 1}.1"
    table = Table("index", title, columns, rows, stub=Phrase("index.stub"), number=number)
    blocks = table, Paragraph(Phrase("index.limits"), "footnote")
    return Note("index", Phrase("index.title"), Phrase(f"index.reference.{framework}"), blocks)


def _order(cited: str) -> tuple[bool, str]:
    """The application guidance follows the standard itself."""
    return cited.startswith("B"), cited


def _paragraph(framework: str, cited: str) -> Phrase:
    number, part = re.split(r"(?=\()|$", cited, maxsplit=1)
    return Phrase(f"index.paragraph.{framework}", number=number, part=part)


def _asked(own: Requirement, notes: Sequence[Note]) -> list[OwnText | Wanted]:
    return [
        block
        for note in notes
        for block in note.blocks
        if isinstance(block, OwnText | Wanted)
        and (block.topic if isinstance(block, OwnText) else block.text.key) in own.asks.split()
    ]


def _lacking(own: Requirement, notes: Sequence[Note], written: Collection[str]) -> Iterator[Text]:
    for block in _asked(own, notes):
        if isinstance(block, Wanted):
            yield block.text
        elif block.required and block.topic not in written:
            yield Phrase("index.topic", text=Phrase(f"topic.{block.topic}"))


def _together(items: Sequence[Text]) -> Text | None:
    return reduce(lambda a, b: Phrase("index.also", first=a, then=b), items) if items else None


def _place(own: Requirement, notes: Sequence[Note], lacking: Sequence[Text]) -> Text | None:
    """A note is cited whole only if it has a place for the topics in question."""
    if not (own.tables or own.note):
        return Phrase("index.yours")
    places: list[Text] = []
    for number, note in enumerate(notes, 1):
        if note.key == own.note and (not own.asks or _asked(own, [note])):
            places.append(Phrase("index.note", number=number))
        places += _runs(note, own.tables.split())
    if places:
        return tuple(places)
    return None if lacking else Phrase("index.nothing")


def _runs(note: Note, patterns: Sequence[str]) -> Iterator[Phrase]:
    def answers(table: Table) -> bool:
        return any(fnmatchcase(f"{note.key}/{table.key}", pattern) for pattern in patterns)

    for matched, tables in groupby(note.tables, answers):
        first, *rest = (table.number for table in tables)
        if matched and rest:
            yield Phrase("index.tables", first=first, last=rest[-1])
        elif matched:
            yield Phrase("index.one_table", number=first)
