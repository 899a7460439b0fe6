"""A default rate or LGD regressed on macro series (FTRI memorandum, section 5)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Floats
from ledger.core.errors import Refusal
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
            f"Too few observations: {len(target)} cannot fit {len(terms)} coefficients. "
            f"Give at least {len(terms) + 1}, or use fewer series or shorter lags."
        )
    if np.ptp(target) == 0:
        raise Refusal("The target is constant, so no series can explain it. Check the column.")
    refuse_collinear(series)
    values = np.column_stack([np.ones(len(target)), *series.values()])
    # Series in trillions beside series in fractions would lose the small ones to rounding.
    scale = np.abs(values).max(axis=0)
    fit = OLS(_score(target, link), values / scale).fit()
    exact = fit.ssr <= 1e-22 * fit.uncentered_tss
    watson = None if exact else float(durbin_watson(fit.resid))
    warnings = _design_warnings(series, len(target))
    if exact:
        warnings.append(
            "The series explain the target exactly, so there is no t or p. "
            "Check that the target was not computed from them."
        )
    else:
        warnings += [
            f"{term} is not significant (p = {p:.3f}). Consider leaving it out."
            for term, p in zip(terms[1:], fit.pvalues[1:], strict=True)
            if p > SIGNIFICANCE
        ]
    if watson is not None and watson < 1:
        warnings.append(
            f"The residuals run in streaks (Durbin-Watson {watson:.2f}), so the standard errors "
            "are too small and the p values flatter the model."
        )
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
    """Least squares would answer anyway, with one of infinitely many sets of coefficients."""
    for name, values in series.items():
        if np.ptp(values) == 0:
            raise Refusal(f"{name} is constant, so collinear with the intercept. Leave it out.")
    _, sizes, directions = np.linalg.svd(_standardised(series), full_matrices=False)
    if sizes[-1] < 1e-7 * sizes[0]:
        tied = [name for name, part in zip(series, directions[-1], strict=True) if abs(part) > 1e-4]
        raise Refusal(
            f"{' and '.join(tied)} are collinear: one follows from the rest. Leave one out."
        )


def _standardised(series: Mapping[str, Floats]) -> Floats:
    values = np.column_stack(list(series.values()))
    return (values - values.mean(axis=0)) / values.std(axis=0)


def _design_warnings(series: Mapping[str, Floats], observations: int) -> list[str]:
    standard = _standardised(series)
    inflation = np.diag(np.linalg.inv(standard.T @ standard / observations))
    warnings = [
        f"{name} is nearly collinear with the other series (variance inflation {factor:,.0f}), "
        "so its coefficient is unstable."
        for name, factor in zip(series, inflation, strict=True)
        if factor > HIGH_INFLATION
    ]
    if observations <= len(series) + SPARE_OBSERVATIONS:
        warnings.append(f"{observations} observations are few for this model. Add history.")
    return warnings


def _score(rates: Floats, link: Link) -> Floats:
    if link == "linear":
        return rates
    from scipy.special import logit, ndtri

    if len(outside := rates[(rates <= 0) | (rates >= 1)]):
        raise Refusal(
            f"The {link} link needs rates strictly between 0 and 1, but the target has "
            f"{outside[0]:g}. If it is in percent, say so; for rates of 0, use the linear link."
        )
    return logit(rates) if link == "logit" else ndtri(rates)
