"""Whether a row's figure is the sum of other rows'."""

import numpy as np

from ledger.core.arrays import Floats, Ints, Rows

_DEEPEST = 200


def rows_summed(values: Floats, rows: Rows, breaks: Rows, slack: float) -> Ints:
    """For each of `rows`, how many figures it is the sum of, or 0.

    The figures are those next to it, above or below, as far as an end of the file, one of
    `breaks` or another of `rows`. `slack` is how far each may have been rounded.
    """
    addends = np.nan_to_num(values)
    addends[rows] = 0
    sums = np.concatenate([[0], np.cumsum(addends, dtype=np.longdouble)])
    counts = np.concatenate([[0], np.cumsum(addends != 0)])
    edges = np.unique(np.concatenate([[0, len(values)], rows, breaks])).astype(int)
    own, last = np.searchsorted(edges, rows), len(edges) - 1
    reach = min(last, _DEEPEST)
    found = np.zeros(len(rows), dtype=np.int64)
    for step in (-last, last, *range(-reach, reach + 1)):
        edge = edges[np.clip(own + step, 0, last)]
        count = np.abs(counts[edge] - counts[rows])
        off = np.abs((sums[edge] - sums[rows]) * np.sign(step) - values[rows])
        fits = off <= 4e-4 + np.abs(values[rows]) * 1e-12 + slack * count
        found = np.where(fits, np.maximum(found, count), found)
    return found
