"""SICR thresholds as quantiles of lifetime PD, by KPMG's method (IFRS 9 5.5.9; ASBJ ¶11)."""

import numpy as np

from ledger.core.arrays import Floats
from ledger.core.errors import Refusal
from ledger.messages import say
from ledger.models.transitions import cumulative_pds, row_shares


def quantile(values: Floats, weights: Floats, level: float) -> float:
    """The least value with `level` of the weight at or below it: of 1,000 at 75%, the 750th."""
    if not 0 < level < 1:
        raise Refusal(say("thresholds.level_out_of_range", level=level))
    order = np.argsort(values)
    reached = np.cumsum(weights[order]) / weights.sum()
    # 0.7 + 0.1 is just under 0.8 as a float, and must still reach a level of 80%.
    return float(values[order][np.searchsorted(reached, level - 1e-12)])


def matrix_thresholds(matrix: Floats, performing: int, level: float, years: int) -> Floats:
    """By origination grade, age and remaining years; NaN where no borrower survives that long.

    The matrix says where a grade's survivors stand at each age, and each place has its own
    lifetime PD. The threshold is the quantile of those PDs.
    """
    lifetime = cumulative_pds(matrix, performing, years)
    found = np.full((performing, years, years), np.nan)
    survivors = np.eye(performing)
    for age in range(years):
        survivors = row_shares(survivors @ matrix[:performing, :performing])
        for grade in np.flatnonzero(survivors.sum(axis=1)):
            found[grade, age] = [quantile(pds, survivors[grade], level) for pds in lifetime.T]
    return found


def forward_pds(matrix: Floats, performing: int, years: int) -> Floats:
    """The lifetime PD expected at origination, given survival, in the same layout."""
    survival = 1 - cumulative_pds(matrix, performing, 2 * years)
    ages = np.arange(years)
    at_age, at_end = survival[:, ages, None], survival[:, ages[:, None] + ages + 1]
    return 1 - at_end / np.where(at_age > 0, at_age, 1)
