"""A default rate or LGD regressed on macro series (FTRI memorandum, section 5)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Floats
from ledger.core.errors import Refusal
from ledger.messages import listing, say
from ledger.policy.models import Link, rate_from

SIGNIFICANCE = 0.05
HIGH_INFLATION = 10
SPARE_OBSERVATIONS = 10


@dataclass(frozen=True)
class Regression:
    """Arrays by term start with the intercept. An exact fit has no t, p or Durbin-Watson."""

    terms: tuple[str, ...]
    coefficients: Floats
    standard_errors: Floats
    t: Floats | None
    p: Floats | None
    r2: float
    adjusted_r2: float
    residual_error: float
    durbin_watson: float | None
    fitted: Floats
    warnings: tuple[str, ...]


def regress(target: Floats, series: Mapping[str, Floats], link: Link = "linear") -> Regression:
    """Ordinary least squares on the target, or on its logit or probit."""
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.stattools import durbin_watson

    terms = ("intercept", *series)
    if len(target) <= len(terms):
        raise Refusal(
            say(
                "regression.too_few_observations",
                observations=len(target),
                coefficients=len(terms),
                needed=len(terms) + 1,
            )
        )
    if np.ptp(target) == 0:
        raise Refusal(say("regression.constant_target"))
    refuse_collinear(series)
    values = np.column_stack([np.ones(len(target)), *series.values()])
    # Series in trillions beside series in fractions would lose the small ones to rounding.
    scale = np.abs(values).max(axis=0)
    fit = OLS(_score(target, link), values / scale).fit()
    exact = fit.ssr <= 1e-22 * fit.uncentered_tss
    watson = None if exact else float(durbin_watson(fit.resid))
    warnings = _design_warnings(series, len(target))
    if exact:
        warnings.append(say("regression.exact_fit"))
    else:
        warnings += [
            say("regression.not_significant", term=term, p=p)
            for term, p in zip(terms[1:], fit.pvalues[1:], strict=True)
            if p > SIGNIFICANCE
        ]
    if watson is not None and watson < 1:
        warnings.append(say("regression.autocorrelated", statistic=watson))
    return Regression(
        terms=terms,
        coefficients=fit.params / scale,
        standard_errors=fit.bse / scale,
        t=None if exact else fit.tvalues,
        p=None if exact else fit.pvalues,
        r2=float(fit.rsquared),
        adjusted_r2=float(fit.rsquared_adj),
        residual_error=float(np.sqrt(fit.scale)),
        durbin_watson=watson,
        fitted=rate_from(fit.fittedvalues, link),
        warnings=tuple(warnings),
    )


def refuse_collinear(series: Mapping[str, Floats]) -> None:
    """Refuse a series that is constant or that follows from the others.

    Least squares would answer anyway, with one of infinitely many sets of coefficients.
    """
    for name, values in series.items():
        if np.ptp(values) == 0:
            raise Refusal(say("regression.constant_series", series=name))
    _, sizes, directions = np.linalg.svd(_standardised(series), full_matrices=False)
    if sizes[-1] < 1e-7 * sizes[0]:
        tied = [name for name, part in zip(series, directions[-1], strict=True) if abs(part) > 1e-4]
        raise Refusal(say("regression.collinear", series=listing(tied, "common.and")))


def _standardised(series: Mapping[str, Floats]) -> Floats:
    values = np.column_stack(list(series.values()))
    return (values - values.mean(axis=0)) / values.std(axis=0)


def _design_warnings(series: Mapping[str, Floats], observations: int) -> list[str]:
    standard = _standardised(series)
    inflation = np.diag(np.linalg.inv(standard.T @ standard / observations))
    warnings: list[str] = [
        say("regression.nearly_collinear", series=name, factor=factor)
        for name, factor in zip(series, inflation, strict=True)
        if factor > HIGH_INFLATION
    ]
    if observations <= len(series) + SPARE_OBSERVATIONS:
        warnings.append(say("regression.few_observations", observations=observations))
    return warnings


def _score(rates: Floats, link: Link) -> Floats:
    """The rates on the link's scale. Refuses a rate of 0 or 1 under logit or probit."""
    if link == "linear":
        return rates
    from scipy.special import logit, ndtri

    if len(outside := rates[(rates <= 0) | (rates >= 1)]):
        raise Refusal(say("regression.rate_outside_link", link=link, rate=outside[0]))
    return logit(rates) if link == "logit" else ndtri(rates)
