"""How a fee or discount runs off between two payment dates."""

import numpy as np

from ledger.core.arrays import Floats, Mask
from ledger.core.dates import Days, years_between

_LONGEST_YEAR = 366


def between_payments(
    before: Floats, after: Floats, first: Days, last: Days, days: Days, rate: Floats, evenly: Mask
) -> Floats:
    """What is left on each day of a period, from the amounts on its `first` and `last` days.

    Within a year it goes by days. Over a longer period that would bring a discount to income too
    early, so it follows the compounding of the effective `rate` (IFRS 9 5.4.1), unless `evenly`.
    """
    left = before + (after - before) * (days - first) / np.maximum(last - first, 1)
    long = (last - first > _LONGEST_YEAR) & ~evenly[:, None]
    if (long := np.broadcast_to(long, left.shape)).any():
        before, after, first, last, days, force = (
            np.broadcast_to(values, left.shape)[long]
            for values in (before, after, first, last, days, np.log1p(rate)[:, None])
        )
        force = np.where(force == 0, 1e-100, force)  # At no interest, the formula's limit.
        so_far, whole = (
            np.expm1(force * years_between(first, day))
            for day in (np.clip(days, first, last), last)
        )
        left[long] = before + (after - before) * so_far / whole
    return left
