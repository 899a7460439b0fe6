"""Adopted models under scenarios."""

from statistics import NormalDist

import numpy as np
import pytest
from pydantic import TypeAdapter, ValidationError

from ledger.core.errors import Refusal
from ledger.impairment.forward import shifted, thresholds, yearly_lgds, yearly_pds
from ledger.policy.models import Model
from ledger.policy.scenarios import NEUTRAL, Scenario

NORMAL = NormalDist()
ROWS = [[0.90, 0.09, 0.01], [0.10, 0.80, 0.10], [0.0, 0.0, 1.0]]
MODEL = TypeAdapter(Model)


def macro(**changes):
    basic = {"type": "macro", "intercept": 0, "coefficients": {"u": 1}, "long_run": 0.02}
    return MODEL.validate_python(basic | changes)


def matrix(**changes):
    return MODEL.validate_python({"type": "matrix", "grades": list("ABD"), "rows": ROWS} | changes)


def scenario(z=(), **paths):
    return Scenario(name="s", weight=1, macro=paths, z=z)


def test_the_memorandums_scenarios_and_grade_multipliers():
    model = macro(
        intercept=-0.00391,
        coefficients={"gdp": -0.01163, "yen": -0.00725, "u": 0.747818},
        multipliers={"all": 1, "prime": 0.25, "middle": 0.5, "assess": 1.2, "watch": 7},
    )
    futures = [
        scenario(gdp=0.012, yen=0.01, u=0.025),
        scenario(gdp=0.015, yen=0.03, u=0.02),
        scenario(gdp=-0.02, yen=-0.10, u=0.04),
    ]
    pds = 100 * np.array([yearly_pds(model, list(model.multipliers), s, 1)[:, 0] for s in futures])
    weighted = [0.60, 0.15, 0.25] @ pds

    assert pds[:, 0].round(2).tolist() == [1.46, 1.07, 2.70]
    assert weighted[0].round(2) == 1.71
    assert weighted[1:].round(1).tolist() == [0.4, 0.9, 2.0, 12.0]


@pytest.mark.parametrize(
    ("years", "expected"),
    [(0, [5, 8, 2, 2, 2, 2]), (3, [5, 8, 6, 4, 2, 2]), (6, [5, 8, 7, 6, 5, 4])],
)
def test_a_forecast_reverts_to_the_long_run_average(years, expected):
    pds = yearly_pds(macro(reversion_years=years), ["A"], scenario(u=[0.05, 0.08]), 6)
    assert 100 * pds[0] == pytest.approx(expected)


def test_a_lag_starts_from_history_and_uses_the_whole_path():
    model = macro(coefficients={"u": [0, 0, 1]}, history={"u": [0.09, 0.03, 0.04]})
    pds = yearly_pds(model, ["A"], scenario(u=[0.05, 0.06]), 5)
    assert pds[0] == pytest.approx([0.03, 0.04, 0.05, 0.06, 0.02])


def test_quarterly_rates_become_a_years_pd():
    path, survival = scenario(u=[0.01, 0.02, 0.03, 0.04]), 0.99 * 0.98 * 0.97 * 0.96
    yearly, each = macro(periods_per_year=4), macro(periods_per_year=4, annualised=False)
    assert yearly_pds(yearly, ["A"], path, 2)[0] == pytest.approx([1 - survival**0.25, 0.02])
    assert yearly_pds(each, ["A"], path, 2)[0] == pytest.approx([1 - survival, 1 - 0.98**4])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"link": "logit", "intercept": -5}, 1 / (1 + np.exp(3))),
        ({"link": "probit", "intercept": -5}, NORMAL.cdf(-3)),
        ({"percent": True}, 0.02),
        ({"percent": True, "multipliers": {"A": 60}, "cap": 0.9}, 0.9),
    ],
)
def test_links_units_and_caps(changes, expected):
    assert yearly_pds(macro(**changes), ["A"], scenario(u=2), 1)[0, 0] == pytest.approx(expected)


def test_lgd_follows_its_own_model_and_no_other():
    model = macro(predicts="lgd", long_run=0.4, periods_per_year=2)
    assert yearly_lgds(model, scenario(u=[0.5, 0.7, 0.6]), 3) == pytest.approx([0.6, 0.5, 0.4])
    with pytest.raises(Refusal, match="model of LGD"):
        yearly_pds(model, ["A"], scenario(u=0.5), 1)
    with pytest.raises(Refusal, match="model of PD"):
        yearly_lgds(macro(), scenario(u=0.5), 1)


@pytest.mark.parametrize("model", [macro(multipliers={"A": 1}), matrix()])
def test_a_grade_that_the_model_lacks_gets_no_figure(model):
    pds = yearly_pds(model, ["X", "A"], scenario(u=0.01), 200)
    assert np.isnan(pds[0]).all()
    assert np.isfinite(pds[1]).all()


@pytest.mark.parametrize(
    ("model", "future", "cause"),
    [
        (macro(), NEUTRAL, "no path for 'u'"),
        (macro(), scenario(u=[0.1, -0.01]), "PD of -0.01 in period 2, outside 0 to 1"),
        (macro(), scenario(u=4.5), "PD of 4.5 in period 1"),
        (macro(multipliers={"C": 7}), scenario(u=0.2), "grade 'C' a predicted PD of 1.4"),
        (macro(multipliers={"C": 60}), scenario(u=0.01), "grade 'C' a predicted PD of 1.2"),
        (macro(coefficients={"u": 1, "g": 1}), scenario(u=[0, 0], g=0), "different lengths"),
        (matrix(), scenario(z=[1]), "no rho"),
    ],
)
def test_a_scenario_that_gives_no_pd_is_refused(model, future, cause):
    with pytest.raises(Refusal, match=cause):
        yearly_pds(model, ["A"], future, 1)


@pytest.mark.parametrize(
    ("build", "changes", "cause"),
    [
        (macro, {"coefficients": {"u": [0, 1]}}, "last 1 values"),
        (macro, {"link": "logit", "percent": True}, "linear model only"),
        (matrix, {"rows": [[0.9, 0.05, 0.03], *ROWS[1:]]}, "row 'A' sums to 0.98"),
        (matrix, {"rows": ROWS[:2]}, "3 rows of 3"),
        (matrix, {"default_from": "A"}, "not the first"),
    ],
)
def test_an_incomplete_model_is_invalid(build, changes, cause):
    with pytest.raises(ValidationError, match=cause):
        build(**changes)


def test_a_matrixs_pds_multiply_back_to_its_powers():
    pds = yearly_pds(matrix(), ["A", "B"], NEUTRAL, 30)
    assert 1 - np.prod(1 - pds, axis=1) == pytest.approx(np.linalg.matrix_power(ROWS, 30)[:2, 2])


def test_a_cure_does_not_undo_a_default():
    curing = matrix(rows=[*ROWS[:2], [0.5, 0.2, 0.3]])
    assert yearly_pds(curing, ["A"], NEUTRAL, 9) == pytest.approx(
        yearly_pds(matrix(), ["A"], NEUTRAL, 9)
    )
    assert yearly_pds(matrix(default_from="B"), ["A"], NEUTRAL, 3)[0] == pytest.approx([0.1] * 3)


def test_after_a_z_path_comes_the_average_year_not_the_median():
    model = matrix(grades=["A", "D"], rows=[[0.98, 0.02], [0, 1]], rho=0.2, reversion_years=2)
    bad = NORMAL.cdf((NORMAL.inv_cdf(0.02) + 2 * 0.2**0.5) / 0.8**0.5)
    pds = yearly_pds(model, ["A"], scenario(z=[0, -2]), 5)[0]
    assert pds[0] < 0.02
    assert pds[1:] == pytest.approx([bad, (bad + 0.02) / 2, 0.02, 0.02])


def test_nakamuras_thresholds():
    worse = np.array([3.893, 0.099, 0.075, 0.032]) / 100
    found = thresholds(np.array([[1 - worse.sum(), *worse]]))[0, :0:-1]
    assert found == pytest.approx([-3.4110, -3.0692, -2.8689, -1.7393], abs=0.005)


def test_shifted_matrices_average_back_to_the_original():
    z, weights = np.polynomial.hermite_e.hermegauss(40)
    mixed = np.average(shifted(np.array(ROWS), 0.3, z), axis=0, weights=weights)
    assert mixed == pytest.approx(np.array(ROWS))
