"""The unit of a matrix's cells, and how far from a whole their rounding can leave a row."""

from typing import Literal

import numpy as np

from ledger.core.arrays import Floats, Mask
from ledger.policy.models import ROW_SUM_TOLERANCE

Unit = Literal["fractions", "percents", "counts"]
WHOLES = {"fractions": 1, "percents": 100}
_FEW_ROWS = 4
"""So few rows of counts may all happen to sum to about 100."""


def sums_to(whole: int, cells: Floats) -> Mask:
    """The rows that sum to `whole`, as nearly as the rounding of so many cells allows."""
    points = cells * 100 / whole
    step = next(
        (step for step in (1, 0.1) if np.allclose(points / step, np.rint(points / step))), 0
    )
    excess = points.sum(axis=1) - 100
    # Any cell may have been rounded down, but a 0 was not rounded up.
    rounded = np.where(excess > 0, (cells > 0).sum(axis=1), cells.shape[1])
    return np.abs(excess).round(10) <= np.maximum(rounded * step / 2, 100 * ROW_SUM_TOLERANCE)


def unit_of(cells: Floats) -> Unit:
    """One unit for the whole file, so that a bad row cannot pass as counts."""
    cells = cells[cells.sum(axis=1) > 0]
    totals = cells.sum(axis=1)
    if (cells % 1).any():
        typical = np.median(totals)
        return "fractions" if typical < 2 else "percents" if 80 <= typical <= 120 else "counts"
    mostly_100 = (totals == 100).sum() > len(totals) / 2 and (abs(totals - 100) <= 10).all()
    mostly_near = len(totals) > _FEW_ROWS and sums_to(100, cells).mean() > 0.5
    return "percents" if mostly_100 or mostly_near else "counts"


def counts_its_rows(column: Floats, others: Floats) -> bool:
    """Whether a column counts each row's borrowers, since the other cells are whole without it."""
    seen = others.sum(axis=1) > 0
    column, others = column[seen], others[seen]
    if len(column) < 2 or (column % 1).any():
        return False
    together = np.column_stack([column, others])
    return np.array_equal(column, others.sum(axis=1)) or any(
        sums_to(whole, others).all() and not sums_to(whole, together).all()
        for whole in WHOLES.values()
    )
