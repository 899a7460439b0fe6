"""The shape of a note: tables, paragraphs and charts, in reading order."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias

from reports.notes.text import Amount, Phrase, Text

Measure = Literal["gross", "allowance"]


@dataclass(frozen=True)
class Slice:
    """The rows of `Period.lines()` that a cell sums. Whatever is None is not narrowed.

    A balance is the line `opening` or `closing`. Only a balance has a `bucket`, such as
    `("grade", "B1")`, whose rows `dimensions.DIMENSIONS` can find.
    """

    measure: Measure
    lines: tuple[str, ...]
    group: str | None = None
    """The class."""
    component: str | None = None
    stage: str | None = None
    bucket: tuple[str, str] | None = None
    prior: bool = False
    """Whether the lines are those of the comparative period, `Basis.prior`."""


@dataclass(frozen=True)
class Cell:
    """A value and, if it is a sum over instruments, the slice of the book that it sums."""

    value: Text | None = None
    slice: Slice | None = None


@dataclass(frozen=True)
class Column:
    """A column's stable key, its heading, and how it is set."""

    key: str
    label: Text
    role: Literal["figure", "total", "prior", "text"] = "figure"


@dataclass(frozen=True)
class Row:
    """A row's stable key, its label and its cells."""

    key: str
    label: Text
    cells: Sequence[Cell] = ()
    """One for each column; none in a heading."""
    role: Literal["item", "heading", "subtotal", "total", "memo"] = "item"
    group: str | None = None
    """The class, in a table that lists several. With `key`, it identifies the row."""


@dataclass(frozen=True)
class Table:
    """One table of a note."""

    key: str
    title: Text
    columns: Sequence[Column]
    rows: Sequence[Row]
    group: str | None = None
    """The class, if the table is of one alone. With `key`, it identifies the table."""
    stub: Text = ""
    """The heading over the rows' labels."""
    number: str = ""
    """Such as `2.1`, for the first table of note 2. It has none outside a pack."""

    @property
    def caption(self) -> Text:
        """The title as it is printed, after any number."""
        return (
            Phrase("numbered", number=self.number, title=self.title) if self.number else self.title
        )

    @property
    def has_amounts(self) -> bool:
        """Whether any cell is money, so that the table needs a unit."""
        return any(isinstance(cell.value, Amount) for row in self.rows for cell in row.cells)


@dataclass(frozen=True)
class Paragraph:
    """A heading, a sentence or a footnote."""

    text: Text
    role: Literal["body", "heading", "point", "footnote"] = "body"


@dataclass(frozen=True)
class OwnText:
    """The place for the entity's own words on a topic of the policy's `disclosure` table."""

    topic: str
    required: bool = True


@dataclass(frozen=True)
class Wanted:
    """Something that the note needs and the book does not hold."""

    text: Phrase


@dataclass(frozen=True)
class Bridge:
    """A chart from one balance to another, in minor units."""

    title: Text
    opening: tuple[Text, int]
    steps: Sequence[tuple[Text, int]]
    closing: tuple[Text, int]


@dataclass(frozen=True)
class StageMix:
    """A chart of the gross amount in each stage on several dates, in minor units."""

    title: Text
    dates: Sequence[date]
    stages: dict[str, list[int]]


@dataclass(frozen=True)
class Trend:
    """A chart of several amounts over several dates, in minor units. A table gives its figures."""

    title: Text
    dates: Sequence[date]
    series: Sequence[tuple[Text, Sequence[int | None]]]


Chart: TypeAlias = Bridge | StageMix | Trend
Block: TypeAlias = Table | Paragraph | OwnText | Wanted | Chart


@dataclass(frozen=True)
class Note:
    """One numbered note of the pack."""

    key: str
    title: Text
    reference: Text
    """The paragraphs of the standard that ask for it."""
    blocks: Sequence[Block]

    @property
    def tables(self) -> list[Table]:
        """The note's tables, in reading order."""
        return [block for block in self.blocks if isinstance(block, Table)]


def amounts(*minor_units: int) -> list[Cell]:
    """Cells that are no slice of the roll-forward."""
    return [Cell(Amount(int(amount))) for amount in minor_units]
