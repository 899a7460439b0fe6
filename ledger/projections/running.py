"""Amounts that events move and tapes observe, day by day."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ledger.arrays import (
    NO_AMOUNT,
    NONE,
    Columns,
    Ints,
    Mask,
    given,
    marked,
    otherwise,
    run_starts,
    runs,
)
from ledger.dates import Days
from ledger.events.block import gathered
from ledger.events.kinds import KINDS, PRINCIPAL_KINDS
from ledger.events.log import Events
from ledger.projections.latest import as_of, order_of


@dataclass(frozen=True, eq=False)
class Running(Columns):
    """A row for each instrument and day with an event, in that order.

    A tape shows the end of its day, so its figure stands whatever else happened on that day.
    """

    instrument: Ints
    day: Ints
    value: Ints
    change: Ints
    added: Ints
    removed: Ints
    observed: Mask

    def until(self, day: Days) -> "Running":
        return self.take(
            np.flatnonzero(self.day <= (day[self.instrument] if np.ndim(day) else day))
        )

    def last(self, values: Ints, size: int, default: int) -> Ints:
        """Each instrument's entry in its last row."""
        found = np.full(size, default, dtype=values.dtype)
        rows = runs(self.instrument)[1]
        found[self.instrument[rows]] = values[rows]
        return found

    def on(self, instruments: Ints, days: Ints) -> Ints:
        """The value at the end of each of these days."""
        keys = order_of(self.instrument, self.day)
        row = np.searchsorted(keys, order_of(instruments, days), "right") - 1
        same = np.append(self.instrument, NONE)[row] == instruments
        return np.where(same, np.append(self.value, 0)[row], 0)


def principal_by_day(events: Events, among: Mask | None = None) -> Running:
    signs = {kind: KINDS[kind].principal for kind in PRINCIPAL_KINDS}
    return _running(events, signs, "balance", among)


def total_by_day(events: Events, kind: str) -> Running:
    """The sum to date of one kind's amounts, such as write-offs."""
    return events.memo(("total", kind), lambda: _running(events, {kind: 1}, "total", None))


def write_offs_by_day(events: Events) -> Running:
    """The days on which something went. A write-off of no principal can take the interest left."""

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
        return series.take(np.flatnonzero(real))

    return events.memo("write-offs", find)


def _running(events: Events, signs: Mapping[str, int], seen: str, among: Mask | None) -> Running:
    blocks = events.blocks(signs)
    if among is not None:
        blocks = [block.take(np.flatnonzero(among[block["instrument"]])) for block in blocks]
    rows = gathered(blocks, ["instrument", "date", "source", "amount", seen])
    sign = np.repeat([signs[block.kind] for block in blocks], [block.rows for block in blocks])
    moved = np.where(given(rows["source"]), 0, sign * otherwise(rows["amount"], 0)).astype(np.int64)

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
    value = np.where(observed, shown, added - removed)[base] + total - total[base]
    change = value - np.where(first, 0, np.roll(value, 1))
    return Running(instrument, day, value, change, added, removed, observed)
