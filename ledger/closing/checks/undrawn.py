"""Undrawn amounts that are left out of the loss, though they may still be at risk."""

from collections.abc import Iterator

import numpy as np

from ledger.closing.checks.close import Close, Finding
from ledger.core.arrays import Mask, given, marked
from ledger.events.choices import InstrumentKind
from ledger.impairment.life import outlives_its_term
from ledger.impairment.segments import Segments
from ledger.impairment.staging.dated import impaired_on


def expired_lines(close: Close) -> Iterator[Finding]:
    """A card is usually renewed, and its maturity then only lags (IFRS 9 B5.5.39-40)."""
    book, policy = close.positions, close.view.policy
    expired = _expired(close, InstrumentKind.REVOLVING)
    if policy is None or not expired.any():
        return
    segments = Segments(policy, close.events.words, book.terms.term("segment"))
    life_months = segments.setting(lambda segment: segment.measurement.life_months or 0)
    expired &= outlives_its_term(book.terms.kind, life_months)
    yield from close.warn_of(
        "expired_line",
        np.flatnonzero(expired & (close.is_open | _since_the_last_close(close))),
        "Past its maturity, a revolving line has no undrawn amount and no life_months. If it was "
        "renewed, record its new maturity. If it was closed, report an undrawn amount of 0",
    )


def expired_guarantees(close: Close) -> Iterator[Finding]:
    """A default within the term can still be claimed after it."""
    rows = np.flatnonzero(_expired(close, InstrumentKind.GUARANTEE) & _since_the_last_close(close))
    yield from close.warn_of(
        "expired_guarantee",
        rows[impaired_on(close.events, rows, close.positions.terms.maturity[rows])],
        "A guarantee was credit-impaired on its last day, and its provision has lapsed. If a claim "
        "was paid, record a drawdown. If one may still come, extend its maturity",
    )


def guarantees_called_in_part(close: Close) -> Iterator[Finding]:
    """A factor meant for cards understates what a default will claim (IFRS 9 B5.5.32)."""
    results, policy = close.results, close.view.policy
    failed = (
        (results["kind"] == InstrumentKind.GUARANTEE)
        & (results["stage"] == 3)
        & (results["undrawn"] > 0)
    )
    if policy is None or not failed.any():
        return
    segments = Segments(policy, close.events.words, results["segment"][failed])
    in_part = segments.setting(lambda segment: segment.measurement.ccf_by_stage()[2] != 1)
    yield from close.warn_of(
        "guarantee_ccf",
        results["instrument"][failed][in_part],
        "A guarantee in stage 3 has a ccf below 1, so only that share of it is provided for. If "
        "all of it will be claimed, give guarantees a segment with ccf = 1",
    )


def _expired(close: Close, kind: int) -> Mask:
    """Past maturity, with an amount that could otherwise be drawn."""
    book = close.positions
    past = (
        (book.terms.kind == kind) & given(book.terms.maturity) & (book.terms.maturity < close.day)
    )
    return past & (book.balances.room > 0) & ~book.balances.exited if past.any() else past


def _since_the_last_close(close: Close) -> Mask:
    """Those that had an undrawn amount at the last close, or have come since."""
    new = close.positions.arrivals.day > close.since
    if close.previous is None:
        return new
    had_a_line = close.previous.results["undrawn"] > 0
    return new | marked(close.previous.results["instrument"][had_a_line], close.events.size)


CHECKS = (expired_lines, expired_guarantees, guarantees_called_in_part)
