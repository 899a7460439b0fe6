import numpy as np
import pytest
from scipy import stats

from ledger.core.errors import Refusal
from ledger.models.regression import regress

RANDOM = np.random.default_rng(1)
U, G, NOISE = RANDOM.normal(size=(3, 40))


def test_diagnostics_match_the_textbook_formulas():
    target = 0.02 + 0.005 * U + 0.002 * NOISE
    design = np.column_stack([np.ones(40), U, G])
    inverse = np.linalg.inv(design.T @ design)
    beta = inverse @ design.T @ target
    squares = ((target - design @ beta) ** 2).sum()
    errors = np.sqrt(np.diag(inverse) * squares / 37)
    r2 = 1 - squares / (40 * target.var())

    fit = regress(target, {"u": U, "g": G})

    assert fit.coefficients == pytest.approx(beta)
    assert fit.standard_errors == pytest.approx(errors)
    assert fit.t == pytest.approx(beta / errors)
    assert fit.p == pytest.approx(2 * stats.t.sf(abs(beta / errors), 37))
    assert (fit.r2, fit.adjusted_r2) == pytest.approx((r2, 1 - (1 - r2) * 39 / 37))
    assert [warning.split(" (")[0] for warning in fit.warnings] == ["g is not significant"]


@pytest.mark.parametrize(
    ("link", "rate"), [("logit", stats.logistic.cdf), ("probit", stats.norm.cdf)]
)
def test_a_link_recovers_its_coefficients(link, rate):
    fit = regress(rate(-2 + 0.3 * U), {"u": U}, link)
    assert fit.coefficients == pytest.approx([-2, 0.3])
    assert fit.fitted == pytest.approx(rate(-2 + 0.3 * U))
    assert fit.t is None


def test_series_of_very_different_sizes_keep_their_precision():
    fit = regress(0.02 + 0.005 * U + 0.001 * G, {"u": U / 1000, "gdp": 5e14 + 1e13 * G})
    assert fit.coefficients[1:] * [1, 1e16] == pytest.approx([5, 1])


def test_near_collinearity_and_streaks_are_warned_of():
    warnings = " ".join(regress(np.arange(40.0), {"u": U, "v": U + G / 50}).warnings)
    assert "v is nearly collinear" in warnings
    assert "Durbin-Watson" in warnings


@pytest.mark.parametrize(
    ("target", "series", "link", "cause"),
    [
        (NOISE[:3], {"u": U[:3], "g": G[:3]}, "linear", "Too few observations: 3"),
        (NOISE, {"u": U, "g": G, "v": 2 * U + 1}, "linear", "^u and v are collinear"),
        (NOISE, {"u": U, "flat": U * 0 + 0.1}, "linear", "flat is constant"),
        (NOISE * 0, {"u": U}, "linear", "target is constant"),
        (np.arange(40) / 100, {"u": U}, "logit", "strictly between 0 and 1"),
    ],
)
def test_data_that_cannot_be_fitted_is_refused(target, series, link, cause):
    with pytest.raises(Refusal, match=cause):
        regress(target, series, link)
