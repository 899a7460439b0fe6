"""The disclosure pack for the period in view, as one download."""

import io
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

from ledger.book import Book
from ledger.queries.records import KnownAt
from reports.notes.text import Phrase
from reports.web.page import Download, Page
from reports.web.shelf import ends
from reports.web.visit import Unanswerable, Visit


def pack(visit: Visit) -> Page | Download:
    """The page that offers the pack or, with `download=zip`, the pack itself."""
    disclosure = visit.disclosure
    if visit.choice("download", ["zip"]) is None:
        return Page("pack", Phrase("web.pack.title", start=disclosure.start, end=disclosure.end))
    # Imported late, so that the first page does not wait for the typesetter.
    from reports.pack import write_pack

    book, known_at, archive = Book(visit.latest.path), _known_at(visit), io.BytesIO()
    with TemporaryDirectory() as folder, ZipFile(archive, "w", ZIP_DEFLATED) as zipped:
        out = Path(folder) / "pack"
        made = write_pack(
            book,
            disclosure.start,
            disclosure.end,
            out,
            lang=visit.lang,
            known_at=known_at,
            point_to_point=visit.point_to_point,
        )
        for file in made.files:
            zipped.write(file, file.name)
    name = f"pack-{disclosure.start}-{disclosure.end}-{visit.lang}.zip"
    return Download(name, "application/zip", archive.getvalue())


def _known_at(visit: Visit) -> KnownAt:
    """A pack is made from the whole book, so a cited view needs a name that still means it."""
    for known_at in (visit.known_at, visit.view.snapshot.head.id):
        if ends(visit.period_in(visit.on_disk, known_at)) == ends(visit.disclosure.period):
            return known_at
    unpinned = Phrase("web.frame.unpin"), visit.here(head=None, download=None)
    raise Unanswerable(Phrase("web.wrong.pack"), 409, [unpinned])
