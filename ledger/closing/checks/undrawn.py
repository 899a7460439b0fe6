"""Undrawn amounts that a date alone has taken out of the loss, though the risk may go on."""

from collections.abc import Iterator

import numpy as np

from ledger.arrays import Mask, given, marked
from ledger.closing.checks.close import Close, Finding
from ledger.events.choices import GUARANTEE, REVOLVING
from ledger.impairment.life import outlives_its_term
from ledger.impairment.segments import Segments
from ledger.impairment.staging.dated import impaired_on


def expired_lines(close: Close) -> Iterator[Finding]:
    """A card is usually renewed, and its maturity then only lags (IFRS 9 B5.5.39-40)."""
    book, policy = close.positions, close.view.policy
    expired = _expired(close, REVOLVING)
    if policy is None or not expired.any():
        return
    segments = Segments(policy, close.events.words, book.term("segment"))
    life_months = segments.setting(lambda segment: segment.measurement.life_months or 0)
    expired &= outlives_its_term(book.kind, life_months)
    yield from close.warn_of(
        "expired_line",
        np.flatnonzero(expired & (close.is_open | _since_the_last_close(close))),
        "Past its maturity, a revolving line has no undrawn amount and no life_months. If it was "
        "renewed, record its new maturity. If it was closed, report an undrawn amount of 0",
    )


def expired_guarantees(close: Close) -> Iterator[Finding]:
    """A default within the term can still be claimed after it."""
    rows = np.flatnonzero(_expired(close, GUARANTEE) & _since_the_last_close(close))
    yield from close.warn_of(
        "expired_guarantee",
        rows[impaired_on(close.events, rows, close.positions.maturity[rows])],
        "A guarantee was credit-impaired on its last day, and its provision has lapsed. If a claim "
        "was paid, record a drawdown. If one may still come, extend its maturity",
    )


def _expired(close: Close, kind: int) -> Mask:
    """Past maturity, with an amount that could otherwise be drawn."""
    book = close.positions
    past = (book.kind == kind) & given(book.maturity) & (book.maturity < close.day)
    return past & (book.room > 0) & ~book.exited if past.any() else past


def _since_the_last_close(close: Close) -> Mask:
    """Those that had an undrawn amount at the last close, or have come since."""
    new = close.positions.arrivals.day > close.since
    if close.previous is None:
        return new
    had_a_line = close.previous.results["undrawn"] > 0
    return new | marked(close.previous.results["instrument"][had_a_line], close.events.size)


CHECKS = (expired_lines, expired_guarantees)
