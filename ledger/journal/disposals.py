"""The allowance that leaves with an asset that is sold (IFRS 9 3.2.12).

It is set against the result of the sale (IAS 1.82(aa)), so the loss stays charged as impairment.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ledger.core.arrays import (
    Dates,
    Floats,
    Ints,
    Mask,
    Money,
    Rows,
    given,
    groups,
    otherwise,
    sums,
)
from ledger.core.money import round_half_up
from ledger.events.choices import Stage
from ledger.events.log import Events
from ledger.impairment.exposure import measurement_inputs
from ledger.impairment.gaps import Gaps
from ledger.impairment.measurement.amounts import Amount, Component
from ledger.impairment.measurement.measure import measure
from ledger.impairment.staging.context import StagingContext
from ledger.impairment.staging.stages import Stages, stage
from ledger.policy.policy import Policy
from ledger.projections.exchange import exchange_rates
from ledger.projections.families import with_their_borrowers
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.rollforward.derecognition import by_sale, proceeds_of
from ledger.rollforward.overlay_exchange import foreign_overlays
from ledger.rollforward.translation import in_book_currency
from ledger.valuation.results import Results


class AllowanceSold(NamedTuple):
    """A row for each instrument and day."""

    instrument: Rows
    day: Dates
    amount: Money
    impaired: Mask


def allowance_sold(
    events: Events, start: int, end: int, opening: Results | None = None
) -> AllowanceSold:
    """Each sale's allowance: the eve's share, with that of the overlays in the `opening` results.

    That of a credit-impaired asset is instead the gross amount less the proceeds, if it has any.
    That of a performing asset is nil where the policy releases it.
    """
    sold = by_sale(events, start, end)
    amount = np.zeros(len(sold.day), dtype=np.int64)
    impaired = np.zeros(len(sold.day), dtype=bool)
    if len(sold.day) == 0:
        return AllowanceSold(sold.instrument, sold.day, amount, impaired)
    proceeds = proceeds_of(events, sold.instrument, sold.day)
    loss = in_book_currency(events, sold.instrument, sold.day, sold.gross)
    loss -= in_book_currency(events, sold.instrument, sold.day, otherwise(proceeds, 0))
    fixed, own_currency = _overlays(opening, events, start)
    currency = Positions(events, end).terms.stated("currency")

    every = with_their_borrowers(events, sold.instrument)
    sellers, places = events.only(every), np.searchsorted(every, sold.instrument)
    for day, rows in groups(sold.day):
        related = with_their_borrowers(sellers, places[rows])
        own, priced = np.searchsorted(related, places[rows]), given(proceeds[rows])
        basis, allowance, owed = _just_before(sellers.only(related), day, own, priced)
        share = np.minimum(sold.principal[rows] / np.maximum(owed, 1), 1)
        seller = sold.instrument[rows]
        overlay = fixed[seller] + own_currency[seller] * exchange_rates(
            events, currency[seller], day
        )
        impaired[rows] = basis >= 3
        leaves = impaired[rows] | _takes_performing(nearest_policy(events, day))
        carried = round_half_up((allowance + overlay) * share) * leaves
        fixed[seller] *= 1 - share
        own_currency[seller] *= 1 - share
        remeasured = np.where(basis == Stage.POCI, loss[rows], np.maximum(loss[rows], 0))
        amount[rows] = np.where(priced & impaired[rows], remeasured, carried)
    return AllowanceSold(sold.instrument, sold.day, amount, impaired)


def _takes_performing(policy: Policy) -> bool:
    return policy.journal.performing_sales == "disposal"


def _overlays(opening: Results | None, events: Events, day: int) -> Floats:
    """Each instrument's overlays on what is drawn: in the book's currency, and in its own."""
    if opening is None:
        return np.zeros((2, events.size))
    foreign = foreign_overlays(opening, events, day)[:, 0].astype(float)
    fixed = opening["overlay"] - opening["provision_overlay"] - foreign
    own = foreign / exchange_rates(events, opening["currency"], day)
    return np.stack([sums(opening["instrument"], part, events.size) for part in (fixed, own)])


def _just_before(events: Events, day: int, rows: Rows, priced: Mask) -> tuple[Ints, Floats, Ints]:
    """The basis, allowance and principal on a sale's eve. A default on its own day counts too."""
    policy = nearest_policy(events, day)
    eve, today = (StagingContext(Positions(events, when), policy) for when in (day - 1, day))
    today.staged = today.positions.exists
    before = stage(eve).stages.take(rows)
    basis = np.maximum(before.basis, stage(today).stages.basis[rows])
    impaired = basis >= 3
    allowance = np.zeros(len(rows))
    measured = np.where(impaired, ~priced, _takes_performing(policy))
    if len(chosen := np.flatnonzero(measured & eve.positions.balances.is_open[rows])):
        exposure = measurement_inputs(eve).exposure
        exposure = replace(
            exposure,
            exchange=exchange_rates(events, today.positions.terms.stated("currency"), day),
            credit=replace(exposure.credit, grade=otherwise(today.grade, eve.grade)),
        ).take(rows[chosen])
        shown = np.where(basis > before.basis, basis, before.stage).astype(np.int32)
        stages = Stages(shown, basis, before.share * (basis == 1)).take(chosen)
        gaps = Gaps()
        amounts = measure(exposure, stages, policy, gaps).amounts
        # A performing loan may be sold before it is ever graded, and then has no allowance.
        if ((lacking := gaps.among(rows[chosen])) & impaired[chosen]).any():
            gaps.refuse(events.names["instrument"], day - 1)
        amounts[lacking] = 0
        allowance[chosen] = amounts[:, :, Component.DRAWN, Amount.ALLOWANCE].sum(axis=1)
    return basis, allowance, eve.positions.balances.principal[rows]
