"""A Japanese bank's self-assessment (自己査定): what is owed, by whom, and how much is secured.

The table of claims and the incurred-loss allowance both start from it.
"""

import numpy as np

from ledger.core.arrays import NONE, Ints, Mask, Money, given, marked
from ledger.core.dates import add_months
from ledger.core.fields import ATTRIBUTE
from ledger.core.lazy import cached_property
from ledger.core.money import round_half_up
from ledger.events.choices import CATEGORIES, Category, InstrumentKind
from ledger.impairment.arrears import arrears
from ledger.impairment.secured import secured_amounts
from ledger.impairment.staging.context import StagingContext
from ledger.messages import say
from ledger.projections.exchange import exchange_rates

FIVE_CATEGORIES = ("normal", "watch", "special_attention", "doubtful", "bankrupt")
"""正常先, その他要注意先, 要管理先, 破綻懸念先, and 実質破綻先 with 破綻先."""
RANK_AMONG_FIVE = dict(zip(CATEGORIES, (0, 0, 0, 1, 2, 3, 4, 4), strict=True))

PRIVATE_PLACEMENT = "guaranteed_placement"
"""The attribute that marks a privately placed bond which the bank itself guarantees."""
_LENDING = (
    InstrumentKind.LOAN,
    InstrumentKind.REVOLVING,
    InstrumentKind.COMMITMENT,
    InstrumentKind.GUARANTEE,
)


class SelfAssessment:
    """Amounts are in the book's currency. What is missing goes to `context.gaps`."""

    def __init__(self, context: StagingContext) -> None:
        self.context, self.positions = context, context.positions
        balances, terms = self.positions.balances, self.positions.terms
        rates = exchange_rates(context.events, terms.stated("currency"), context.day)
        context.gaps.add(balances.is_open & np.isnan(rates), say("book_history.no_exchange_rate"))
        self.exchange = np.nan_to_num(rates)
        self.is_guarantee = terms.kind == InstrumentKind.GUARANTEE
        self.is_lending = np.isin(terms.kind, _LENDING)
        self.drawn = self.translated(balances.principal + balances.interest)
        self.guaranteed = self.translated(balances.undrawn) * self.is_guarantee
        self.owed = self.drawn + self.guaranteed

    def translated(self, amounts: Money) -> Money:
        """Amounts of the open instruments at the closing rate, and 0 for the others."""
        found = np.where(self.exchange == 1, amounts, round_half_up(amounts * self.exchange))
        return found * self.positions.balances.is_open

    @cached_property
    def secured(self) -> Money:
        """The part of `owed` that collateral and guarantees held would recover."""
        return secured_amounts(self.context, self.owed, self.exchange)

    @cached_property
    def is_placement(self) -> Mask:
        """The bonds that are private placements guaranteed by the bank."""
        words, terms = self.context.words, self.positions.terms
        word = terms.stated(ATTRIBUTE + PRIVATE_PLACEMENT)
        is_bond = terms.kind == InstrumentKind.BOND
        answer = words.table({"yes": 1, "no": 0}, NONE)[word]
        self.context.gaps.add(
            is_bond & self.positions.balances.is_open & given(word) & (answer == NONE),
            lambda row: say("claims.not_yes_or_no", value=words[word[row]]),
        )
        return is_bond & (answer == 1)

    @cached_property
    def is_drawn_loan(self) -> Mask:
        """Only a loan can be overdue or restructured: not a bond, nor an uncalled guarantee."""
        return self.is_lending & (self.drawn > 0)

    def overdue(self, months: int) -> Mask:
        """So many months or more from the day after the due date, however little is unpaid.

        Months that start on the day after end with the due date's own day of the month, or with a
        month's end if it was one or the month is too short (Civil Code, article 143).
        """
        overdue = given(self._overdue_since)
        overdue[overdue] = add_months(self._overdue_since[overdue], months) <= self.context.day
        return overdue

    @cached_property
    def _overdue_since(self) -> Ints:
        return arrears(self.positions, self.context.segments, however_small=True).since

    def borrowers_category(self, own: Ints, is_claim: Mask, if_ungraded: str) -> Ints:
        """The worst `Category` in `own` among each borrower's open instruments.

        An instrument with no grade takes the others'. If a claim is left with none, `if_ungraded`
        is its gap.
        """
        context, borrower = self.context, self.positions.terms.borrower
        is_open = self.positions.balances.is_open
        worst = np.full(len(context.events.names["borrower"]) + 1, NONE, dtype=np.int32)
        np.maximum.at(worst, borrower[is_open], own[is_open])
        found = worst[borrower]
        # A grade with no category may be worse than the others, unless they are bankrupt already.
        matters = marked(borrower[is_claim], len(worst))[borrower] & is_open
        matters &= found < Category.DE_FACTO_BANKRUPT
        uncategorised = matters & given(context.grade) & ~given(context.category)
        context.gaps.add(
            uncategorised, lambda row: say("claims.no_category", grade=context.grade_name(row))
        )
        context.gaps.add(is_claim & ~given(found) & ~uncategorised, if_ungraded)
        return found
