"""How large money may grow. NumPy's integers wrap round without a word, so sums are checked."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledger.core.errors import Refusal
from ledger.messages import say

LARGEST_TOTAL = 10**18
"""Of one column on one date or in one commit, in minor units. A few such totals can be added."""
LARGEST_SUM = 9 * 10**18
"""Of any amounts that are added together. 64 bits hold a little more."""


def reaches(limit: int, *parts: NDArray[Any]) -> bool:
    """Whether the amounts come to the limit, leaving out signs and absent amounts.

    If they do not, neither does any sum of some of them.
    """
    most = sum(max(int(p.max(initial=0)), -int(p.min(initial=0))) * p.size for p in parts)
    if most < limit:
        return False
    sizes = [np.abs(part[part != np.iinfo(np.int64).min]) for part in parts]
    # In halves, since each half's sum fits 64 bits.
    return sum((int((s >> 32).sum()) << 32) + int((s & 0xFFFFFFFF).sum()) for s in sizes) >= limit


def check_sum(*parts: NDArray[Any]) -> None:
    """Refuse to go on with amounts that cannot be added up exactly."""
    if reaches(LARGEST_SUM, *parts):
        raise Refusal(say("money.sum_too_large", limit=LARGEST_SUM))
