"""The names of all a group's books as one set of lists, and each book's numbers in them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np
import pyarrow as pa

from ledger.core.arrays import NONE, Ints, given
from ledger.events.columns import Cells, Register, Values, absent, joined
from ledger.events.kinds import COLUMNS
from ledger.events.log import Events
from ledger.events.names import Names
from ledger.groups.group_file import BookEntry
from ledger.valuation.results import RESULT_COLUMNS


@dataclass(frozen=True, eq=False)
class Numbering:
    """Books share their words. An instrument or a borrower is its own book's, whatever its name."""

    first: Mapping[Register, int]
    """The group's number for the book's first instrument, and for its first borrower."""
    words: Mapping[str, Ints]
    """By column, the group's word for each of the book's and lastly for NONE. `""` is any other."""

    def in_group(self, columns: Mapping[str, Values]) -> Cells:
        """A book's columns, with the group's numbers for their names."""
        found = dict(columns)
        for name, values in columns.items():
            known = RESULT_COLUMNS if name in RESULT_COLUMNS else COLUMNS
            register = known[name].register if name in known else None
            if register == "word":
                found[name] = self.words.get(name, self.words[""])[values]
            elif register:
                moved = np.where(given(values), values + self.first[register], NONE)
                found[name] = moved.astype(np.int32)
        return found


def joined_names(
    books: Sequence[Events], entries: Sequence[BookEntry]
) -> tuple[Events, list[Numbering]]:
    """A log with the parent's currency, the names of all the books and no events."""
    words, numberings = Names.of(absent("text", 0)), []
    first: dict[Register, int] = {"instrument": 0, "borrower": 0}
    for events, entry in zip(books, entries, strict=True):
        tables = {}
        maps = {"": {}, "class": entry.classes, "grade": entry.grades, "currency": {}}
        for column, renamed in maps.items():
            texts = [renamed.get(word, word) for word in events.words.listed]
            unstated = events.currency if column == "currency" else None
            words, tables[column] = words.including(pa.array([*texts, unstated], pa.string()))
        numberings.append(Numbering(first, tables))
        first = {register: n + len(events.names[register]) for register, n in first.items()}

    def end_to_end(register: Register) -> Names:
        return Names(first[register], lambda: joined([b.names[register].texts for b in books]))

    names: dict[Register, Names] = {register: end_to_end(register) for register in first}
    return replace(books[0], recorded=(), names=names | {"word": words}, select=_ask), numberings


def _ask(kind: str) -> NoReturn:  # not a message
    raise TypeError(f"a group has no {kind} events of its own: see ledger.queries.by_book")
