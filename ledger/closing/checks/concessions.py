"""Changes of rate or fee that look like concessions, and were not recorded as they should be."""

from collections.abc import Iterator

import numpy as np

from ledger.closing.checks.close import Close
from ledger.closing.findings import Finding
from ledger.core.arrays import given, marked, otherwise, runs
from ledger.events.choices import Stage
from ledger.impairment.amortised_cost import amortise
from ledger.impairment.repricing import held_changes
from ledger.impairment.write_off_shares import fees_stay_whole
from ledger.projections.latest import order_of
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.projections.relief import history
from ledger.projections.running import later_fees, total_by_day
from ledger.rollforward.flows import ordinary_modifications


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


def whole_fees(close: Close) -> Iterator[Finding]:
    """Warns where a fee reported after a partial write-off has not lost that write-off's share."""
    now = close.positions.latest("unamortised_fee")
    lost = total_by_day(close.events, "write_off").until(close.day)
    lost = lost.take(np.flatnonzero(lost.change > 0))
    own = lost.instrument
    asked = runs(own)[1] & (now.day[own] >= lost.day) & (now.day[own] > close.since)
    lost = lost.take(np.flatnonzero(asked & close.is_open[own]))
    if len(own := lost.instrument) == 0:
        return
    events = close.events.only(own)
    eve, left = Positions(events, lost.day - 1), Positions(events, lost.day).balances.principal
    carried = amortise(eve, nearest_policy(events, close.day))
    was = eve.latest("unamortised_fee")
    fee = np.where(was.found, was["amount"], carried.fee - carried.adjustment)
    # Halfway between the whole fee and what the write-off left of it.
    halfway = np.abs(fee) * (1 + left / (left + lost.change)) / 2
    whole = (np.abs(now["amount"][own]) > halfway + 1) & (fee != 0)
    fees = later_fees(events).until(close.day)
    whole &= fees.last(fees.day, events.size, 0) < lost.day
    yield from close.warn_of("whole_fee", own[whole & ~fees_stay_whole(events, lost.day)])


def gains_in_default(close: Close) -> Iterator[Finding]:
    """Warns of a modification gain in stage 3, which a concession seldom earns.

    It may be a discount that an earlier amendment of the maturity left unreleased (IFRS 9 B5.4.6).
    """
    modified = close.positions.latest("modification").day > close.since
    in_default = close.results["instrument"][close.results["stage"] == Stage.THREE]
    if len(own := np.unique(in_default[modified[in_default]])):
        found = ordinary_modifications(close.events.only(own), close.since, close.day)
        yield from close.warn_of(
            "modification_gain", own[np.unique(found["instrument"][found["own"] > 0])]
        )


CHECKS = (amended_rates, gains_in_default, temporary_rates_cut_short, risen_fees, whole_fees)
