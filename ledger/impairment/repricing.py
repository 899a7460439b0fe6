"""Which changes of the contractual rate leave the effective rate where it was (IFRS 9 B5.4.5)."""

import numpy as np

from ledger.core.arrays import (
    Dates,
    Floats,
    Ints,
    Mask,
    Rows,
    given,
    marked,
    otherwise,
    rounds,
    runs,
)
from ledger.events.choices import RateType
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events
from ledger.impairment.staging.dated import impaired_on
from ledger.impairment.staging.signs import first_sign
from ledger.impairment.stretches import Stretches
from ledger.projections.changes import Changes
from ledger.projections.latest import order_of
from ledger.projections.positions import Positions
from ledger.projections.refinancings import forborne_on
from ledger.projections.relief import rate_changes


def held_changes(positions: Positions, since: int | None = None) -> Changes:
    """Changes of rate, by amendment or tape, that are no reset of a floating rate.

    The effective rate is held through them (IFRS 9 B5.4.5; ASBJ ¶48). With `since`, these are all
    the changes after that day. Without, they are the changes that bear on the day's figures: a
    later reset makes earlier changes irrelevant, unless the instrument was modified.
    """
    key = "held changes", positions.key, since
    return positions.events.memo_if_small(key, lambda: _held_changes(positions, since))


def _held_changes(positions: Positions, since: int | None) -> Changes:
    suspects = np.flatnonzero(_may_be_held(positions))
    if len(suspects) == 0:
        return Changes(suspects, suspects)
    part = positions.events.only(suspects)
    now = Positions(part, np.broadcast_to(positions.day, positions.size)[suspects])
    instrument, day = rate_changes(part)
    modifications = part.rows("modification", "instrument")
    # A rate that is given for the first time is no change, nor is a correction on that day.
    amended = ~runs(instrument)[0] & (day <= now.day[instrument]) & (day > (since or 0))
    amended &= ~np.isin(
        order_of(instrument, day), order_of(modifications["instrument"], modifications["date"])
    )
    instrument, day = instrument[amended], day[amended]

    asked = runs(instrument)[1] | (since is not None)
    held = np.zeros(len(day), dtype=bool)
    held[asked] = _is_held(part, instrument[asked], day[asked])
    matters = marked(instrument[held], part.size) | now.latest("modification").found
    earlier = ~asked & (matters | given(now.balances.last_write_off))[instrument]
    held[earlier] = _is_held(part, instrument[earlier], day[earlier])
    return Changes(suspects[instrument[held]], day[held])


def _may_be_held(positions: Positions) -> Mask:
    """Rules out sound floating loans without a look at their resets."""
    events = positions.events
    if events.as_release_1 or not events.blocks(("amendment", "origination"), "rate"):
        return np.zeros(positions.size, dtype=bool)
    restated = positions.latest(("amendment", "origination"), "rate").day > positions.arrivals.day
    if not restated.any():
        return restated
    fixed = positions.latest(
        TERM_KINDS, "rate_type", lambda block: block["rate_type"] == RateType.FIXED
    )
    forborne = positions.credit.covering("flag", "forborne", lambda block: block["forborne"] == 1)
    all_events, numbers = _whole(events)
    troubled = forborne.found | given(positions.terms.stated("refinances"))
    troubled |= first_sign(all_events)[numbers] <= positions.day
    return restated & (fixed.found | troubled) & (positions.terms.stated("poci") != 1)


def _whole(events: Events) -> tuple[Events, Ints]:
    """A stage may turn on the borrower's other loans, which a part of the book can lack."""
    return events.whole or (events, np.arange(events.size))


def in_default(now: Positions, stretches: Stretches) -> Mask:
    """The later stretches that begin on a day when an instrument with a fee is credit-impaired."""
    found = np.zeros(len(stretches.start), dtype=bool)
    if now.events.as_release_1:
        return found
    has_fee = (otherwise(now.terms.stated("fee"), 0) != 0) | now.latest("unamortised_fee").found
    rows = np.flatnonzero(~stretches.first & has_fee[stretches.instrument])
    all_events, numbers = _whole(now.events)
    found[rows] = impaired_on(
        all_events, numbers[stretches.instrument[rows]], stretches.start[rows]
    )
    return found


def _is_held(events: Events, instruments: Rows, days: Dates) -> Mask:
    """A fixed rate's change is no reset. With no `rate_type`, nor is a troubled loan's."""
    rate_type = np.empty(len(days), dtype=np.int32)
    for rows in rounds(instruments):
        then = Positions(events.only(instruments[rows]), days[rows])
        rate_type[rows] = then.terms.stated("rate_type")
    held, rows = rate_type == RateType.FIXED, np.flatnonzero(~given(rate_type))
    all_events, numbers = _whole(events)
    own, day = numbers[instruments[rows]], days[rows]
    impaired = impaired_on(all_events, np.tile(own, 2), np.append(day, day - 1))
    held[rows] = forborne_on(all_events, own, day) | impaired.reshape(2, -1).any(axis=0)
    return held


class OriginalRates:
    """The rate at which each instrument's losses are discounted, from stretch to stretch."""

    def __init__(self, size: int) -> None:
        self.rate = np.full(size, np.nan)
        self.is_held = np.zeros(size, dtype=bool)
        self._agreed = np.full(size, np.nan)
        """The contractual rate, but for changes that were neither resets nor modifications."""
        self._margin = np.full(size, np.nan)
        """Over the contractual rate, where the gross amount cannot tell it. Else NaN."""

    def move(self, own: Rows, solved: Floats, contractual: Floats, reset: Mask, hold: Mask) -> None:
        """Begin a stretch, at the rate that was `solved` for it unless the old rate is held.

        A held rate stays until a reset, which gives the new contractual rate plus any margin.
        """
        margin = self._margin[own]
        held = (hold | self.is_held[own]) & ~reset
        self._agreed[own] = np.where(held, self._agreed[own], contractual)
        shifted = reset & given(margin)
        moved = np.where(shifted, contractual + margin, solved)
        self.rate[own], self.is_held[own] = np.where(held, self.rate[own], moved), held | shifted

    def concede(self, own: Rows, contractual: Floats, carried: Mask | bool) -> None:
        """Note a modification, so that a later reset keeps the margin that it gave up.

        No margin is needed where the gross amount carries the loss, since a rate solved later
        includes it.
        """
        self._agreed[own] = contractual
        self._margin[own] = np.where(carried, np.nan, self.rate[own] - contractual)

    def keep_margin(self, own: Rows) -> None:
        """Fix today's margin over the contractual rate, for later resets to keep."""
        self._margin[own] = self.rate[own] - self._agreed[own]
