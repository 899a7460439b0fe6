"""A Japanese bank's claims, in the categories that it has had to disclose since March 2022.

They are those of the Banking Act (リスク管理債権) and of the Financial Reconstruction Act
(金融再生法開示債権), which have been the same since then.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import NONE, Floats, Ints, Mask, Money, given, marked, sums
from ledger.core.dates import add_months
from ledger.core.fields import ATTRIBUTE
from ledger.core.money import round_half_up
from ledger.events.choices import Category, Choice, InstrumentKind
from ledger.impairment.arrears import arrears
from ledger.impairment.staging.concessions import concessions
from ledger.impairment.staging.context import StagingContext
from ledger.messages import Message, say
from ledger.projections.exchange import exchange_rates
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.queries.secured import secured_amounts
from ledger.valuation.view import View

PRIVATE_PLACEMENT = "guaranteed_placement"
"""The attribute that marks a privately placed bond which the bank itself guarantees."""
_LENDING = (
    InstrumentKind.LOAN,
    InstrumentKind.REVOLVING,
    InstrumentKind.COMMITMENT,
    InstrumentKind.GUARANTEE,
)


class ClaimCategory(Choice):
    """Each excludes those before it."""

    BANKRUPT = 1
    DOUBTFUL = 2
    THREE_MONTHS_OVERDUE = 3
    RESTRUCTURED = 4
    NORMAL = 5


@dataclass(frozen=True, eq=False)
class Claims:
    """Each instrument has two parts, on the first axis: what is drawn, and what is guaranteed.

    Amounts are in the book's currency, and are 0 for whatever is not a claim.
    """

    is_claim: Mask
    """By instrument alone, as is `interest`."""
    interest: Money
    """The accrued interest within the drawn balance."""
    category: Ints
    balance: Money
    secured: Money
    allowance: Money
    doubts: tuple[Message, ...]
    """What the preparer should look into before publishing them."""


def claims_of(view: View) -> Claims:
    """Refused, naming the instruments, if a claim cannot be put in a category."""
    events, results = view.events, view.results
    positions = Positions(events, view.day)
    context = StagingContext(positions, nearest_policy(events, view.day))
    balances, kind = positions.balances, positions.terms.kind

    def as_valued(name: str) -> Money:
        return sums(results["instrument"], results[name], positions.size)

    exchange = np.nan_to_num(exchange_rates(events, positions.terms.stated("currency"), view.day))
    is_open, is_guarantee = balances.is_open, kind == InstrumentKind.GUARANTEE
    drawn = _translated(balances.principal + balances.interest, exchange) * is_open
    owed = np.stack([drawn, as_valued("undrawn") * is_guarantee])
    is_loan = np.isin(kind, _LENDING)
    is_claim = (owed.sum(axis=0) > 0) & (is_loan | _is_placement(context))

    of_borrower = _borrowers_category(context, is_claim)
    secured = secured_amounts(context, owed.sum(axis=0), exchange)
    context.gaps.refuse(events.names["instrument"], view.day)

    worst = [of_borrower >= Category.DE_FACTO_BANKRUPT, of_borrower == Category.DOUBTFUL]
    # Only a loan can be overdue or restructured: not a bond, nor a guarantee that was not called.
    is_loan &= drawn > 0
    by_loan = [is_loan & _three_months_overdue(context), is_loan & context.forborne]
    category = np.stack([_first_of(*worst, *by_loan), _first_of(*worst)])
    of_drawn = np.minimum(secured, drawn)
    return Claims(
        is_claim=is_claim,
        interest=(drawn - _translated(balances.principal, exchange)) * is_claim,
        category=category,
        balance=owed * is_claim,
        secured=np.stack([of_drawn, secured - of_drawn]) * is_claim,
        allowance=np.stack([as_valued("allowance"), as_valued("provision") * is_guarantee])
        * is_claim,
        doubts=tuple(_doubts(context, is_loan, of_borrower, category[0])),
    )


def _translated(amounts: Money, exchange: Floats) -> Money:
    return np.where(exchange == 1, amounts, round_half_up(amounts * exchange))


def _first_of(*tests: Mask) -> Ints:
    """The first `ClaimCategory` whose test holds."""
    return np.select(tests, list(ClaimCategory)[: len(tests)], ClaimCategory.NORMAL)


def _placement(context: StagingContext) -> tuple[Mask, Ints]:
    """The open bonds, and the word that each instrument has for the attribute."""
    positions, column = context.positions, ATTRIBUTE + PRIVATE_PLACEMENT
    is_bond = positions.balances.is_open & (positions.terms.kind == InstrumentKind.BOND)
    return is_bond, positions.terms.stated(column)


def _is_placement(context: StagingContext) -> Mask:
    is_bond, word = _placement(context)
    answer = context.words.table({"yes": 1, "no": 0}, NONE)[word]
    context.gaps.add(
        is_bond & given(word) & (answer == NONE),
        lambda row: say("claims.not_yes_or_no", value=context.words[word[row]]),
    )
    return is_bond & (answer == 1)


def _borrowers_category(context: StagingContext, is_claim: Mask) -> Ints:
    """The worst among the borrower's open instruments. One with no grade takes the others'."""
    is_open, borrower = context.positions.balances.is_open, context.positions.terms.borrower
    worst = np.full(len(context.events.names["borrower"]) + 1, NONE, dtype=np.int32)
    np.maximum.at(worst, borrower[is_open], context.category[is_open])
    found = worst[borrower]
    # A grade with no category may be worse than all the others, unless they are bankrupt already.
    matters = marked(borrower[is_claim], len(worst))[borrower] & is_open
    matters &= found < Category.DE_FACTO_BANKRUPT
    uncategorised = matters & given(context.grade) & ~given(context.category)
    context.gaps.add(
        uncategorised, lambda row: say("claims.no_category", grade=context.grade_name(row))
    )
    context.gaps.add(is_claim & ~given(found) & ~uncategorised, say("claims.no_grade"))
    return found


def _three_months_overdue(context: StagingContext) -> Mask:
    """Three months or more from the day after the due date, however little is unpaid.

    Months that start on the day after end with the due date's own day of the month, or with a
    month's end if it was one or the month is too short (Civil Code, article 143).
    """
    since = arrears(context.positions, context.segments, however_small=True).since
    overdue = given(since)
    overdue[overdue] = add_months(since[overdue], 3) <= context.day
    return overdue


def _doubts(
    context: StagingContext, is_loan: Mask, of_borrower: Ints, category: Ints
) -> Iterator[Message]:
    events, borrower = context.events, context.positions.terms.borrower
    unflagged = is_loan & (category == ClaimCategory.NORMAL)
    unflagged &= ~given(context.positions.credit.flag("forborne"))
    conceded = np.zeros(len(is_loan), dtype=bool)
    if unflagged.any() and events.blocks("modification"):
        granted = concessions(events)
        conceded[granted.instrument[granted.day <= context.day]] = True
    disclosed = context.positions.terms.of_borrowers_with(
        is_loan & (category != ClaimCategory.NORMAL)
    )
    is_bond, word = _placement(context)
    unexplained = is_loan & (of_borrower == Category.SPECIAL_ATTENTION) & ~disclosed
    instruments, borrowers = events.names["instrument"], events.names["borrower"]
    for code, names, found in (
        ("claims.modified", instruments, np.flatnonzero(unflagged & conceded)),
        ("claims.special_attention", borrowers, np.unique(borrower[unexplained])),
        ("claims.bonds", instruments, np.flatnonzero(is_bond & ~given(word))),
    ):
        if len(found):
            yield say(code, names=names.some_of(found))
