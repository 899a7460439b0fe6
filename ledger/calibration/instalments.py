"""How the instalments of invoices moved between the bands of a provision matrix."""

import numpy as np

from ledger.core.arrays import Floats, Ints, Money, runs
from ledger.core.dates import months_to_reach
from ledger.impairment.measurement.rates import band_of
from ledger.impairment.schedules.unpaid import owed_on
from ledger.models.loss_rates import balance_flows
from ledger.policy.measurement import Band
from ledger.projections.cash_flows import CashFlows


def instalment_flows(
    bands: tuple[Band, ...],
    unpaid: CashFlows,
    days: tuple[int, int],
    invoice_bands: tuple[Ints, Ints],
    left: Money,
    written_off: Money,
    value: Floats,
) -> Floats:
    """`balance_flows` for the instalments that were `unpaid` on the first of two days.

    Each counts in the band in which a close measures it. Payments settle the oldest first, and a
    write-off takes the next. `left` is each invoice's principal on the second day.
    """
    owner, line, carried = owed_on(unpaid, left)
    lost = owed_on(unpaid, left + written_off)[2] - carried
    due, opening, value = unpaid.table["due"][line], unpaid.table["amount"][line], value[owner]

    def bands_on(day: int, of_invoice: Ints, owed: Money) -> Ints:
        own = band_of(bands, day - due, months_to_reach(np.minimum(due, day), day))
        oldest = runs(owner, owed > 0)[0]
        return np.where(oldest, of_invoice[owner], np.minimum(own, of_invoice[owner]))

    start, end = map(bands_on, days, invoice_bands, (opening, carried))
    return balance_flows(len(bands), start, opening * value, end, carried * value, lost * value)
