"""Changes of rate that were recorded as resets, and look like concessions."""

from collections.abc import Iterator

import numpy as np

from ledger.closing.checks.close import Close, Finding
from ledger.core.arrays import marked
from ledger.impairment.repricing import held_changes
from ledger.projections.latest import order_of
from ledger.projections.relief import history


def amended_rates(close: Close) -> Iterator[Finding]:
    """Only a modification is remeasured, so its loss would be missing (IFRS 9 5.4.3)."""
    held = held_changes(close.positions, close.since)
    yield from close.warn(
        "amended_rate",
        marked(held.instrument, close.events.size),
        "the rate was changed by an amendment or a tape while fixed, credit-impaired or forborne, "
        "so the effective rate stays and there is no gain or loss (record a modification, or set "
        "rate_type to floating)",
    )


def temporary_rates_cut_short(close: Close) -> Iterator[Finding]:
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
    yield from close.warn(
        "temporary_rate",
        marked(found.instrument[early], close.events.size),
        "an amendment or a tape changed a temporary rate before its rate_until, so the new rate "
        "now holds to maturity (if it too is temporary, record it as a modification)",
    )


CHECKS = (amended_rates, temporary_rates_cut_short)
