"""Undrawn amounts that are left out of the loss, though they may still be at risk."""

from collections.abc import Iterator

import numpy as np

from ledger.closing.checks.close import Close
from ledger.closing.findings import Finding
from ledger.core.arrays import Mask, given, marked
from ledger.events.choices import InstrumentKind, Stage
from ledger.impairment.life import outlives_its_term
from ledger.impairment.segments import Segments
from ledger.impairment.staging.dated import impaired_on
from ledger.projections.facilities import facility_of, repeated_limits, shared_limit


def expired_lines(close: Close) -> Iterator[Finding]:
    """Warns of a revolving line past its maturity, whose undrawn amount no longer counts.

    A card is usually renewed, and its recorded maturity is then out of date (IFRS 9 B5.5.39-40).
    """
    positions, policy = close.positions, close.view.policy
    expired = _expired(close, InstrumentKind.REVOLVING)
    if policy is None or not expired.any():
        return
    segments = Segments(policy, close.events.words, positions.terms.term("segment"))
    life_months = segments.setting(lambda segment: segment.measurement.life_months or 0)
    expired &= outlives_its_term(positions.terms.kind, life_months)
    yield from close.warn_of(
        "expired_line", np.flatnonzero(expired & (close.is_open | _since_the_last_close(close)))
    )


def expired_guarantees(close: Close) -> Iterator[Finding]:
    """Warns of a guarantee that expired in default, since a claim may still be made on it."""
    rows = np.flatnonzero(_expired(close, InstrumentKind.GUARANTEE) & _since_the_last_close(close))
    yield from close.warn_of(
        "expired_guarantee",
        rows[impaired_on(close.events, rows, close.positions.terms.maturity[rows])],
    )


def guarantees_called_in_part(close: Close) -> Iterator[Finding]:
    """Warns of a stage 3 guarantee with a CCF below 1.

    A factor that was meant for cards understates what a default will claim (IFRS 9 B5.5.32).
    """
    results, policy = close.results, close.view.policy
    failed = (
        (results["kind"] == InstrumentKind.GUARANTEE)
        & (results["stage"] == Stage.THREE)
        & (results["undrawn"] > 0)
    )
    if policy is None or not failed.any():
        return
    segments = Segments(policy, close.events.words, results["segment"][failed])
    in_part = segments.setting(lambda segment: segment.measurement.ccf_by_stage()[2] != 1)
    yield from close.warn_of("guarantee_ccf", results["instrument"][failed][in_part])


def shared_limits(close: Close) -> Iterator[Finding]:
    """Warns of limits that may be one facility's, and of a facility with more than one limit."""
    positions = close.positions
    yield from close.warn_of("repeated_limit", repeated_limits(positions.balances))
    if given(facility_of(positions.terms)).any():
        own, shared = positions.terms.stated("limit"), shared_limit(positions.terms)
        yield from close.warn("facility_limit", given(own) & given(shared) & (own != shared))


def _expired(close: Close, kind: InstrumentKind) -> Mask:
    """Past maturity, with an amount that could otherwise be drawn."""
    positions = close.positions
    past = (
        (positions.terms.kind == kind)
        & given(positions.terms.maturity)
        & (positions.terms.maturity < close.day)
    )
    return past & (positions.balances.room > 0) & ~positions.balances.exited if past.any() else past


def _since_the_last_close(close: Close) -> Mask:
    """The instruments that had an undrawn amount at the last close, or have come since."""
    new = close.positions.arrivals.day > close.since
    if close.previous is None:
        return new
    had_a_line = close.previous.results["undrawn"] > 0
    return new | marked(close.previous.results["instrument"][had_a_line], close.events.size)


CHECKS = (expired_lines, expired_guarantees, guarantees_called_in_part, shared_limits)
