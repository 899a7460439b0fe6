"""An impact report in one language, and its files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path

import pandas as pd

from ledger.core.dates import date_of
from ledger.core.money import to_major
from ledger.core.version import VERSION
from reports.impact.study import Study
from reports.notes.table import Cell, Note
from reports.notes.text import Amount, Name, Number, Phrase, Rate, Text
from reports.render.data import write_csv, write_json
from reports.render.document import Document
from reports.render.pack_json import note_as_data
from reports.render.pack_workbook import pack_workbook
from reports.render.pdf import pack_page
from reports.render.typesetting import typeset
from reports.render.wording import Wording

FORMAT = "ecl-ledger-impact/1"
PHRASES = tuple(sorted((Path(__file__).parent / "phrases").glob("*.toml")))


@dataclass(frozen=True)
class ImpactDocument(Document):
    """Its `start` and `end` are its first and last dates."""

    @classmethod
    def of(
        cls, study: Study, sections: Sequence[Note], lang: str, **printing: str
    ) -> "ImpactDocument":
        """`printing` is the `units` and `rounding` of the PDF."""
        view = study.latest
        return cls(
            entity=view.snapshot.settings["entity"],
            start=date_of(study.views[0].day),
            end=date_of(view.day),
            framework=view.policy.framework if view.policy else "ifrs9",
            commit=view.snapshot.head,
            draft=view.seal is None,
            notes=sections,
            own_text={},
            wording=Wording.of(view, lang, more_phrases=PHRASES, **printing),
        )

    @property
    def title(self) -> Text:
        """What the report is called."""
        return Phrase("impact.title")

    @property
    def period(self) -> Text:
        """The date that is shown in detail."""
        return Phrase("at", date=self.end)

    @property
    def to_supply(self) -> list[str]:
        """Nothing: it is no disclosure."""
        return []

    def figures(self) -> pd.DataFrame:
        """A row for each cell of every table, unrounded, and the same in every language."""
        rows = [
            (section.key, table.key, row.group or table.group, row.key, column.key, value)
            for section in self.notes
            for table in section.tables
            for row in table.rows
            for column, cell in zip(table.columns, row.cells, strict=bool(row.cells))
            if (value := self._plain(cell)) is not None
        ]
        columns = ["section", "table", "class", "row", "column", "value"]
        return pd.DataFrame(rows, columns=columns).astype({"class": "string", "value": object})

    def _plain(self, cell: Cell) -> object:
        match cell.value:
            case Amount(minor):
                return to_major(minor, self.wording.decimals)
            case Rate(value) | Number(value):
                return value
            case Name(word):
                return word
            case Phrase() | tuple():
                return replace(self.wording, lang="en", names={}, units="units")(cell.value)
        return cell.value

    def files(self, no_pdf: bool = False) -> dict[str, bytes | None]:
        """The content of each file, by its name. A PDF that is left out is None."""
        return {
            "impact.pdf": None if no_pdf else self.pdf(),
            "impact.xlsx": self.xlsx(),
            "impact.csv": self.csv(),
            "impact.json": self.json(),
        }

    def pdf(self) -> bytes:
        """It is refused if Pango is not installed."""
        return typeset(*pack_page(self, "impact.html"), self.time)

    def xlsx(self) -> bytes:
        """The workbook, with a sheet for each section."""
        return pack_workbook(self)

    def csv(self) -> bytes:
        """The `figures`."""
        out = BytesIO()
        write_csv(self.figures(), out)
        return out.getvalue()

    def json(self) -> bytes:
        """The sections with their text, each in the form of a pack's note."""
        document, out = self.unrounded(), BytesIO()
        content = {
            "format": FORMAT,
            "release": VERSION,
            "entity": self.entity,
            "as_of": self.end,
            "currency": self.wording.currency,
            "lang": self.wording.lang,
            "closed": not self.draft,
            "commit": self.commit.id,
            "hash": self.commit.hash,
            "sections": [note_as_data(document, section) for section in self.notes],
        }
        write_json(content, out)
        return out.getvalue()
