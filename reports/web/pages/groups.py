"""A group's own pages: how it was consolidated, and its pack."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ledger.group import Group
from ledger.messages import LANGUAGES
from reports.notes.consolidation import consolidation as note
from reports.notes.table import Table
from reports.notes.text import Phrase
from reports.web import slices
from reports.web.desk.outputs import zipped_pack
from reports.web.group_visit import GROUP_PAGES, GroupVisit
from reports.web.page import Download, Page
from reports.web.visit import Unanswerable, Visit

Answer = Callable[[Visit], Page | Download]


def consolidation(visit: Visit) -> Page:
    """The pack's note on the books, the rates and the consolidation entries."""
    if not isinstance(visit, GroupVisit):
        raise Unanswerable(Phrase("web.wrong.page"), 404)
    disclosure = visit.disclosure
    values = {
        "blocks": [(block, isinstance(block, Table)) for block in note(disclosure)],
        "headed": replace(visit.words, line_breaks=True),
        "address": partial(slices.address, visit),
    }
    title = Phrase("web.group.title", start=disclosure.start, end=disclosure.end)
    return Page("consolidation", title, values)


def answer_for(visit: Visit, usual: Answer) -> Page | Download:
    """A book's page serves its group too, unless it reads events or makes a file."""
    if not isinstance(visit, GroupVisit):
        return usual(visit)
    if visit.path not in GROUP_PAGES:
        books = [
            (own.entity, visit.here(visit.of_entity(own.entity))) for own in visit.group.members
        ]
        raise Unanswerable(Phrase("web.group.which_book"), 404, books)
    if visit.path == "/pack" and visit.choice("download", ["zip"]):
        return _pack(visit)
    return usual(visit)


def _pack(visit: GroupVisit) -> Download:
    if visit.is_outdated:
        unpinned = Phrase("web.frame.unpin"), visit.here(head=None, download=None)
        raise Unanswerable(Phrase("web.wrong.pack"), 409, [unpinned])
    made = zipped_pack(
        Group(visit.files.path),
        visit.disclosure.start.isoformat(),
        visit.disclosure.end.isoformat(),
        visit.choice("written_in", LANGUAGES) or visit.lang,
        known_at=visit.known_at,
        point_to_point=visit.point_to_point,
    )
    return Download(made.name, made.mimetype, made.content)
