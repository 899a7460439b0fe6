"""What is done to each part of a book, and how the parts' answers become the book's."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from ledger.core.arrays import Ints, Rows, picked
from ledger.core.scratch import LazyColumns, Scratch
from ledger.events.columns import Values, joined
from ledger.events.log import Events
from ledger.parts.split import Part

T = TypeVar("T")

Task = Callable[[Events], Any]
"""The work on one part. It may run in another process, so it must be fit to pickle."""
ColumnsOrLazy = dict[str, Values] | LazyColumns


class Job(ABC, Generic[T]):
    """Work whose answer does not depend on how the book is split."""

    @abstractmethod
    def task(self, part: Part) -> Task:
        """The work on one part's events."""

    def kept(self, part: Part, answer: Any, scratch: Scratch | None) -> Any:
        """A part's answer as it waits for the others. With no `scratch`, there are none."""
        return answer

    @abstractmethod
    def joined(self, answers: Sequence[Any]) -> T:
        """The book's answer, from what was kept of each part."""


@dataclass(frozen=True, eq=False)
class EachPart(Job[list[T]]):
    """`work(events, instruments, *arguments)` for each part, where None stands for all."""

    work: Callable[..., T]
    arguments: tuple

    def task(self, part: Part) -> Task:
        """The work, with the part's instruments by their numbers in the whole book."""
        return partial(_called, self.work, (part.instruments, *self.arguments))

    def joined(self, answers: Sequence[T]) -> list[T]:
        """Each part's own answer."""
        return list(answers)


def _called(work: Callable[..., T], arguments: tuple, events: Events) -> T:
    return work(events, *arguments)


class ByInstrument(Job[ColumnsOrLazy]):
    """A job that gives a table. Its rows come in the order of their instruments' numbers."""

    def kept(self, part: Part, answer: dict[str, Values], scratch: Scratch | None) -> ColumnsOrLazy:
        """The part's table, with its instruments and borrowers numbered as in the whole book."""
        return put_away(renumbered(answer, part), scratch)

    def joined(self, answers: Sequence[ColumnsOrLazy]) -> ColumnsOrLazy:
        """One table. Each instrument's own rows keep their order."""
        return interleaved(answers, joined([answer["instrument"] for answer in answers]))


def renumbered(table: dict[str, Values], part: Part) -> dict[str, Values]:
    """A part's table, with its instruments and borrowers numbered as in the whole book."""
    numbers: dict[str, Rows | None] = {"instrument": part.instruments, "borrower": part.borrowers}
    return table | {
        name: picked(own, table[name])
        for name, own in numbers.items()
        if own is not None and name in table
    }


def put_away(table: dict[str, Values], scratch: Scratch | None) -> ColumnsOrLazy:
    """A table in the scratch, if there is one."""
    if scratch is None:
        return table
    return LazyColumns({name: scratch.keep(values) for name, values in table.items()})


def interleaved(tables: Sequence[ColumnsOrLazy], keys: Ints) -> ColumnsOrLazy:
    """Tables as one, in the order of a key for each of their rows. It is lazy if they are."""
    order = None if (keys[1:] >= keys[:-1]).all() else np.argsort(keys, kind="stable")

    def column(name: str) -> Values:
        values = joined([table[name] for table in tables])
        return values if order is None else values.take(order)

    first: Mapping[str, Values] = tables[0]
    if isinstance(first, LazyColumns):
        return LazyColumns.made(first, column)
    return {name: column(name) for name in first}
