"""The heavy work, as functions of a book's events that can run whole or borrower by borrower."""

from typing import Protocol

import numpy as np

from ledger.closing.lines import Movements
from ledger.closing.movements import model_movements
from ledger.closing.results import Results, results_of
from ledger.closing.valuation import value, value_positions
from ledger.closing.write_offs import WriteOffs
from ledger.events.log import Events
from ledger.impairment.losses.measure import ALLOWANCE
from ledger.store.snapshot import Snapshot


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

    def movements(
        self,
        snapshot: Snapshot,
        start: int,
        end: int,
        write_offs: WriteOffs,
        adopted_on: int | None,
    ) -> Movements: ...

    def scenario_losses(self, snapshot: Snapshot, day: int) -> dict[str, int]: ...


class InProcess:
    def results(self, snapshot: Snapshot, day: int) -> Results:
        return results_of(value(snapshot.events, day))

    def movements(
        self,
        snapshot: Snapshot,
        start: int,
        end: int,
        write_offs: WriteOffs,
        adopted_on: int | None,
    ) -> Movements:
        return model_movements(snapshot.events, start, end, write_offs, adopted_on)

    def scenario_losses(self, snapshot: Snapshot, day: int) -> dict[str, int]:
        return scenario_losses(snapshot.events, day)
