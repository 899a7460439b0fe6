"""The event in force: the latest by date, and of one date the last recorded."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import NONE, Array, Dates, Ints, Mask, Money, Rows, given, picked
from ledger.core.dates import Days
from ledger.core.lazy import cached_property
from ledger.events.block import Block
from ledger.events.columns import ABSENT, Register, absent
from ledger.events.kinds import COLUMNS
from ledger.events.log import Events

Filter = Callable[[Block], Mask]


def order_of(day: Array, number: Array) -> Ints:
    """One integer that sorts events in their order of effect."""
    return (day.astype(np.int64) << 32) | number


def halves_of(order: Ints) -> tuple[Array, Array]:
    """The two columns that `order_of` joined, such as instruments and days."""
    return upper_half(order), order.astype(np.int32)


def upper_half(order: Ints) -> Array:
    """The first of the two columns that `order_of` joined."""
    half: Array = np.right_shift(order, 32, out=np.empty(order.shape, np.int32), casting="unsafe")
    return half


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
        return upper_half(self.order)

    @property
    def number(self) -> Ints:
        """Each event's number, or NONE."""
        return np.where(self.found, self.order & 0xFFFFFFFF, NONE)

    def through(self, owners: Rows) -> "Latest":
        """Borrowers' events, seen from their instruments."""

        return Latest(np.append(self.order, NONE)[owners], lambda name: picked(self[name], owners))

    def only(self, among: Mask) -> "Latest":
        """The same, as if the other owners had no event."""

        def column(name: str) -> Array:
            return np.where(among, self[name], ABSENT[COLUMNS[name].storage])

        return Latest(np.where(among, self.order, NONE), column)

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
    blocks, size = events.blocks(kinds := _listed(kinds), having), len(events.names[by])
    is_after_all = not np.ndim(day) and blocks and _last_day(blocks) <= day
    if events.base is None or where or not is_after_all:
        return _replayed(blocks, size, day, by, having, where, among)
    found = final(events, kinds, by=by, having=having)
    return found if among is None else found.only(among)


def final(
    events: Events, kinds: str | Iterable[str], *, by: Register = "instrument", having: str = "date"
) -> Latest:
    """Like `latest`, after the last of the events. The answer is kept, and is not to be changed.

    Events with a `base` start from its answer, so the drafts of a commit replay the history once.
    """
    blocks, size = events.blocks(kinds := _listed(kinds), having), len(events.names[by])

    def find() -> Latest:
        if events.base is None:
            found = _replayed(blocks, size, _last_day(blocks), by, having)
            return Latest(
                found.order, lambda name: events.memo_once((found, name), lambda: found[name])
            )
        start = final(events.base, kinds, by=by, having=having)
        added = events.since_base.blocks(kinds, having)
        return _replayed(added, size, _last_day(blocks), by, having, start=start)

    # Most terms are filled by the same events, and so share one replay.
    is_selective = any(having not in block.complete for block in blocks)
    return events.memo_once(("final", by, having if is_selective else None, *blocks), find)


def _listed(kinds: str | Iterable[str]) -> list[str]:
    return [kinds] if isinstance(kinds, str) else list(kinds)


def _last_day(blocks: Sequence[Block]) -> int:
    return max((block.last_day for block in blocks), default=NONE)


def _replayed(
    blocks: Sequence[Block],
    size: int,
    day: Days,
    by: Register,
    having: str,
    where: Filter | None = None,
    among: Mask | None = None,
    start: Latest | None = None,
) -> Latest:
    """`latest` for some blocks, on top of the answer for other events if there is a `start`."""
    best = _lengthened(start.order, size, NONE) if start else np.full(size, NONE, dtype=np.int64)
    days = np.asarray(day)
    last_day = int(days.max(initial=NONE)) if size else NONE
    blocks = [block for block in blocks if by in block.columns and block.first_day <= last_day]
    # Newest first: an older block then has few rows left whose owners are undecided.
    undecided = np.ones(size, dtype=bool) if among is None else among.copy()
    winners: list[_Winners] = []
    recent: list[_Winners] = []
    for block in sorted(blocks, key=lambda block: -block.last_day):
        for won in (won for won in recent if won.block.first_day > block.last_day):
            undecided[won.owners] = False
        recent = [won for won in recent if won.block.first_day <= block.last_day]
        is_narrowed = among is not None or len(recent) < len(winners)
        if is_narrowed:
            block = block.few_among(by, undecided) or block
        if not block.rows:
            continue
        owners = block[by]
        counts = undecided.take(owners) if is_narrowed else np.ones(block.rows, dtype=bool)
        if days.ndim or block.last_day > last_day:
            counts &= block["date"] <= (days[owners] if days.ndim else day)
        for name in {by, having} - block.complete:
            counts &= given(block[name])
        if where is not None:
            counts &= where(block)
        if counts.any():
            winners.append(_overtaking(best, block, by, counts))
            recent.append(winners[-1])

    def column(name: str) -> Array:
        storage = COLUMNS[name].storage
        values = _lengthened(start[name], size, ABSENT[storage]) if start else absent(storage, size)
        for block, rows, owners in winners:
            if len(owners):
                values[owners] = block[name] if isinstance(rows, slice) else block.cells(name, rows)
        return values

    return Latest(best, column)


def _lengthened(values: Array, size: int, nothing: float) -> Array:
    return np.append(values, np.full(size - len(values), nothing, values.dtype))


class _Winners(NamedTuple):
    """The rows of a block that were the latest of their owners when it was read."""

    block: Block
    rows: Ints | slice
    owners: Ints


def _overtaking(best: Ints, block: Block, by: str, counts: Mask) -> _Winners:
    """Raise `best` by a block's rows."""
    rows = np.s_[:] if counts.all() else np.flatnonzero(counts)
    owners = block[by][rows]
    numbers = block["number"] if isinstance(rows, slice) else block.cells("number", rows)
    if block.first_day == block.last_day:
        order = numbers | (block.first_day << 32)
    else:
        order = order_of(block["date"][rows], numbers)
    places = owners.astype(np.intp)
    np.maximum.at(best, places, order)
    won = best.take(places) == order
    if won.all():
        return _Winners(block, rows, owners)
    return _Winners(
        block, np.flatnonzero(won) if isinstance(rows, slice) else rows[won], owners[won]
    )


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
