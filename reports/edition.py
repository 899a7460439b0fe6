"""All that decides a pack's bytes, beside the book and the software, and the files that follow."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import partial
from typing import Any

from pydantic import BaseModel, ConfigDict, model_serializer

from ledger.core import progress
from ledger.core.dates import day_of
from ledger.core.version import RULEBOOK
from ledger.messages import say
from ledger.queries.figures import Period, View
from ledger.queries.groups import GroupPeriod, GroupSession
from ledger.queries.records import KnownAt, Snapshot
from ledger.queries.session import BookSession
from reports.group_edition import BookEdition, as_it_stood, books_of, first_with
from reports.notes.contents import notes_of
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.index import index_of
from reports.notes.ties import check_ties
from reports.render.document import BookClose, Document
from reports.render.pack_json import pack_json
from reports.render.pack_word import pack_word
from reports.render.pack_workbook import pack_workbook
from reports.render.pdf import pack_pdf
from reports.render.typesetter import while_typesetting
from reports.render.wording import Wording, disclosure_of


class Edition(BaseModel):
    """The manifest holds it, so that the pack can be built again."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True)

    start: date
    end: date
    commit: int
    """The figures are as known at this commit."""
    as_sealed: bool
    """Whether closed dates answer as sealed, rather than being valued afresh."""
    text_commit: int
    """The entity's name, its own text and its display names are as known at this one."""
    by_closes: bool
    lang: str
    units: str
    rounding: str
    name_borrowers: bool
    books: tuple[BookEdition, ...] = ()
    """Those of a group file. `commit`, `as_sealed` and `text_commit` are then the parent's."""

    @model_serializer(mode="wrap")
    def _books_if_any(self, usual: Callable[["Edition"], dict[str, Any]]) -> dict[str, Any]:
        """A manifest that was signed before there were groups must give the same text."""
        return {key: value for key, value in usual(self).items() if key != "books" or value}


PDF, WORD = "pack.pdf", "pack.docx"
FILES: dict[str, Callable[[Document], bytes]] = {
    "pack.json": pack_json,
    "pack.xlsx": pack_workbook,
    WORD: pack_word,
    PDF: pack_pdf,
}


def document_of(
    session: BookSession | GroupSession, edition: Edition, rulebook: int = RULEBOOK
) -> Document:
    """Refused unless the notes tie."""
    start, end = day_of(edition.start), day_of(edition.end)
    if isinstance(session, GroupSession):
        group, parents = as_it_stood(session, edition.books)
        entity: str | None = group.file.definition.entity
        own_words = _own_words(parents, end, edition.lang)[1]
        period: Period = group.period(start, end, edition.by_closes)
    else:
        snapshot, known_at = session.snapshot(), None if edition.as_sealed else "latest"
        entity, own_words = _own_words(snapshot.at(edition.text_commit), end, edition.lang)
        known = snapshot.at(edition.commit).under(rulebook)
        period = Period.of(known, start, end, known_at, edition.by_closes, session.engine)
    shown = {"units": edition.units, "rounding": edition.rounding, "names": own_words.names}
    wording = Wording.of(period.closing, edition.lang, **shown)
    disclosure = DisclosurePeriod(period, edition.name_borrowers)
    framework, notes = disclosure.policy.framework, notes_of(disclosure)
    check_ties(disclosure, notes)
    written = [topic for topic, text in own_words.text.items() if text.strip()]
    notes.append(index_of(notes, framework, written))
    head, draft = period.closing.snapshot.head, period.closing.seal is None
    return Document(
        entity,
        disclosure.start,
        disclosure.end,
        framework,
        head,
        draft,
        notes,
        own_words.text,
        wording,
        books=BookClose.behind(period),
    )


def files_of(document: Document, names: Iterable[str]) -> dict[str, bytes]:
    """The bytes of each of these `FILES`."""
    files, wanted = {}, [*names]

    def write(name: str) -> None:
        progress.report(say("pack.writing", name=name))
        files[name] = FILES[name](document)

    with while_typesetting(*(partial(write, name) for name in wanted if name != PDF)):
        if PDF in wanted:
            write(PDF)
    return files


def commits_of(period: Period, known_at: KnownAt, lang: str) -> dict[str, Any]:
    """The fields of an edition that say where the book, or each book of a group, stood."""
    closing = period.closing
    if isinstance(period, GroupPeriod):
        books = books_of(period, known_at, lambda book: _own_words(book, closing.day, lang))
        parent = books[0].model_dump(include={"as_sealed", "text_commit"})
        return parent | {"commit": books[0].commit.id, "books": books}
    known = closing.snapshot.whole.under(RULEBOOK).at(known_at)
    return {
        "commit": closing.snapshot.head.id,
        "as_sealed": known_at is None or closing.seal is not None,
        "text_commit": first_with(
            known, closing.snapshot.head.id, lambda book: _own_words(book, closing.day, lang)
        ),
    }


def _own_words(snapshot: Snapshot, day: int, lang: str) -> tuple[str | None, Any]:
    return snapshot.settings["entity"], disclosure_of(View(snapshot, day), lang)
