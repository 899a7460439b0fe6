"""The effect of a change of methodology, apart from that of new parameters (¶161, ¶163)."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.events.log import Events
from ledger.finrep.entries import Entries, among, joined, measured, negated, netted
from ledger.finrep.year import Step
from ledger.impairment.staging.context import StagingContext
from ledger.messages import say
from ledger.policy.policy import Policy
from ledger.projections.policies import PolicyVersion, policy_versions, version_in_force
from ledger.projections.positions import Positions

# Scenarios are forward-looking data, which is never methodology. The rest changes no ECL.
_NO_METHOD = {"scenarios", "accounts", "classes", "journal", "checks", "disclosure"}


def methodology(step: Step, known: Events) -> Entries:
    """Each change's effect at the close, with any change of stage that it causes.

    Refuses a change that moves an allowance and does not say which kind it is. It may say so in
    the events `known` since.
    """
    parts = []
    for old, new in policy_changes(step, known):
        before, after = (v.policy.model_dump(exclude=_NO_METHOD) for v in (old, new))
        if new.change == "parameters" or before == after:
            continue
        parts.append(effect := _effect(step, old.policy, new))
        if len(effect) and new.change is None:
            raise Refusal(say("finrep.change_not_said", date=iso(new.day)))
    return joined(parts)


def policy_changes(step: Step, known: Events) -> Iterator[tuple[PolicyVersion, PolicyVersion]]:
    """From the policy of the close before to that of this one, a version at a time."""
    opening, closing = step.period.opening, step.period.closing
    if not (versions := [v for v in policy_versions(closing.events) if v.day <= closing.day]):
        return
    old = version_in_force(opening.events, opening.day) or versions[0]
    said = {(v.day, v.text): v.change for v in (*policy_versions(known), *versions) if v.change}
    later = [v for v in versions if (v.day, v.number) > (old.day, old.number)]
    later = [replace(v, change=said.get((v.day, v.text))) for v in later]
    if old not in versions and (earlier := versions[: len(versions) - len(later)]):
        # It was reversed, and undoing a change is a change of the same kind.
        later.insert(0, replace(earlier[-1], day=old.day, change=old.change))
    for new, following in zip_longest(later, later[1:]):
        # A version that was replaced on its own day has no need to say.
        if new.change or not following or following.day != new.day:
            yield old, new
            old = new


def _effect(step: Step, old: Policy, new: PolicyVersion) -> Entries:
    """On what was in the book before the change, under the old scenarios where they will do."""
    closing, impaired = step.period.closing, step.after.signs.impaired
    positions = Positions(closing.events, closing.day)
    rows = np.flatnonzero(positions.arrivals.day < new.day)
    before, left = measured(StagingContext(positions, old), rows, impaired)
    parts = []
    for policy in (new.policy.with_scenarios(old.scenarios), new.policy):
        if left.any():
            after, valued = measured(
                StagingContext(positions, policy), np.flatnonzero(left), impaired
            )
            parts += [after, negated(among(before, valued))]
            left &= ~valued
    return netted(joined(parts))
