"""Changes of rate that were recorded as resets, and look like concessions."""

from collections.abc import Iterator

import numpy as np

from ledger.closing.checks.close import Close
from ledger.closing.findings import Finding
from ledger.core.arrays import marked
from ledger.impairment.repricing import held_changes
from ledger.projections.latest import order_of
from ledger.projections.relief import history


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


CHECKS = (amended_rates, temporary_rates_cut_short)
