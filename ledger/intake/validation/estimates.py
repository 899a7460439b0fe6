"""Rules for an instrument's estimates of recoveries, taken together."""

import numpy as np

from ledger.core.arrays import NONE, Mask, given, groups, marked, otherwise
from ledger.core.dates import LATEST
from ledger.events.block import gathered
from ledger.events.log import Events
from ledger.intake.faults import Blame, Fault, recorded_as_events
from ledger.messages import say
from ledger.projections.cash_flows import listed_on
from ledger.projections.latest import order_of
from ledger.projections.positions import Positions


def weights_sum_to_one(events: Events, touched: Mask, blame: Blame) -> None:
    """The scenarios of an estimate have weights that sum to 1 (IFRS 9 5.5.17(a)).

    A POCI asset's estimate may be replaced, but not withdrawn.
    """
    rows = gathered(recorded_as_events(events, ("estimate",), touched), ["instrument", "date"])
    for day, own in groups(rows["date"]):
        days = np.where(marked(rows["instrument"][own], events.size), day, NONE)
        listed = listed_on(events, "estimate", days)
        weight = otherwise(listed["weight"], 1)
        sets = order_of(listed["instrument"], listed["scenario"] - NONE)
        _, first, which = np.unique(sets, return_index=True, return_inverse=True)
        total = np.bincount(listed["instrument"][first], weight[first], events.size)
        uneven = marked(listed["instrument"][weight != weight[first][which]], events.size)
        has_lines = marked(listed["instrument"], events.size)
        if len(withdrawn := np.flatnonzero(given(days.astype(np.int32)) & ~has_lines)):
            bought = withdrawn[Positions(events, LATEST).terms.stated("poci")[withdrawn] == 1]
            text = say("history.poci_without_estimate")
            blame(Fault(bought, np.full(len(bought), day), ("estimate",), "due", lambda _: text))
        bad = np.flatnonzero(has_lines & ((np.abs(total - 1) > 1e-9) | uneven))

        def message(k: int) -> str:
            return say("history.weights_not_one", total=total[bad[k]])

        blame(Fault(bad, np.full(len(bad), day), ("estimate",), "weight", message))
