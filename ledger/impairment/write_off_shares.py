"""The share of a fee, premium or modification adjustment that each write-off takes.

A write-off derecognises part of the asset (IFRS 9 5.4.4, B5.4.9), and the gross amount is divided
between that part and the rest (3.2.13). The rest goes on amortising as before, at a smaller size.
"""

import numpy as np

from ledger.core.arrays import NONE, Dates, Floats, Ints, Mask, Money, Rows, given, groups, rounds
from ledger.core.money import round_half_up
from ledger.events.choices import InstrumentKind
from ledger.events.log import Events
from ledger.impairment.run_off import share
from ledger.impairment.stretches import Stretches
from ledger.projections.interest import interest_gone, interest_within
from ledger.projections.latest import order_of
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions
from ledger.projections.running import total_by_day

_ROUNDED_REPORTS = 1.01
"""Scaling a rounded report up to the whole loan scales its rounding too."""


def lent(positions: Positions) -> Money:
    """A commitment's fee belongs to all of it, and follows the principal as that is drawn."""
    committed = positions.terms.kind == InstrumentKind.COMMITMENT
    undrawn = positions.balances.committed * committed if committed.any() else 0
    return positions.balances.principal + undrawn


def fees_stay_whole(events: Events, days: Dates) -> Mask:
    """Whether the servicing system leaves its fee whole through a write-off on each day."""
    whole = np.zeros(len(days), dtype=bool)
    for day, rows in groups(days) if policy_versions(events) else ():
        whole[rows] = nearest_policy(events, day).journal.written_off_fees == "kept"
    return whole


def _interest_in(written_off: Money, then: Positions) -> Money:
    """A tape's total may include interest, which carries no fee."""
    eve = Positions(then.events, then.day - 1)
    owed, fall = eve.balances.principal, interest_gone(then.balances, eve.balances)
    return (
        interest_within(written_off, owed, then.balances.principal, fall, then.balances)
        * eve.exists
    )


class WriteOffShares:
    """The write-offs of each stretch: those after its first day, through its last.

    A write-off comes after its day's drawing, repayment and sale, and before new terms or a
    reported fee. The shares have three rows: of the fee; of the modification adjustment, which
    belongs only to what is drawn; and of a fee that the servicing system leaves whole.
    """

    def __init__(self, now: Positions, stretches: Stretches, later_fees: Money) -> None:
        events, size = now.events, len(stretches.start)
        lost = total_by_day(events, "write_off").until(now.day)
        # A guarantee's fee is no part of a claim that was paid, and release 1.0 left fees whole.
        takes = (now.terms.kind != InstrumentKind.GUARANTEE) & (not events.as_release_1)
        lost = lost.take(np.flatnonzero((lost.change > 0) & takes[lost.instrument]))
        own, day, amount = lost.instrument, lost.day, lost.change.copy()
        left = np.zeros((2, len(day)), dtype=np.int64)
        for rows in rounds(own):
            then = Positions(events.only(own[rows]), day[rows])
            left[:, rows] = lent(then), then.balances.principal
            if (listed := lost.observed[rows] & (then.balances.principal == 0)).any():
                amount[rows] -= _interest_in(amount[rows], then) * listed
        # A sale on the day of a write-off begins no stretch, so it takes its share here.
        gone = amount + total_by_day(events, "sale").change_on(own, day)
        whole = fees_stay_whole(events, day)
        standing = np.where(whole, share(left[0], left[0] + amount), 1)
        kept = np.vstack([share(left, left + gone), standing])
        self._amount, self._gone, self._left, self._whole = amount, gone, left, whole

        keys = order_of(stretches.instrument, stretches.start)
        row = np.searchsorted(keys, order_of(own, day)) - 1
        arriving = (row < 0) | (stretches.instrument[row] != own)
        row += arriving
        counts = ~(arriving & given(stretches.fee[row]))
        last = counts & (day == stretches.end[row])
        self.arriving, self.closing = np.zeros((2, size), dtype=np.int64)
        """The principal that went on an instrument's first day, and on a stretch's last."""
        self.arriving[row[counts & arriving]] = gone[counts & arriving]
        self.closing[row[last]] = gone[last]
        self.sold = np.zeros((2, size))
        """The shares that a sale takes on the day of the write-off that ends a stretch."""
        self.sold[:, row[last]] = ((gone - amount) / np.maximum(left + gone, 1))[:, last]
        self.before_last_day, self.on_last_day = np.ones((2, 3, size))
        """The shares that are left."""
        for shares, each in zip(self.before_last_day, kept, strict=True):
            np.multiply.at(shares, row[counts & ~last], each[counts & ~last])
        self.on_last_day[:, row[last]] = kept[:, last]
        self.first_standing = np.ones(now.size)
        """The third share, for a fee that is reported on an instrument's first day."""
        self.first_standing[own[~counts]] = np.where(standing > 0, standing, 1)[~counts]
        self._last = np.full(size, NONE)
        self._last[row[last]] = np.flatnonzero(last)
        reported = np.where(given(stretches.fee), stretches.fee - later_fees, 0)
        self._reported = np.roll(reported, -1) * ~stretches.last
        """The old fee that is reported on a stretch's last day, or 0."""

    def as_reported(
        self, rows: Rows, fee: Floats, standing: Floats, last_given: Floats, unsold: Floats
    ) -> Floats:
        """The whole fee just before the write-offs or sales that end these stretches.

        That day's report shows how far the servicing system had amortised it. The computed `fee`
        stands if the report is so large that it must still include the share that went.
        """
        kept, stays = self.on_last_day[0, rows] * unsold, self.on_last_day[2, rows]
        shown = self._reported[rows] * standing * stays / np.where(kept > 0, kept, np.inf)
        credible = (shown * fee > 0) & (np.abs(shown) <= np.abs(last_given) * _ROUNDED_REPORTS)
        return np.where(credible, shown, fee)

    def taken(
        self, rows: Rows, fee: Floats, adjustment: Floats, standing: Floats
    ) -> tuple[Ints, Ints]:
        """What the write-offs that end these stretches take, given the amounts just before.

        That is all that the principal was net of, and the part that only the journal carried.
        """
        last = self._last[rows]
        left, amount = self._left[:, last], self._amount[last]
        principal = np.stack([left[1] + amount, left[1]])
        parts = np.nan_to_num([fee, adjustment]) / (left + self._gone[last])
        serviced = parts[0] / standing * principal
        stays = self._whole[last] & (left[1] > 0)
        serviced[1] = np.where(stays, serviced[0], serviced[1])

        def fall(amounts: Floats) -> Ints:
            before, after = np.minimum(round_half_up(amounts), principal)
            return np.asarray(before - after)

        whole = fall(parts.sum(axis=0) * principal)
        return whole, whole - fall(serviced)
