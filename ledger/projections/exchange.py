"""Exchange rates into the book's currency."""

import numpy as np

from ledger.core.arrays import NONE, Floats, Ints, Mask, given
from ledger.core.dates import Days
from ledger.events.log import Events
from ledger.projections.decimals import decimals_in
from ledger.projections.latest import as_of


def decimals_by_row(events: Events, currency: Ints) -> Ints:
    """The decimals of each row's currency. With none stated, they are the book's."""
    table = np.full(len(events.words) + 1, events.decimals)
    for code in np.flatnonzero(np.bincount(currency - NONE)[1:]):
        table[code] = decimals_in(events, events.words[code])
    return table[currency]


def is_foreign(events: Events, currency: Ints) -> Mask:
    """Where a currency is stated and is not the book's."""
    return given(currency) & (currency != events.words.code(events.currency))


def exchange_rates(events: Events, currency: Ints, day: Days) -> Floats:
    """The book's minor units for one minor unit of each currency; NaN with no rate yet."""
    rates = np.ones(len(currency))
    foreign = np.flatnonzero(is_foreign(events, currency))
    if len(foreign):
        days = np.broadcast_to(day, currency.shape)[foreign]
        quoted = as_of(events, "exchange_rate", "currency", currency[foreign], days)
        scale = 10.0 ** (events.decimals - decimals_by_row(events, currency[foreign]))
        rates[foreign] = quoted["exchange_rate"] * scale
    return rates
