"""What a pack's files say, apart from how one version of a library happens to encode it."""

import re
import unicodedata
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from html.parser import HTMLParser
from io import BytesIO
from itertools import zip_longest
from typing import Any
from xml.etree.ElementTree import fromstring
from zipfile import ZipFile

from ledger.messages import say
from reports.checking.figures import content_of

_SHOWN = 40
_BLOCKS = {"p", "h1", "h2", "h3", "figcaption", "tr"}
_PAGE_IN_CONTENTS = re.compile(r"(\. ?){3,}\s*\d+")
# Whatever makes a cell show other than its value.
_DISGUISES = re.compile(rb'formatCode="[^"]*"|hidden="|state="\w*[hH]idden"|<f[ >]|<conditionalF')


def in_json(data: bytes, due: bytes) -> Iterator[str]:
    """Where the words of `pack.json` differ from those that are `due`."""
    yield from _unequal("pack.json", _leaves(content_of(data)), _leaves(content_of(due)))


def _leaves(content: Any) -> Iterator[Any]:
    if isinstance(content, dict | list):
        yield type(content).__name__
        for item in content.items() if isinstance(content, dict) else enumerate(content):
            yield item[0]
            yield from _leaves(item[1])
    else:
        yield content


def in_workbook(data: bytes, due: bytes) -> Iterator[str]:
    """Where the sheets, cells or number formats differ from those that are `due`."""
    return _read_and_compared("pack.xlsx", _cells, data, due, "pack_checks.unreadable_workbook")


def _cells(data: bytes) -> Iterator[Any]:
    from python_calamine import CalamineWorkbook

    workbook = CalamineWorkbook.from_filelike(BytesIO(data))
    for name in workbook.sheet_names:
        yield name
        for row in workbook.get_sheet_by_name(name).to_python(skip_empty_area=False):
            yield from row
    with ZipFile(BytesIO(data)) as archive:
        for part in sorted(archive.namelist()):
            yield part
            if part != "xl/sharedStrings.xml":
                yield from (mark.decode() for mark in _DISGUISES.findall(archive.read(part)))


def in_word(data: bytes, due: bytes) -> Iterator[str]:
    """Where the words differ from those that are `due`, or any markup, which could hide some."""
    return _read_and_compared(
        "pack.docx", _words_and_markup, data, due, "pack_checks.unreadable_word"
    )


def _words_and_markup(data: bytes) -> Iterator[str]:
    with ZipFile(BytesIO(data)) as archive:
        names = sorted(archive.namelist())
        parts = [fromstring(archive.read(n)) for n in names if re.fullmatch(r"word/\w+\.xml", n)]
    for part in parts:
        yield from (text for text in part.itertext() if text.strip())
    yield from names
    for element in (element for part in parts for element in part.iterfind(".//*")):
        markup = [element.tag, *(f"{k}={v}" for k, v in sorted(element.attrib.items()))]
        yield re.sub(r"\{.*?\}", "", " ".join(markup))


def _read_and_compared(
    name: str, read: Callable[[bytes], Iterable[Any]], data: bytes, due: bytes, if_unreadable: str
) -> Iterator[str]:
    try:
        found = list(read(data))
    except Exception:  # A damaged file can raise almost anything.
        yield say(if_unreadable)
    else:
        yield from _unequal(name, found, read(due))


def _unequal(name: str, found: Iterable[Any], due: Iterable[Any]) -> Iterator[str]:
    for one, other in zip_longest(found, due, fillvalue=""):
        if one != other:
            yield _differs(name, str(one), str(other))


def _differs(name: str, found: str, due: str) -> str:
    first = next((n for n, pair in enumerate(zip_longest(found, due)) if len(set(pair)) > 1), 0)
    start = max(first - _SHOWN // 2, 0)
    found, due = (text[start : start + _SHOWN] for text in (found, due))
    return say("pack_checks.says", name=name, found=found, due=due)


def in_pdf(data: bytes, html: str) -> Iterator[str]:
    """Where the PDF's text differs from that of the page from which it is due to be set.

    Lines and pages may break anywhere. This needs no Pango, and it cannot read a chart.
    """
    from pypdf import PdfReader

    try:
        pages = PdfReader(BytesIO(data)).pages
        texts = [_text_of(page) for page in pages]
        overlaid = [number for number, page in enumerate(pages, 1) if _is_overlaid(page)]
    except Exception:  # A damaged PDF can raise almost anything.
        yield say("pack_checks.unreadable_pdf")
        return
    yield from (say("pack_checks.overlaid", page=number) for number in overlaid)
    due, bodies, rest = _Page(html), deque[str](), ""
    notes = len(due.floats)
    for number, text in enumerate(texts, 1):
        if len(due.floats) == notes and not _squeezed(text).startswith(due.floats[0]):
            text = _PAGE_IN_CONTENTS.sub("", text)
        # Margins that are not as they should be stay in the text, and are found to differ there.
        text = _squeezed(text)
        running = due.in_margins("left", "middle", "right", "foot") + f"{number}/{len(texts)}"
        on_cover = due.in_margins("middle", "foot")
        text = text.removesuffix(running if text.endswith(running) else on_cover)
        # What floats to the right is drawn before the rest of its page.
        while due.floats and text.startswith(due.floats[0]):
            text = text.removeprefix(due.floats.popleft())
        bodies.append(text)
    for block in due.blocks:
        parts, wanted = [], len(block.text)
        while wanted and (rest or bodies):
            rest = rest or bodies.popleft().removeprefix(block.header)
            parts.append(rest[:wanted])
            rest, wanted = rest[wanted:], wanted - len(parts[-1])
        found = "".join(parts)
        # A row that is taller than a page is drawn a piece of each cell at a time.
        divided = block.header and len(parts) > 1 and sorted(found) == sorted(block.text)
        if found != block.text and not divided:
            yield _differs("pack.pdf", found, block.text)
    if (more := rest + "".join(bodies)) or due.floats:
        yield _differs("pack.pdf", more, "".join(due.floats))


def _text_of(page: Any) -> str:
    """A font that lacks a character has an encoding of its own, which pypdf misreads."""
    from pypdf.generic import NameObject

    for font in page["/Resources"].get("/Font", {}).values():
        font.get_object()[NameObject("/Encoding")] = NameObject("/Identity-H")
    return str(page.extract_text())


def _is_overlaid(page: Any) -> bool:
    """A pack has no picture but its drawn charts, and no annotation but its contents' links."""
    notes = (note.get_object() for note in page.annotations or ())
    return len(page.images) > 0 or any(n["/Subtype"] != "/Link" or "/AP" in n for n in notes)


def _squeezed(text: str) -> str:
    """Without spaces, marks and right-to-left letters, which a PDF does not keep in order."""
    return "".join(
        char
        for char in unicodedata.normalize("NFKC", text)
        if unicodedata.category(char)[0] not in "CMZ"
        and unicodedata.bidirectional(char) not in ("R", "AL")
    )


@dataclass
class _Block:
    text: str
    header: str
    """Of its table, which repeats it on each page."""


class _Page(HTMLParser):
    """The text that `pack.html` and `print.css` put on paper, in the order that it is drawn."""

    def __init__(self, html: str) -> None:
        super().__init__()
        self.blocks: list[_Block] = []
        self.floats: deque[str] = deque()
        self._running: dict[str, str] = {}
        self._header, self._table_start = "", 0
        self._in_heading = self._floating = False
        self.feed(html[html.index("<body>") :])

    def in_margins(self, *sides: str) -> str:
        return _squeezed("".join(self._running[f"data-{side}"] for side in sides))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        values = {name: value or "" for name, value in attrs}
        classes = values.get("class", "").split()
        if "running" in classes:
            self._running = values
        if tag == "thead":
            self._table_start = len(self.blocks)
        if tag in _BLOCKS:
            self.blocks.append(_Block("•" if "point" in classes else "", self._header))
            self._in_heading = tag == "h2"
        self._floating = self._in_heading and "reference" in classes

    def handle_endtag(self, tag: str) -> None:
        self._floating = False
        if tag == "thead":
            self._header = "".join(block.text for block in self.blocks[self._table_start :])
        elif tag == "table":
            self._header = ""

    def handle_data(self, data: str) -> None:
        if self._floating:
            self.floats.append(_squeezed(data))
        elif self.blocks:
            self.blocks[-1].text += _squeezed(data)
