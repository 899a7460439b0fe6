"""Inputs that have gone stale or expired."""

from collections.abc import Iterator

import numpy as np

from ledger.closing.checks.close import Close, Finding
from ledger.core.arrays import given, marked
from ledger.core.dates import add_months, iso
from ledger.projections.arrivals import tapes
from ledger.projections.exchange import is_foreign
from ledger.projections.latest import as_of
from ledger.valuation.overlays import overlays_by, overlays_in_force


def stale_tapes(close: Close) -> Iterator[Finding]:
    last = {mark.source: mark.day for mark in tapes(close.events) if mark.day <= close.day}
    for source, day in last.items():
        if day < close.day:
            yield from close.warn(
                "stale_tape",
                close.positions.terms.stated("source") == source,
                f"the last tape of {close.events.words[source]} is of {iso(day)}",
            )


def stale_collateral(close: Close) -> Iterator[Finding]:
    if close.events.blocks("collateral"):
        months, valued = (
            close.limits.collateral_age_months,
            close.positions.credit.covering("collateral"),
        )
        secured = marked(
            close.results["instrument"][close.results["collateral"] > 0], close.events.size
        )
        stale = secured & (valued.day < add_months(close.day, -months))
        yield from close.warn(
            "stale_collateral", stale, f"collateral not revalued in {months} months"
        )


def stale_exchange_rates(close: Close) -> Iterator[Finding]:
    used = np.unique(close.results["currency"])
    used = used[is_foreign(close.events, used)]
    quoted = as_of(close.events, "exchange_rate", "currency", used, np.full(len(used), close.day))
    for code, day in zip(used, quoted.day, strict=True):
        if close.day - day > close.limits.exchange_rate_age_days:
            message = f"the last rate for {close.events.words[code]} is of {iso(day)}."
            yield Finding("warning", "stale_exchange_rate", message)


def overlays(close: Close) -> Iterator[Finding]:
    for overlay in overlays_by(close.events, close.day):
        if close.since <= overlay.expires < close.day:
            message = f"{overlay.name} expired on {iso(overlay.expires)} and no longer counts."
            yield Finding("warning", "expired_overlay", message)
    for overlay in overlays_in_force(close.events, close.day):
        if (overlay.amount or overlay.percentage) and len(overlay.rows_in(close.results)) == 0:
            yield Finding(
                "error" if overlay.amount else "warning",
                "empty_overlay",
                f"{overlay.name} picks no open instrument. Record it again, corrected or as 0.",
            )


def expired_judgements(close: Close) -> Iterator[Finding]:
    for kind in ("judgement", "rebuttal"):
        expires = close.positions.credit.covering(kind)["expires"]
        lapsed = given(expires) & (expires >= close.since) & (expires < close.day)
        yield from close.warn("expired_judgement", lapsed, f"a {kind} has expired")


CHECKS = (stale_tapes, stale_collateral, stale_exchange_rates, overlays, expired_judgements)
