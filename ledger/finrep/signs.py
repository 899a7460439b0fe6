"""The signs of trouble on one day, from which the non-performing status follows (CRR 47a(3))."""

from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import NONE, Columns, Dates, Ints, Mask, Money, Rows, marked, picked, sums
from ledger.core.money import round_half_up
from ledger.events.choices import Stage
from ledger.events.log import Events
from ledger.impairment.staging.batches import batches, policy_for_staging
from ledger.impairment.staging.context import Stage3Context, StagingContext
from ledger.impairment.staging.stages import stage
from ledger.impairment.staging.verdict import worst_stage
from ledger.projections.exchange import exchange_rates
from ledger.projections.positions import Positions
from ledger.valuation.results import Results
from ledger.valuation.view import View

DEFAULT_DAYS = 90


@dataclass(frozen=True, eq=False)
class Signs(Columns):
    """A row for each instrument. One that is not open shows no sign."""

    is_open: Mask
    borrower: Ints
    gross: Money
    impaired: Mask
    days_past_due: Ints
    """Of arrears that are material."""

    @property
    def defaulted(self) -> Mask:
        """Credit-impaired, or more than 90 days past due whatever was rebutted (CRR 178(1))."""
        return self.impaired | (self.days_past_due > DEFAULT_DAYS)

    @property
    def call_for_non_performing(self) -> Mask:
        """In default, or owed by a borrower with over 20% more than 90 days past due (¶227)."""
        late = self._of_borrower(self.gross * (self.days_past_due > DEFAULT_DAYS))
        return self.defaulted | (self.is_open & (late > self._of_borrower(self.gross) // 5))

    def borrower_is_late(self, days: int) -> Mask:
        """Whether anything that the borrower owes is more than so many days past due."""
        return self._of_borrower((self.days_past_due > days).astype(np.int64)) > 0

    def _of_borrower(self, amounts: Ints) -> Ints:
        # NONE takes the last place, which is one beyond every borrower's.
        return sums(self.borrower, amounts, int(self.borrower.max(initial=0)) + 2)[self.borrower]


def signs_at(view: View, results: Results, size: int) -> Signs:
    """From a close's own results, for the first `size` instruments."""
    rows = results["instrument"]
    place = np.full(size, NONE)
    place[rows] = np.arange(len(rows))
    impaired = marked(rows[results["stage"] == Stage.THREE], size)
    if len(outside := rows[results["stage"] > Stage.THREE]):
        impaired[outside] = signs_on(view.events, outside, np.full(len(outside), view.day))[0]
    return Signs(
        place != NONE,
        picked(results["borrower"], place),
        sums(rows, results["gross"], size),
        impaired,
        picked(results["days_past_due"], place).clip(0),
    )


def signs_between_closes(events: Events, day: int) -> Signs:
    """From the events. What is owed stands in for the gross amount, which only ¶227 weighs."""
    positions = Positions(events, day)
    context, balances = (
        Stage3Context(positions, policy_for_staging(events, day)),
        positions.balances,
    )
    rates = np.nan_to_num(exchange_rates(events, positions.terms.stated("currency"), day))
    return Signs(
        balances.is_open,
        positions.terms.borrower,
        round_half_up((balances.principal + balances.interest) * rates) * balances.is_open,
        _impaired(context),
        context.arrears.days * balances.is_open,
    )


def signs_on(events: Events, instruments: Rows, days: Dates) -> tuple[Mask, Ints]:
    """For pairs of an instrument and a day: whether it was credit-impaired, and how late."""
    impaired, late = np.zeros(len(days), dtype=bool), np.zeros(len(days), dtype=np.int32)
    for rows, context, places in batches(events, instruments, days, Stage3Context):
        impaired[rows] = _impaired(context)[places]
        late[rows] = (context.arrears.days * context.positions.balances.is_open)[places]
    return impaired, late


def _impaired(context: StagingContext) -> Mask:
    """A rule of stage 3 holds, even for what is shown as simplified or as POCI (¶76, ¶215).

    A POCI asset was impaired when it was made, so it stays so until the book is told better.
    """
    positions = context.positions
    verdicts = [verdict for verdict in stage(context).verdicts if verdict.stage == Stage.THREE]
    impaired = worst_stage(verdicts, positions.size) == Stage.THREE
    if context.poci.any():
        told = np.maximum(
            positions.credit.rating.day, positions.credit.covering("flag", "impaired").day
        )
        impaired |= context.poci & (told <= positions.arrivals.day)
    return impaired & positions.balances.is_open
