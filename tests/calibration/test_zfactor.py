"""Z and the general allowance, on synthetic matrices made without the product's own formula."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from ledger.calibration import fit_z, forecast_z, general_allowance
from ledger.core.errors import Refusal

CATEGORIES = ["normal", "watch", "special_attention", "doubtful", "bankrupt"]
# Nakamura's forecast for the first year, in percent.
PUBLISHED = np.array(
    [
        [96.87, 3.01, 0.06, 0.04, 0.02],
        [23.50, 72.24, 2.08, 2.04, 0.14],
        [5.54, 15.06, 66.08, 12.68, 0.63],
        [1.34, 7.09, 3.24, 85.11, 3.22],
        [0.99, 0.14, 0.04, 5.17, 93.67],
    ]
)
BALANCES = dict(zip(CATEGORIES, [38104, 3335, 305, 671, 27], strict=True))
Z = np.random.default_rng(4).normal(size=20)
Z = (Z - Z.mean()) / Z.std()


def in_year(z, rho):
    or_worse = np.cumsum(PUBLISHED[:, :0:-1], axis=1)[:, ::-1] / PUBLISHED.sum(axis=1)[:, None]
    moved = norm.cdf((norm.ppf(or_worse) - rho**0.5 * z) / (1 - rho) ** 0.5)
    return -np.diff(moved, prepend=1, append=0)


def series_of(matrices, first=2000):
    index = pd.MultiIndex.from_product(
        [range(first, first + len(matrices)), CATEGORIES], names=["period", "from"]
    )
    return pd.DataFrame(np.vstack(matrices), index, CATEGORIES).reset_index()


SERIES = series_of([in_year(z, 0.08) for z in Z])


@pytest.mark.parametrize("rho", [0.02, 0.08, 0.25])
def test_a_known_rho_and_z_path_are_recovered(rho, sound):
    fit = sound(fit_z(series_of([in_year(z, rho) for z in Z])))
    assert fit.summary["rho"] == pytest.approx(rho, abs=0.011)
    assert list(fit.summary["z"]) == [str(year) for year in range(2000, 2020)]
    assert list(fit.summary["z"].values()) == pytest.approx(Z, abs=0.06)


def test_a_grade_empty_in_one_period_does_not_move_that_periods_z():
    fit = fit_z(SERIES.drop(index=2), rho=0.08)
    assert fit.summary["z"]["2000"] == pytest.approx(Z[0], abs=0.03)


def test_matrices_that_never_vary_have_no_common_factor(sound):
    fit = sound(fit_z(series_of([PUBLISHED] * 3)))
    assert (fit.summary["rho"], set(fit.summary["z"].values())) == (0, {0})


def test_an_indicator_that_leads_z_forecasts_it(sound):
    leading = pd.DataFrame({"period": range(2000, 2020), "di": 10 * np.append(Z[1:], -1.5)})

    fit = sound(forecast_z(SERIES, leading, ["di"], years=2, rho=0.08))

    assert fit.table["period"].tolist() == ["2020", "2021"]
    assert fit.table["central"][0] == pytest.approx(-1.5, abs=0.03)
    rebuilt = fit.tables["forecast_matrices"][CATEGORIES][:5].to_numpy()
    assert rebuilt == pytest.approx(in_year(-1.5, 0.08), abs=0.003)


def test_the_three_scenarios_keep_the_forecasts_mean_and_variance():
    fit = forecast_z(SERIES, years=1, rho=0.08)
    weights, z = np.array([(s["weight"], s["z"][0]) for s in fit.policy["scenarios"]]).T
    assert weights @ z == pytest.approx(fit.table["central"][0])
    assert weights @ (z - weights @ z) ** 2 == pytest.approx(fit.table["standard_error"][0] ** 2)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: fit_z(SERIES[:10]), "Too few periods"),
        (lambda: fit_z(SERIES[:5].drop(columns="period")), "first column called period"),
        (lambda: fit_z(SERIES, rho=0), "rho of 0"),
        (lambda: forecast_z(SERIES[SERIES["period"] != 2005], rho=0.08), "no matrix for 2005"),
        (
            lambda: forecast_z(SERIES, pd.DataFrame({"year": [2000], "di": [1]}), ["di"], rho=0.08),
            "di has a gap: no value for 2001",
        ),
        (
            lambda: general_allowance(SERIES[:25], BALANCES, 0.5, already_forecast=True),
            "need 6 yearly matrices",
        ),
        (lambda: general_allowance(SERIES, {"normal": 1}, 0.5), "differ in bankrupt"),
        (lambda: general_allowance(SERIES, BALANCES, 48.5, rho=0.08), "outside 0 to 1"),
    ],
)
def test_bad_input_is_refused_by_its_cause(attempt, cause):
    with pytest.raises(Refusal, match=cause):
        attempt()


def test_nakamuras_watch_borrowers(sound):
    # The paper prints only the first matrix and share. The later matrices take its printed
    # doubtful-to-bankrupt rates, and the later shares are those that give its printed inflows.
    matrices = [PUBLISHED.copy() for _ in range(6)]
    for matrix, rate in zip(matrices, [3.22, 2.86, 2.50, 2.18, 1.91, 1.68], strict=True):
        matrix[3, 3:] = 88.33 - rate, rate
    second = np.array(list(BALANCES.values())) @ matrices[0] / 100
    third = second @ matrices[1] / 100
    shares = [0.485, 37.2 / (second[1] * 0.0204), 40.3 / (third[1] * 0.0204)]

    fit = sound(general_allowance(series_of(matrices), BALANCES, shares, already_forecast=True))

    watch = fit.tables["losses"].query("category == 'watch'")
    assert watch["to_doubtful"].iloc[0].round() == 68
    assert (watch["to_doubtful"] * watch["unsecured_share"]).round(1).tolist() == [33, 37.2, 40.3]
    assert watch["doubtful_loss_rate"].tolist() == pytest.approx([0.0754, 0.0659, 0.0577])
    assert watch["doubtful_loss"].tolist() == pytest.approx([2.49, 2.46, 2.33], abs=0.01)
    assert watch["doubtful_loss"].sum() == pytest.approx(7.27, abs=0.01)
    assert watch["bankrupt_loss"].iloc[0].round(1) == 2.3
    assert fit.table["horizon_years"].tolist() == [1, 3, 3]
    assert fit.table["allowance"][0] == pytest.approx(38104 * 0.485 * (0.0004 * 0.0754 + 0.0002))


def test_the_whole_method_equals_its_steps_taken_one_by_one(sound):
    history = pd.DataFrame(
        {"period": range(2010, 2020), "unsecured": 0.5 - 0.2 * 0.8 ** np.arange(10)}
    )
    matrices = forecast_z(SERIES, years=5, rho=0.08).tables["forecast_matrices"]
    shares, horizons = [0.5 - 0.2 * 0.8**10, 0.5 - 0.2 * 0.8**11], dict.fromkeys(CATEGORIES[:3], 2)

    whole = sound(general_allowance(SERIES, BALANCES, history, rho=0.08, horizons=horizons))
    steps = general_allowance(matrices, BALANCES, shares, already_forecast=True, horizons=horizons)

    assert whole.summary["unsecured"] == pytest.approx(shares)
    assert whole.summary["total"] == pytest.approx(steps.summary["total"])
