"""A pack as a PDF."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from reports.notes.table import Block, Bridge, Chart, Paragraph, StageMix, Table, Trend
from reports.notes.text import Amount, Phrase, Text, share
from reports.render.document import Document
from reports.render.grids import PAGE_POINTS, PrintedTable, printed
from reports.render.typesetting import html_of, typeset
from reports.render.wording import Wording


@dataclass(frozen=True)
class Picture:
    """A chart's place on the page. `asset` names its SVG."""

    title: str
    unit: str
    asset: str
    description: str = ""
    """What it shows, for a reader who cannot see it."""
    points: tuple[float, float] | None = None
    """Its width and height. With these, the pages can be laid out before it is drawn."""


Piece = tuple[str, str | PrintedTable | Picture]
"""Its kind in the template, and its content."""


@dataclass(frozen=True)
class _Drawings(Mapping[str, bytes]):
    """Charts that are drawn when they are read, so that the page need not wait for matplotlib."""

    charts: dict[str, Chart]
    say: Wording

    def __getitem__(self, name: str) -> bytes:
        from reports.render.charts import draw

        return draw(self.charts[name], self.say, _height(self.charts[name]))

    def __iter__(self) -> Iterator[str]:
        return iter(self.charts)

    def __len__(self) -> int:
        return len(self.charts)


def pack_pdf(document: Document) -> bytes:
    """The content of `pack.pdf`. It is refused if Pango is not installed."""
    return typeset(*pack_page(document), document.time)


def pack_page(document: Document, template: str = "pack.html") -> tuple[str, Mapping[str, bytes]]:
    """The HTML from which the PDF is set, and its charts."""
    say = document.wording
    charts: dict[str, Chart] = {}
    unit = say.say("page.unit", unit=say.unit)

    def pieces(block: Block) -> Iterator[Piece]:
        if isinstance(block, Paragraph):
            yield block.role, say(block.text)
        elif isinstance(block, Table):
            yield from (("grid", part) for part in printed(block, say))
        elif isinstance(block, Chart):
            name = f"chart-{len(charts)}"
            charts[name] = block
            own_unit = "" if isinstance(block, StageMix) else unit
            described, points = say(_described(block)), (PAGE_POINTS, _height(block))
            yield "picture", Picture(say(block.title), own_unit, name, described, points)

    notes = [
        (note, [piece for block in document.blocks(note) for piece in pieces(block)])
        for note in document.notes
    ]
    values = {"lang": say.lang, "document": document, "say": say, "notes": notes}
    return html_of(template, document.time, **values), _Drawings(charts, say)


def _height(chart: Chart) -> float:
    if isinstance(chart, Bridge):
        return 14 + 13.5 * (len(chart.steps) + 2)
    return 190 if isinstance(chart, Trend) else 170


def _described(chart: Chart) -> Text:
    """Every figure that the chart draws, unless a table gives them."""
    if isinstance(chart, Trend):
        return chart.title
    if isinstance(chart, Bridge):
        bars = (chart.opening, *chart.steps, chart.closing)
        steps = tuple(Phrase("named", name=label, value=Amount(size)) for label, size in bars)
        return Phrase("page.bridge", title=chart.title, steps=steps)
    dates = []
    for day, *sizes in zip(chart.dates, *chart.stages.values(), strict=True):
        shares = tuple(
            Phrase("named", name=Phrase(f"stage_name.{stage}"), value=part)
            for stage, size in zip(chart.stages, sizes, strict=True)
            if (part := share(size, sum(sizes)))
        )
        dates.append(Phrase("page.mix_on", date=day, shares=shares))
    return Phrase("page.mix", title=chart.title, dates=tuple(dates))
