"""An instrument's life, cut into stretches over which its terms and schedule stand still."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import (
    NO_AMOUNT,
    Columns,
    Dates,
    Ints,
    Mask,
    Money,
    Rows,
    rounds,
    runs,
    sums,
)
from ledger.core.dates import LATEST, Days
from ledger.events.block import gathered
from ledger.events.choices import InstrumentKind
from ledger.events.log import Events
from ledger.events.terms import RESCHEDULING
from ledger.projections.arrivals import arrivals
from ledger.projections.changes import changes_of
from ledger.projections.latest import halves_of, order_of
from ledger.projections.positions import Positions
from ledger.projections.relief import history, rate_changes
from ledger.projections.running import Running, total_by_day


@dataclass(frozen=True, eq=False)
class Stretches(Columns):
    """Sorted by instrument and day. The other columns say what happened on `start`."""

    instrument: Rows
    start: Dates
    end: Dates
    first: Mask
    last: Mask
    rescheduled: Mask
    repriced: Mask
    modified: Mask
    drawn: Money
    sold: Money
    fee: Money
    """The unamortised fee, if it was reported."""

    @classmethod
    def of(cls, events: Events, day: Days, at_sales: bool = False) -> "Stretches":
        """Cut each life, up to `day`, wherever its schedule, rate, drawings or reported fee change.

        With `at_sales`, a sale begins a stretch too.
        """
        until = np.broadcast_to(day, events.size)

        def keys_of(instrument: Rows, days: Dates) -> Ints:
            return order_of(instrument, days)[days <= until[instrument]]

        def days_with(kind: str) -> Ints:
            rows = gathered(events.blocks(kind), ["instrument", "date"])
            return keys_of(rows["instrument"], rows["date"])

        changed = [keys_of(*changes_of(events, term)) for term in RESCHEDULING]
        relief = history(events)
        holidays = keys_of(relief.instrument[relief.new_holiday], relief.day[relief.new_holiday])
        rescheduled = np.concatenate([days_with("instalment"), holidays, *changed])
        repriced = keys_of(*rate_changes(events))
        relieved = keys_of(relief.instrument[relief.relieved], relief.day[relief.relieved])
        returns = relief.table["rate_until"][:-1]
        # A later change may have ended the temporary rate, or moved its last day.
        stands = runs(relief.instrument)[1] | (np.roll(relief.day, -1) > returns)
        stands &= returns > relief.day
        returned = keys_of(relief.instrument[stands], returns[stands])
        sales = _sales(events, day, at_sales)
        sold = order_of(sales.instrument, sales.day)
        drawn, reported = (
            events.rows(kind, "instrument", "amount") for kind in ("drawdown", "unamortised_fee")
        )
        counts = (drawn["amount"] > 0) & (
            drawn["date"] > _level_until(events, day)[drawn["instrument"]]
        )
        drawn = {name: values[counts] for name, values in drawn.items()}
        amounts = [keys_of(rows["instrument"], rows["date"]) for rows in (drawn, reported)]
        begun = keys_of(np.arange(events.size), arrivals(events).day)
        keys = np.unique(
            np.concatenate([begun, rescheduled, repriced, relieved, returned, sold, *amounts])
        )

        def places(rows: dict[str, Ints], own: Rows) -> tuple[Ints, Ints]:
            so_far = rows["date"] <= until[rows["instrument"]]
            return np.searchsorted(keys, own), rows["amount"][so_far]

        fee = np.full(len(keys), NO_AMOUNT)
        place, values = places(reported, amounts[1])
        fee[place] = values
        instrument, start = halves_of(keys)
        first, last = runs(instrument)
        rescheduled, repriced = np.isin(keys, rescheduled), np.isin(keys, repriced)
        altered = rescheduled | repriced | np.isin(keys, relieved)
        modified = np.isin(keys, days_with("modification")) & altered & ~first
        return cls(
            instrument=instrument,
            start=start,
            end=np.where(last, until[instrument], np.roll(start, -1)),
            first=first,
            last=last,
            rescheduled=rescheduled,
            repriced=repriced & ~modified,
            modified=modified,
            drawn=sums(*places(drawn, amounts[0]), len(keys)),
            sold=sums(np.searchsorted(keys, sold), sales.change, len(keys)),
            fee=fee,
        )

    def in_turn(self, events: Events) -> Iterator[tuple[Rows, Positions]]:
        """Every instrument's first stretch, then every second, with the positions at its start."""
        for rows in rounds(self.instrument):
            whole = len(rows) == events.size
            part = events if whole else events.only(self.instrument[rows])
            yield rows, Positions(part, self.start[rows])


def _level_until(events: Events, day: Days) -> Dates:
    """The last day on which each instrument's drawings begin no stretch.

    A line's fee runs off evenly, whatever is drawn. But a repayment releases its share of a
    modification loss (IFRS 9 3.2.3(a)), and a later drawing must not bring that share back.
    """
    line = Positions(events, day).terms.kind == InstrumentKind.REVOLVING
    until = np.where(line, LATEST, 0).astype(np.int32)
    if not events.as_release_1:
        modified = events.rows("modification", "instrument")
        np.minimum.at(until, modified["instrument"], modified["date"])
    return until


def _sales(events: Events, day: Days, wanted: bool) -> Running:
    """The sales that begin a stretch.

    A sale on the day of a write-off is left out, because the write-off needs the fee that is left.
    """
    sales, lost = total_by_day(events, "sale").until(day), total_by_day(events, "write_off")
    keys = order_of(sales.instrument, sales.day)
    alone = ~np.isin(keys, order_of(lost.instrument, lost.day)[lost.change > 0])
    return sales.take(np.flatnonzero(alone & (sales.change > 0) & wanted))
