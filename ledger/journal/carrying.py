"""The gross carrying amount on a day, split by who posts each part of it."""

from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Columns, Floats, Ints, Mask, Money, otherwise
from ledger.core.money import round_half_up
from ledger.events.choices import Stage
from ledger.events.log import Events
from ledger.impairment.exposure import measurement_inputs
from ledger.impairment.gaps import Gaps
from ledger.impairment.measurement.measure import cohorts
from ledger.impairment.staging.context import StagingContext
from ledger.policy.policy import NO_POLICY
from ledger.projections.policies import nearest_policy, policy_versions
from ledger.projections.positions import Positions


@dataclass(frozen=True, eq=False)
class Carrying(Columns):
    """In each instrument's own currency."""

    group: Ints
    exchange: Floats
    poci: Mask
    gross: Money
    adjustment: Money
    """The modification loss not yet unwound, which only the journal knows."""
    balance: Money
    """The servicing system's principal, negative for a credit balance."""
    interest: Money
    fee: Money
    """The servicing system's fee that is not yet income, inside the gross amount or not."""
    unearned: Money
    """The part of `fee` outside it: a guarantee's, or that of an undrawn commitment."""
    received: Money
    """The fee as first paid or, for a POCI asset, the principal less the price."""
    foreclosed: Money

    @classmethod
    def of(cls, events: Events, day: int) -> "Carrying":
        """Every instrument's amounts at the end of the day. It needs no PD or LGD."""
        known = policy_versions(events)
        policy = nearest_policy(events, day) if known else NO_POLICY
        context = StagingContext(Positions(events, day), policy)
        positions, inputs = context.positions, measurement_inputs(context, gross_only=True)
        gross, deferred = np.zeros((2, events.size), dtype=np.int64)
        for rows, group, _ in cohorts(
            inputs.exposure, np.where(context.poci, Stage.POCI, 1), policy, Gaps()
        ):
            gross[rows], deferred[rows] = group.gross, group.fee

        amortised = inputs.amortised
        fee = round_half_up(np.nan_to_num(amortised.fee - amortised.adjustment))
        modified = (amortised.adjustment != 0) & (deferred == inputs.exposure.balances.fee)
        fee = np.minimum(fee, positions.balances.principal) * (positions.balances.principal > 0)
        fee = np.where(modified, fee, deferred)
        unearned = round_half_up(np.nan_to_num(amortised.unearned))
        received = _fee_received(positions)
        received[inputs.poci_assets.instrument] = round_half_up(inputs.poci_assets.discount)
        return cls(
            group=positions.terms.stated("class"),
            exchange=np.nan_to_num(inputs.exposure.exchange),
            poci=context.poci,
            gross=gross,
            adjustment=deferred - fee,
            balance=positions.balances.balance,
            interest=positions.balances.interest,
            fee=fee + unearned,
            unearned=unearned,
            received=received,
            foreclosed=positions.balances.total("foreclosed")
            - positions.balances.total("disposed"),
        )

    @property
    def serviced(self) -> Ints:
        """All that the servicing system carries, net of what it owes the customer."""
        return self.balance + self.interest - self.fee

    def translated(self) -> dict[str, Ints]:
        """In the book's currency, as debits. The four sum to the gross amount, to the unit."""

        def at_the_rate(amount: Money) -> Ints:
            return np.where(self.exchange == 1, amount, round_half_up(amount * self.exchange))

        shown = self.gross + self.adjustment
        unearned = at_the_rate(self.unearned)
        credit = at_the_rate(shown - self.serviced - self.unearned)
        return {
            "serviced": at_the_rate(shown) - unearned - credit,
            "unearned_fees": unearned,
            "credit_balances": credit,
            "adjustment": at_the_rate(self.gross) - at_the_rate(shown),
        }


def _fee_received(positions: Positions) -> Ints:
    """A tape may give a new loan only its unamortised fee."""
    fee = positions.terms.stated("fee")
    if positions.events.blocks("unamortised_fee"):
        first = Positions(positions.events, np.minimum(positions.arrivals.day, positions.day))
        fee = otherwise(fee, first.latest("unamortised_fee")["amount"])
    return otherwise(fee, 0)
