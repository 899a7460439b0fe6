"""Amortised cost: the effective interest method for fees and modifications (IFRS 9 5.4)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ledger.core.arrays import Dates, Floats, Ints, Rows, given, marked, otherwise, rounds
from ledger.events.choices import InstrumentKind
from ledger.impairment.amortisation import Amortisation
from ledger.impairment.repricing import held_changes, in_default
from ledger.impairment.stretches import Stretches
from ledger.policy.policy import Policy
from ledger.projections.incidents import claims_paid
from ledger.projections.latest import order_of
from ledger.projections.positions import Positions
from ledger.projections.running import later_fees


@dataclass(frozen=True)
class Modifications:
    """A row for each modification, with its gain or, if negative, its loss (IFRS 9 5.4.3)."""

    instrument: Rows
    day: Dates
    carrying_before: Floats
    gain: Floats


@dataclass(frozen=True)
class Amortised:
    """What the effective interest method leaves on one day, in each instrument's own currency."""

    fee: Floats
    """The fee not yet amortised, with any modification loss. NaN where no rate fits the fee."""
    adjustment: Floats
    """The part of `fee` that the servicer does not know: modification losses not yet unwound,
    less any fee that the servicer still carries for principal that was written off."""
    unearned: Floats
    """Received and not yet income, outside the gross amount: on guarantees and undrawn loans."""
    effective_rate: Floats
    """NaN where it is the contractual rate."""
    original_contractual_rate: Floats
    """The original rate with fees left out (ASBJ ¶65). NaN where it is today's contractual rate."""
    fee_rate: Floats
    fee_since: Dates
    """The rate at which the fee now amortises (NaN with no schedule), and since when."""
    written_off: Ints
    """What that day's write-off took of `fee` and, in a second row, of `adjustment`."""
    sold: Floats
    """The same for that day's sale."""
    modifications: Modifications


def amortise(positions: Positions, policy: Policy) -> Amortised:
    """Apply the effective interest method up to the day of the positions (IFRS 9 5.4.1, B5.4.4).

    Only an instrument with a fee, a modification or a rate change that was no reset needs any work.
    POCI assets are left to `poci.py`.
    """
    held = held_changes(positions)
    altered = positions.latest("modification").found | marked(held.instrument, positions.size)
    reported = positions.latest("unamortised_fee")
    concerned = (otherwise(positions.terms.stated("fee"), 0) != 0) | reported.found | altered
    chosen = np.flatnonzero(concerned & positions.exists & (positions.terms.stated("poci") != 1))
    fee, adjustment, unearned = np.zeros((3, positions.size))
    effective, contractual, fee_rate = np.full((3, positions.size), np.nan)
    fee_since = np.zeros(positions.size, dtype=np.int32)
    written_off = np.zeros((2, positions.size), dtype=np.int64)
    sold = np.zeros((2, positions.size))
    changes = Modifications(chosen[:0], chosen[:0], fee[:0], fee[:0])
    if len(chosen):
        events = positions.events.only(chosen)
        now = Positions(events, positions.day[chosen] if np.ndim(positions.day) else positions.day)
        # A reported figure makes what came before it irrelevant, but for an original rate.
        since = np.where(altered[chosen], 0, reported.day[chosen])
        held_on = order_of(np.searchsorted(chosen, held.instrument), held.day)
        held_on = held_on[np.isin(held.instrument, chosen)]
        amortisation = events.memo_if_small(
            ("amortisation", now.key, id(policy)),
            partial(_amortisation, now, policy, since, held_on),
        )
        now, stretches = amortisation.now, amortisation.stretches

        # A guarantee has no gross amount to carry a fee, but keeps its rate through a concession.
        own = now.terms.kind != InstrumentKind.GUARANTEE
        loans = chosen[own]
        drawn, added, serviced = amortisation.drawn_parts()
        fee[loans] = (drawn + added)[own]
        adjustment[loans] = (np.nan_to_num(added) + np.nan_to_num(drawn - serviced))[own]
        carried = np.minimum(drawn, now.balances.principal) * (now.balances.principal > 0) * own
        unearned[chosen] = np.nan_to_num(amortisation.fee - carried) * (
            now.balances.may_lend | (now.balances.is_open & ~own)
        )
        unearned[chosen] *= _uncalled(now)
        rated = own | (not events.as_release_1)
        effective[chosen[rated]] = amortisation.discount_rate[rated]
        contractual[chosen[rated]] = amortisation.contractual_rate[rated]
        fee_rate[loans], fee_since[loans] = amortisation.fee_rate[own], amortisation.fee_since[own]
        written_off[:, chosen] = amortisation.written_off
        sold[:, loans] = amortisation.sold[:, own]
        rows = stretches.modified & own[stretches.instrument]
        changes = Modifications(
            chosen[stretches.instrument[rows]],
            stretches.start[rows],
            amortisation.carrying_before[rows],
            amortisation.gain[rows],
        )
    return Amortised(
        *(fee, adjustment, unearned, effective, contractual),
        *(fee_rate, fee_since, written_off, sold, changes),
    )


def _amortisation(now: Positions, policy: Policy, since: Dates, held_on: Ints) -> Amortisation:
    stretches = Stretches.of(now.events, now.day, at_sales=not now.events.as_release_1)
    impaired = in_default(now, stretches)
    troubled = given(now.balances.last_write_off) | marked(stretches.instrument[impaired], now.size)
    # A sale takes its share of the fee as it stood before that day's report.
    sold_today = (stretches.sold > 0) & (stretches.start == stretches.end)
    whole = troubled | marked(stretches.instrument[sold_today], now.size)
    rows = np.flatnonzero(stretches.start >= (since * ~whole)[stretches.instrument])
    stretches = stretches.take(rows)
    keys, fees = order_of(stretches.instrument, stretches.start), later_fees(now.events)
    # A fee taken in a workout leaves recoveries at the original rate, even if it is the first fee.
    held = np.isin(keys, held_on) | (
        fees.has(stretches.instrument, stretches.start) & impaired[rows]
    )
    return Amortisation(now, policy, stretches, held, impaired[rows])


def _uncalled(positions: Positions) -> Floats:
    """The share of a guarantee's fee that claims have left. A reported fee is net of earlier ones.

    Each claim discharges its share of what was guaranteed on its own day.
    """
    kept = np.ones(positions.size)
    if positions.events.as_release_1:
        return kept
    instrument, day, claim = claims_paid(positions)
    later = np.flatnonzero(day > positions.latest("unamortised_fee").day[instrument])
    for turn in rounds(instrument[later]):
        rows = later[turn]
        left = Positions(positions.events.only(instrument[rows]), day[rows]).balances.undrawn
        kept[instrument[rows]] *= left / (left + claim[rows])
    return kept
