"""Amounts that events move and tapes observe, day by day."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from ledger.core.arrays import (
    NO_AMOUNT,
    NONE,
    Columns,
    Dates,
    Ints,
    Mask,
    Money,
    Rows,
    given,
    marked,
    otherwise,
    run_starts,
    runs,
)
from ledger.core.dates import Days
from ledger.core.limits import check_sum
from ledger.events.block import Block, gathered
from ledger.events.kinds import KINDS, PRINCIPAL_KINDS
from ledger.events.log import Events
from ledger.projections.arrivals import arrivals
from ledger.projections.latest import as_of, order_of


@dataclass(frozen=True, eq=False)
class Running(Columns):
    """A row for each instrument and day with an event, in that order.

    A tape shows the end of its day, so its figure stands whatever else happened on that day.
    """

    instrument: Rows
    day: Dates
    value: Ints
    change: Money
    added: Money
    removed: Money
    observed: Mask

    def until(self, day: Days) -> "Running":
        """The rows up to `day`, which may differ by instrument."""
        return self.take(
            np.flatnonzero(self.day <= (day[self.instrument] if np.ndim(day) else day))
        )

    def last(self, values: Ints, size: int, default: int) -> Ints:
        """Each instrument's entry in its last row."""
        found = np.full(size, default, dtype=values.dtype)
        rows = runs(self.instrument)[1]
        found[self.instrument[rows]] = values[rows]
        return found

    def change_on(self, instruments: Rows, days: Dates) -> Money:
        """The movement on each of these days."""
        return self.on(instruments, days) - self.on(instruments, days - 1)

    def has(self, instruments: Rows, days: Dates) -> Mask:
        """Whether there is a row for each of these days."""
        return np.isin(order_of(instruments, days), order_of(self.instrument, self.day))

    def on(self, instruments: Rows, days: Dates) -> Ints:
        """The value at the end of each of these days."""
        keys = order_of(self.instrument, self.day)
        row = np.searchsorted(keys, order_of(instruments, days), "right") - 1
        same = np.append(self.instrument, NONE)[row] == instruments
        return np.where(same, np.append(self.value, 0)[row], 0)


def principal_by_day(events: Events, among: Mask | None = None) -> Running:
    """The principal on each day with an event, of every instrument or of those in `among`."""
    blocks = events.blocks(PRINCIPAL_KINDS)
    if among is not None:
        blocks = [block.among("instrument", among) for block in blocks]
    return _running(blocks, "balance", signed=True)


def principal_between(events: Events, start: int, end: int, opening: Money) -> Running:
    """The principal after `start` and up to `end`, given the `opening` balances at `start`."""
    blocks = [
        block.take(np.flatnonzero((block["date"] > start) & (block["date"] <= end)))
        for block in events.blocks(PRINCIPAL_KINDS)
        if block.last_day > start and block.first_day <= end
    ]
    return _running(blocks, "balance", signed=True, opening=opening)


def total_by_day(events: Events, kind: str) -> Running:
    """The sum to date of one kind's amounts, such as write-offs."""

    def find() -> Running:
        blocks = events.blocks(kind)
        if kind == "sale_proceeds":
            blocks = blocks + [_price_of(block) for block in events.blocks("sale", "proceeds")]
        return _running(blocks, "total")

    return events.memo(("total", kind), find)


def _price_of(sales: Block) -> Block:
    """A sale's own `proceeds` count as an event of that kind would."""
    priced = sales.take(np.flatnonzero(given(sales["proceeds"])))
    return replace(priced, fetch=lambda name: priced["proceeds" if name == "amount" else name])


def write_offs_by_day(events: Events) -> Running:
    """The days with a write-off.

    A write-off of no principal counts if it takes the interest left.
    """

    def find() -> Running:
        series = total_by_day(events, "write_off")
        real = series.change > 0
        if len(rows := np.flatnonzero(series.change == 0)):
            owners, days = series.instrument[rows], series.day[rows]
            owed = principal_by_day(events, marked(owners, events.size)).on(owners, days)
            reports = (
                as_of(events, "accrued_interest", "instrument", owners, days - n) for n in (0, 1)
            )
            real[rows] = (owed <= 0) & (np.maximum(*(report["amount"] for report in reports)) > 0)
        return _with_days_of(series.take(np.flatnonzero(real)), interest_write_offs(events))

    return events.memo("write-offs", find)


def interest_write_offs(events: Events) -> Running:
    """The days on which accrued interest alone was written off."""
    series = total_by_day(events, "interest_write_off")
    return series.take(np.flatnonzero(series.change > 0))


def later_fees(events: Events) -> Running:
    """The fees received, and costs paid, after an instrument's first day in the book."""
    series = total_by_day(events, "later_fee")
    later = series.day > arrivals(events).day[series.instrument]
    return series.take(np.flatnonzero(later & (series.change != 0)))


def _with_days_of(series: Running, other: Running) -> Running:
    """`series`, with a row in which nothing moves for each day that only `other` has."""
    other = other.take(np.flatnonzero(~series.has(other.instrument, other.day)))
    if len(other.day) == 0:
        return series
    none, value = np.zeros_like(other.change), series.on(other.instrument, other.day)
    other = replace(other, value=value, change=none, added=none, removed=none)
    both = Running(*map(np.concatenate, zip(astuple(series), astuple(other), strict=True)))
    return both.take(np.argsort(order_of(both.instrument, both.day)))


def _running(
    blocks: Sequence[Block], seen: str, signed: bool = False, opening: Money | None = None
) -> Running:
    """`seen` is the column in which a tape shows the running amount itself."""
    rows = gathered(blocks, ["instrument", "date", "source", "amount", seen])
    signs = [KINDS[block.kind].principal if signed else 1 for block in blocks]
    sign = np.repeat(signs, [block.rows for block in blocks])
    moved = np.where(given(rows["source"]), 0, sign * otherwise(rows["amount"], 0)).astype(np.int64)
    check_sum(moved)

    keys = order_of(rows["instrument"], rows["date"])
    order = np.argsort(keys)
    starts = np.flatnonzero(runs(keys[order])[0])
    instrument, day = rows["instrument"][order[starts]], rows["date"][order[starts]]
    added = np.add.reduceat(np.maximum(moved, 0)[order], starts)
    removed = np.add.reduceat(np.maximum(-moved, 0)[order], starts)
    shown = np.maximum.reduceat(rows[seen][order], starts)

    first, observed = runs(instrument)[0], shown != NO_AMOUNT
    base = run_starts(first | observed)
    total = np.cumsum(added - removed)
    before = 0 if opening is None else opening[instrument]
    value = np.where(observed, shown, before + added - removed)[base] + total - total[base]
    change = value - np.where(first, before, np.roll(value, 1))
    return Running(instrument, day, value, change, added, removed, observed)
