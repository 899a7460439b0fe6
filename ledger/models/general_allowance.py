"""Nakamura's forward-looking general allowance, from balances by borrower category.

Categories run from best to worst; the last two are doubtful and bankrupt, which carry specific
allowances and so none here.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Floats

DOUBTFUL, BANKRUPT = -2, -1
DOUBTFUL_YEARS = 3


@dataclass(frozen=True)
class YearOfLosses:
    """What one category sends to doubtful and to bankrupt in one year, and what that costs."""

    category: int
    year: int
    balance: float
    to_doubtful: float
    to_bankrupt: float
    unsecured_share: float
    doubtful_loss_rate: float

    @property
    def doubtful_loss(self) -> float:
        """The unsecured part of what becomes doubtful, times the rate at which it goes bankrupt."""
        return self.to_doubtful * self.unsecured_share * self.doubtful_loss_rate

    @property
    def bankrupt_loss(self) -> float:
        """The unsecured part of what goes straight to bankrupt, all of which is lost."""
        return self.to_bankrupt * self.unsecured_share


def years_needed(horizons: Sequence[int]) -> int:
    """The yearly matrices needed: the last inflow to doubtful is followed for three years more."""
    return max(horizons) + DOUBTFUL_YEARS


def rolled(balances: Floats, matrices: Floats) -> Floats:
    """Balances by category today and at the end of each year. Nothing is lent or repaid."""
    path = [balances]
    for matrix in matrices:
        path.append(path[-1] @ matrix)
    return np.array(path)


def expected_losses(
    balances: Floats, matrices: Floats, unsecured: Floats, horizons: Sequence[int]
) -> list[YearOfLosses]:
    """Each category's losses in each year of its horizon.

    As in the paper, a later year starts from the whole category as rolled forward, arrivals
    included, and the three doubtful-to-bankrupt rates are added, not compounded.
    """
    opening, failing = rolled(balances, matrices), matrices[:, DOUBTFUL, BANKRUPT]
    return [
        YearOfLosses(
            category=category,
            year=year + 1,
            balance=opening[year, category],
            to_doubtful=opening[year, category] * matrices[year, category, DOUBTFUL],
            to_bankrupt=opening[year, category] * matrices[year, category, BANKRUPT],
            unsecured_share=unsecured[year],
            doubtful_loss_rate=min(failing[year + 1 : year + 1 + DOUBTFUL_YEARS].sum(), 1.0),
        )
        for category, horizon in enumerate(horizons)
        for year in range(horizon)
    ]
