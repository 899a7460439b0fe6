"""A commit in the making: the book's events, with new ones after them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from ledger.core.arrays import Ints
from ledger.core.dates import Days
from ledger.core.scratch import LazyColumns, partition_size
from ledger.core.threads import in_threads
from ledger.events.block import Block
from ledger.events.columns import Register, Values
from ledger.events.kinds import COLUMNS
from ledger.events.log import Events


class Draft:
    """`base` is the book as stored, and `events` is the book with what has been added."""

    def __init__(self, base: Events) -> None:
        self.base = base
        self.events = base
        self.notices: list[str] = []
        self.upkeep = 0
        """How many of the added events only keep later tapes true."""

    @property
    def added(self) -> list[Block]:
        """The blocks of new events."""
        return list(self.events.recorded[len(self.base.recorded) :])

    @property
    def next_number(self) -> int:
        """The number that the next new event will take."""
        return 1 + sum(block.rows for block in self.events.recorded)

    @contextmanager
    def step(self) -> Iterator["Draft"]:
        """A draft on top of this one, which becomes part of it unless the block raises."""
        step = Draft(self.events)
        yield step
        self.events, self.upkeep = step.events, self.upkeep + step.upkeep
        self.notices += step.notices

    def intern(self, register: Register, texts: pa.Array) -> Ints:
        """The number of each text, new names being added to the book's."""
        return self.intern_each({register: texts})[register]

    def intern_each(self, texts: Mapping[Register, pa.Array]) -> dict[str, Ints]:
        """Like `intern`, for several registers side by side."""
        names, rows = self.events.names, max(map(len, texts.values()), default=0)
        found = in_threads(lambda own: names[own].including(texts[own]), [*texts], rows)
        longer = {register: own for register, (own, _) in zip(texts, found, strict=True)}
        if any(longer[register] is not names[register] for register in longer):
            self.events = self.events.extended(names={**names, **longer})
        return {register: codes for register, (_, codes) in zip(texts, found, strict=True)}

    def word(self, text: str) -> int:
        """The number of one word, which is added to the book's if it is new."""
        return int(self.intern("word", pa.array([text]))[0])

    def add(self, kind: str, rows: int, columns: Mapping[str, Any]) -> None:
        """Append events of one kind. A single value stands for a column of it."""
        if rows == 0:
            return
        filled = {name: _column(name, values, rows) for name, values in columns.items()}
        filled["number"] = np.arange(self.next_number, self.next_number + rows)
        block = Block.of(kind, filled)
        if rows > partition_size():
            put_away = LazyColumns.made({*block.columns, "number"}, filled.__getitem__)
            block = replace(block, fetch=put_away.__getitem__, remembers=False)
        self.events = self.events.extended(block)

    def reverse(self, numbers: Ints, days: Days) -> None:
        """Add a reversal of each of these events. `days` are the events' own dates."""
        self.add("reversal", len(numbers), {"target": numbers, "date": days})


def _column(name: str, values: Any, rows: int) -> Values:
    storage = COLUMNS[name].storage
    if storage == "text":
        return values if isinstance(values, pa.Array) else pa.array([values] * rows, pa.string())
    return np.ascontiguousarray(np.broadcast_to(values, rows), dtype=storage)
