"""Whether the actual defaults are believable at the predicted PD (IFRS 9 B5.5.52; ASBJ ¶51)."""

from dataclasses import dataclass
from typing import Literal

from ledger.core.arrays import Floats
from ledger.core.errors import Refusal
from ledger.messages import say


@dataclass(frozen=True)
class BinomialTest:
    """`fewest` to `most` defaults pass. Each p value is one tail, the actual count included."""

    fewest: int
    most: int
    p_too_low: float
    p_too_high: float
    verdict: Literal["consistent", "PD too low", "PD too high"]


def over_months(yearly_pd: Floats, months: float) -> Floats:
    """A year's PD over a shorter or longer time, at a level hazard."""
    return 1 - (1 - yearly_pd) ** (months / 12)


def binomial_test(count: int, defaults: int, pd: float, confidence: float) -> BinomialTest:
    """An exact test with equal tails, taking defaults as independent."""
    from scipy.stats import binom

    if not 0 < confidence < 1:
        raise Refusal(say("backtests.confidence_out_of_range", confidence=confidence))
    fewest, most = binom.interval(confidence, count, pd)
    return BinomialTest(
        fewest=int(fewest),
        most=int(most),
        p_too_low=float(binom.sf(defaults - 1, count, pd)),
        p_too_high=float(binom.cdf(defaults, count, pd)),
        verdict=(
            "PD too low"
            if defaults > most
            else "PD too high"
            if defaults < fewest
            else "consistent"
        ),
    )
