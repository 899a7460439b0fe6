"""Moves between segments that would drop a fee from the gross amount, or bring one back.

Such a move earns nothing, so the fee is not interest. Nor is it a change of accounting policy,
which would go to opening equity. With nowhere to post it, the period is refused.
"""

from datetime import date

import numpy as np

from ledger.core.arrays import Ints, Mask, given, groups, otherwise
from ledger.core.errors import Refusal
from ledger.events.log import Events
from ledger.impairment.contract import at_contractual_rate
from ledger.impairment.segments import Segments
from ledger.messages import say
from ledger.policy.policy import Policy
from ledger.projections.changes import changes_of
from ledger.projections.latest import halves_of, order_of
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions


def check_segment_moves(sealed: Events, start: int, events: Events, end: int) -> None:
    """Refuse such a move that the opening did not know, unless it is undone or the fee is gone."""
    if events.as_release_1 or not any(_varies(each.policy) for each in policy_versions(events)):
        return
    moved, now = _net_moves(events, end), Positions(events, end)
    moved[: sealed.size] -= _net_moves(sealed, start)
    to_come = now.balances.is_open & (otherwise(now.terms.maturity, end + 1) > end)
    if len(rows := np.flatnonzero((moved != 0) & to_come)):
        names = events.names["instrument"].some_of(rows)
        raise Refusal(say("rollforward.fee_changed_segment", instruments=names))


def _varies(policy: Policy) -> bool:
    keys = {(s.measurement.interest, s.measurement.fees_deferred_from) for s in policy.all_segments}
    return len(keys) > 1


def _net_moves(events: Events, end: int) -> Ints:
    """Each instrument's moves that bring its fee into the gross amount, less those that drop it."""
    found = np.zeros(events.size, dtype=np.int64)
    changes = [order_of(*changes_of(events, term)) for term in ("segment", "class")]
    instrument, day = halves_of(np.unique(np.concatenate(changes)))
    rows = (day > Positions(events, end).arrivals.day[instrument]) & (day <= end)
    for on, that_day in groups(day[rows]):
        own = instrument[rows][that_day]
        part, policy = events.only(own), nearest_policy(events, on)
        eve, then = Positions(part, on - 1), Positions(part, on)
        before, after = (_carries_a_fee(eve, each, policy) for each in (eve, then))
        found[own] += after.astype(np.int64) - before
    return found


def _carries_a_fee(eve: Positions, placed: Positions, policy: Policy) -> Mask:
    """Whether the instruments of `eve` would, in the segments that they have in `placed`."""
    segments, terms = Segments(policy, eve.events.words, placed.terms.term("segment")), eve.terms
    since = segments.setting(lambda s: (s.measurement.fees_deferred_from or date.min).toordinal())
    reported = eve.latest("unamortised_fee")["amount"]
    deferred = otherwise(terms.stated("fee"), 0) * (terms.originated >= since)
    has_fee = (np.where(given(reported), reported, deferred) != 0) & (terms.stated("poci") != 1)
    return has_fee & ~at_contractual_rate(segments, terms.kind, eve.arrivals.acquired)
