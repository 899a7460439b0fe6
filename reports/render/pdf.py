"""A pack as a PDF."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from reports.notes.table import Block, Bridge, Paragraph, StageMix, Table
from reports.render.charts import draw_bridge, draw_stage_mix
from reports.render.document import Document
from reports.render.grids import Line, PrintedTable, fitted
from reports.render.typesetting import html_of, typeset
from reports.render.wording import Wording


@dataclass(frozen=True)
class Picture:
    """A chart's place on the page. `asset` names its SVG."""

    title: str
    unit: str
    asset: str


Piece = tuple[str, str | PrintedTable | Picture]
"""Its kind in the template, and its content."""


def pack_pdf(document: Document) -> bytes:
    """The content of `pack.pdf`. It is refused if Pango is not installed."""
    return typeset(*pack_page(document), document.time)


def pack_page(document: Document) -> tuple[str, dict[str, bytes]]:
    """The HTML from which the PDF is set, and its charts."""
    say = document.wording
    charts: dict[str, bytes] = {}
    unit = say.say("page.unit", unit=say.unit)

    def pieces(block: Block) -> Iterator[Piece]:
        if isinstance(block, Paragraph):
            yield block.role, say(block.text)
        elif isinstance(block, Table):
            grid = _grid(block, say, unit)
            parts = fitted(grid, say.say("page.continued", title=grid.title))
            yield from (("grid", part) for part in parts)
        elif isinstance(block, Bridge | StageMix):
            name = f"chart-{len(charts)}"
            if isinstance(block, Bridge):
                charts[name] = draw_bridge(block, say)
            else:
                charts[name] = draw_stage_mix(block, say)
            yield "picture", Picture(say(block.title), unit * isinstance(block, Bridge), name)

    notes = [
        (note, [piece for block in document.blocks(note) for piece in pieces(block)])
        for note in document.notes
    ]
    values = {"lang": say.lang, "document": document, "say": say, "notes": notes}
    return html_of("pack.html", document.time, **values), charts


def _grid(table: Table, say: Wording, unit: str) -> PrintedTable:
    heading = replace(say, line_breaks=True)
    return PrintedTable(
        say(table.title),
        unit * table.has_amounts,
        say(table.stub),
        [heading(column.label) for column in table.columns],
        [column.role for column in table.columns],
        [Line(say(r.label), [say(cell.value) for cell in r.cells], r.role) for r in table.rows],
    )
