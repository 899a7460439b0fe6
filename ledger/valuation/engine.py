"""The heavy work, as functions of a book's events that can run whole or borrower by borrower."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numpy as np

from ledger.events.log import Events
from ledger.impairment.measurement.amounts import Amount
from ledger.store.snapshot import Snapshot
from ledger.valuation.results import Results, results_of
from ledger.valuation.valuation import value, value_positions

T = TypeVar("T")


def scenario_losses(events: Events, day: int) -> dict[str, int]:
    """The model's ECL with each scenario at 100%, restaged where the PDs decide the stage."""
    valuation = value(events, day)
    context = valuation.context
    if len(context.policy.scenarios) == 1:
        return {
            context.policy.scenarios[0].name: int(valuation.amounts[..., Amount.ALLOWANCE].sum())
        }
    return {
        scenario.name: int(
            np.sum(
                value_positions(context.positions, context.policy.under_only(scenario)).amounts[
                    ..., Amount.ALLOWANCE
                ]
            )
        )
        for scenario in context.policy.scenarios
    }


class Engine(Protocol):
    """Overlays span the whole book, so they are no part of this."""

    def results(self, snapshot: Snapshot, day: int) -> Results:
        """The model's results on the day, before overlays."""

    def by_parts(self, snapshot: Snapshot, work: Callable[..., T], *arguments: Any) -> list[T]:
        """`work(events, part, *arguments)` for each part of the book, or with None for all."""

    def scenario_losses(self, snapshot: Snapshot, day: int) -> dict[str, int]:
        """The ECL with each scenario at 100%, by the scenario's name."""


class InProcess:
    """The `Engine` that values the whole book at once, in this process."""

    def results(self, snapshot: Snapshot, day: int) -> Results:
        """The model's results on the day, before overlays."""
        return results_of(value(snapshot.events, day))

    def by_parts(self, snapshot: Snapshot, work: Callable[..., T], *arguments: Any) -> list[T]:
        """The work's answer for the one part that is the whole book."""
        return [work(snapshot.events, None, *arguments)]

    def scenario_losses(self, snapshot: Snapshot, day: int) -> dict[str, int]:
        """The ECL with each scenario at 100%, by the scenario's name."""
        return scenario_losses(snapshot.events, day)
