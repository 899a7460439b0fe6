"""Staging many pairs of an instrument and a day in few passes over the events."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import NONE, Dates, Ints, Rows, groups, run_starts, runs
from ledger.core.dates import year_end_before
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events
from ledger.impairment.staging.context import StagingContext
from ledger.policy.policy import NO_POLICY, Policy
from ledger.policy.staging import Staging
from ledger.projections.families import families, with_their_borrowers
from ledger.projections.latest import halves_of, order_of
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions

# Below this many instruments, a pass costs much the same however many it has.
_FEW = 500


class Batch(NamedTuple):
    """One pass of the rules, which answers for some of the pairs."""

    rows: Rows
    """Which of the pairs it answers."""
    context: StagingContext
    places: Rows
    """Where their instruments are in `context`."""


def policy_for_staging(events: Events, day: int) -> Policy:
    """The nearest policy. With none at all, arrears, flags and write-offs still count."""
    return nearest_policy(events, day) if policy_versions(events) else NO_POLICY


def every_staging(events: Events) -> list[Staging]:
    """The settings of each segment under each policy that the book has had."""
    found = [s.staging for version in policy_versions(events) for s in version.policy.all_segments]
    return found or [Staging()]


def ever_lists(events: Events, rule: str) -> bool:
    """Whether any segment of any policy of the book lists this rule."""
    return any(rule in staging.rules for staging in every_staging(events))


def batches(
    events: Events,
    instruments: Rows,
    days: Dates,
    context_type: type[StagingContext] = StagingContext,
) -> Iterator[Batch]:
    """Deal out pairs of an instrument and a day, so that an instrument has one day in a batch."""
    if len(days) == 0:
        return
    related = with_their_borrowers(events, instruments)
    part = events if len(related) == events.size else events.only(related)
    places = np.searchsorted(related, instruments)
    # A rule that looks across the borrower needs all of its instruments on the same day.
    across = ever_lists(part, "default_spreads") or (
        not context_type.stage_3_only
        and (
            ever_lists(part, "per_borrower")
            or ever_lists(part, "borrower_category")
            or bool(part.blocks(TERM_KINDS, "facility"))
        )
    )
    unit = families(part) if across else np.arange(part.size)
    batch = _dealt(part, unit[places], days)
    last = np.full(part.size, NONE)
    np.maximum.at(last, places, batch)
    asked = np.count_nonzero(last != NONE)

    for number, rows in groups(batch):
        if part.size > _FEW and 4 * np.count_nonzero(last >= number) < asked:
            rest = np.flatnonzero(batch >= number)
            for found in batches(part, places[rest], days[rest], context_type):
                yield found._replace(rows=rest[found.rows])
            return
        first = int(days[rows].min())
        own = np.full(part.size, first, dtype=np.int32)
        own[unit[places[rows]]] = days[rows]
        positions = Positions(part, own[unit] if days[rows].max() > first else first)
        yield Batch(rows, context_type(positions, policy_for_staging(part, first)), places[rows])


def _dealt(events: Events, unit: Ints, days: Dates) -> Ints:
    """A batch for each pair: within one policy, each unit's first day, then its second."""
    distinct, by_day = np.unique(days, return_inverse=True)
    keys, pair = np.unique(order_of(unit, by_day), return_inverse=True)
    units, places = halves_of(keys)
    era = _eras(events, distinct)[places]
    turn = np.arange(len(keys)) - run_starts(runs(units, era)[0])
    turns, by_turn = np.unique(order_of(era, turn), return_inverse=True)
    # One day for all is the quicker pass, so it is taken where the days are few, as with tapes.
    return by_day if len(distinct) <= 2 * len(turns) else by_turn[pair]


def _eras(events: Events, days: Dates) -> Ints:
    """Number sorted days by era. A new policy starts one, as does a year if categories count."""
    version = np.searchsorted([v.day for v in policy_versions(events)], days, "right")
    year = np.zeros(len(days), dtype=int)
    if ever_lists(events, "borrower_category"):
        year[:] = [
            year_end_before(day, nearest_policy(events, day).fiscal_year_end)
            for day in days.tolist()
        ]
    return np.cumsum(runs(version, year)[0])
