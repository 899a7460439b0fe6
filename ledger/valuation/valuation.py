"""The whole pipeline for one date: positions, then stages, then losses."""

from dataclasses import dataclass, replace

import numpy as np

from ledger.core import progress
from ledger.core.arrays import Floats, Ints
from ledger.core.dates import iso
from ledger.events.log import Events
from ledger.impairment.exposure import MeasurementInputs, measurement_inputs
from ledger.impairment.measurement.measure import measure
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.stages import Staged, stage
from ledger.messages import say
from ledger.policy.policy import NO_POLICY, Policy
from ledger.policy.scenarios import Scenario
from ledger.projections.policies import policy_in_force, policy_versions
from ledger.projections.positions import Positions

# A roll-forward needs two valuations at once. More would only hold memory.
_REMEMBERED = 2


@dataclass(frozen=True)
class Valuation:
    """A row for every instrument of the book. Those not open have nothing in `amounts`."""

    context: StagingContext
    staged: Staged
    inputs: MeasurementInputs
    amounts: Ints
    unwinds_at: Floats


def value(events: Events, day: int, policy: Policy | None = None) -> Valuation:
    """By the policy in force, unless another is given. Whatever is missing is refused."""
    if policy is not None:
        return value_positions(Positions(events, day), policy)
    remembered: dict[int, Valuation] = events.memo("valuations", dict)
    if day not in remembered:
        positions = Positions(events, day)
        # An empty book needs no policy, so a first period can open before there was one.
        empty = not positions.balances.is_open.any() and not any(
            v.day <= day for v in policy_versions(events)
        )
        policy = NO_POLICY if empty else policy_in_force(events, day)
        for old in list(remembered)[: 1 - _REMEMBERED]:
            remembered.pop(old, None)
        found = remembered[day] = value_positions(positions, policy)
        return found
    return remembered[day]


def value_positions(positions: Positions, policy: Policy) -> Valuation:
    """Stage and measure the positions under a policy. A missing input is refused."""
    progress.report(say("valuation.progress", date=iso(positions.day)))
    context = StagingContext(positions, policy)
    staged, inputs = stage(context), measurement_inputs(context)
    return value_staged(context, staged, replace(inputs, exposure=inputs.exposure.compacted()))


def under_scenario(valuation: Valuation, scenario: Scenario) -> Valuation:
    """With one scenario at 100%. It may change a stage, but not what a loss is measured from."""
    weighted = valuation.context
    context = StagingContext(weighted.positions, weighted.policy.under_only(scenario))
    # Only a comparison with origination reads the PDs.
    restages = context.segments.any(lambda segment: segment.staging.compares_with_origination)
    return value_staged(context, stage(context) if restages else valuation.staged, valuation.inputs)


def value_staged(context: StagingContext, staged: Staged, inputs: MeasurementInputs) -> Valuation:
    """Measure the open instruments in the stages given. A missing input is refused."""
    positions, policy = context.positions, context.policy
    rows = np.flatnonzero(positions.balances.is_open)
    if len(rows) == positions.size:
        measured = measure(inputs.exposure, staged.stages, policy, context.gaps)
        amounts, unwinds_at = measured.amounts, measured.unwinds_at
    else:
        measured = measure(
            inputs.exposure.take(rows), staged.stages.take(rows), policy, context.gaps
        )
        amounts = np.zeros((positions.size, 2, 2, 2), dtype=np.int64)
        unwinds_at = np.zeros(positions.size)
        amounts[rows], unwinds_at[rows] = measured.amounts, measured.unwinds_at
    context.gaps.refuse(positions.events.names["instrument"], context.day)
    return Valuation(context, staged, inputs, amounts, unwinds_at)
