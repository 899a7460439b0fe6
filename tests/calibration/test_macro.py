import hashlib

import numpy as np
import pandas as pd
import pytest

from ledger.calibration import ScenarioFile, fit_macro
from ledger.core.errors import Refusal

U = np.array([3, 4, 6, 5, 7, 4, 3, 5, 8, 6, 4, 5.0])
YEARS = np.arange(2010, 2022)


def history(**columns):
    return pd.DataFrame({"period": YEARS, "u": U, "rate": 0.001 + 0.004 * U} | columns)


def future(first, *values, weight=1, name="base"):
    periods = range(first, first + len(values))
    return ScenarioFile(name, weight, pd.DataFrame({"period": periods, "u": values}))


def test_the_memorandums_model_is_recovered_and_gives_its_pds(sound):
    gdp, yen, jobless = np.random.default_rng(0).uniform(0.02, 0.05, (3, 20))
    rate = -0.00391 - 0.01163 * gdp - 0.00725 * yen + 0.747818 * jobless
    names = ["gdp", "yen", "jobless"]
    paths = [
        ScenarioFile("main", 0.60, pd.DataFrame([[0.012, 0.01, 0.025]], columns=names)),
        ScenarioFile("upside", 0.15, pd.DataFrame([[0.015, 0.03, 0.02]], columns=names)),
        ScenarioFile("downside", 0.25, pd.DataFrame([[-0.02, -0.1, 0.04]], columns=names)),
    ]
    data = pd.DataFrame({"rate": rate, "gdp": gdp, "yen": yen, "jobless": jobless})

    fit = sound(fit_macro(data, "rate", names, scenarios=paths))

    assert fit.summary["coefficients"] == pytest.approx(
        {"intercept": -0.00391, "gdp": -0.01163, "yen": -0.00725, "jobless": 0.747818}
    )
    assert fit.tables["scenarios"].iloc[0, 1:].round(4).tolist() == [0.0146, 0.0107, 0.0270]
    assert fit.tables["scenarios"].iloc[-1, 1:].tolist() == pytest.approx([rate.mean()] * 3)


@pytest.mark.parametrize(
    ("column", "parts", "last"),
    [("quarter", ["Q1", "Q2", "Q3", "Q4"], "2012 Q4"), ("month", range(1, 13), "2010-12")],
)
def test_the_year_may_have_a_column_of_its_own(column, parts, last):
    labels = pd.MultiIndex.from_product([YEARS, parts], names=["year", column])[: len(U)]
    data = history().drop(columns="period").set_index(labels).reset_index()

    assert fit_macro(data, "rate", ["u"]).summary["last_period"] == last


def test_numbered_periods_are_as_long_as_the_caller_says():
    data, path = history(period=range(1, 13)), future(1, 4, 4, 4, 4)

    quarterly = fit_macro(data, "rate", ["u"], periods_per_year=4, scenarios=[path])

    assert quarterly.tables["scenarios"]["base"][0] == pytest.approx(0.017)
    assert quarterly.tables["scenarios"]["base"][1] > 0.017
    assert "taken as a year" in fit_macro(data, "rate", ["u"]).warnings[0]


def test_a_lag_follows_the_periods_whatever_the_row_order():
    data = history(rate=0.004 * np.roll(U, 2)).iloc[::-1]
    fit = fit_macro(data, "rate", ["u@2"], scenarios=[future(2022, 9)])
    assert fit.summary["coefficients"]["u@2"] == pytest.approx(0.004)
    assert fit.summary["observations"] == 10
    assert fit.tables["scenarios"]["base"][:3].tolist() == pytest.approx([0.016, 0.020, 0.036])


def test_the_policy_part_holds_the_files_hash_and_each_grades_multiplier(csv):
    path = csv(history().to_csv(index=False).strip())
    fit = fit_macro(path, "rate", ["u"], grade_pds={"A": 0.0105, "B": 0.063}, name="loans")
    assert fit.policy["measurement"] == {"pd_model": "loans"}
    model = fit.policy["models"]["loans"]
    assert model["data_sha256"] == hashlib.sha256(path.read_bytes()).hexdigest()
    assert model["multipliers"] == pytest.approx({"A": 0.5, "B": 3})


def test_an_lgd_model_is_selected_as_one():
    fit = fit_macro(history(lgd=0.3 + U / 50), "lgd", ["u"], predicts="lgd", link="logit")
    assert fit.policy["measurement"] == {"lgd_model": "macro_lgd"}


def test_a_target_in_percent_is_fitted_as_given_but_adopted_only_once_declared():
    data = history(rate=0.4 * U)
    assert fit_macro(data, "rate", ["u"]).policy is None
    fit = fit_macro(data, "rate", ["u"], percent=True, scenarios=[future(2022, 10)])
    assert fit.summary["coefficients"]["u"] == pytest.approx(0.4)
    assert fit.tables["scenarios"]["base"][0] == pytest.approx(0.04)


@pytest.mark.parametrize(
    "spelling",
    ["{y} Q{q}", "Q{q} {y}", "{y}-{m:02}", "01-{m:02}-{y}", "{m}/1/{y}", "{y}-{m:02}-15"],
)
def test_quarters_are_averaged_to_join_a_yearly_target(spelling):
    quarters = pd.DataFrame(
        {"date": spelling.format(y=year, q=q, m=3 * q - 2), "u": u + q - 2.5}
        for year, u in zip(YEARS, U, strict=True)
        for q in (1, 2, 3, 4)
    )
    fit = fit_macro([history().drop(columns="u"), quarters], "rate", ["u"])
    assert fit.summary["coefficients"] == pytest.approx({"intercept": 0.001, "u": 0.004})


def test_a_series_that_starts_late_shortens_the_sample_and_says_so():
    fit = fit_macro(history(u=np.where(YEARS < 2012, np.nan, U)), "rate", ["u"])
    assert fit.summary["first_period"] == "2012"
    assert "u is empty at the start" in fit.warnings[0]


@pytest.mark.parametrize(
    ("data", "using", "scenarios", "cause"),
    [
        (history().drop(index=4), ["u"], [], "gap: no row for 2014"),
        (history(u=np.where(YEARS == 2014, np.nan, U)), ["u"], [], "column u.*gap"),
        (history(u=["many", *U[1:]]), ["u"], [], "column u, value 'many'"),
        (history(period=[2011, *YEARS[1:]]), ["u"], [], "listed twice"),
        (history(), ["uu"], [], "no column 'uu'"),
        (history(), ["u", "u@0"], [], "named twice"),
        (history(), ["u@30"], [], "Too few observations: 0"),
        (history(), ["u"], [future(2022, -5)], "outside 0 to 1"),
        (history(), ["u"], [future(2022, 5, weight=0.5)], "sum to 0.5"),
        (history(), ["u@1"], [future(2024, 5)], "ends in 2021 and the scenarios start in 2024"),
    ],
)
def test_bad_input_is_refused_by_its_cause(data, using, scenarios, cause):
    with pytest.raises(Refusal, match=cause):
        fit_macro(data, "rate", using, scenarios=scenarios)


def test_us_card_delinquency_joins_the_supervisory_history(public_data, sound):
    files = [public_data / "us-card-delinquency.csv", public_data / "fed-macro-history.csv"]
    rates = pd.read_csv(files[0])["DRCCLACBS"]
    jobless = pd.read_csv(files[1], index_col="Date").loc["1991 Q1":"2023 Q1", "Unemployment rate"]

    fit = sound(fit_macro(files, "DRCCLACBS", ["Unemployment rate"], percent=True))

    assert fit.table["coefficient"].tolist() == pytest.approx(np.polyfit(jobless, rates, 1)[::-1])


def test_years_may_cross_an_era_and_headers_be_in_any_case():
    years = [f"平成{n}年度" for n in range(22, 31)] + ["令和元年度", "令和２年度", "R3年度"]
    fit = fit_macro(history(period=years).rename(columns=str.upper), "rate", ["u"])

    assert (fit.summary["first_period"], fit.summary["last_period"]) == ("2010", "2021")
    assert fit.summary["coefficients"] == pytest.approx({"intercept": 0.001, "u": 0.004})
