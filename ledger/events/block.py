"""A run of rows of one kind, whose columns are fetched when first asked for."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ledger.core.arrays import Mask, Rows
from ledger.events.columns import Values, absent, joined, present
from ledger.events.kinds import COLUMNS
from ledger.events.roster import Roster


class PartlyReadable(ABC):
    """A block's `fetch` that can also find and read some rows without reading the others."""

    @abstractmethod
    def __call__(self, name: str) -> Values:
        """One whole column."""

    @abstractmethod
    def cells(self, name: str, rows: Rows) -> Values:
        """Some rows of a column. No row number is negative."""

    @abstractmethod
    def rows_with(self, name: str, chosen: Mask) -> Rows:
        """The rows whose instrument or borrower is `chosen`."""

    @abstractmethod
    def roster(self) -> Roster | None:
        """The block's instruments as bits, if they are stored so."""


@dataclass(frozen=True, eq=False)
class Block:
    """Events of one kind, as columns. `block["number"]` is their order of recording."""

    kind: str
    rows: int
    first_day: int
    last_day: int
    columns: frozenset[str]
    """The columns that may hold a value."""
    complete: frozenset[str]
    """Those known to hold one in every row."""
    fetch: Callable[[str], Values]
    remembers: bool = True
    """Not where `fetch` is itself a store, which decides what stays in memory."""
    _fetched: dict[str, Values] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, kind: str, columns: Mapping[str, Values]) -> "Block":
        """A block over columns that are already in memory. They must include `date`."""
        filled = {name: present(values) for name, values in columns.items()}
        days = columns["date"]
        return cls(
            kind,
            len(days),
            int(days.min()),
            int(days.max()),
            frozenset(name for name, where in filled.items() if where.any()),
            frozenset(name for name, where in filled.items() if where.all()),
            columns.__getitem__,
        )

    def __getitem__(self, name: str) -> Values:
        if name == "date" and self.first_day == self.last_day:
            return np.full(self.rows, self.first_day, dtype=np.int32)
        if name not in self.columns and name != "number":
            return absent(COLUMNS[name].storage, self.rows)
        if not self.remembers:
            return self.fetch(name)
        if name not in self._fetched:
            self._fetched[name] = self.fetch(name)
        return self._fetched[name]

    def cells(self, name: str, rows: Rows) -> Values:
        """Some rows of a column."""
        if name == "date" and self.first_day == self.last_day:
            return np.full(len(rows), self.first_day, dtype=np.int32)
        if name != "number" and (name not in self.columns or not len(rows)):
            return absent(COLUMNS[name].storage, len(rows))
        if isinstance(self.fetch, PartlyReadable) and rows.min(initial=0) >= 0:
            return self.fetch.cells(name, rows)
        return self[name].take(rows)

    def take(self, index: Rows) -> "Block":
        """The chosen rows, whose columns are still fetched only when asked for."""
        return replace(
            self, rows=len(index), fetch=lambda name: self.cells(name, index), remembers=True
        )

    def few_among(self, owner: str, chosen: Mask) -> "Block | None":
        """Like `among` without reading any row. None unless a roster shows them to be few."""
        if owner != "instrument" or not isinstance(self.fetch, PartlyReadable):
            return None
        roster = self.fetch.roster()
        if roster is None or (found := roster.find(chosen)) is None:
            return None
        rows, owners = found
        few = self.take(rows)
        few._fetched[owner] = owners
        return few

    def among(self, owner: str, chosen: Mask) -> "Block":
        """The rows whose `owner`, an instrument or a borrower, is `chosen`.

        A row with no such owner goes by the mask's last entry.
        """
        if few := self.few_among(owner, chosen):
            return few
        if isinstance(self.fetch, PartlyReadable) and owner in self.columns:
            return self.take(self.fetch.rows_with(owner, chosen))
        return self.take(np.flatnonzero(chosen.take(self[owner])))


def merged(blocks: Sequence[Block]) -> Block:
    """One block with the rows of several, which must be of one kind."""
    if len(blocks) == 1:
        return blocks[0]
    numbers = joined([block["number"] for block in blocks])
    return Block(
        blocks[0].kind,
        len(numbers),
        min(block.first_day for block in blocks),
        max(block.last_day for block in blocks),
        frozenset().union(*(block.columns for block in blocks)),
        frozenset.intersection(*(block.complete for block in blocks)),
        lambda name: numbers if name == "number" else joined([block[name] for block in blocks]),
    )


def gathered(blocks: Sequence[Block], names: Iterable[str]) -> dict[str, Values]:
    """The named columns, each joined across the blocks."""
    if not blocks:
        return {
            name: absent("int64" if name == "number" else COLUMNS[name].storage, 0)
            for name in names
        }
    return {name: joined([block[name] for block in blocks]) for name in names}
