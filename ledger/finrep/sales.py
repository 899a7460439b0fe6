"""The allowance that leaves with a sale, and the gain or loss on it (¶160, ¶166i)."""

from typing import NamedTuple

import numpy as np

from ledger.core.arrays import Ints, Mask, Money, Rows, given, marked, otherwise, rounds
from ledger.core.money import round_half_up
from ledger.finrep.year import Step
from ledger.journal.disposals import allowance_sold
from ledger.projections.latest import order_of
from ledger.projections.running import principal_by_day
from ledger.rollforward.derecognition import by_sale, proceeds_of, rises
from ledger.rollforward.translation import in_book_currency


class Sales(NamedTuple):
    """A row for each instrument and day."""

    instrument: Rows
    impaired: Mask
    allowance: Money
    gain: Money
    """The price less the carrying amount. It means nothing unless the sale is `priced`."""
    priced: Mask


def sales(step: Step, allowance: Ints) -> Sales:
    """The sales that are new to a close, given each instrument's allowance as last measured.

    A performing asset takes its share of that allowance. A credit-impaired one is measured again
    when it is sold. The gain is net of the allowance that the journal sets against it, if any.
    """
    opening, closing, since = step.period.opening, step.period.closing, step.recorded_since
    events = closing.events
    sold = by_sale(events, since, closing.day)
    opening_results = step.before.results
    posted = allowance_sold(events, since, closing.day, opening_results)
    known = rises(opening.events, "sale", since, opening.day)
    new = ~np.isin(order_of(sold.instrument, sold.day), order_of(known.instrument, known.day))
    sold, remeasured = sold.take(np.flatnonzero(new)), posted.amount[new]
    own, day = sold.instrument, sold.day

    impaired = (posted.impaired[new] & (remeasured != 0)) | step.before.signs.impaired[own]
    kept = principal_by_day(events, marked(own, events.size)).on(own, day).clip(0)
    share, left, taken = sold.principal / (sold.principal + kept), allowance.copy(), remeasured * 0
    for rows in rounds(own):
        taken[rows] = round_half_up(left[own[rows]] * share[rows])
        left[own[rows]] -= taken[rows]
    taken = np.where(impaired, remeasured, taken)
    price = proceeds_of(events, own, day)
    gain = np.where(remeasured != 0, remeasured, taken)
    gain += in_book_currency(events, own, day, otherwise(price, 0))
    gain -= in_book_currency(events, own, day, sold.gross)
    return Sales(own, impaired, taken, gain, given(price))
