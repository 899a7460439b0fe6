"""All that decides a pack's bytes, beside the book and the software, and the files that follow."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import Any

from pydantic import BaseModel, ConfigDict

from ledger.core import progress
from ledger.core.dates import day_of
from ledger.core.version import RULEBOOK
from ledger.messages import say
from ledger.queries.figures import Period, View
from ledger.queries.records import Snapshot
from ledger.queries.session import BookSession
from reports.notes.contents import notes_of
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.index import index_of
from reports.notes.ties import check_ties
from reports.render.document import Document
from reports.render.pack_json import pack_json
from reports.render.pack_word import pack_word
from reports.render.pack_workbook import pack_workbook
from reports.render.pdf import pack_pdf
from reports.render.typesetter import typesetter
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


PDF, WORD = "pack.pdf", "pack.docx"
FILES: dict[str, Callable[[Document], bytes]] = {
    "pack.json": pack_json,
    "pack.xlsx": pack_workbook,
    WORD: pack_word,
    PDF: pack_pdf,
}


def document_of(session: BookSession, edition: Edition, rulebook: int = RULEBOOK) -> Document:
    """Refused unless the notes tie."""
    snapshot, end = session.snapshot(), day_of(edition.end)
    entity, own_words = _own_words(snapshot.at(edition.text_commit), end, edition.lang)
    period = Period.of(
        snapshot.at(edition.commit).under(rulebook),
        day_of(edition.start),
        end,
        None if edition.as_sealed else "latest",
        edition.by_closes,
        session.engine,
    )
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
    )


def files_of(document: Document, names: Iterable[str]) -> dict[str, bytes]:
    """The bytes of each of these `FILES`."""
    files, left = {}, sorted(names, key=lambda name: name == PDF)

    def write_what_is_left() -> None:
        while left:
            progress.report(say("pack.writing", name=(name := left.pop())))
            files[name] = FILES[name](document)

    # The PDF is begun first, so that the others can be written while its pages are laid out.
    if aside := typesetter():
        aside.meanwhile = write_what_is_left
    write_what_is_left()
    return files


def text_commit(known: Snapshot, closing: View, lang: str) -> int:
    """Words change no figure, so those supplied after the close count too.

    This is the first commit that has today's words, so that other commits change no byte.
    """
    wanted = _own_words(known, closing.day, lang)
    return next(
        number
        for number in range(closing.snapshot.head.id, known.head.id + 1)
        if _own_words(known.at(number), closing.day, lang) == wanted
    )


def _own_words(snapshot: Snapshot, day: int, lang: str) -> tuple[str | None, Any]:
    return snapshot.settings["entity"], disclosure_of(View(snapshot, day), lang)
