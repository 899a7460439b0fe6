"""The book as of one date, as known at one commit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ledger.core.arrays import Ints, Rows, sums
from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.core.lazy import cached_property
from ledger.core.limits import LARGEST_SUM, LARGEST_TOTAL, reaches
from ledger.core.scratch import LazyColumns, partition_size
from ledger.events.columns import Column, Values, absent
from ledger.events.log import Events
from ledger.messages import say
from ledger.policy.policy import Policy
from ledger.projections.families import with_their_borrowers
from ledger.projections.policies import nearest_policy, version_in_force
from ledger.store.seals import Seal, current_seals
from ledger.store.snapshot import KnownAt, Snapshot
from ledger.valuation.engine import Engine, InProcess
from ledger.valuation.overlays import overlays_in_force, with_overlays
from ledger.valuation.results import RESULT_COLUMNS, Results, from_seal, results_of
from ledger.valuation.valuation import value


def sealed_table(
    snapshot: Snapshot, seal: Seal, table: str, columns: Mapping[str, Column]
) -> dict[str, Values] | LazyColumns:
    """A close's rows of one table. For a book larger than a part, a column at a time."""
    if snapshot.events.size <= partition_size():
        return seal.stored(snapshot, table, columns)

    blocks = snapshot.stored_by(seal.commit.id, [table])

    def fetch(name: str) -> Values:
        if columns[name].storage == "text" or any(name in block.digests for block in blocks):
            return seal.stored(snapshot, table, {name: columns[name]})[name]
        rows = sum(block.row_count for block in blocks)
        return np.broadcast_to(absent(columns[name].storage, 1), rows)

    return LazyColumns({name: partial(fetch, name) for name in columns})


@dataclass(frozen=True, eq=False)
class View:
    """A reporting date and a snapshot, with the figures that follow from the two."""

    snapshot: Snapshot
    day: int
    seal: Seal | None = None
    """Set if the figures are a close's stored ones."""
    engine: Engine = field(default_factory=InProcess)

    @classmethod
    def of(
        cls, latest: Snapshot, day: int, known_at: KnownAt, engine: Engine | None = None
    ) -> "View":
        """A closed date answers as sealed, unless `known_at` names a time other than its close."""
        snapshot = latest.at(known_at)
        seal = current_seals(snapshot).get(day)
        if seal and known_at != "latest" and (known_at is None or seal.commit is snapshot.head):
            return cls(
                latest.at(seal.commit.id).under(seal.rulebook), day, seal, engine or InProcess()
            )
        return cls(snapshot, day, None, engine or InProcess())

    @property
    def events(self) -> Events:
        """All that the snapshot knows, including events after the date."""
        return self.snapshot.events

    @property
    def policy(self) -> Policy | None:
        """The policy in force on the date, or None before the first."""
        version = version_in_force(self.events, self.day)
        return version.policy if version else None

    @cached_property
    def results(self) -> Results:
        """Each open instrument's stage and ECL with overlays: as sealed, or worked out now."""
        if self.seal and not self.snapshot.revision:
            stored = sealed_table(self.snapshot, self.seal, "close_result", RESULT_COLUMNS)
            return self._summable(from_seal(stored, self.events, self.day))
        modelled = self._summable(self.engine.results(self.snapshot, self.day))
        return self._summable(with_overlays(modelled, self.events, self.day))

    def _summable(self, results: Results) -> Results:
        """Refuses results whose totals are beyond the limit, so that no report need check."""
        limit = LARGEST_SUM if self.events.as_release_1 else LARGEST_TOTAL
        for name, column in RESULT_COLUMNS.items():
            if column.type == "money" and reaches(limit, results[name]):
                raise Refusal(
                    say("money.total_too_large", date=iso(self.day), column=name, limit=limit)
                )
        return results

    @cached_property
    def scenario_losses(self) -> dict[str, int]:
        """The model's ECL with each scenario at 100%, by the scenario's name."""
        if self.seal and not self.snapshot.revision:
            return dict(self.seal.commit.detail["scenario_losses"])
        return self.engine.scenario_losses(self.snapshot, self.day)

    def recomputed(self, snapshot: Snapshot | None = None) -> "View":
        """The same date valued from the events, of this snapshot or another, with no seal."""
        return replace(self, snapshot=snapshot or self.snapshot, seal=None)

    def allowance_of(self, instruments: Rows) -> Ints:
        """Of a few instruments, without valuing the whole book where that can be avoided."""
        events = self.events
        if self.seal or overlays_in_force(events, self.day):
            results = self.results
        else:
            related = with_their_borrowers(events, instruments)
            results = results_of(
                value(events.only(related), self.day, nearest_policy(events, self.day))
            )
            results["instrument"] = related[results["instrument"]]
        size = max(events.size, int(instruments.max(initial=0)) + 1)
        return sums(results["instrument"], results["allowance"], size)[instruments]
