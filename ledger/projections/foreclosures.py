"""What foreclosures have taken from collateral that has not been valued since."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import NONE, Dates, Floats, Ints, Money, Rows, given, otherwise, rounds
from ledger.core.dates import Days
from ledger.events.columns import Register
from ledger.events.log import Events
from ledger.projections.arrivals import arrivals
from ledger.projections.exchange import exchange_rates
from ledger.projections.families import families
from ledger.projections.positions import Positions
from ledger.projections.running import total_by_day


class CollateralValues(NamedTuple):
    """Collateral as reported, with a row for each owner and a column for each type."""

    value: Money
    day: Dates


Valuer = Callable[[Events, Days, Register], CollateralValues]


@dataclass(frozen=True)
class Foreclosed:
    """What has gone from some owners' collateral of each type, and when the last of it went."""

    owners: Rows
    amount: Floats
    day: Dates

    @classmethod
    def nothing(cls, owners: Rows, types: int) -> "Foreclosed":
        """The start, before any foreclosure."""
        return cls(owners, np.zeros((len(owners), types)), np.full((len(owners), 1), NONE))

    def left_of(self, valued: CollateralValues) -> Floats:
        """The collateral that is left.

        A value recorded on the day of a foreclosure, or later, already allows for the foreclosure.
        """
        left = valued.value.astype(float)
        left[self.owners] -= self.amount * (self.day > valued.day[self.owners])
        return np.maximum(left, 0)

    def note(self, owners: Rows, days: Dates, gone: Floats) -> None:
        """Record all that has gone from these owners' collateral by these days."""
        rows = np.searchsorted(self.owners, owners)
        self.amount[rows], self.day[rows, 0] = gone, days


def taken_by(
    positions: Positions, exchange: Floats, types: list[int], valuer: Valuer
) -> tuple[Foreclosed, Foreclosed]:
    """What foreclosures took from instruments' own collateral, and from their borrowers'.

    The borrowers' amounts are in the book's currency.
    """
    found = _foreclosures(positions)
    chosen, instrument = np.unique(found["instrument"], return_inverse=True)
    events = positions.events.only(chosen, same_borrowers=True)
    own = Foreclosed.nothing(np.arange(len(chosen)), len(types))
    borrowers = len(events.names["borrower"])
    pooled = bool(len(chosen) and events.blocks("collateral", "borrower"))
    shared = Foreclosed.nothing(np.arange(borrowers if pooled else 0), len(types))

    # Each foreclosure meets what the earlier ones left, so those that share collateral take turns.
    sharing = families(events)[instrument] if pooled else instrument
    order = np.lexsort((found["number"], found["date"], sharing))
    for turn in rounds(sharing[order]):
        rows = order[turn]
        these, days = instrument[rows], found["date"][rows]
        mine = valuer(events, _each(these, days - 1, events.size), "instrument")
        reported = [mine.value[these]]
        left, rate = [own.left_of(mine)[these]], np.ones((len(rows), 1))
        if pooled:
            then = Positions(events, _each(these, days, events.size))
            borrower = then.terms.borrower[these]
            theirs = valuer(events, _each(borrower, days - 1, borrowers), "borrower")
            quoted = exchange_rates(events, then.terms.stated("currency")[these], days)
            rate = otherwise(quoted, exchange[chosen[these]])[:, None]
            reported.append(theirs.value[borrower])
            left.append(shared.left_of(theirs)[borrower] / rate)

        named = given(kind := found["collateral_type"][rows, None]) & (kind == np.array(types))
        is_held = (named * sum(reported)).any(axis=1, keepdims=True)
        left = _less(left, found["amount"][rows], named | ~is_held)
        own.note(these, days, reported[0] - left[0])
        if pooled:
            shared.note(borrower, days, reported[1] - left[1] * rate)
    return Foreclosed(chosen, own.amount, own.day), shared


def _less(held: list[Floats], amount: Floats, open_to_it: Floats) -> list[Floats]:
    """Each lot of collateral in turn gives up what it can, its types in proportion."""
    left = []
    for lot in held:
        available = lot * open_to_it
        total = available.sum(axis=1, keepdims=True)
        taken = np.minimum(amount[:, None], total)
        left.append(lot - available / np.where(total > 0, total, 1) * taken)
        amount = amount - taken[:, 0]
    return left


def _each(owners: Rows, days: Dates, size: int) -> Ints:
    found = np.full(size, NONE, dtype=np.int32)
    found[owners] = days
    return found


def _foreclosures(positions: Positions) -> dict[str, Ints]:
    """Each event, and each rise of a tape's total that no event explains."""
    events, arrived = positions.events, arrivals(positions.events)
    rows = events.rows("foreclosure", "instrument", "amount", "collateral_type", "source")
    by_event = ~given(rows.pop("source"))
    totals = total_by_day(events, "foreclosure")
    # The total that an instrument arrives with is history.
    by_tape = totals.observed & (totals.day > arrived.day[totals.instrument])
    unexplained = {
        "instrument": totals.instrument,
        "date": totals.day,
        "amount": totals.change - totals.added,
        "collateral_type": np.full(len(totals.day), NONE, dtype=np.int32),
        "number": np.full(len(totals.day), np.iinfo(np.int64).max),
    }
    rows = {n: np.concatenate([v[by_event], unexplained[n][by_tape]]) for n, v in rows.items()}
    until = np.broadcast_to(positions.day, events.size)[rows["instrument"]]
    return {n: v[(rows["amount"] > 0) & (rows["date"] <= until)] for n, v in rows.items()}
