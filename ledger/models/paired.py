"""Whether predictions are biased, by Student's t-test of what was realised less each prediction."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from ledger.core.arrays import Floats

FEWEST_CASES = 5
# Amounts are rounded to the minor unit, which is no bias however steady it is.
_NOISE = 1e-4


@dataclass(frozen=True)
class PairedTest:
    """`p` is two-sided, and NaN where there are too few cases for a verdict."""

    p: float
    verdict: str


def paired_test(errors: Floats, confidence: float) -> PairedTest:
    """Test whether the mean of `errors`, each a realised rate less its prediction, is zero."""
    if len(errors) < FEWEST_CASES:
        return PairedTest(np.nan, "too_few")
    mean, spread = float(errors.mean()), max(float(stats.sem(errors)), _NOISE)
    p = float(2 * stats.t.sf(abs(mean) / spread, len(errors) - 1))
    if p >= 1 - confidence:
        return PairedTest(p, "consistent")
    return PairedTest(p, "too_low" if mean > 0 else "too_high")
