"""Cures: whether instruments have left stage 3 since a day, by any route and however briefly."""

from collections.abc import Iterator

import numpy as np

from ledger.core.arrays import NONE, Dates, Mask, Rows, given, marked
from ledger.core.dates import day_in, month_of
from ledger.events.block import gathered
from ledger.events.kinds import KINDS
from ledger.events.log import Events
from ledger.impairment.staging.batches import ever_lists, every_staging
from ledger.impairment.staging.dated import impaired_on
from ledger.impairment.staging.forbearance import period_ends
from ledger.impairment.staging.signs import first_sign
from ledger.projections.exchange import is_foreign
from ledger.projections.families import concerned, families, matches, with_their_borrowers
from ledger.projections.latest import halves_of, order_of
from ledger.projections.policies import policy_versions
from ledger.projections.positions import Positions
from ledger.projections.refinancings import refinancings

_NO_BEARING = {"collateral", "estimate", "recovery", "collection", "disposal", "tape_note"}
_BEARING = [k.name for k in KINDS.values() if k.about != "book" and k.name not in _NO_BEARING]
_LAST_DAYS = ("expires", "maturity", "draw_by", "due")
"""Dates after which a judgement has lapsed, or an undrawn amount has gone."""


def cured_between(events: Events, instruments: Rows, since: Dates, until: Dates) -> Mask:
    """Whether each stopped being credit-impaired on a day after `since`, up to `until`."""
    since = np.maximum(since, first_sign(events)[instruments])
    doubtful = np.flatnonzero(since < until)
    if len(doubtful) == 0:
        return np.zeros(len(instruments), dtype=bool)
    related = with_their_borrowers(events, instruments[doubtful])
    part, places = events.only(related), np.searchsorted(related, instruments[doubtful])

    keys = []
    for rows, days in _days_of_change(part, places, since[doubtful], until[doubtful]):
        within = (days > since[doubtful[rows]]) & (days <= until[doubtful[rows]])
        keys.append(order_of(rows[within], days[within]))
    pairs = np.unique(np.concatenate(keys))
    rows, days = halves_of(pairs)
    sound = ~impaired_on(part, places[rows], days)
    rows, days = rows[sound], days[sound]
    return marked(doubtful[rows[impaired_on(part, places[rows], days - 1)]], len(instruments))


def _days_of_change(
    events: Events, instruments: Rows, since: Dates, until: Dates
) -> Iterator[tuple[Rows, Dates]]:
    """Rows of `instruments`, and days on which they may cure. On others, arrears only age."""
    linked = ever_lists(events, "default_spreads") or len(refinancings(events).new)
    unit = families(events) if linked else np.arange(events.size)
    for owners, days in _dated_facts(events):
        rows, places = matches(unit[instruments], unit[owners])
        yield rows, days[places]

    stagings, everyone = every_staging(events), np.arange(len(instruments))
    shared = [version.day for version in policy_versions(events)]
    if any(staging.probation.stage_3 for staging in stagings):
        months = np.arange(month_of(since.min()), month_of(until.max()) + 1)
        shared += day_in(months, 1).tolist()
    for day in shared:
        yield everyone, np.full(len(everyone), day)

    if any(staging.materiality for staging in stagings):
        currency = Positions(events, int(until.max())).terms.stated("currency")[instruments]
        foreign = np.flatnonzero(is_foreign(events, currency))
        quotes = gathered(events.blocks("exchange_rate"), ["currency", "date"])
        rows, places = matches(currency[foreign], quotes["currency"])
        yield foreign[rows], quotes["date"][places]


def _dated_facts(events: Events) -> Iterator[tuple[Rows, Dates]]:
    """Instruments, and the days on which something that bears on them begins or has ended."""

    def days_in(column: str) -> tuple[Rows, Dates]:
        found = gathered(events.blocks(_BEARING, column), ["instrument", "borrower", column])
        filled = given(found[column])
        instrument = found["instrument"][filled]
        # An origination names a borrower too, but is about its own instrument alone.
        borrower = np.where(given(instrument), NONE, found["borrower"][filled]).astype(np.int32)
        rows, owners = concerned(events, instrument, borrower)
        return owners, found[column][filled][rows]

    yield days_in("date")
    for column in _LAST_DAYS:
        owners, days = days_in(column)
        yield owners, days + 1
    yield period_ends(events)
