"""An exchange rate that is recorded or corrected late translates the closed periods again.

The accounts then stand as if the rate had been right all along (IAS 21.21-23).
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ledger.core.dates import LATEST
from ledger.events.block import Block, gathered
from ledger.events.kinds import TERM_KINDS
from ledger.events.log import Events
from ledger.journal.entry import JournalEntry
from ledger.projections.arrivals import arrivals
from ledger.rollforward.period import Period, since_the_last_close
from ledger.valuation.view import View

Quotes = dict[tuple[int, int], float]
"""Exchange rates by currency and day."""
Journal = Callable[[Period], list[JournalEntry]]


def at_corrected_rates(period: Period, journal: Journal) -> list[JournalEntry]:
    """The period's entries, and one for all that the rates now known change of earlier ones."""
    opening, closing = period.opening, period.closing
    if not (opening.seal and period.late_from) or closing.events.as_release_1:
        return journal(period)
    then, now = (_quotes(view.events, opening.day) for view in (opening, closing))
    if (first_day := _first_change(then, now, opening.events)) is None:
        return journal(period)
    debits: Counter[tuple[int, str]] = Counter()
    for quotes, sign in ((_begun_by(then, now), 1), (_begun_by(now, then), -1)):
        for closed in _closed_periods(_quoted(opening, quotes), first_day):
            for entry in journal(closed):
                debits.update({key: amount * sign for key, amount in entry.debits.items()})
    # From an opening at those rates, the period itself has no late rate.
    requoted = replace(period, opening=_quoted(opening, _begun_by(then, now)))
    return [JournalEntry("corrected_rates", dict(debits)), *journal(requoted)]


def _quotes(events: Events, end: int) -> Quotes:
    rows = events.rows("exchange_rate", "currency", "exchange_rate")
    columns = (rows[name].tolist() for name in ("currency", "date", "exchange_rate"))
    return {(code, day): rate for code, day, rate in zip(*columns, strict=True) if day <= end}


def _first_change(then: Quotes, now: Quotes, events: Events) -> int | None:
    """The first day with another rate for a currency that an instrument has ever had."""
    if then == now:
        return None
    terms = [b for b in events.recorded if b.kind in TERM_KINDS and "currency" in b.columns]
    used = set(np.unique(gathered(terms, ["currency"])["currency"]).tolist())
    return min((day for (code, day), _ in then.items() ^ now.items() if code in used), default=None)


def _begun_by(others: Quotes, quotes: Quotes) -> Quotes:
    """The quotes, and the others for the days before a currency's first, which would have none."""
    first = dict(sorted(quotes, reverse=True))
    earlier = {key: rate for key, rate in others.items() if key[1] < first.get(key[0], LATEST)}
    return earlier | quotes


def _quoted(view: View, quotes: Quotes) -> View:
    """The view, and every close before it, with these rates in place of the ones that it knew."""

    def revision(events: Events) -> Events:
        known = {key: rate for key, rate in quotes.items() if key[0] < len(events.words)}
        recorded = [block for block in events.recorded if block.kind != "exchange_rate"]
        if own := _begun_by(_quotes(events, view.day), known):
            currency, day = np.array([*own], dtype=np.int32).T
            columns = {"currency": currency, "date": day, "number": np.zeros(len(own), np.int64)}
            rates = np.array([*own.values()])
            recorded.append(Block.of("exchange_rate", columns | {"exchange_rate": rates}))
        events = replace(events, recorded=recorded)
        return of_a_group(events) if of_a_group else events

    of_a_group = view.snapshot.revision
    return View(replace(view.snapshot, revision=revision), view.day, view.seal)


def _closed_periods(closing: View, first_day: int) -> Iterator[Period]:
    """Each as its own close knew it, from the latest back to the one that holds the day."""
    while closing.day >= first_day:
        if (period := since_the_last_close(closing)) is None:
            yield _first_period(closing)
            return
        yield period
        closing = period.opening


def _first_period(closing: View) -> Period:
    """From the eve of the first instrument, as an older policy would stretch an average rate."""
    whole = Period.since_the_beginning(closing)
    if whole.adopted_on:
        return whole
    first_day = int(arrivals(closing.events).day.min(initial=closing.day))
    return replace(whole, opening=replace(whole.opening, day=first_day - 1))
