"""Refusing new instruments that no policy of the book could value."""

from collections.abc import Callable

import numpy as np

from ledger.core.arrays import Ints, Mask, given
from ledger.events.log import Events
from ledger.impairment.contract import Contract
from ledger.impairment.segments import Segments
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.sicr import SicrTest
from ledger.messages import say
from ledger.policy.policy import Segment
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions


def missing_terms(positions: Positions, has_arrears: bool) -> list[tuple[Mask, str, str]]:
    """Where, in which column, and the message. With no policy yet, valuation says it instead."""
    policies = [version.policy for version in policy_versions(positions.events)]
    if not policies:
        return []
    segment = positions.terms.term("segment")

    def under_every_policy(lacks: Callable[[Segment], bool]) -> Mask:
        each = [Segments(p, positions.events.words, segment).setting(lacks) for p in policies]
        return positions.balances.is_open & np.logical_and.reduce(each)

    def needs_maturity(segment: Segment) -> bool:
        method = segment.measurement.method
        ages_by_it = method == "provision_matrix" and not has_arrears
        return not segment.measurement.life_months and (method == "pd_lgd" or ages_by_it)

    contract = Contract.of(positions).with_default_rate(np.nan)
    no_rate = ~given(contract.rate) & ~given(contract.effective_rate)
    undated = ~given(contract.maturity) & under_every_policy(needs_maturity)
    # A life would let an invoice in, but then it would never fall overdue.
    aged = undated & ~under_every_policy(lambda s: s.measurement.method == "pd_lgd")
    return [
        (aged, "maturity", say("values.no_due_date")),
        (
            undated & ~aged,
            "maturity",
            say("values.no_maturity"),
        ),
        (
            no_rate
            & under_every_policy(
                lambda s: s.measurement.rate is None and s.measurement.method == "pd_lgd"
            ),
            "rate",
            say("values.no_rate"),
        ),
    ]


def unknown_originations(events: Events, day: int) -> Ints:
    """The instruments that a staging rule cannot judge for want of an origination grade."""
    if not policy_versions(events):
        return np.zeros(0, dtype=int)
    policy = nearest_policy(events, day)
    if not any(segment.staging.compares_with_origination for segment in policy.all_segments):
        return np.zeros(0, dtype=int)
    return np.flatnonzero(
        SicrTest(StagingContext(Positions(events, day), policy)).unknown_origination()[1]
    )
