"""One common factor Z behind a series of matrices (Belkin, Suchower and Forest; Nakamura)."""

from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Floats, Ints
from ledger.core.errors import Refusal
from ledger.impairment.forward import shifted
from ledger.messages import say

RHOS = np.arange(1, 51) / 100
FEWEST_PERIODS = 3

# The search is over √ρ·Z / √(1 − ρ), the distance that thresholds move, whatever ρ is.
_MOVES = np.linspace(-6, 6, 241)


@dataclass(frozen=True)
class ZFit:
    """`variances` holds the variance of Z at each ρ that was tried."""

    rho: float
    z: Floats
    squared_errors: Floats
    variances: dict[float, float]


def fit_z(observed: Floats, average: Floats, rho: float | None = None) -> ZFit:
    """Z for each period, at the given ρ or the one that brings Z's variance nearest 1.

    `observed` holds rows that sum to 1, or to 0 where a period saw nobody in that grade. The
    variance divides by the number of periods, as the average matrix does.
    """
    if rho is None and len(observed) < FEWEST_PERIODS:
        raise Refusal(
            say("z_factor.too_few_periods_for_rho", periods=len(observed), fewest=FEWEST_PERIODS)
        )
    if rho is not None and not 0 < rho < 1:
        raise Refusal(say("z_factor.rho_out_of_range", rho=rho))
    seen = observed.sum(axis=-1, keepdims=True) > 0
    if rho is None and np.allclose(observed, average * seen, rtol=0, atol=1e-12):
        # Nothing varies, so ρ is 0: the one value at which Z has no effect and cannot be fitted.
        return ZFit(0.0, np.zeros(len(observed)), np.zeros(len(observed)), {0.0: 0.0})
    fits = {float(each): _least_squares(observed, average, each) for each in _candidates(rho)}
    variances = {each: float(np.var(z)) for each, (z, _) in fits.items()}
    usable = [each for each, variance in variances.items() if np.isfinite(variance)]
    if not usable:
        period = np.flatnonzero(np.isnan(next(iter(fits.values()))[0]))[0]
        raise Refusal(say("z_factor.no_finite_z", period=period + 1))
    best = min(usable, key=lambda each: abs(variances[each] - 1))
    return ZFit(best, *fits[best], {each: variances[each] for each in usable})


def _candidates(rho: float | None) -> Floats:
    return RHOS if rho is None else np.array([rho])


def _least_squares(observed: Floats, average: Floats, rho: float) -> tuple[Floats, Floats]:
    """Each period's best Z and its squared error; NaN where the error falls without end."""
    from scipy.optimize.elementwise import find_minimum

    seen = observed.sum(axis=-1, keepdims=True) > 0

    def error(z: Floats, period: Ints) -> Floats:
        gaps = observed[period] - shifted(average, rho, z) * seen[period]
        return (gaps**2).sum(axis=(-2, -1))

    # The error can have several dips, so a grid finds the deepest before it is refined.
    trials, periods = _MOVES * np.sqrt((1 - rho) / rho), np.arange(len(observed))
    nearest = error(trials, periods[:, None]).argmin(axis=1)
    middle = np.clip(nearest, 1, len(trials) - 2)
    found = find_minimum(
        error,
        (trials[middle - 1], trials[middle], trials[middle + 1]),
        args=(periods,),
        tolerances={"xatol": 1e-7},
    )
    return np.where(found.success & (middle == nearest), found.x, np.nan), found.f_x
