"""What must hold of a fee that is received after origination."""

import numpy as np

from ledger.core.arrays import Mask, otherwise
from ledger.core.dates import iso
from ledger.events.log import Events
from ledger.intake.faults import Blame, Fault
from ledger.messages import say
from ledger.projections.latest import as_of
from ledger.projections.positions import Positions
from ledger.projections.running import later_fees


def later_fee_is_carried(events: Events, touched: Mask, blame: Blame) -> None:
    """Its day has an unamortised fee. Otherwise it would be income at once (IFRS 9 5.4.3)."""
    if not events.blocks("later_fee"):
        return
    fees = later_fees(events)
    report = as_of(events, "unamortised_fee", "instrument", fees.instrument, fees.day)
    poci = (
        Positions(events, int(fees.day.max(initial=0))).terms.stated("poci")[fees.instrument] == 1
    )
    # A tape does not record again a fee that was nothing, and is nothing still.
    carried = (report.day == fees.day) | (fees.observed & (otherwise(report["amount"], -1) == 0))
    bad = np.flatnonzero(touched[fees.instrument] & (poci | ~carried))

    def message(k: int) -> str:
        code = "history.later_fee_on_poci" if poci[bad[k]] else "history.later_fee_alone"
        return say(code, date=iso(fees.day[bad[k]]))

    kinds = ("later_fee", "unamortised_fee")
    blame(Fault(fees.instrument[bad], fees.day[bad], kinds, "amount", message))
