"""Why a draft policy gives another ECL than the one reported, and for which instruments."""

from dataclasses import dataclass

import numpy as np

from ledger.auditing.policy_log import differing_keys
from ledger.core.arrays import NONE, Ints, Mask, Money, runs, sums
from ledger.events.log import Events
from ledger.policy.policy import Policy
from ledger.rollforward.policy_bridge import MEASUREMENT_KEYS, Steps, steps_to
from ledger.valuation.results import Results
from ledger.valuation.valuation import value
from ledger.valuation.view import View

__all__ = ["CAUSES", "PolicyEffect", "differing_keys", "policy_effect"]

CAUSES = ("corrections", *MEASUREMENT_KEYS, "other", "overlays")


@dataclass(frozen=True)
class PolicyEffect:
    """Arrays with a row for every instrument of the book. The causes sum to `after - before`."""

    before: Money
    after: Money
    causes: dict[str, Money]
    """In the order of `CAUSES`, without those that move no instrument."""
    stage_before: Ints
    """NONE for an instrument that is not open."""
    stage_after: Ints
    of_class: Ints
    deferred: int
    """How many instruments have one cause's effect within a later one's."""


def policy_effect(reported: View, base: View, drafted: View) -> PolicyEffect:
    """Bridge a view, through its `by_todays_rules`, to its `under_policy`."""
    size = reported.events.size
    was, old, new = reported.results, base.results, drafted.results

    def total(results: Results, name: str) -> Money:
        return sums(results["instrument"], results[name], size)

    causes = {cause: np.zeros(size, dtype=np.int64) for cause in CAUSES}
    causes["corrections"] = total(old, "ecl") - total(was, "ecl")
    causes["overlays"] = total(new, "overlay") - total(old, "overlay")
    deferred = 0
    for part, steps in base.engine.by_parts(base.snapshot, _steps, base.day, drafted.policy):
        deferred += int(steps.deferred.sum())
        for cause, change in steps.changes.items():
            causes[cause][np.s_[:] if part is None else part] = change
    before, after = total(was, "ecl"), total(new, "ecl")
    rest, restaged = after - before - sum(causes.values()), _restaged(old, new, size)
    causes["staging"] += rest * restaged
    causes["other"] = rest * ~restaged
    return PolicyEffect(
        before,
        after,
        {cause: change for cause, change in causes.items() if change.any()},
        _main(was, "stage", size),
        _main(new, "stage", size),
        np.maximum(_main(was, "class", size), _main(new, "class", size)),
        deferred,
    )


def _steps(events: Events, part: Ints | None, day: int, new: Policy) -> tuple[Ints | None, Steps]:
    return part, steps_to(new, value(events, day))


def _main(results: Results, name: str, size: int) -> Ints:
    """A column for each instrument, from its main row if it has a share in stage 2."""
    found, main = np.full(size, NONE, dtype=np.int32), runs(results["instrument"])[0]
    found[results["instrument"][main]] = results[name][main]
    return found


def _restaged(old: Results, new: Results, size: int) -> Mask:
    """Where the stage differs, or the share in stage 2, or whether a receivable is impaired."""

    def marks(results: Results) -> Ints:
        shared = results["gross"] + results["undrawn"]
        shared = shared * ~runs(results["instrument"])[0]
        impaired = (results["pd"] == 1).astype(np.int64)
        own = (sums(results["instrument"], values, size) for values in (shared, impaired))
        return np.stack([_main(results, "stage", size), *own])

    return np.asarray((marks(old) != marks(new)).any(axis=0))
