"""Hundreds of plain stretches in a row, as on a loan that is drawn or repriced every day.

Each stretch opens with the fee that the one before it left, so taking them in turn costs
milliseconds each. Here all the opening fees are guessed, run off together, and corrected until
each is what its predecessor leaves. The figures are the same to a small fraction of a yen.
"""

from dataclasses import replace

import numpy as np

from ledger.core.arrays import Floats, Mask, Rows, given, otherwise
from ledger.core.dates import LATEST
from ledger.events.choices import InstrumentKind
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events
from ledger.impairment.run_off import Span, run_off
from ledger.impairment.stretches import Stretches
from ledger.projections.changes import last_change
from ledger.projections.positions import Positions
from ledger.projections.running import principal_by_day

SHORTEST_RUN = 500
"""More than forty years of monthly resets. Many loans with fewer are quicker taken side by side."""
_MOST_CORRECTIONS = 12
_ABOVE_NOISE = 3e-13
"""Among thousands of rates, some never settle more closely, and would keep the others going."""


def long_runs(now: Positions, stretches: Stretches, held: Mask) -> list[Rows]:
    """Runs of stretches that pass nothing on but the fee. `held` marks where a rate may be held."""
    events, own = now.events, stretches.instrument
    many = np.bincount(own, minlength=now.size) > SHORTEST_RUN
    if events.as_release_1 or not many.any():
        return []
    # After any of these, a rate or an adjustment is carried from stretch to stretch too.
    troubles = events.rows(("modification", "write_off", "interest_write_off"), "instrument")
    troubled_on = np.full(now.size, LATEST)
    np.minimum.at(troubled_on, troubles["instrument"], troubles["date"])
    np.minimum.at(troubled_on, own[held], stretches.start[held])

    plain = (many & (now.terms.kind != InstrumentKind.COMMITMENT))[own]
    plain &= stretches.start > last_change(events, "kind", now.day)[own]
    plain &= stretches.end < troubled_on[own]
    plain &= ~(stretches.first | stretches.last | stretches.rescheduled | given(stretches.fee))
    plain &= np.roll(stretches.sold, -1) == 0
    plain &= principal_by_day(events, many).on(own, stretches.start) > 0
    # The last plain stretch is left out, as it sets the rates for whatever follows.
    rows = np.flatnonzero(plain & np.roll(plain, -1))
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    return [run for run in runs if len(run) >= SHORTEST_RUN]


def spans_of(first: Span, events: Events, stretches: Stretches, run: Rows) -> Span:
    """The run's spans, given its first. `events` are those of its instrument alone."""
    start, end, own = stretches.start[run], stretches.end[run], np.zeros_like(run, dtype=np.int32)
    spans, principal = first.take(own), principal_by_day(events)
    terms = events.rows(TERM_KINDS, "rate")
    days, rates = (terms[name][given(terms["rate"])] for name in ("date", "rate"))
    rate = np.append(np.nan, rates)[np.searchsorted(days, start, "right")]
    return replace(
        spans,
        contract=replace(spans.contract, rate=otherwise(rate, spans.contract.rate)),
        start=start,
        seen=start,
        end=end,
        lent=principal.on(own, start),
        kept=np.maximum(principal.on(own, end), 0) - stretches.drawn[run + 1],
    )


def fee_after(spans: Span, fee: float) -> float | None:
    """What the spans leave of the fee, one after another. None if the guesses do not settle."""
    close_enough = 1e-12 * spans.lent.max() + 1e-8 * abs(fee)
    guess = fee * np.minimum(spans.lent / spans.lent[0], 1)
    before, left_before, slope = np.zeros((3, len(guess)))
    for _ in range(_MOST_CORRECTIONS):
        found = run_off(spans, guess, within=_ABOVE_NOISE).left
        left, moved = np.nan_to_num(found), np.abs(guess - before) > close_enough
        np.divide(left - left_before, guess - before, out=slope, where=moved)
        fees = _chained(fee, left - slope * guess, slope)
        if np.abs(fees[:-1] - guess).max() <= close_enough:
            return float(fees[-1]) if given(found).all() else None
        before, left_before, guess = guess, left, fees[:-1]
    return None


def _chained(fee: float, constants: Floats, slopes: Floats) -> Floats:
    """Each fee from the one before it, by that stretch's straight line."""
    fees = [fee]
    for constant, slope in zip(constants.tolist(), slopes.tolist(), strict=True):
        fees.append(constant + slope * fees[-1])
    return np.array(fees)
