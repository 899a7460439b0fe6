"""How much of what is owed today would be recovered from collateral and guarantees held."""

import numpy as np

from ledger.core.arrays import NONE, Floats, Ints, Money, given, otherwise, run_starts, runs, sums
from ledger.core.money import round_half_up
from ledger.impairment.staging.context import StagingContext
from ledger.messages import say
from ledger.projections.collateral import collateral_types, not_foreclosed
from ledger.projections.facilities import facility_of


def secured_amounts(context: StagingContext, owed: Money, exchange: Floats) -> Money:
    """The part of `owed` that is secured, in the book's currency, after haircuts and costs.

    An instrument's own collateral comes first, then its facility's, then its borrower's. The ECL
    gives undrawn amounts a share of those two. Here nothing undrawn is owed, so they are shared
    afresh. A type of collateral that the policy lacks goes to `context.gaps`.
    """
    positions, terms = context.positions, context.positions.terms
    held, of_borrowers = not_foreclosed(positions, exchange)
    held = held * (positions.balances.is_open * exchange)[:, None]
    facility = facility_of(terms)
    of_facility = np.minimum(held, _listed_shares(context)) * given(facility)[:, None]
    if of_borrowers is not None:
        of_borrowers = of_borrowers[terms.borrower]
    worth = _worth(context, owed, held if of_borrowers is None else held + of_borrowers)

    secured = np.minimum(owed, round_half_up((held - of_facility) @ worth))
    pools = round_half_up(sums(facility - NONE, of_facility @ worth, len(context.words) + 1))
    secured += _shared_out(context, pools[facility - NONE], facility, owed - secured)
    if of_borrowers is not None:
        pool = round_half_up(of_borrowers @ worth)
        secured += _shared_out(context, pool, terms.borrower, owed - secured)
    return secured


def _listed_shares(context: StagingContext) -> Money:
    """By type, how much of each instrument's collateral a list gave it from its facility's."""
    types = collateral_types(context.events)
    shares = np.zeros((context.positions.size, len(types)), dtype=np.int64)
    for place, code in enumerate(types if context.events.blocks("collateral", "shared") else ()):
        last = context.positions.latest("collateral", where=lambda b: b["collateral_type"] == code)
        shares[:, place] = otherwise(last["shared"], 0)
    return shares


def _worth(context: StagingContext, owed: Money, values: Floats) -> Floats:
    """What a unit of each type would fetch. The wait for a sale is not discounted."""
    worth = np.ones(values.shape[1])
    for place, code in enumerate(collateral_types(context.events)):
        if kind := context.policy.collateral.get(name := context.words[code]):
            worth[place] = (1 - kind.haircut) * (1 - kind.cost)
        elif name:
            lacking = (values[:, place] > 0) & (owed > 0)
            context.gaps.add(lacking, say("gaps.unknown_collateral_type", name=name))
    return worth


def _shared_out(context: StagingContext, pool: Money, owner: Ints, uncovered: Money) -> Money:
    """Each owner's pool in proportion to what is uncovered, and never beyond it."""
    shares = np.zeros(len(owner), dtype=np.int64)
    rows = np.flatnonzero((pool > 0) & (uncovered > 0))
    if len(rows) == 0:
        return shares
    # By name, so that who gets a spare unit does not depend on the order of recording.
    rows = rows[context.events.names["instrument"].order_of(rows)]
    rows = rows[np.argsort(owner[rows], kind="stable")]
    first, last = runs(owner[rows])
    upto = np.cumsum(uncovered[rows])
    upto -= (upto - uncovered[rows])[run_starts(first)]
    whole = upto[last][np.cumsum(first) - 1]
    covered = np.minimum(pool[rows] / whole, 1)
    shares[rows] = round_half_up(upto * covered) - round_half_up((upto - uncovered[rows]) * covered)
    return shares
