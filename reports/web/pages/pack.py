"""The disclosure pack for the period in view, as one download."""

from flask import abort, g, redirect

from ledger.book import Book
from ledger.messages import LANGUAGES
from ledger.queries.records import KnownAt
from reports.notes.text import Phrase
from reports.web.desk.outputs import zipped_pack
from reports.web.page import Download, Page
from reports.web.screen import site
from reports.web.shelf import ends
from reports.web.visit import Unanswerable, Visit


def pack(visit: Visit) -> Page | Download:
    """The page that offers the pack or, with `download=zip`, the pack itself."""
    disclosure = visit.disclosure
    if visit.choice("download", ["zip"]) is None:
        return Page("pack", Phrase("web.pack.title", start=disclosure.start, end=disclosure.end))
    lang = visit.choice("written_in", LANGUAGES) or visit.lang
    if g.get("account") and not site().group:
        # Colleagues share this server, so a worker makes the pack while their pages go on.
        asked: dict[str, object] = {"what": "pack", "written_in": lang, "version": _known_at(visit)}
        asked |= {"from": disclosure.start, "ends_only": "yes" if visit.point_to_point else None}
        abort(redirect(visit.link("/close/downloads", asked)))
    made = zipped_pack(
        Book(visit.latest.path),
        disclosure.start.isoformat(),
        disclosure.end.isoformat(),
        lang,
        known_at=_known_at(visit),
        point_to_point=visit.point_to_point,
    )
    return Download(made.name, made.mimetype, made.content)


def _known_at(visit: Visit) -> KnownAt:
    """A pack is made from the whole book, so a cited view needs a name that still means it."""
    for known_at in (visit.known_at, visit.view.snapshot.head.id):
        if ends(visit.period_in(visit.on_disk, known_at)) == ends(visit.disclosure.period):
            return known_at
    unpinned = Phrase("web.frame.unpin"), visit.here(head=None, download=None)
    raise Unanswerable(Phrase("web.wrong.pack"), 409, [unpinned])
