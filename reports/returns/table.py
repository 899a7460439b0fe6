"""The shape of a return: tables whose rows and columns have a supervisor's codes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Literal

import pandas as pd

from ledger.queries.figures import View
from ledger.queries.groups import GroupView, rates_up_to
from ledger.queries.records import Commit
from reports.group_edition import first_with
from reports.notes.text import Amount, Rate, Text
from reports.render.document import BookClose, time_of


@dataclass(frozen=True)
class Header:
    """A row or a column."""

    code: str
    label: Text
    parent: str | None = None
    """The code of the header that this one is a part of, which may come before or after it."""
    role: Literal["item", "heading", "total"] = "item"
    """A heading only names its parts, and has no cells."""


@dataclass(frozen=True, eq=False)
class ReturnTable:
    """One template, with its rows and columns in reading order."""

    code: str
    title: Text
    rows: Sequence[Header]
    columns: Sequence[Header]
    cells: Mapping[tuple[str, str], Amount | Rate | None]
    """By the codes of row and column. None is a figure that the book cannot give, such as one
    left to another system. A cell that the template does not have is absent."""
    instruments: Callable[[str, str], pd.DataFrame]
    """For the codes of a row and a column, the `instrument` and `amount` of all that the cell sums.

    Amounts are minor units with the cell's sign, none is 0, and they add up to the cell. A cell
    that is not an `Amount` has no rows. The index is each instrument's number.
    """
    footnotes: Sequence[Text] = ()


@dataclass(frozen=True)
class Source:
    """Whose figures a return holds, and the commit that they were drawn from."""

    entity: str | None
    commit: Commit
    sealed: bool
    """Whether the commit is a close. If not, the return is a draft."""
    books: Sequence[BookClose] = ()
    """Those of a group, whose `commit` is its parent's."""
    completions: Sequence[BookClose] = ()
    """For each book in which entries after the close filled its blanks, the last such commit."""
    group_file: str | None = None
    """The hash of a group's file and of the policies that it names."""

    @classmethod
    def of(
        cls, view: View, books: Sequence[BookClose] = (), completions: Mapping[str, Commit] = {}
    ) -> "Source":
        """Of the view at the reporting date. `books` may add those that have left a group.

        `completions` are by entity. A group's parent may add one, for exchange rates.
        """
        head, entity = view.snapshot.head, view.snapshot.settings["entity"]
        later, group_file = dict(completions), None
        if isinstance(view, GroupView):
            group, books = view.group, books or [*map(BookClose.of, view.parts)]
            entity, group_file = group.file.definition.entity, group.file.hash
            parent = group.members[0].entity
            if (rates := _with_its_rates(view)).id > later.get(parent, head).id:
                later[parent] = rates
        completed = [BookClose(name, commit, False) for name, commit in later.items()]
        return cls(entity, head, view.seal is not None, books, completed, group_file)

    @property
    def time(self) -> datetime:
        """Every file is dated at the last commit, so that writing it again gives the same bytes."""
        return time_of(self.commit, [*self.books, *self.completions])


def _with_its_rates(view: GroupView) -> Commit:
    """The parent's first commit, from its close on, that has all the group's rates to the day."""
    known, (parent, *others) = view.group.rates_known, view.group.members
    foreign = {member.currency for member in others} - {parent.currency}
    first = first_with(known, view.snapshot.head.id, lambda at: rates_up_to(at, foreign, view.day))
    return known.commits[first - 1]


@dataclass(frozen=True, eq=False)
class Return:
    """A whole return at one date, in the book's currency."""

    key: str
    """Its command's name, such as `finrep`."""
    title: Text
    as_of: date
    currency: str
    decimals: int
    tables: Sequence[ReturnTable]
    source: Source
    start: date | None = None
    """The opening date, if the return has movements. The period's first day is the next."""
    facts: Sequence[tuple[Text, Text]] = ()
    """Labels and values for its first page, such as the LEI, beside those of its source."""
    remarks: Sequence[Text] = ()
    """What a reader must know before relying on it."""
    doubts: Sequence[str] = ()
    """Messages for its preparer, who should look into them. They are not printed in it."""
    phrases: tuple[Path, ...] = ()
    """The files that hold its `Phrase`s, for `Wording.more_phrases`."""

    def table(self, code: str) -> ReturnTable:
        """The table with this code. Raises KeyError if there is none."""
        return {table.code: table for table in self.tables}[code]


def depths(headers: Sequence[Header]) -> dict[str, int]:
    """How far to indent each header, by code. A total does not indent its parts."""
    by_code = {header.code: header for header in headers}

    def depth(header: Header) -> int:
        parent = by_code.get(header.parent or "")
        return 0 if parent is None else depth(parent) + (parent.role != "total")

    return {header.code: depth(header) for header in headers}
