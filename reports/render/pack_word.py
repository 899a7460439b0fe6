"""A pack as a Word document, for pasting into an annual report. It has every table, and no chart.

python-docx keeps the package. The parts' content comes from `templates/word`, since that library
has no table styles, and makes a large table a cell at a time.
"""

from collections.abc import Iterator
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from reports.notes.table import Block, Paragraph, Table
from reports.render.document import Document
from reports.render.grids import PAGE_POINTS, PrintedTable, printed
from reports.render.typesetting import html_of

_PARTS_KEPT = {"officeDocument", "core-properties", "styles", "settings", "numbering"}
"""The library's blank document also has a thumbnail, a theme and other programs' settings."""


def pack_word(document: Document) -> bytes:
    """The content of `pack.docx`."""
    import docx
    from docx.oxml import parse_xml

    say, word = document.wording, docx.Document()

    def pieces(block: Block) -> Iterator[tuple[str, str | PrintedTable]]:
        if isinstance(block, Paragraph):
            yield block.role, say(block.text)
        elif isinstance(block, Table):
            yield from (("grid", part) for part in printed(block, say))

    notes = [
        (note, [piece for block in document.blocks(note) for piece in pieces(block)])
        for note in document.notes
    ]
    values = {"document": document, "say": say, "notes": notes, "page_points": PAGE_POINTS}

    def content(part: str) -> list[Any]:
        return list(parse_xml(html_of(f"word/{part}.xml", document.time, **values)))

    for owner in (word.part.package, word.part):
        for key, link in list(owner.rels.items()):
            if link.reltype.rpartition("/")[2] not in _PARTS_KEPT:
                del owner.rels[key]
    word.element.body[:] = content("body")
    word.styles.element[:] = content("styles")
    word.settings.element[:] = content("settings")
    word.part.numbering_part.element[:] = content("numbering")
    (section,) = word.sections
    section.header.part.element[:] = content("header")
    section.footer.part.element[:] = content("footer")
    about = word.core_properties
    about.title, about.language = say.say("page.title"), say.lang
    about.author = about.last_modified_by = "ecl-ledger"
    about.comments = ""
    about.created = about.modified = document.time
    word.save(out := BytesIO())
    return _undated(out)


def _undated(package: BytesIO) -> bytes:
    """An archive dates each of its files by the clock, unless told otherwise."""
    out = BytesIO()
    with ZipFile(package) as source, ZipFile(out, "w") as target:
        for name in source.namelist():
            target.writestr(ZipInfo(name), source.read(name), ZIP_DEFLATED)
    return out.getvalue()
