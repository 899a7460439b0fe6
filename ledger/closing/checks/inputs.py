"""Inputs that have gone stale or expired."""

from collections.abc import Iterator

import numpy as np

from ledger.closing.checks.close import Close
from ledger.closing.findings import Finding
from ledger.core.arrays import given, marked
from ledger.core.dates import add_months, iso
from ledger.core.errors import Refusal
from ledger.intake.lists.ages import unchanged_since
from ledger.messages import say
from ledger.projections.arrivals import tapes
from ledger.projections.collateral import valued_by
from ledger.projections.exchange import is_foreign
from ledger.projections.latest import as_of
from ledger.rollforward.opening_loads import check_day_of_adoption
from ledger.rollforward.period import Period
from ledger.valuation.overlays import beyond_exposure, overlays_by, overlays_in_force


def stale_tapes(close: Close) -> Iterator[Finding]:
    """Warns of a source with open instruments whose last tape is older than the date."""
    last = {mark.source: mark.day for mark in tapes(close.events) if mark.day <= close.day}
    for source, day in last.items():
        if day < close.day:
            yield from close.warn(
                "stale_tape",
                close.positions.terms.stated("source") == source,
                source=close.events.words[source],
                date=iso(day),
            )


def stale_collateral(close: Close) -> Iterator[Finding]:
    """Warns of collateral in use that is older than the policy's `collateral_age_months`."""
    if close.events.blocks("collateral"):
        months = close.limits.collateral_age_months
        last_day = int(add_months(close.day, -months)) - 1
        secured = marked(
            close.results["instrument"][close.results["collateral"] > 0], close.events.size
        )
        stale = secured & (
            valued_by(close.positions, last_day) | unchanged_since(close.positions, last_day)
        )
        yield from close.warn("stale_collateral", stale, months=months)


def stale_exchange_rates(close: Close) -> Iterator[Finding]:
    """Warns of a rate in use that is older than the policy's `exchange_rate_age_days`."""
    used = np.unique(close.results["currency"])
    used = used[is_foreign(close.events, used)]
    quoted = as_of(close.events, "exchange_rate", "currency", used, np.full(len(used), close.day))
    for code, day in zip(used, quoted.day, strict=True):
        if close.day - day > close.limits.exchange_rate_age_days:
            message = say(
                "findings.stale_exchange_rate", currency=close.events.words[code], date=iso(day)
            )
            yield Finding("warning", "stale_exchange_rate", message)


def overlays(close: Close) -> Iterator[Finding]:
    """Warns of an overlay that expired in the period, or that picks no instrument.

    An amount with no instrument to carry it would be lost, so that is an error.
    """
    for overlay in overlays_by(close.events, close.day):
        if close.since <= overlay.expires < close.day:
            message = say(
                "findings.expired_overlay", overlay=overlay.name, date=iso(overlay.expires)
            )
            yield Finding("warning", "expired_overlay", message)
    for overlay in overlays_in_force(close.events, close.day):
        if (overlay.amount or overlay.percentage) and len(overlay.rows_in(close.results)) == 0:
            yield Finding(
                "error" if overlay.amount else "warning",
                "empty_overlay",
                say("findings.empty_overlay", overlay=overlay.name),
            )


def cut_overlays(close: Close) -> Iterator[Finding]:
    """Warns where an overlay adds less than was approved, because it reached the exposure."""
    if overlays_in_force(close.events, close.day):
        cut = beyond_exposure(close.results, close.events, close.day)
        where = marked(close.results["instrument"][cut > 0], close.events.size)
        yield from close.warn("excess_overlay", where, amount=close.money(cut.sum()))


def expired_judgements(close: Close) -> Iterator[Finding]:
    """Warns of a judgement or a rebuttal that expired since the last close."""
    for kind, wording in (("judgement", "expired_judgement"), ("rebuttal", "expired_rebuttal")):
        expires = close.positions.credit.covering(kind)["expires"]
        lapsed = given(expires) & (expires >= close.since) & (expires < close.day)
        yield from close.warn("expired_judgement", lapsed, wording)


def day_of_adoption(close: Close) -> Iterator[Finding]:
    """Stops a first close after a transaction on the day of first adoption.

    A later close has a period, whose roll-forward refuses the same.
    """
    if close.period is None and (day := Period.since_the_beginning(close.view).adopted_on):
        try:
            check_day_of_adoption(close.events, day)
        except Refusal as refusal:
            yield Finding("error", "missing_input", refusal.problems[0].placed)


CHECKS = (
    day_of_adoption,
    stale_tapes,
    stale_collateral,
    stale_exchange_rates,
    overlays,
    cut_overlays,
    expired_judgements,
)
