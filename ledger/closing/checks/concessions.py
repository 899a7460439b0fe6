"""Changes of rate or fee that look like concessions, and were not recorded as such."""

from collections.abc import Iterator

import numpy as np

from ledger.closing.checks.close import Close
from ledger.closing.findings import Finding
from ledger.core.arrays import given, marked, otherwise
from ledger.impairment.repricing import held_changes
from ledger.projections.latest import order_of
from ledger.projections.positions import Positions
from ledger.projections.relief import history
from ledger.projections.running import later_fees


def amended_rates(close: Close) -> Iterator[Finding]:
    """Warns of a new rate that may be a concession, but was not recorded as a modification.

    Only a modification is remeasured, so the loss would be missing (IFRS 9 5.4.3).
    """
    held = held_changes(close.positions, close.since)
    yield from close.warn("amended_rate", marked(held.instrument, close.events.size))


def temporary_rates_cut_short(close: Close) -> Iterator[Finding]:
    """Warns where a temporary rate was replaced early by a rate that then holds to maturity."""
    found = history(close.events)
    if len(found.day) == 0:
        return
    until = found.table["rate_until"][:-1]
    same = found.instrument == np.append(-1, found.instrument[:-1])
    early = same & (until < np.roll(until, 1)) & (found.day > close.since)
    modified = close.events.rows("modification", "instrument")
    early &= (found.day <= close.day) & ~np.isin(
        order_of(found.instrument, found.day), order_of(modified["instrument"], modified["date"])
    )
    yield from close.warn("temporary_rate", marked(found.instrument[early], close.events.size))


def risen_fees(close: Close) -> Iterator[Finding]:
    """Warns where a reported fee rose with no later fee, so that the rise reverses interest."""
    if close.previous is None or not close.events.blocks("unamortised_fee"):
        return
    before = Positions(close.events, close.since)
    was = otherwise(before.latest("unamortised_fee")["amount"], before.terms.stated("fee"))
    now, fees = close.positions.latest("unamortised_fee"), later_fees(close.events).until(close.day)
    risen = before.exists & (now.day > close.since) & (now["amount"] > np.maximum(was, 0))
    # A tape that begins to report fees says nothing new of a loan that has none recorded.
    risen &= given(was) | (close.positions.latest("modification").day > close.since)
    explained = marked(fees.instrument[fees.day > close.since], close.events.size)
    yield from close.warn("risen_fee", risen & ~explained)


CHECKS = (amended_rates, temporary_rates_cut_short, risen_fees)
