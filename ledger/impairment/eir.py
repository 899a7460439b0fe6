"""The effective interest rate (EIR), at which cash flows are worth their price.

The definition is in IFRS 9 Appendix A. `amortised_cost.py` applies the rate.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ledger.core.arrays import Floats
from ledger.core.errors import Refusal
from ledger.messages import listing, say

DAYS_A_YEAR = 365
EXACTLY = 1e-15
"""The share of a price by which a value may miss it. Sealed figures rest on this."""


def solve(
    value_at: Callable[[Floats], Floats], price: Floats, guess: Floats, within: float = EXACTLY
) -> Floats:
    """The yearly rates at which `value_at` gives the prices; NaN where there is none.

    The logarithm of a present value is close to a straight line in log(1 + rate), so the
    secant method needs few steps. A row stops when it is right, whatever the others do.
    """
    with np.errstate(all="ignore"):

        def miss(force: Floats) -> Floats:
            return np.log(value_at(np.expm1(force)) / price)

        before = np.log1p(guess)
        force, miss_before = before + 0.01, miss(before)
        for _ in range(60):
            missed = miss(force)
            moving = (np.abs(missed) > within) & (missed != miss_before) & (force != before)
            if not moving.any():
                break
            step = missed * (force - before) / (missed - miss_before)
            before, miss_before = force, missed
            force = np.where(moving, force - np.clip(step, -5, 5), force)
        return np.where(np.abs(missed) < 1e-10, np.expm1(force), np.nan)


def rates_of_return(
    amounts: Sequence[float] | Floats, years: Sequence[float] | Floats
) -> list[float]:
    """Every yearly rate from -99.99% to 10,000% at which the cash flows sum to nothing."""
    from scipy.optimize import brentq

    flows, times = np.asarray(amounts, dtype=float), np.asarray(years, dtype=float)

    def value(force: float) -> float:
        exponents = -force * times
        return float(flows @ np.exp(exponents - exponents.max()))

    grid = np.linspace(np.log(1e-4), np.log(101), 4000)
    signs = np.sign([value(force) for force in grid])
    crossings = np.flatnonzero((signs[:-1] * signs[1:] < 0) | (signs[:-1] == 0))
    return [float(np.expm1(brentq(value, grid[k], grid[k + 1], xtol=1e-15))) for k in crossings]


def rate_of_return(amounts: Sequence[float] | Floats, years: Sequence[float] | Floats) -> float:
    """The yearly rate at which the cash flows sum to nothing. Refused unless exactly one fits."""
    rates = rates_of_return(amounts, years)
    if len(rates) == 1:
        return rates[0]
    if not rates:
        raise Refusal(say("impairment.no_effective_rate"))
    found = listing((f"{rate:.2%}" for rate in rates), "common.and")
    raise Refusal(say("impairment.ambiguous_effective_rate", rates=found))
