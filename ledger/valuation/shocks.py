"""The book valued again with some of its assumptions moved, for sensitivities."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
import pyarrow as pa

from ledger.core.arrays import NONE, Ints, given
from ledger.core.lazy import cached_property
from ledger.events.choices import Stage
from ledger.events.log import Events
from ledger.impairment.basis import EclBasis
from ledger.impairment.exposure import Exposure, measurement_inputs
from ledger.impairment.gaps import Gaps
from ledger.impairment.measurement.measure import cohorts
from ledger.impairment.segments import ranks
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.stages import Stages, stage
from ledger.policy.measurement import Measurement
from ledger.policy.policy import Policy
from ledger.policy.scenarios import NEUTRAL, Scenario
from ledger.projections.collateral import collateral_held
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.valuation.valuation import Valuation, value_staged


@dataclass(frozen=True)
class Shock:
    """What is moved on the reporting date. Each factor multiplies, so 1 moves nothing.

    The past stays as it was, and so does the risk at origination. The staging rules are applied
    afresh, so a worse PD or grade can be a significant increase in credit risk.
    """

    pd: float = 1
    """Of grades, of models and of instruments with their own, in every year and scenario."""
    lgd: float = 1
    """Likewise, and the LGD on the secured part too."""
    loss_rate: float = 1
    """Loss rates, and the rates of a provision matrix."""
    collateral: float = 1
    recoveries: float = 1
    """The receipts that individual estimates still expect. Their costs stay."""
    notches: int = 0
    """Every grade falls this far, but never into default."""
    scenario: str | None = None
    """The scenario that is given a weight of 100%."""
    all_in_stage_2: bool = False


class MeasuredBy(IntEnum):
    """The ways of measuring, which differ in the shocks that reach them."""

    GRADE_PD = 0
    OWN_PD = 1
    LOSS_RATE = 2
    PROVISION_MATRIX = 3
    IMPAIRED = 4
    ESTIMATES = 5


def shocked(positions: Positions, policy: Policy, shock: Shock) -> Valuation:
    """The valuation under a shock. An input that only the shock needs may be missing: refused."""
    policy = _shocked_policy(policy, shock)
    context = (
        _Downgraded(positions, policy, shock.notches)
        if shock.notches
        else StagingContext(positions, policy)
    )
    staged, inputs = stage(context), measurement_inputs(context)
    if shock.all_in_stage_2:
        staged = replace(staged, stages=_none_in_stage_1(staged.stages))
    exposure = _shocked_exposure(inputs.exposure, context.positions, shock)
    return value_staged(context, staged, replace(inputs, exposure=exposure))


def measured_by(valuation: Valuation) -> Ints:
    """Each instrument's `MeasuredBy`."""
    exposure, basis = valuation.inputs.exposure, valuation.staged.stages.basis
    found = np.where(given(exposure.credit.pd), MeasuredBy.OWN_PD, MeasuredBy.GRADE_PD)
    for rows, _, method in cohorts(exposure, basis, valuation.context.policy, Gaps()):
        if method != "pd_lgd":
            found[rows] = MeasuredBy[method.upper()]
    return found.astype(np.int32)


def _shocked_policy(policy: Policy, shock: Shock) -> Policy:
    """A scenario's multipliers reach every source of a PD or an LGD, and stop at 100%."""
    if shock.scenario is not None:
        policy = policy.under_only({s.name: s for s in policy.scenarios}[shock.scenario])
    if shock.pd == shock.lgd == shock.loss_rate == 1:
        return policy

    def scaled(scenario: Scenario) -> Scenario:
        multipliers = {
            "pd_multiplier": tuple(each * shock.pd for each in scenario.pd_multiplier),
            "lgd_multiplier": tuple(each * shock.lgd for each in scenario.lgd_multiplier),
            "loss_multiplier": scenario.loss_multiplier * shock.loss_rate,
        }
        return scenario.model_copy(update=multipliers)

    def measurement(name: str) -> Measurement:
        own = policy.segment(name).measurement
        return own.model_copy(update={"secured_lgd": min(own.secured_lgd * shock.lgd, 1)})

    scenarios = tuple(map(scaled, policy.scenarios or (NEUTRAL,)))
    return policy.remeasured(measurement, scenarios=scenarios)


def _shocked_exposure(exposure: Exposure, positions: Positions, shock: Shock) -> Exposure:
    credit = exposure.credit
    if shock.collateral != 1:
        held = collateral_held(positions, exposure.exchange, shock.collateral)
        credit = replace(credit, collateral=held)
    if shock.recoveries != 1:
        table = credit.estimates.table
        amounts = table["amount"] * np.where(table["amount"] > 0, shock.recoveries, 1)
        estimates = replace(credit.estimates, table=table | {"amount": amounts})
        credit = replace(credit, estimates=estimates)
    return replace(exposure, credit=credit)


def _none_in_stage_1(stages: Stages) -> Stages:
    moved = stages.stage == Stage.ONE
    return Stages(
        np.where(moved, Stage.TWO, stages.stage).astype(np.int32),
        np.where(moved, EclBasis.LIFETIME, stages.basis).astype(np.int8),
        np.zeros_like(stages.share),
    )


class _Downgraded(StagingContext):
    """The day with worse grades. A rating event would also move a new loan's origination grade."""

    def __init__(self, positions: Positions, policy: Policy, notches: int) -> None:
        super().__init__(_knowing(policy.grade_names, positions), policy)
        self._notches = notches

    def on(self, day: int) -> StagingContext:
        """An earlier day, which is not downgraded."""
        return StagingContext(Positions(self.events, day), nearest_policy(self.events, day))

    @cached_property
    def grade(self) -> Ints:
        """The performing grade that is some notches worse, or the worst that there is."""
        own, grades = self.grade_in(self.positions), self.policy.grades
        performing = [rank for rank, grade in enumerate(grades) if not grade.in_default]
        worse = np.full(len(grades) + 1, NONE, dtype=np.int32)
        for place, rank in enumerate(performing):
            fallen = performing[min(place + self._notches, len(performing) - 1)]
            worse[rank] = self.words.code(grades[fallen].name)
        moved = worse[ranks(self.policy, self.words, own)]
        return np.where(given(moved), moved, own)


def _knowing(grades: list[str], positions: Positions) -> Positions:
    """The same positions, in a book that has a number for a grade that nothing has yet had."""
    events: Events = positions.events
    words, _ = events.words.including(pa.array(grades, pa.string()))
    if words is events.words:
        return positions
    return Positions(replace(events, names={**events.names, "word": words}), positions.day)
