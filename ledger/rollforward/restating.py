"""A new framework or fee policy changes what the gross amount carries, though no cash moves."""

import numpy as np

from ledger.arrays import Ints
from ledger.events.log import Events
from ledger.impairment.amortised_cost import amortise
from ledger.impairment.contract import at_contractual_rate
from ledger.impairment.segments import Segments
from ledger.money import round_half_up
from ledger.policy.policy import Policy
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions
from ledger.rollforward.flows import Flow, flow_of


def restated_gross(events: Events, start: int, end: int) -> Flow:
    """`amount` is the rise in the gross amount, on the eve of each such change in the period."""
    parts = [np.zeros((3, 0), dtype=np.int64)]
    for day in sorted({version.day for version in policy_versions(events)})[1:]:
        old, new = nearest_policy(events, day - 1), nearest_policy(events, day)
        if start < day <= end and _carrying_basis(old) != _carrying_basis(new):
            eve = Positions(events, day - 1)
            rise = _deferred(eve, old) - _deferred(eve, new)
            rows = np.flatnonzero(rise)
            parts.append(np.stack([rows, np.full(len(rows), day - 1), rise[rows]]))
    instrument, eves, amount = np.hstack(parts)
    return flow_of(events, end, instrument, eves, amount=amount)


def _carrying_basis(policy: Policy) -> tuple[object, ...]:
    """A new life or segment only retimes the amortising of a fee, which is not posted."""
    general, *own = (
        (s.name, (s.measurement.interest, s.measurement.fees_deferred_from))
        for s in policy.all_segments
    )
    return policy.framework, general, {name: fees for name, fees in own if fees != general[1]}


def _deferred(positions: Positions, policy: Policy) -> Ints:
    """The fee and modification loss that the gross amount is net of."""
    segments = Segments(policy, positions.events.words, positions.term("segment"))
    fee = round_half_up(np.nan_to_num(amortise(positions, policy).fee))
    carried = (positions.principal > 0) & ~at_contractual_rate(segments, positions.kind)
    return np.minimum(fee, positions.principal) * carried
