"""A Japanese bank's claims, in the categories that it has had to disclose since March 2022.

They are those of the Banking Act (リスク管理債権) and of the Financial Reconstruction Act
(金融再生法開示債権), which have been the same since then.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Ints, Mask, Money, given, sums
from ledger.core.fields import ATTRIBUTE
from ledger.events.choices import Category, Choice, InstrumentKind
from ledger.groups.views import GroupView, translated
from ledger.impairment.self_assessment import PRIVATE_PLACEMENT, SelfAssessment
from ledger.impairment.staging.concessions import concessions
from ledger.impairment.staging.context import StagingContext
from ledger.messages import Message, say
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.queries.groups import view_notices
from ledger.valuation.view import View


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
    doubts: tuple[str, ...]
    """What the preparer should look into before publishing them."""


def claims_of(view: View) -> Claims:
    """Refused, naming the instruments, if a claim cannot be put in a category."""
    return _of_a_group(view) if isinstance(view, GroupView) else _of_a_book(view)


def _of_a_group(view: GroupView) -> Claims:
    """Each book puts its own borrowers in categories."""
    size, results, doubts = view.events.size, view.results, view_notices(view)
    is_claim, interest = np.zeros(size, dtype=bool), np.zeros(size, dtype=np.int64)
    balance, secured, allowance, category = np.zeros((4, 2, size), dtype=np.int64)
    valued = [sums(results["instrument"], results[n], size) for n in ("allowance", "provision")]
    for part in (part for part in view.parts if len(part.results["ecl"])):
        with part.member.named_in_refusals():
            own = _of_a_book(part.view)
        rows = np.flatnonzero(own.is_claim)
        rows = rows[part.counts(rows, view.day)]
        places = rows + part.member.numbering.first["instrument"]
        is_claim[places], category[:, places] = True, own.category[:, rows]
        balance[:, places] = translated(own.balance[:, rows], part.rate)
        secured[:, places] = translated(own.secured[:, rows], part.rate)
        principal = translated(own.balance[0, rows] - own.interest[rows], part.rate)
        interest[places] = balance[0, places] - principal
        allowance[:, places] = np.stack(valued)[:, places] * (own.allowance[:, rows] != 0)
        doubts += [say("groups.of_entity", entity=part.member.entity, notice=d) for d in own.doubts]
    return Claims(is_claim, interest, category, balance, secured, allowance, tuple(doubts))


def _of_a_book(view: View) -> Claims:
    events, results = view.events, view.results
    positions = Positions(events, view.day)
    context = StagingContext(positions, nearest_policy(events, view.day))
    assessed = SelfAssessment(context)

    def as_valued(name: str) -> Money:
        return sums(results["instrument"], results[name], positions.size)

    drawn, secured, is_loan = assessed.drawn, assessed.secured, assessed.is_drawn_loan
    is_claim = (assessed.owed > 0) & (assessed.is_lending | assessed.is_placement)
    of_borrower = assessed.borrowers_category(context.category, is_claim, say("claims.no_grade"))
    context.gaps.refuse(events.names["instrument"], view.day)

    worst = [of_borrower >= Category.DE_FACTO_BANKRUPT, of_borrower == Category.DOUBTFUL]
    by_loan = [is_loan & assessed.overdue(3), is_loan & context.forborne]
    category = np.stack([_first_of(*worst, *by_loan), _first_of(*worst)])
    of_drawn = np.minimum(secured, drawn)
    return Claims(
        is_claim=is_claim,
        interest=(drawn - assessed.translated(positions.balances.principal)) * is_claim,
        category=category,
        balance=np.stack([drawn, assessed.guaranteed]) * is_claim,
        secured=np.stack([of_drawn, secured - of_drawn]) * is_claim,
        allowance=np.stack([as_valued("allowance"), as_valued("provision") * assessed.is_guarantee])
        * is_claim,
        doubts=tuple(_doubts(context, is_loan, of_borrower, category[0])),
    )


def _first_of(*tests: Mask) -> Ints:
    """The first `ClaimCategory` whose test holds."""
    return np.select(tests, list(ClaimCategory)[: len(tests)], ClaimCategory.NORMAL)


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
    terms = context.positions.terms
    is_bond = context.positions.balances.is_open & (terms.kind == InstrumentKind.BOND)
    word = terms.stated(ATTRIBUTE + PRIVATE_PLACEMENT)
    unexplained = is_loan & (of_borrower == Category.SPECIAL_ATTENTION) & ~disclosed
    instruments, borrowers = events.names["instrument"], events.names["borrower"]
    for code, names, found in (
        ("claims.modified", instruments, np.flatnonzero(unflagged & conceded)),
        ("claims.special_attention", borrowers, np.unique(borrower[unexplained])),
        ("claims.bonds", instruments, np.flatnonzero(is_bond & ~given(word))),
    ):
        if len(found):
            yield say(code, names=names.some_of(found))
