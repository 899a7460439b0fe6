"""The bands of an ageing summary, against the ages at which the policy's measurement changes."""

from collections.abc import Iterable

from ledger.core.errors import Problem, Refusal
from ledger.events.log import Events
from ledger.messages import say
from ledger.policy.policy import Policy
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.readers import Table


def check_age_bands(table: Table, events: Events, days: Iterable[int]) -> None:
    """Refuses a band that the policy divides, as it does 91+ if it has a band to 180 days."""
    if not any(table.age_bands.values()):
        return
    if not policy_versions(events):
        raise Refusal(Problem(say("file_layouts.bands_need_policy"), table.name))
    for day in days:
        limits = _limits(nearest_policy(events, day))
        for header, ages in table.age_bands.items():
            if inside := [limit for limit in limits if limit in ages[:-1]]:
                message = say("file_layouts.band_divided", header=header, days=min(inside))
                raise Refusal(Problem(message, table.name))


def _limits(policy: Policy) -> set[int]:
    """The days past due after which a rate changes or, with no provision matrix, a stage does."""
    segments = policy.all_segments
    matrices = [s.measurement.bands for s in segments if s.measurement.method == "provision_matrix"]
    if matrices:
        ends = (band for bands in matrices for band in bands[:-1])
        return {30 * band.to_months if band.to_months else band.to_days or 0 for band in ends}
    return {
        limit
        for _, staging, _ in segments
        for limit in (
            (30 * staging.stage_2_months, 30 * staging.stage_3_months)
            if policy.counts_months(staging)
            else (staging.stage_2_days - 1, staging.stage_3_days - 1)
        )
    }
