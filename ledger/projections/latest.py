"""The event in force: the latest by date, and of one date the last recorded."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ledger.core.arrays import NONE, Array, Dates, Ints, Mask, Money, Rows, given, picked
from ledger.core.dates import Days
from ledger.core.lazy import cached_property
from ledger.events.block import Block
from ledger.events.columns import Register, absent
from ledger.events.kinds import COLUMNS
from ledger.events.log import SMALL_BLOCK_ROWS, Events

Filter = Callable[[Block], Mask]


def order_of(day: Array, number: Array) -> Ints:
    """One integer that sorts events in their order of effect."""
    return (day.astype(np.int64) << 32) | number


def halves_of(order: Ints) -> tuple[Array, Array]:
    """The two columns that `order_of` joined, such as instruments and days."""
    return (order >> 32).astype(np.int32), (order & 0xFFFFFFFF).astype(np.int32)


def by_step(steps: Ints, keys: Ints, amounts: Money) -> Money:
    """Each amount at its key's place among the sorted `steps`, and 0 at the other steps."""
    found = np.zeros(len(steps), dtype=np.int64)
    found[np.searchsorted(steps, keys)] = amounts
    return found


@dataclass(frozen=True, eq=False)
class Latest:
    """For each owner, the order of its event in force (or NONE), and that event's columns."""

    order: Ints
    column: Callable[[str], Array]

    def __getitem__(self, name: str) -> Array:
        return self.column(name)

    @cached_property
    def found(self) -> Mask:
        """The owners that have such an event."""
        return self.order != NONE

    @cached_property
    def day(self) -> Dates:
        """Each event's date, or NONE."""
        return (self.order >> 32).astype(np.int32)

    @property
    def number(self) -> Ints:
        """Each event's number, or NONE."""
        return np.where(self.found, self.order & 0xFFFFFFFF, NONE)

    def through(self, owners: Rows) -> "Latest":
        """Borrowers' events, seen from their instruments."""

        return Latest(np.append(self.order, NONE)[owners], lambda name: picked(self[name], owners))

    def or_later(self, other: "Latest") -> "Latest":
        """For each owner, the later of this event and the `other`."""
        later = other.order > self.order
        return Latest(
            np.maximum(self.order, other.order),
            lambda name: np.where(later, other[name], self[name]),
        )


def latest(
    events: Events,
    kinds: str | Iterable[str],
    day: Days,
    *,
    by: Register = "instrument",
    having: str = "date",
    where: Filter | None = None,
    among: Mask | None = None,
) -> Latest:
    """Each owner's latest event of these kinds, up to a `day` that may differ by owner.

    Only events count that fill `having`, pass `where` and belong to an owner in `among`.
    """
    size = len(events.names[by])
    best = np.full(size, NONE, dtype=np.int64)
    days, best_day = np.asarray(day), np.full(size, NONE, dtype=np.int32)
    last_day = int(days.max(initial=NONE)) if size else NONE
    blocks = [
        b for b in events.blocks(kinds, having) if by in b.columns and b.first_day <= last_day
    ]
    winners: list[tuple[Block, Ints | slice, Ints]] = []
    # Newest first: an older block then has few rows left that can win.
    for block in sorted(blocks, key=lambda block: -block.last_day):
        if winners:
            block = block.few_among(by, partial(np.less_equal, best_day, block.last_day)) or block
        if not block.rows:
            continue
        owners = block[by]
        counts = np.ones(block.rows, dtype=bool) if among is None else among.take(owners)
        if winners and block.rows >= SMALL_BLOCK_ROWS:
            counts &= best_day.take(owners) <= block.last_day
        if days.ndim or block.last_day > last_day:
            counts &= block["date"] <= (days[owners] if days.ndim else day)
        for name in {by, having} - block.complete:
            counts &= given(block[name])
        if where is not None:
            counts &= where(block)
        if counts.any():
            rows, won = _overtaking(best, block, by, counts)
            best_day[won] = block.first_day  # No later than the true day, so nothing is missed.
            winners.append((block, rows, won))

    def column(name: str) -> Array:
        values = absent(COLUMNS[name].storage, size)
        for block, rows, owners in winners:
            if len(owners):
                values[owners] = block[name] if isinstance(rows, slice) else block.cells(name, rows)
        return values

    return Latest(best, column)


def _overtaking(best: Ints, block: Block, by: str, counts: Mask) -> tuple[Ints | slice, Ints]:
    """Raise `best` by a block's rows. Returns those that now hold it, and their owners."""
    rows = np.s_[:] if counts.all() else np.flatnonzero(counts)
    owners = block[by][rows].astype(np.intp)
    numbers = block["number"] if isinstance(rows, slice) else block.cells("number", rows)
    if block.first_day == block.last_day:
        order = numbers | (block.first_day << 32)
    else:
        order = order_of(block["date"][rows], numbers)
    np.maximum.at(best, owners, order)
    won = best[owners] == order
    if won.all():
        return rows, owners
    return np.flatnonzero(won) if isinstance(rows, slice) else rows[won], owners[won]


def as_of(events: Events, kind: str, by: str, owners: Rows, days: Dates) -> Latest:
    """Like `latest`, for pairs of an owner and a day, where an owner may come more than once."""
    rows = events.rows(kind, by)
    place = np.flatnonzero(given(rows[by]))
    place = place[np.argsort(rows[by][place], kind="stable")]
    keys = order_of(rows[by][place], rows["date"][place])
    before = np.searchsorted(keys, order_of(owners, days), "right") - 1
    hit = np.append(place, NONE)[before]
    hit[np.append(rows[by], NONE)[hit] != owners] = NONE
    whole = Latest(order_of(rows["date"], rows["number"]), lambda n: events.rows(kind, n)[n])
    return whole.through(hit)


def reported(block: Block) -> Mask:
    """Rows that came as events, not from a tape."""
    if "source" in block.complete:
        return np.zeros(block.rows, dtype=bool)
    return ~given(block["source"])
