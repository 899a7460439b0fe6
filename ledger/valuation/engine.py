"""The heavy work of a valuation, as jobs that can run on a whole book or a part at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from ledger.events.attributes import attributes_of
from ledger.events.columns import Values, absent
from ledger.events.log import Events
from ledger.parts.jobs import ByInstrument, EachPart, Job, Task
from ledger.parts.runner import Runner
from ledger.parts.split import Part
from ledger.store.snapshot import Snapshot
from ledger.valuation.results import Results, results_of
from ledger.valuation.valuation import scenario_losses, value

T = TypeVar("T")


@dataclass(frozen=True)
class ScenarioLosses(Job[dict[str, int]]):
    """The model's ECL on a day with each scenario at 100%, by the scenario's name.

    In a pass it goes before the day's results, since the valuation that it makes serves those too.
    """

    day: int

    def task(self, part: Part) -> Task:
        """The part's own losses."""
        return partial(scenario_losses, day=self.day)

    def joined(self, answers: Sequence[dict[str, int]]) -> dict[str, int]:
        """Their sums."""
        return {name: sum(answer[name] for answer in answers) for name in answers[0]}


Valuer = Callable[[Events, int], dict[str, Values]]
"""Gives the results of a book, or of a part of one, on a day."""


def _by_the_policy(events: Events, day: int) -> dict[str, Values]:
    return results_of(value(events, day))


@dataclass(frozen=True)
class ModelResults(ByInstrument):
    """The results on a day before overlays, which span the whole book."""

    day: int
    attributes: tuple[str, ...]
    valuer: Valuer

    @classmethod
    def of(cls, events: Events, day: int, valuer: Valuer = _by_the_policy) -> "ModelResults":
        """With a column for each of the book's attributes, which a part may not all have."""
        return cls(day, tuple(attributes_of(events)), valuer)

    def task(self, part: Part) -> Task:
        """The part's own results."""
        return self._results

    def _results(self, events: Events) -> Results:
        results = self.valuer(events, self.day)
        rows = len(results["instrument"])
        return results | {n: absent("int32", rows) for n in self.attributes if n not in results}


class Engine(Runner):
    """Values a snapshot, whole or a part at a time."""

    def results(self, snapshot: Snapshot, day: int) -> Results:
        """The model's results on the day, before overlays."""
        job = ModelResults.of(snapshot.events, day)
        self.prepare(snapshot.events, [job])
        return self.run(snapshot.events, job)

    def scenario_losses(self, snapshot: Snapshot, day: int) -> dict[str, int]:
        """The ECL with each scenario at 100%, by the scenario's name."""
        return self.run(snapshot.events, ScenarioLosses(day))

    def by_parts(self, snapshot: Snapshot, work: Callable[..., T], *arguments: Any) -> list[T]:
        """`work(events, instruments, *arguments)` for each part, or with None for the whole.

        A part numbers its own instruments and borrowers. `ModelResults` gives them the book's.
        """
        return self.run(snapshot.events, EachPart(work, arguments))


class InProcess(Engine):
    """The `Engine` that works in this process."""
