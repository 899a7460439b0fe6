"""Time-series forecasts: Z with business indicators, and the unsecured share on its own past."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Floats
from ledger.core.errors import Refusal
from ledger.messages import say
from ledger.models.regression import refuse_collinear

LONGEST_ORDER = 4


@dataclass(frozen=True)
class Forecast:
    """The path ahead with its standard errors, and the equation that gave it."""

    path: Floats
    errors: Floats
    coefficients: dict[str, float]
    stable: bool


def vector_forecast(series: Mapping[str, Floats], steps: int) -> Forecast:
    """The first series, forecast by a VAR(1) of them all: an AR(1) if it is alone."""
    name, first = next(iter(series.items()))
    if len(first) < len(series) + 3:
        raise Refusal(
            say(
                "z_factor.too_few_periods_for_var",
                series=len(series),
                needed=len(series) + 3,
                periods=len(first),
            )
        )
    refuse_collinear({name: values[:-1] for name, values in series.items()})
    if len(series) == 1:
        return _autoregression(name, first, 1, steps)
    from statsmodels.tsa.api import VAR

    values = np.column_stack(list(series.values()))
    scale = values.std(axis=0)
    fit = VAR(values / scale).fit(1)
    equation = fit.params[:, 0] * scale[0] / np.append(1, scale)
    terms = ["intercept", *(f"{name}@1" for name in series)]
    return Forecast(
        path=fit.forecast(values[-1:] / scale, steps)[:, 0] * scale[0],
        errors=np.sqrt(fit.mse(steps)[:, 0, 0]) * scale[0],
        coefficients=dict(zip(terms, equation.tolist(), strict=True)),
        stable=bool(fit.is_stable()),
    )


def share_forecast(shares: Floats, steps: int, order: int | None = None) -> Forecast:
    """A share by an AR model: of the given order, or the one up to 4 with the lowest BIC."""
    from statsmodels.tsa.ar_model import ar_select_order

    if order is not None and not 0 <= order <= LONGEST_ORDER:
        raise Refusal(
            say("general_allowance.order_out_of_range", order=order, longest=LONGEST_ORDER)
        )
    needed = 2 * (1 if order is None else order) + 3
    if len(shares) < needed:
        raise Refusal(say("general_allowance.too_few_shares", needed=needed, count=len(shares)))
    if np.ptp(shares) == 0:
        level = float(shares[0])
        return Forecast(np.full(steps, level), np.zeros(steps), {"intercept": level}, True)
    if order is None:
        longest = min(LONGEST_ORDER, (len(shares) - 3) // 2)
        # A lag that follows from the shorter ones adds nothing, and would not be identified.
        while longest and not _has_independent_lags(shares, longest):
            longest -= 1
        with np.errstate(divide="ignore"):
            order = len(ar_select_order(shares, longest, ic="bic").ar_lags or ()) if longest else 0
    elif not _has_independent_lags(shares, order):
        raise Refusal(say("general_allowance.collinear_lags", order=order))
    forecast = _autoregression("share", shares, order, steps)
    if len(outside := np.flatnonzero((forecast.path < 0) | (forecast.path > 1))):
        raise Refusal(
            say(
                "general_allowance.forecast_out_of_range",
                order=order,
                share=forecast.path[outside[0]],
                year=outside[0] + 1,
            )
        )
    return forecast


def _has_independent_lags(values: Floats, order: int) -> bool:
    lags = [values[order - lag : -lag] for lag in range(1, order + 1)]
    design = np.column_stack([np.ones(len(values) - order), *lags])
    return bool(np.linalg.matrix_rank(design, tol=1e-9) == order + 1)


def _autoregression(name: str, values: Floats, order: int, steps: int) -> Forecast:
    from statsmodels.tsa.ar_model import AutoReg

    fit = AutoReg(values, order).fit()
    ahead = fit.get_prediction(len(values), len(values) + steps - 1)
    terms = ["intercept", *(f"{name}@{lag}" for lag in range(1, order + 1))]
    return Forecast(
        path=ahead.predicted_mean,
        errors=ahead.se_mean,
        coefficients=dict(zip(terms, fit.params.tolist(), strict=True)),
        stable=bool(np.all(np.abs(fit.roots) > 1)),
    )
