"""Assets that were credit-impaired when they were bought or made (IFRS 7.35H(c); ASBJ ¶75)."""

import numpy as np

from ledger.core.arrays import Ints, Mask, Money
from ledger.events.kinds import TERM_KINDS
from ledger.projections.cash_flows import estimates
from ledger.projections.positions import Positions
from ledger.queries.by_book import BookPeriod, periods_behind, together
from ledger.rollforward.flows import Flow, flow_of, impaired_purchases
from ledger.rollforward.period import Period


def poci_purchases(period: Period) -> tuple[Ints, Money, Mask]:
    """Each purchase's class and undiscounted ECL, and whether that ECL is known.

    No close asks for the estimate of an asset that has already gone, and without an estimate the
    whole asset would pass for lost.
    """

    def bought(book: BookPeriod) -> Flow:
        own = _purchases(book.period)
        return book.moved(own, lambda events: own["instrument"] < events.size, "amount")

    found = together([*map(bought, periods_behind(period))])
    return found["class"], found["amount"], found["known"]


def _purchases(period: Period) -> Flow:
    events, opening, none = period.closing.events, period.opening, np.zeros(0, dtype=np.int64)
    nothing = flow_of(events, period.closing.day, none, none, amount=none) | {"known": none != 0}
    if not events.blocks(TERM_KINDS, "poci"):
        return nothing
    late = opening.seal and not events.as_release_1
    found = impaired_purchases(events, 0 if late else opening.day, period.closing.day)
    if late:
        # A purchase that was recorded late is told in the period whose roll-forward brings it in.
        told = impaired_purchases(opening.events, 0, opening.day)["instrument"]
        rows = (found["date"] > opening.day) | ~np.isin(found["instrument"], told)
        found = {name: values[rows] for name, values in found.items()}
    if len(found["instrument"]) == 0:
        return nothing
    known = estimates(Positions(events.only(found["instrument"]), found["date"])).count > 0
    return found | {"known": known}
