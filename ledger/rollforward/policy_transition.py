"""A new framework or fee policy changes what the gross amount carries, though no cash moves."""

from dataclasses import replace
from datetime import date

import numpy as np

from ledger.core.arrays import Dates, Ints, Mask, Rows
from ledger.events.log import Events
from ledger.impairment.exposure import measurement_inputs
from ledger.impairment.measurement.amounts import Amount, Component
from ledger.impairment.measurement.measure import measure
from ledger.impairment.segments import Segments
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.stages import Stages, stage
from ledger.policy.policy import Policy
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions
from ledger.rollforward.derecognition import deferred
from ledger.rollforward.flows import Flow, flow_of


def restated_gross(events: Events, start: int, end: int) -> Flow:
    """`amount` is the rise in the gross amount, on the eve of each such change in the period.

    `serviced` is the part that is a fee, and `own_adjustment` the part that is a modification's.
    """
    parts = [np.zeros((4, 0), dtype=np.int64)]
    for day in changes_of_basis(events, start, end):
        eve = Positions(events, day - 1)
        policies = [nearest_policy(events, d) for d in (day - 1, day)]
        old, new = (deferred(eve, policy, eve.balances.principal) for policy in policies)
        rise = np.subtract(old, new) * _basis_changes(eve, *policies)
        rows = np.flatnonzero(rise.any(axis=0))
        parts.append(np.vstack([rows, np.full(len(rows), day - 1), rise[:, rows]]))
    instrument, eves, amount, adjustment = np.hstack(parts)
    found = flow_of(events, end, instrument, eves, amount=amount, serviced=amount - adjustment)
    return found | {"own_adjustment": adjustment}


def restated_allowance(events: Events, start: int, end: int, since: Dates) -> Ints:
    """The rise in each instrument's drawn and undrawn ECL, on the eve of each such change.

    The old policy's estimates are kept, since new ones are a charge (IAS 8.22, 8.36). So are its
    stages, unless the framework changes.
    An instrument counts only from its day in `since`.
    """
    rise = np.zeros((events.size, len(Component)), dtype=np.int64)
    for day in changes_of_basis(events, start, end):
        eve, old = Positions(events, day - 1), nearest_policy(events, day - 1)
        rows = np.flatnonzero(eve.balances.is_open & (since < day))
        new = nearest_policy(events, day)
        contexts = [StagingContext(eve, policy) for policy in (old, old.on_the_basis_of(new))]
        stages = restaged = stage(contexts[0]).stages.take(rows)
        if old.framework != new.framework:
            # The new estimates stage only what the old ones cannot, such as for want of a PD.
            for policy in (new, old.staged_as(new)):
                restaged = _restaged(StagingContext(eve, policy), rows, restaged)
        was, now = (measurement_inputs(context).exposure.take(rows) for context in contexts)
        # A guarantee's fee is not restated but earned, so what it covered is a charge.
        now = replace(now, balances=replace(now.balances, unearned=was.balances.unearned))
        before, after = (
            measure(exposure, staged, context.policy, context.gaps).amounts
            for exposure, staged, context in zip(
                (was, now), (stages, restaged), contexts, strict=True
            )
        )
        valued = ~(contexts[0].gaps.among(rows) | contexts[1].gaps.among(rows))
        rise[rows[valued]] += (after - before)[valued, ..., Amount.ALLOWANCE].sum(axis=1)
    return rise


def _restaged(context: StagingContext, rows: Rows, old: Stages) -> Stages:
    """The stages by the new rules. What those cannot stage on the eve keeps its old stage."""
    new, unknown = stage(context).stages.take(rows), context.gaps.among(rows)
    return Stages(
        np.where(unknown, old.stage, new.stage),
        np.where(unknown, old.basis, new.basis),
        np.where(unknown, old.share, new.share),
    )


def changes_of_basis(events: Events, start: int, end: int) -> list[int]:
    """The days in a period on which a new policy changes what the gross amount carries."""
    days = sorted({version.day for version in policy_versions(events)})[1:]
    return [
        day
        for day in days
        if start < day <= end
        and _carrying_basis(nearest_policy(events, day - 1))
        != _carrying_basis(nearest_policy(events, day))
    ]


def _basis_changes(eve: Positions, old: Policy, new: Policy) -> Mask:
    """Where the instrument's own segment carries its fee on another basis."""

    def basis(policy: Policy) -> Ints:
        setting = Segments(policy, eve.events.words, eve.terms.term("segment")).setting
        contractual = setting(lambda s: s.measurement.interest == "contractual")
        since = setting(lambda s: (s.measurement.fees_deferred_from or date.min).toordinal())
        return np.stack([contractual, since])

    changed = (basis(old) != basis(new)).any(axis=0)
    return changed | (old.framework != new.framework) | eve.events.as_release_1


def _carrying_basis(policy: Policy) -> tuple[object, ...]:
    """A new life or segment only retimes the amortising of a fee, which is not posted."""
    general, *own = (
        (s.name, (s.measurement.interest, s.measurement.fees_deferred_from))
        for s in policy.all_segments
    )
    return policy.framework, general, {name: fees for name, fees in own if fees != general[1]}
