"""The heavy work, as functions of a book's events that can run whole or borrower by borrower."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numpy as np

from ledger.events.log import Events
from ledger.impairment.measurement.measure import ALLOWANCE
from ledger.store.snapshot import Snapshot
from ledger.valuation.results import Results, results_of
from ledger.valuation.valuation import value, value_positions

T = TypeVar("T")


def scenario_losses(events: Events, day: int) -> dict[str, int]:
    """The model's ECL with each scenario at 100%, restaged where the PDs decide the stage."""
    valuation = value(events, day)
    risk = valuation.risk
    if len(risk.policy.scenarios) == 1:
        return {risk.policy.scenarios[0].name: int(valuation.amounts[..., ALLOWANCE].sum())}
    return {
        scenario.name: int(
            np.sum(
                value_positions(risk.positions, risk.policy.under_only(scenario)).amounts[
                    ..., ALLOWANCE
                ]
            )
        )
        for scenario in risk.policy.scenarios
    }


class Engine(Protocol):
    """Overlays span the whole book, so they are no part of this."""

    def results(self, snapshot: Snapshot, day: int) -> Results: ...

    def by_parts(self, snapshot: Snapshot, work: Callable[..., T], *arguments: Any) -> list[T]:
        """`work(events, part, *arguments)` for each part of the book, or with None for all."""

    def scenario_losses(self, snapshot: Snapshot, day: int) -> dict[str, int]: ...


class InProcess:
    def results(self, snapshot: Snapshot, day: int) -> Results:
        return results_of(value(snapshot.events, day))

    def by_parts(self, snapshot: Snapshot, work: Callable[..., T], *arguments: Any) -> list[T]:
        return [work(snapshot.events, None, *arguments)]

    def scenario_losses(self, snapshot: Snapshot, day: int) -> dict[str, int]:
        return scenario_losses(snapshot.events, day)
