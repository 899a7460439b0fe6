"""The claims that today's allowance covers, by group and borrower category, on one day."""

from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import NONE, Floats, Ints, Mask, Money, given
from ledger.core.money import round_half_up
from ledger.events.choices import SECTORS, Category, InstrumentKind
from ledger.events.log import Events
from ledger.impairment.credit_notes import set_off
from ledger.impairment.observation import FRESH_DAYS, ObservedContext
from ledger.impairment.poci import poci_assets
from ledger.impairment.self_assessment import FIVE_CATEGORIES, RANK_AMONG_FIVE, SelfAssessment
from ledger.impairment.staging.context import StagingContext
from ledger.messages import say
from ledger.parallel.parameters import ByArrears, Incurred, IncurredGroup, groups_of
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions

NORMAL, WATCH, SPECIAL_ATTENTION, DOUBTFUL, BANKRUPT = range(len(FIVE_CATEGORIES))


@dataclass(frozen=True, eq=False)
class Assessment:
    """A row for every instrument of the book. Amounts are in the book's currency."""

    group: Ints
    """Its place in `groups_of`, open or not. NONE if it does not exist or is not covered."""
    borrower: Ints
    category: Ints
    """The borrower's place in `FIVE_CATEGORIES`. NONE unless the instrument is a claim."""
    claim: Money
    unsecured: Money
    exchange: Floats
    """The rate at which those two were translated."""
    is_guarantee: Mask
    is_poci: Mask
    is_stale: Mask
    """Open, and known only from a tape that is older than the day."""

    def base(self, category: int) -> Money:
        """What a category's rate applies to: the claim or, from doubtful on, its unsecured part."""
        return self.unsecured if category >= DOUBTFUL else self.claim


def assess(events: Events, day: int, settings: Incurred) -> Assessment:
    """Refused, naming the instruments, if a claim cannot be put in a category."""
    context = StagingContext(Positions(events, day), nearest_policy(events, day))
    assessed, terms = SelfAssessment(context), context.positions.terms
    group = _groups(assessed, settings)

    # An impaired claim that was bought is provided for on what it cost, not on what is owed.
    bought, carrying = poci_assets(context.positions, context.gaps), np.zeros(events.size, np.int64)
    carrying[bought.instrument] = round_half_up(np.nan_to_num(bought.carrying))
    owed = assessed.owed - assessed.translated(set_off(context.positions, context.policy))
    claim = np.where(context.poci, assessed.translated(carrying), owed) * given(group)

    own = _own_categories(assessed, settings.ungraded)
    of_borrower = assessed.borrowers_category(own, claim > 0, say("parallel.no_grade"))
    category = np.array([NONE, *RANK_AMONG_FIVE.values(), NONE])[of_borrower]
    # 要管理先: some of its loans are 要管理債権, as in the table of claims (ASBJ ¶59).
    troubled = assessed.is_drawn_loan & (assessed.overdue(3) | context.forborne)
    category = np.maximum(category, SPECIAL_ATTENTION * terms.of_borrowers_with(troubled))
    unsecured = np.maximum(claim - assessed.secured, 0)
    context.gaps.refuse(events.names["instrument"], day)
    category = np.where(claim > 0, category, NONE).astype(np.int8)
    seen_on = ObservedContext(context.positions, context.policy).seen_on
    is_stale = context.positions.balances.is_open & (seen_on < day - FRESH_DAYS)
    return Assessment(
        group,
        terms.borrower,
        category,
        claim,
        unsecured,
        assessed.exchange,
        assessed.is_guarantee,
        context.poci,
        is_stale,
    )


def _groups(assessed: SelfAssessment, settings: Incurred) -> Ints:
    """A bond is impaired by its fair value today, unless it is the bank's own kind of lending."""
    positions, groups = assessed.positions, groups_of(settings, IncurredGroup)
    places = {name: NONE if own.exempt else n for n, (name, own) in enumerate(groups.items())}
    place = assessed.context.words.table(places, places[""])[positions.terms.stated("class")]
    exempt = [SECTORS.index(sector) + 1 for sector in settings.exempt_sectors]
    covered = positions.exists & ~np.isin(positions.terms.stated("sector"), exempt)
    covered &= (positions.terms.kind != InstrumentKind.BOND) | assessed.is_placement
    return np.where(covered, place, NONE).astype(np.int32)


def _own_categories(assessed: SelfAssessment, ungraded: ByArrears | None) -> Ints:
    """Each instrument's `Category` by its grade or, if its borrower has none, by its arrears."""
    context, own = assessed.context, assessed.context.category
    if ungraded is None:
        return own
    by_arrears = np.full(len(own), Category.PRIME, dtype=np.int32)
    for name, months in ungraded.model_dump(exclude_none=True).items():
        by_arrears[assessed.overdue(months)] = Category[name.upper()]
    graded = given(context.grade) & assessed.positions.balances.is_open
    return np.where(assessed.positions.terms.of_borrowers_with(graded), own, by_arrears)
