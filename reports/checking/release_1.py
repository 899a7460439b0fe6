"""Checking a pack of release 1.0 against the book.

Its files cannot be made again byte for byte, as the notes have grown since. So the figures of its
`pack.json` are compared with the book's, and those of its workbook and PDF with `pack.json`.
"""

import re
from collections.abc import Iterator, Sequence
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from io import BytesIO
from itertools import groupby
from math import isclose, nan

from ledger.messages import say
from reports.checking.figures import Content, Figure, cells, differences, figure_in
from reports.edition import Edition
from reports.manifest import Manifest

RELEASE = "1.0.0"

# In a sentence, only its separators tell an amount from a year or a paragraph's number.
_AMOUNT = re.compile(r"(?<![\d,.])\d{1,3}(?:,\d{3})+(?:\.\d+)?")
_PRINTED = re.compile(r"([(−△]?)(\d[\d,]*(?:\.\d+)?)(%?)\)?")
_POWERS = {"units": 0, "thousands": 3, "millions": 6}


def in_json(pack: Content, due: Content) -> Iterator[str]:
    """How the pack's JSON differs from what is `due` by the book."""
    if pack["release"] != RELEASE:
        yield say("pack_checks.releases_disagree", release=RELEASE, found=pack["release"])
    for key in ("entity", "currency", "framework", "draft"):
        if pack[key] != due[key]:
            yield say("pack_checks.fact_differs", key=key, found=pack[key], due=due[key])
    yield from differences(pack, due, whole=False)
    yield from _unfounded("pack.json", _words(pack), _amounts(due))


def in_workbook(data: bytes, pack: Content) -> Iterator[str]:
    """How the workbook differs from the pack's JSON."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(BytesIO(data))
        sheets = [workbook.get_sheet_by_name(name).to_python() for name in workbook.sheet_names]
    except CalamineError:
        yield say("pack_checks.unreadable_workbook")
        return
    held = [cell for sheet in sheets for row in sheet for cell in row]
    text = "\n".join(cell for cell in held if isinstance(cell, str))
    yield from _of_another_release("pack.xlsx", text)
    numbers = iter(float(str(cell)) for cell in held if _is_figure(cell))
    for place, figure in cells(pack):
        if figure and not isclose(next(numbers, nan), figure.value, rel_tol=1e-15):
            yield say("pack_checks.workbook_differs", place=place)
            return
    for number in numbers:
        yield say("pack_checks.workbook_has_more", number=number)
    yield from _unfounded("pack.xlsx", text, _amounts(pack))


def _is_figure(cell: object) -> bool:
    """One with more digits than Excel keeps was written as text."""
    if isinstance(cell, str):
        return len(cell) > 15 and re.fullmatch(r"-?\d+(\.\d+)?", cell) is not None
    return type(cell) in (int, float)


def in_pdf(data: bytes, pack: Content, edition: Edition) -> Iterator[str]:
    """Its tables must print every figure in order. Charts are drawn, and cannot be read."""
    from pypdf import PdfReader

    try:
        text = "\n".join(page.extract_text() for page in PdfReader(BytesIO(data)).pages)
    except Exception:  # A damaged PDF can raise almost anything.
        yield say("pack_checks.unreadable_pdf")
        return
    yield from _of_another_release("pack.pdf", text)
    pages, place = _Pages(text, edition), 0
    for note in pack["notes"]:
        for table in note["tables"]:
            columns = [column["key"] for column in table["columns"]]
            if (end := pages.end_of(table["rows"], columns, place)) is None:
                yield say("pack_checks.pdf_differs", note=note["key"], table=table["key"])
                return
            place = end
    exact = _amounts(pack)
    yield from _unfounded("pack.pdf", text, exact | {pages.in_units(amount) for amount in exact})


class _Pages:
    """A PDF's words, each as the figure that it prints or else None."""

    def __init__(self, text: str, edition: Edition) -> None:
        self._edition = edition
        self._printed = [_printed(word) for word in text.split()]

    def in_units(self, amount: Decimal) -> Decimal:
        if not (power := _POWERS[self._edition.units]):
            return amount
        rounding = ROUND_DOWN if self._edition.rounding == "truncate" else ROUND_HALF_UP
        return amount.scaleb(-power).quantize(Decimal(1), rounding)

    def end_of(self, rows: list[Content], columns: list[str], start: int) -> int | None:
        """The word after a table. One too wide for the page goes on with its other columns."""
        for width in range(len(columns), 0, -1):
            end: int | None = start
            for run in _runs(rows, columns[:width]):
                end = None if end is None else self._end_of_run(run, end)
            if end is not None:
                return self.end_of(rows, columns[width:], end)
        return None if columns else start

    def _end_of_run(self, run: Sequence[Figure], start: int) -> int | None:
        for at in range(start, len(self._printed) - len(run) + 1):
            if all(self._shows(self._printed[at + n], figure) for n, figure in enumerate(run)):
                return at + len(run)
        return None

    def _shows(self, printed: Decimal | None, figure: Figure) -> bool:
        if printed is None:
            return False
        if figure.kind == "amount":
            return printed == self.in_units(figure.value)
        last_digit = Decimal(1).scaleb(int(printed.as_tuple().exponent))
        return abs(printed - figure.value) <= last_digit * Decimal("0.500001")


def _printed(word: str) -> Decimal | None:
    if not (found := _PRINTED.fullmatch(word)):
        return Decimal(0) if word == "–" else None
    minus, digits, percent = found.groups()
    size = Decimal(digits.replace(",", "")).scaleb(-2 if percent else 0)
    return -size if minus else size


def _runs(rows: list[Content], columns: list[str]) -> Iterator[list[Figure]]:
    """The figures that are printed side by side: a row's, up to each cell of text."""
    for row in rows:
        filled = (figure_in(row, column) for column in columns if column in row["cells"])
        for _, run in groupby(filled, bool):
            if figures := [figure for figure in run if figure]:
                yield figures


def _of_another_release(name: str, text: str) -> Iterator[str]:
    if f"ecl-ledger {RELEASE}" not in " ".join(text.split()):
        yield say("pack_checks.not_of_release", release=RELEASE, name=name)


def _words(content: object) -> str:
    """All the text of `pack.json`: sentences, titles and labels."""
    if isinstance(content, dict | list):
        return "\n".join(map(_words, content.values() if isinstance(content, dict) else content))
    return content if isinstance(content, str) else ""


def _amounts(pack: Content) -> set[Decimal]:
    """The size of each figure that it holds, in a table or in words."""
    spelt = {Decimal(text.replace(",", "")) for text in _AMOUNT.findall(_words(pack))}
    return spelt | {abs(figure.value) for _, figure in cells(pack) if figure}


def _unfounded(name: str, text: str, known: set[Decimal]) -> Iterator[str]:
    for amount in _AMOUNT.findall(text):
        if Decimal(amount.replace(",", "")) not in known:
            yield say("pack_checks.unfounded", name=name, amount=amount)


def is_claimed_by(manifest: Manifest) -> bool:
    """Whether a manifest says that this release made its pack, which was never a group's."""
    return manifest.software.get("ecl-ledger") == RELEASE and not manifest.edition.books
