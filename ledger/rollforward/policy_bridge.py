"""From the ECL under one policy to the ECL under another on the same day, a cause at a time.

Each step takes some more keys from the new policy and measures the book again in its old stages.
So the steps add up exactly, and a joint effect falls to the later of its causes.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ledger.core.arrays import Mask, Money
from ledger.impairment.exposure import measurement_inputs
from ledger.impairment.measurement.amounts import Amount
from ledger.impairment.measurement.measure import measure
from ledger.impairment.staging.context import StagingContext
from ledger.policy.measurement import Measurement
from ledger.policy.policy import Policy
from ledger.policy.scenarios import Scenario
from ledger.valuation.valuation import Valuation

MEASUREMENT_KEYS: dict[str, tuple[str, ...]] = {
    "basis": ("interest", "fees_deferred_from"),
    "method": ("method",),
    "pd": ("pd", "pd_model"),
    "lgd": ("lgd", "lgd_model", "lgd_basis", "secured_lgd"),
    "collateral": (),
    "loss_rates": ("loss_rate", "lifetime_loss_rate", "bands", "forward_adjustment"),
    "exposure": (
        *("ccf", "combine_undrawn", "undrawn_runs_off", "accrue_to_default_months"),
        *("net_credit_balances", "life_months", "prepayment_rate", "minimum_12_months"),
        "average_life_months",
    ),
    "discount": (
        *("step", "default_timing", "rate", "discount", "recovery_months", "impaired_discount"),
    ),
    "scenarios": ("central_scenario",),
    "staging": ("simplified",),
}
"""The causes in their order, with the keys of `[measurement]` that each takes."""
_POLICY_KEYS = {
    "basis": "framework",
    "pd": "grades",
    "collateral": "collateral",
    "scenarios": "scenarios",
}


class Steps(NamedTuple):
    """What the changes of a policy do to each instrument, while it keeps its stage."""

    changes: dict[str, Money]
    """By cause, for those that the policies differ in."""
    deferred: Mask
    """The instruments that some step could not measure. Its effect is in the next that could."""


def steps_to(new: Policy, valuation: Valuation) -> Steps:
    """Measure a valuation's instruments under each policy on the way to the `new` one."""
    positions = valuation.context.positions
    rows = np.flatnonzero(positions.balances.is_open)
    stages = valuation.staged.stages.take(rows)
    reached = valuation.amounts[rows][..., Amount.ALLOWANCE].sum(axis=(1, 2))
    changes: dict[str, Money] = {}
    deferred = np.zeros(positions.size, dtype=bool)
    for cause, policy in _policies_between(valuation.context.policy, new):
        context = StagingContext(positions, policy)
        exposure = measurement_inputs(context).exposure.take(rows)
        amounts = measure(exposure, stages, policy, context.gaps).amounts
        lacking = context.gaps.among(rows)
        ecl = np.where(lacking, reached, amounts[..., Amount.ALLOWANCE].sum(axis=(1, 2)))
        changes[cause] = np.zeros(positions.size, dtype=np.int64)
        changes[cause][rows], reached = ecl - reached, ecl
        deferred[rows] |= lacking & (cause != "staging")
    return Steps(changes, deferred)


def _policies_between(old: Policy, new: Policy) -> Iterator[tuple[str, Policy]]:
    """Each cause in which the two differ, with the policy that has taken it and all before it."""
    target = _with_models_apart(new, old)
    so_far = old.remeasured(
        lambda name: old.segment(name).measurement,
        new.segments,
        models=target.models | old.models,
        scenarios=_with_paths_of(new, old.scenarios),
    )
    for cause in list(MEASUREMENT_KEYS)[:-1]:
        taken = _taking(cause, so_far, target)
        if _measuring(taken) != _measuring(so_far):
            yield cause, taken
        so_far = taken
    # The staging keys can change a measurement too, as the threshold of arrears moves a band.
    yield "staging", new


def _taking(cause: str, policy: Policy, target: Policy) -> Policy:
    def measurement(name: str) -> Measurement:
        own, wanted = policy.segment(name).measurement, target.segment(name).measurement
        if cause == "method" and own.method != wanted.method:
            # A method is nothing without its parameters.
            return wanted
        return own.model_copy(update={key: getattr(wanted, key) for key in MEASUREMENT_KEYS[cause]})

    key = _POLICY_KEYS.get(cause)
    return policy.remeasured(measurement, **{key: getattr(target, key)} if key else {})


def _measuring(policy: Policy) -> list[Any]:
    own = [getattr(policy, key) for key in _POLICY_KEYS.values()]
    return [*own, *(dict(segment.measurement) for segment in policy.all_segments)]


def _with_models_apart(new: Policy, old: Policy) -> Policy:
    """The new policy, in which a model that was changed has a name that the old one lacks."""
    mark = "'" * (1 + max(map(len, [*old.models, *new.models]), default=0))
    names = {n: n if old.models.get(n, m) == m else n + mark for n, m in new.models.items()}

    def measurement(name: str) -> Measurement:
        own = new.segment(name).measurement
        models = {key: names.get(getattr(own, key)) for key in ("pd_model", "lgd_model")}
        return own.model_copy(update=models)

    return new.remeasured(measurement, models={names[n]: m for n, m in new.models.items()})


def _with_paths_of(new: Policy, scenarios: tuple[Scenario, ...]) -> tuple[Scenario, ...]:
    """Each scenario with the series that only its new namesake has, which a new model may read."""
    paths = {scenario.name: scenario.macro for scenario in new.scenarios}
    return tuple(s.model_copy(update={"macro": paths.get(s.name, {}) | s.macro}) for s in scenarios)
