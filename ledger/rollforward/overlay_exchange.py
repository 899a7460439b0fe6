"""The exchange difference on percentage overlays, which follow their instruments (IAS 21.28)."""

import numpy as np

from ledger.core.arrays import Dates, Floats, Ints
from ledger.core.money import round_half_up
from ledger.events.log import Events
from ledger.projections.exchange import exchange_rates, is_foreign
from ledger.projections.positions import Positions
from ledger.rollforward.lines import Movements, balances, combined, netted
from ledger.rollforward.translation import rates_since
from ledger.valuation.overlays import of_percentages, overlays_in_force
from ledger.valuation.results import Results


def foreign_overlays(results: Results, events: Events, day: int) -> Ints:
    """What percentages add to the allowance and the provision of each row in a foreign currency."""
    foreign = is_foreign(events, results["currency"]) & (not events.as_release_1)
    if foreign.any() and any(overlay.percentage for overlay in overlays_in_force(events, day)):
        return of_percentages(results, events, day) * foreign[:, None]
    return np.zeros((len(foreign), 2), dtype=np.int64)


def retranslated_overlays(
    first: Results, last: Results, start: int, closing: Positions, since: Dates
) -> Movements:
    """Moves to `fx` what lies between each end's rate and the period's, out of `overlays`.

    `first` are the results on `start`, and an instrument moves from its day in `since`.
    """
    events, parts = closing.events, []
    rates: Floats | None = None
    for results, day, sign in ((first, start, 1), (last, int(closing.day), -1)):
        if not (added := foreign_overlays(results, events, day)).any():
            continue
        if rates is None:
            rates = rates_since(closing, since)
        ratio = rates[results["instrument"]] / exchange_rates(events, results["currency"], day)
        rise = round_half_up(added * ratio[:, None]) - added
        moved = results | {"overlay": rise.sum(axis=1), "provision_overlay": rise[:, 1]}
        parts += balances(moved, "fx", sign, overlays_only=True)
        parts += balances(moved, "overlays", -sign, overlays_only=True)
    return netted(parts) if parts else combined([])
