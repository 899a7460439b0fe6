"""The exchange rates at which a period's movements are shown (IAS 21.21-23)."""

import numpy as np

from ledger.core.arrays import NONE, Dates, Floats, Ints, Rows, given, groups, marked
from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.core.money import round_half_up
from ledger.events.log import Events
from ledger.messages import say
from ledger.projections.exchange import exchange_rates, is_foreign
from ledger.projections.policies import version_in_force
from ledger.projections.positions import Positions
from ledger.projections.running import principal_by_day
from ledger.rollforward.opening_loads import first_adoption


def in_book_currency(events: Events, instrument: Rows, day: Dates, amount: np.ndarray) -> Ints:
    """Each amount at the exchange rate of its day. A missing rate is refused."""
    if len(instrument) == 0:
        return np.zeros(0, dtype=np.int64)
    currency = Positions(events, int(day.max())).terms.stated("currency")[instrument]
    rate = exchange_rates(events, currency, day)
    for row in np.flatnonzero(np.isnan(rate))[:1]:
        raise Refusal(
            say(
                "rollforward.no_exchange_rate",
                instrument=events.names["instrument"][instrument[row]],
                date=iso(day[row]),
                currency=events.words[currency[row]],
            )
        )
    return round_half_up(amount * rate)


def period_rates(closing: Positions, start: int) -> Floats:
    """Each instrument's rate for the days after `start`: the closing one, or the average.

    One that was written off or sold keeps the rate of its last day, which its loss was booked at.
    """
    events, end, currency = closing.events, int(closing.day), closing.terms.stated("currency")
    rates = exchange_rates(events, currency, end)
    if len(foreign := np.flatnonzero(is_foreign(events, currency))) == 0:
        return rates
    version = version_in_force(events, end)
    if version and version.policy.journal.translation == "average":
        first = first_adoption(events, start, end) or start
        for code, rows in groups(currency[foreign]):
            rates[foreign[rows]] *= _average_over_closing(events, code, first, end)

    last = np.maximum(closing.balances.last_write_off, closing.latest("sale").day)[foreign]
    last = np.where((last > start) & ~closing.balances.is_open[foreign], last, NONE).astype(
        np.int32
    )
    if len(rows := foreign[given(last)]):
        last = last[given(last)]
        emptied = principal_by_day(events, marked(rows, events.size)).on(rows, last) <= 0
        rates[rows[emptied]] = exchange_rates(events, currency[rows[emptied]], last[emptied])
    return rates


def rates_since(closing: Positions, since: Dates) -> Floats:
    """`period_rates`, where each instrument moves from its own day, as after an opening load."""
    rates = np.ones(closing.size)
    for day, rows in groups(since):
        rates[rows] = period_rates(closing, day)[rows]
    return rates


def _average_over_closing(events: Events, currency: int, start: int, end: int) -> float:
    quotes = quotes_of(events, currency, end)
    return average_of(quotes, start, end) / quotes[max(quotes)] if quotes and start < end else 1.0


def quotes_of(events: Events, currency: int, end: int) -> dict[int, float]:
    """A currency's recorded rates up to a day, by day, earliest first."""
    rows = events.rows("exchange_rate", "currency", "exchange_rate")
    own = (rows["currency"] == currency) & (rows["date"] <= end)
    return dict(zip(rows["date"][own].tolist(), rows["exchange_rate"][own].tolist(), strict=True))


def average_of(quotes: dict[int, float], start: int, end: int) -> float:
    """Quotes are joined by straight lines, so month-end rates alone give the mean of the two."""
    daily = np.interp(np.arange(start, end + 1), [*quotes], [*quotes.values()])
    return float(np.trapezoid(daily) / (end - start))
