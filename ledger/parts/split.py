"""A book cut into parts, each of which is a small book of its own.

Each of a few parts picks its own rows from the book's columns. With many, a column is put in the
order of the parts once, when a part first asks for it. Every part then reads its own run of it,
so the cost of all the parts grows in step with the book.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from threading import RLock

import numpy as np
import pyarrow as pa

from ledger.core.arrays import NONE, Ints, Rows, given, groups
from ledger.core.scratch import Fetch, Scratch
from ledger.events.block import Block
from ledger.events.columns import Register, Values
from ledger.events.kinds import KINDS
from ledger.events.log import Events
from ledger.events.names import REGISTERS, Names
from ledger.projections.facilities import memberships
from ledger.projections.families import borrowings, families, linked, sharing

Links = Sequence[tuple[Register, Rows, Ints]]
"""Instruments, each with the number in a register of a borrower, facility or other instrument."""

_OWNERS: tuple[Register, ...] = ("instrument", "borrower")
_EVERY_PART, _NO_PART = -2, NONE
_FEW_PARTS = 8


@dataclass(frozen=True, eq=False)
class Part:
    """Some instruments and their borrowers, numbered afresh in the order of the whole book."""

    events: Events
    instruments: Rows | None = None
    """Their numbers in the whole book, or None if the part is all of it."""
    borrowers: Rows | None = None
    number: int = 0


def partitions(events: Events, most: int, links: Links = ()) -> list[Rows]:
    """Even parts of about `most` instruments. No family or facility is divided, nor any link."""
    family = families(events)
    ties: Links = [("word", *memberships(events)), *links]
    if any(len(instruments) for _, instruments, _ in ties):
        everyone = np.arange(events.size, dtype=np.int32)
        ties = [*ties, ("instrument", everyone, family), ("borrower", *borrowings(events))]
        pairs = []
        for register in REGISTERS:
            own = [(one, other) for name, one, other in ties if name == register]
            one, other = map(np.concatenate, zip(*own, strict=True))
            pairs.append((one, other) if register == "instrument" else sharing(one, other))
        family = linked(events.size, *map(np.concatenate, zip(*pairs, strict=True)))
    even = -(-events.size // max(-(-events.size // most), 1))
    part = ((np.cumsum(np.bincount(family)) - 1) // max(even, 1)).astype(np.int32)[family]
    return [rows.astype(np.int32) for _, rows in groups(part)] or [np.zeros(0, dtype=np.int32)]


class Split:
    """The parts of some events. What it has put in order waits in a scratch file."""

    def __init__(self, events: Events, most: int, links: Links = ()) -> None:
        self.events, self._scratch, self._lock = events, Scratch(), RLock()
        instruments = partitions(events, most, links)
        self._count = len(instruments)
        part_of = np.full(events.size + 1, _EVERY_PART, dtype=np.int32)
        for number, rows in enumerate(instruments):
            part_of[rows] = number
        # A borrower who never owed anything is in no part, and NONE picks the last.
        of_borrower = np.full(len(events.names["borrower"]) + 1, _NO_PART, dtype=np.int32)
        for owing, borrower in [borrowings(events), *(p[1:] for p in links if p[0] == "borrower")]:
            of_borrower[borrower] = part_of[owing]
        of_borrower[NONE] = _EVERY_PART

        self._members: dict[Register, _Order] = {}
        self._places: dict[str, Fetch] = {}
        for register, owners in zip(_OWNERS, (part_of, of_borrower), strict=True):
            members = self._members[register] = self._order(owners[:-1])
            self._places[register] = self._scratch.keep(members.places(len(owners)))
        self.blocks = events.blocks(kind for kind in KINDS if kind != "reversal")
        """The unreversed events of the whole book."""
        self._orders = {
            block: self._order(_parts_of_rows(block, part_of, of_borrower))
            for block in self.blocks
            if block.columns & {*_OWNERS}
        }
        self._ordered: dict[tuple[Block | Register, str], Fetch] = {}
        self._read: set[tuple[Block, str]] = set()

    def __len__(self) -> int:
        return self._count

    def part(self, number: int) -> Part:
        """One part, whose columns are fetched when first asked for."""
        instruments, borrowers = (self._members[name].rows_of(number) for name in _OWNERS)
        names = {**self.events.names}
        for register, members in zip(_OWNERS, (instruments, borrowers), strict=True):
            names[register] = Names(len(members), partial(self._texts, register, number))
        recorded = list(self.blocks_of(number).values())
        events = replace(self.events, recorded=recorded, names=names, select=None, whole=None)
        return Part(events, instruments, borrowers, number)

    def blocks_of(self, number: int) -> dict[Block, Block]:
        """For each block of the whole book that has rows in a part, those rows."""
        found = {}
        for block in self.blocks:
            if (order := self._orders.get(block)) is None:
                found[block] = block
            elif rows := order.count(number):
                fetch = partial(self._column, block, number)
                found[block] = replace(block, rows=rows, fetch=fetch, remembers=True)
        return found

    def was_read(self, block: Block, name: str) -> bool:
        """Whether any part has asked for a column."""
        return (block, name) in self._read

    def _order(self, parts: Ints) -> "_Order":
        own = dict(groups(parts))
        none = np.zeros(0, dtype=np.int32)
        shared, runs = own.get(_EVERY_PART, none), [own.get(n, none) for n in range(self._count)]
        if len(shared):
            runs = [np.union1d(rows, shared) for rows in runs]
        rows = np.concatenate(runs, dtype=np.int32, casting="same_kind")
        return _Order(self._scratch.keep(rows), np.cumsum([0, *map(len, runs)]))

    def _column(self, block: Block, number: int, name: str) -> Values:
        order = self._orders[block]
        with self._lock:
            if (block, name) not in self._read:
                whole = block[name]  # The store keeps it, so that no two parts unpack it.
                if self._count > _FEW_PARTS:
                    values = self._renumbered(name, whole.take(order.rows()))
                    self._ordered[block, name] = self._scratch.keep(values)
                self._read.add((block, name))
        if self._count > _FEW_PARTS:
            return order.run(self._ordered[block, name](), number)
        return self._renumbered(name, block.cells(name, order.rows_of(number)))

    def _renumbered(self, name: str, values: Values) -> Values:
        return self._places[name]().take(values) if name in _OWNERS else values

    def _texts(self, register: Register, number: int) -> Values:
        order = self._members[register]
        with self._lock:
            if (register, "text") not in self._ordered:
                texts = self.events.names[register].texts.take(order.rows())
                self._ordered[register, "text"] = self._scratch.keep(texts)
        return order.run(self._ordered[register, "text"](), number)


@dataclass(frozen=True, eq=False)
class _Order:
    """Rows in the order of the parts, and where each part's run of them starts."""

    rows: Fetch
    starts: Ints

    def count(self, number: int) -> int:
        return int(self.starts[number + 1] - self.starts[number])

    def run(self, ordered: Values, number: int) -> Values:
        """A copy, which holds on to nothing of the other parts."""
        own = ordered[int(self.starts[number]) : int(self.starts[number + 1])]
        return own.copy() if isinstance(own, np.ndarray) else pa.concat_arrays([own])

    def rows_of(self, number: int) -> Rows:
        rows: Rows = self.run(self.rows(), number)
        return rows

    def places(self, size: int) -> Rows:
        """Each row's place in its own part, or NONE."""
        places = np.full(size, NONE, dtype=np.int32)
        for number in range(len(self.starts) - 1):
            places[self.rows_of(number)] = np.arange(self.count(number))
        return places


def _parts_of_rows(block: Block, of_instrument: Ints, of_borrower: Ints) -> Ints:
    """An event goes with its instrument and its borrower. One with neither goes to every part."""
    if "borrower" not in block.columns:
        return of_instrument.take(block["instrument"])
    one, other = of_instrument[block["instrument"]], of_borrower[block["borrower"]]
    agreed = np.where((other == _EVERY_PART) | (other == one), one, _NO_PART)
    return np.where(given(block["instrument"]), agreed, other)
