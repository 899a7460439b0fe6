"""A return as a PDF. A wide template is turned sideways, and printed in bands of columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from reports.notes.text import Phrase
from reports.render.grids import PAGE_POINTS, ems
from reports.render.typesetting import html_of, typeset
from reports.render.wording import Wording
from reports.returns import layout
from reports.returns.table import Header, Return, ReturnTable, depths

_SIDEWAYS_POINTS = 762.0
"""A4 turned, less the margins in return.css."""
_SIZE, _SIDEWAYS_SIZE = 8.5, 7.5
_LABEL_EM, _SIDEWAYS_LABEL_EM, _CODE_EM = 13.0, 25.0, 3.0
_PADDING_EM, _LEAST_EM, _ROOMY_EM = 1.1, 5.0, 9.5
_LEAST_UNDER_LONG_HEADING_EM, _LONG_HEADING_EM = 7.6, 14
_ROWS_ALWAYS_PRINTED = 15


@dataclass(frozen=True)
class Band:
    """Some columns of a table, with the rows that are printed for them."""

    title: str
    columns: Sequence[Header]
    tiers: list[list[layout.Span | None]]
    widths: Sequence[float]
    """In points, of each of the columns."""
    rows: Sequence[Header]


@dataclass(frozen=True)
class PrintedTemplate:
    """A table, ready for the page."""

    table: ReturnTable
    texts: dict[tuple[str, str], str]
    depths: dict[str, int]
    bands: Sequence[Band]
    footnotes: Sequence[str]


def return_pdf(filled: Return, words: Wording) -> bytes:
    """The PDF's content. It is refused if Pango is not installed."""
    return typeset(return_page(filled, words), {}, filled.source.time)


def return_page(filled: Return, words: Wording) -> str:
    """The HTML from which the PDF is set."""
    texts = [_texts(table, words) for table in filled.tables]
    needs = [_needs(table, own, words) for table, own in zip(filled.tables, texts, strict=True)]
    sideways = any(sum(own) + _LABEL_EM > PAGE_POINTS / _SIZE for own in needs)
    rounding = "units" if words.units == "units" else words.rounding
    return html_of(
        "return.html",
        filled.source.time,
        lang=words.lang,
        say=words,
        headed=replace(words, line_breaks=True),
        filled=filled,
        layout=layout,
        sideways=sideways,
        size=_SIDEWAYS_SIZE if sideways else _SIZE,
        rounding=words.say(f"rounding.{rounding}", unit=words.unit),
        templates=[
            _printed(*each, words, sideways)
            for each in zip(filled.tables, texts, needs, strict=True)
        ],
    )


def _texts(table: ReturnTable, words: Wording) -> dict[tuple[str, str], str]:
    not_given = Phrase("return.not_given")
    return {key: words(value or not_given) for key, value in table.cells.items()}


def _needs(table: ReturnTable, texts: dict[tuple[str, str], str], words: Wording) -> list[float]:
    """Each column's least width in ems. Figures never wrap, nor does a heading within a word."""

    def need(column: Header) -> float:
        figures = (texts.get((row.code, column.code), "") for row in table.rows)
        label = replace(words, line_breaks=True)(column.label)
        # Japanese may break anywhere, unless the heading says where.
        pieces = label.splitlines() if "\n" in label else re.findall(r"[!-~]+", label)
        unbroken = max(map(ems, pieces), default=0) * 0.9
        least = _LEAST_UNDER_LONG_HEADING_EM if ems(label) > _LONG_HEADING_EM else _LEAST_EM
        return max(max(unbroken, *map(ems, figures)) + _PADDING_EM, least)

    return [need(column) for column in layout.figure_columns(table)]


def _printed(
    table: ReturnTable,
    texts: dict[tuple[str, str], str],
    needs: list[float],
    words: Wording,
    sideways: bool,
) -> PrintedTemplate:
    size = _SIDEWAYS_SIZE if sideways else _SIZE
    room = (
        _SIDEWAYS_POINTS / size - _SIDEWAYS_LABEL_EM - _CODE_EM
        if sideways
        else PAGE_POINTS / size - _LABEL_EM
    )
    every, title = layout.figure_columns(table), layout.title_of(table)
    cuts, bands = _cuts(table, needs, room), []
    for number, (start, end) in enumerate(pairwise(cuts), 1):
        columns, own = every[start:end], needs[start:end]
        wanted = [max(_ROOMY_EM - need, 0) for need in own]
        # A label is better off with half of what is spare than on a second line.
        spare = max(room - sum(own), 0) * (1 if sideways else 0.5)
        share = min(spare / sum(wanted), 1) if any(wanted) else 0
        part = Phrase("return.part", title=title, number=number, count=len(cuts) - 1)
        bands.append(
            Band(
                words(part if len(cuts) > 2 else title),
                columns,
                layout.tiers(table, columns),
                [round((n + more * share) * size, 1) for n, more in zip(own, wanted, strict=True)],
                _rows(table, columns),
            )
        )
    shortened = any(0 < len(band.rows) < len(table.rows) for band in bands)
    marks = [*layout.legend(table), *([Phrase("return.rows_left_out")] if shortened else [])]
    joint = " " if words.lang == "en" else ""
    footnotes = [*map(words, table.footnotes), joint.join(map(words, marks))]
    return PrintedTemplate(table, texts, depths(table.rows), bands, list(filter(None, footnotes)))


def _cuts(table: ReturnTable, needs: Sequence[float], room: float) -> list[int]:
    """Where each band starts, and the last ends.

    They are as few as fit the room, then part as few headings as they can, and then are even.
    """
    paths = [set(layout.lineage(table.columns, c)) for c in layout.figure_columns(table)]
    parted = [0, *(len(left & right) for left, right in pairwise(paths))]
    best: list[tuple[int, int, float, list[int]]] = [(0, 0, 0, [0])]
    for end in range(1, len(needs) + 1):
        ways = [
            (bands + 1, headings + parted[start], squares + width**2, [*cuts, end])
            for start, (bands, headings, squares, cuts) in enumerate(best)
            if (width := sum(needs[start:end])) <= room or start == end - 1
        ]
        best.append(min(ways))
    return best[-1][-1]


def _rows(table: ReturnTable, columns: Sequence[Header]) -> Sequence[Header]:
    """Of a long table: the rows with an amount in these columns, and the rows above them."""
    if len(table.rows) <= _ROWS_ALWAYS_PRINTED:
        return table.rows
    kept = {
        header.code
        for row in table.rows
        if not all(layout.is_nil(table.cells.get((row.code, column.code))) for column in columns)
        for header in layout.lineage(table.rows, row)
    }
    return [row for row in table.rows if row.code in kept]
