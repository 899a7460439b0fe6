"""The whole pipeline for one date: positions, then stages, then losses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ledger.core import progress
from ledger.core.arrays import Floats, Ints, Money
from ledger.core.dates import iso
from ledger.events.log import Events
from ledger.impairment.exposure import MeasurementInputs, measurement_inputs
from ledger.impairment.measurement.amounts import Amount
from ledger.impairment.measurement.measure import measure
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.stages import Staged, stage
from ledger.messages import say
from ledger.policy.policy import NO_POLICY, Policy
from ledger.policy.scenarios import Scenario
from ledger.projections.policies import policy_in_force, policy_versions, version_in_force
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
    by_scenario: Sequence[Money] = ()
    """If asked for: the open instruments' ECL with each scenario at 100%, in the same stages."""


def value(
    events: Events, day: int, policy: Policy | None = None, each_scenario: bool = False
) -> Valuation:
    """By the policy in force, unless another is given. Whatever is missing is refused."""
    if policy is not None:
        return value_positions(Positions(events, day), policy, each_scenario)
    remembered: dict[int, Valuation] = events.memo("valuations", dict)
    if (found := remembered.get(day)) is None:
        positions = Positions(events, day)
        # An empty book needs no policy, so a first period can open before there was one.
        empty = not positions.balances.is_open.any() and not any(
            v.day <= day for v in policy_versions(events)
        )
        policy = NO_POLICY if empty else policy_in_force(events, day)
        for old in list(remembered)[: 1 - _REMEMBERED]:
            remembered.pop(old, None)
        found = remembered[day] = value_positions(positions, policy, each_scenario)
    elif each_scenario and not found.by_scenario:
        return value_staged(found.context, found.staged, found.inputs, each_scenario)
    return found


def value_positions(positions: Positions, policy: Policy, each_scenario: bool = False) -> Valuation:
    """Stage and measure the positions under a policy. A missing input is refused."""
    progress.report(say("valuation.progress", date=iso(positions.day)))
    context = StagingContext(positions, policy)
    staged, inputs = stage(context), measurement_inputs(context)
    inputs = replace(inputs, exposure=inputs.exposure.compacted())
    return value_staged(context, staged, inputs, each_scenario)


def value_staged(
    context: StagingContext, staged: Staged, inputs: MeasurementInputs, each_scenario: bool = False
) -> Valuation:
    """Measure the open instruments in the stages given. A missing input is refused."""
    positions, policy = context.positions, context.policy
    rows = np.flatnonzero(positions.balances.is_open)
    if len(rows) == positions.size:
        measured = measure(inputs.exposure, staged.stages, policy, context.gaps, each_scenario)
        amounts, unwinds_at = measured.amounts, measured.unwinds_at
    else:
        exposure, stages = inputs.exposure.take(rows), staged.stages.take(rows)
        measured = measure(exposure, stages, policy, context.gaps, each_scenario)
        amounts = np.zeros((positions.size, 2, 2, 2), dtype=np.int64)
        unwinds_at = np.zeros(positions.size)
        amounts[rows], unwinds_at[rows] = measured.amounts, measured.unwinds_at
    context.gaps.refuse(positions.events.names["instrument"], context.day)
    return Valuation(context, staged, inputs, amounts, unwinds_at, [*measured.by_scenario.T])


def scenario_losses(events: Events, day: int) -> dict[str, int]:
    """The model's ECL with each scenario at 100%, restaged where the PDs decide the stage."""
    version = version_in_force(events, day)
    scenarios = version.policy.scenarios if version else ()
    valuation = value(events, day, each_scenario=len(scenarios) > 1)
    if len(scenarios) <= 1:
        return {s.name: int(valuation.amounts[..., Amount.ALLOWANCE].sum()) for s in scenarios}
    return {
        scenario.name: _restaged(valuation, scenario, ecl)
        for scenario, ecl in zip(scenarios, valuation.by_scenario, strict=True)
    }


def _restaged(valuation: Valuation, scenario: Scenario, ecl: Money) -> int:
    """The sum of one scenario's `ecl`, measured again wherever that scenario changes the stage."""
    weighted = valuation.context
    # Only a comparison with origination reads the PDs.
    if not weighted.segments.any(lambda segment: segment.staging.compares_with_origination):
        return int(ecl.sum())
    context = StagingContext(weighted.positions, weighted.policy.under_only(scenario))
    stages, is_open = stage(context).stages, weighted.positions.balances.is_open
    moved = stages.differs(valuation.staged.stages)
    rows = np.flatnonzero(moved & is_open)
    exposure = valuation.inputs.exposure.take(rows)
    amounts = measure(exposure, stages.take(rows), context.policy, context.gaps).amounts
    context.gaps.refuse(context.events.names["instrument"], context.day)
    return int(ecl[~moved[is_open]].sum() + amounts[..., Amount.ALLOWANCE].sum())
