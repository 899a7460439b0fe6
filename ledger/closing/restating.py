"""A new framework or fee policy changes what the gross amount carries, though no cash moves."""

import numpy as np

from ledger.arrays import Ints, sums
from ledger.closing import flows
from ledger.closing.lines import line_code
from ledger.closing.period import Period
from ledger.policy.policy import Policy
from ledger.projections.policies import nearest_policy, policy_versions


def _carrying_basis(policy: Policy) -> tuple[object, ...]:
    """A new life or segment only retimes the amortising of a fee, which is not posted."""
    general, *own = (
        (s.name, (s.measurement.interest, s.measurement.fees_deferred_from))
        for s in policy.all_segments
    )
    return policy.framework, general, frozenset(pair for pair in own if pair[1] != general[1])


def restated_gross(period: Period) -> dict[str, int]:
    """By class."""
    events = period.closing.events
    start, end = period.adopted_on or period.opening.day, period.closing.day
    changes = [version.day for version in policy_versions(events) if start < version.day <= end]
    policies = [nearest_policy(events, day) for day in (start, *changes) if changes]
    if len({*map(_carrying_basis, policies)}) < 2:
        return {}
    table = period.table
    restated = (table["line"] == line_code("parameters")) & (table["component"] == 1)
    amounts = sums(table["class"][restated], table["gross"][restated], len(events.words))
    if len({policy.framework for policy in policies}) > 1:
        amounts += _modifications_unposted(period, start, policies[0], policies[-1])
    return {events.words[code]: int(amounts[code]) for code in np.flatnonzero(amounts)}


def _modifications_unposted(period: Period, start: int, first: Policy, last: Policy) -> Ints:
    """What the roll-forward holds of the period's modifications, beyond what their days posted.

    It takes a new instrument under the closing framework, and any other under the opening one.
    """
    events, moved = period.closing.events, period.movements
    posted, opening, closing = (
        flows.modifications(events, start, period.closing.day, policy)
        for policy in (None, first, last)
    )
    new, gone = (
        np.isin(posted["instrument"], moved["instrument"][moved["line"] == line_code(line)])
        for line in ("new", "derecognised")
    )
    held = np.where(new, closing["amount"], opening["amount"])
    shown = np.concatenate([moved["instrument"], period.closing.results["instrument"]])
    counts = np.isin(posted["instrument"], shown) & ~gone
    return sums(posted["class"], (held - posted["amount"]) * counts, len(events.words))
