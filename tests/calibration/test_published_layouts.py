"""Matrices and series as rating agencies and statistics offices lay them out."""

import json

import numpy as np
import pandas as pd
import pytest

from ledger.calibration import estimate_matrices, fit_macro, pd_curves, read_file, read_matrices
from ledger.calibration.series import read_series
from ledger.core.errors import Refusal
from ledger.readers import Mapping

ROWS = ("A,85,9,1,5", "B,8,72,10,10")
DEFAULT_ROW = "Default,0,0,100,0"
PDS = pytest.approx([1 / 95, 10 / 90])


def first_year(source, **layout):
    return pd_curves(read_matrices(source, **layout)).table.iloc[0, 1:].tolist()


@pytest.mark.parametrize("last", ["Withdrawn (other)", "N.R.", "Closed", "Paid off", "完済"])
@pytest.mark.parametrize("more", [[], [DEFAULT_ROW], [DEFAULT_ROW, "{},0,0,0,100"]])
@pytest.mark.parametrize("default_from", [None, "Default"])
def test_an_exit_after_default_is_no_default(csv, last, more, default_from):
    path = csv(f"from,A,B,Default,{last}", *ROWS, *(row.format(last) for row in more))
    assert first_year(path, default_from=default_from) == PDS


@pytest.mark.parametrize(
    ("header", "more", "default_from", "code"),
    [
        ("from,A,B,Default,Other", [], None, "column_without_row"),
        ("from,A,B,Default,Other", [DEFAULT_ROW], "Default", "column_without_row"),
        ("from,A,B,Default,Other", [DEFAULT_ROW, "Other,0,0,0,100"], None, "after_default"),
        ("from,A,B,X,Other", ["X,0,0,100,0"], None, "column_without_row"),
        ("from,A,B,X,Other", ["X,0,0,100,0", "Other,0,0,0,100"], None, "after_default"),
    ],
)
def test_a_last_column_of_unknown_meaning_is_a_question(csv, header, more, default_from, code):
    path = csv(header, *ROWS, *more)
    with pytest.raises(Refusal, match=r"'Other'.*--withdrawn") as refused:
        read_matrices(path, default_from=default_from)

    assert refused.value.problems[0].code == f"transitions.{code}"
    assert first_year(path, default_from=default_from, withdrawn=["other"]) == PDS


def test_a_default_with_neither_a_row_nor_a_telling_name_must_be_named(csv):
    path = csv("from,A,B,X", "A,90,9,1", "B,10,80,10")
    with pytest.raises(Refusal, match="'X' has no row"):
        read_matrices(path)

    assert first_year(path, default_from="X") == pytest.approx([0.01, 0.1])
    assert first_year(path, grades=["A", "B", "X"]) == pytest.approx([0.01, 0.1])


@pytest.mark.parametrize(
    ("lines", "pds"),
    [
        (["from,A,B,SD,D", *ROWS], [0.06, 0.2]),
        (["from,A,B,Default,Written off", *ROWS], [0.06, 0.2]),
        (["from,C,D,E", "C,90,9,1", "D,10,80,10"], [0.01, 0.1]),
        (["from,A,Unrated,D", "A,90,9,1", "Unrated,10,80,10"], [0.01, 0.1]),
    ],
)
def test_names_tell_default_from_a_grade(csv, lines, pds):
    assert first_year(csv(*lines)) == pytest.approx(pds)


def test_an_exit_listed_last_among_a_historys_grades_is_no_default(csv):
    lines = [
        f"{n},2024-12-31,A\n{n},2025-12-31,{to}"
        for n, to in enumerate(["A", "A", "A", "D", "Closed"])
    ]
    path = csv("borrower,date,grade", *lines)

    for grades in (["A", "D"], ["A", "D", "Closed"]):
        assert estimate_matrices(path, grades).summary["matrix"]["A"]["D"] == 0.25


@pytest.mark.parametrize(
    "lines",
    [
        ["from,Issuers,A,B,D,NR", "A,1200,85,9,1,5", "B,310,8,72,10,10"],
        ["from,Cohort,A,B,D,NR", "A,1200,.85,.09,.01,.05", "B,310,.08,.72,.10,.10"],
        ["from,Opening,A,B,D,NR", "A,200,170,18,2,10", "B,50,4,36,5,5"],
        ["from,A,B,D,NR,N", "A,85,9,1,5,1200", "B,8,72,10,10,310"],
    ],
)
def test_a_column_of_counts_is_no_grade(csv, lines):
    assert first_year(csv(*lines)) == PDS
    assert "number of borrowers" in read_matrices(csv(*lines)).warnings[0]


def test_counts_weight_the_periods_of_a_series_in_percent(csv):
    path = csv("year,from,N,A,D", "2024,A,900,99,1", "2025,A,100,89,11")
    assert first_year(path) == pytest.approx([(9 + 11) / 1000])


def twenty_grades(csv, stays, unit=1):
    """Each grade sends 2% to default and 1% to each other grade, and `stays` is the rest."""
    names = [f"G{n}" for n in range(19)]
    cells = np.column_stack([np.ones((19, 19)) + np.diag(np.array(stays) - 1), np.full(19, 2)])
    return csv(pd.DataFrame(cells / unit, index=names, columns=[*names, "D"]).to_csv().strip())


@pytest.mark.parametrize("unit", [1, 100])
def test_the_rounding_of_twenty_whole_percents_explains_98_and_102(csv, unit):
    path = twenty_grades(csv, [78, 82] * 9 + [80], unit)

    assert first_year(path)[:2] == pytest.approx([2 / 98, 2 / 102])
    assert "rounding of its cells" in read_matrices(path).warnings[0]
    with pytest.raises(Refusal, match=r"'G18' sums to (88|0\.88)"):
        read_matrices(twenty_grades(csv, [78, 82] * 9 + [68], unit))


@pytest.mark.parametrize("unit", ["(%)", "単位：％", "Percent", "(seasonally adjusted)"])
@pytest.mark.parametrize("gap", [[], [""]])
def test_a_title_may_have_its_unit_in_the_last_column(csv, unit, gap):
    series = csv(f"Labour survey,,{unit}", *gap, "year,rate,u", "2023,1,2.5", "2024,2,2.75")
    matrix = csv(f"One year,,,,{unit}", *gap, "from,A,B,D,NR", *ROWS)

    assert read_series(series, ["u"]).values["u"].to_dict() == {2023: 2.5, 2024: 2.75}
    assert first_year(matrix) == PDS


@pytest.mark.parametrize(
    ("header", "rows", "name"),
    [
        (
            [",,Jobless,", "Year,Month,Total,Men", ",,%,%"],
            ["2023,11", "2023,12", "2024,1"],
            "Jobless Total",
        ),
        (
            ["Period,,Jobless,Prices", "Year,Month,%,2020=100"],
            ["2023,Nov.", ",Dec.", "2024,Jan."],
            "jobless",
        ),
        (
            ["労働力調査,,,(%)", ",,失業率,", "年,月,男女計,男"],
            ["令和5年,11月", ",12月", "令和6年,1月"],
            "男女計",
        ),
        (["Year,Period,Jobless,Men"], ["2023,M11", "2023,M12", "2024,M01"], "Jobless"),
    ],
)
def test_a_header_of_several_rows_over_a_year_and_a_month(csv, header, rows, name):
    path = csv(
        *header, *(f"{row},{value},9" for row, value in zip(rows, (2.5, 2.6, 2.4), strict=True))
    )

    series = read_series(path, [name])

    found = {series.label(number): value for number, value in series.values[name].items()}
    assert found == {"2023-11": 2.5, "2023-12": 2.6, "2024-01": 2.4}


def test_a_heading_over_two_columns_picks_neither(csv):
    path = csv(",Jobless,", "Year,Women,Men", "2023,2.3,2.8", "2024,2.4,2.7")
    with pytest.raises(Refusal, match=r"Jobless / (Women|Men)"):
        read_series(path, ["Jobless"])


def test_date_serials_are_no_months(csv):
    series = read_series(csv("date,u", "37621,1", "37986,2", "38352,3"), ["u"])
    assert series.values["u"].to_dict() == {2002: 1, 2003: 2, 2004: 3}


def test_a_fiscal_year_beside_the_month_is_refused(csv):
    path = csv("year,month,u", *(f"2023,{month},1" for month in [*range(4, 13), 1, 2, 3]))
    with pytest.raises(Refusal, match=r"row 11, column year.*calendar year"):
        read_series(path, ["u"])


@pytest.mark.parametrize(
    ("every", "form"), [("B", "%Y-%m-%d"), ("B", "%d/%m/%Y"), ("W-FRI", "%Y%m%d")]
)
@pytest.mark.parametrize("label", ["{0.year} Q{0.quarter}", "{0.start_time:%Y-%m-%d}"])
def test_a_daily_series_is_averaged_over_whole_periods(every, form, label):
    days = pd.date_range("2021-11-15", "2024-02-10", freq=every)
    daily = pd.Series(np.random.default_rng(0).uniform(1, 5, len(days)).round(2), days)
    daily.iloc[::17] = np.nan
    means = daily.groupby(days.to_period("Q")).mean()
    rates = pd.DataFrame(
        {"date": [*map(label.format, means.index)], "rate": 0.004 * means.to_numpy()}
    )
    yields = pd.DataFrame({"date": days.strftime(form), "yield": daily.to_numpy()})

    fit = fit_macro([rates, yields], "rate", ["yield"])

    assert fit.summary["coefficients"] == pytest.approx({"intercept": 0, "yield": 0.004}, abs=1e-9)
    assert (fit.summary["first_period"], fit.summary["last_period"]) == ("2022 Q1", "2023 Q4")
    assert any("daily or weekly" in warning for warning in fit.warnings)


@pytest.mark.parametrize(
    ("days", "cause"),
    [
        ([*pd.date_range("2024-01-01", "2024-03-31").strftime("%F"), "2024-03-31"], "listed twice"),
        (
            [
                day
                for day in pd.date_range("2024-01-01", "2024-03-31").strftime("%F")
                if "-02-" not in day
            ],
            "no row for 2024-02",
        ),
        (["2024-01-31", "2024-02-28", "2024-02-29", "2024-03-31", "2024-04-30"], "listed twice"),
        (["2024-01-15", "2024-01-16", "2024-01-17"], "one whole period"),
    ],
)
def test_a_faulty_series_does_not_pass_for_a_daily_one(days, cause):
    with pytest.raises(Refusal, match=cause):
        read_series(pd.DataFrame({"date": days, "u": 1}), ["u"])


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [({"percent": ["rat"]}, "no column 'rat'"), ({"amounts_in": 1000}, "no use for amounts_in")],
)
def test_a_key_that_would_have_no_effect_is_refused(csv, mapping, cause):
    with pytest.raises(Refusal, match=cause):
        read_series(read_file(csv("year,rate", "2024,1"), mapping=Mapping(**mapping)), ["rate"])


MACRO = "fit-macro h.csv --target rate --using u --percent --scenario base 1 base.csv"
OF_FILES = "general-allowance {0} --balances {0} --already-forecast --unsecured 0.4"


@pytest.fixture
def model(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    years = "".join(f"{2015 + n};{u * 4 / 10};{u}\n" for n, u in enumerate([3, 4, 6, 5, 7]))
    (tmp_path / "h.csv").write_text(f"Год;Доля;Безработица\n{years}", "cp1251")
    (tmp_path / "base.csv").write_text("Год;Безработица\n2020;5\n", "cp1251")
    (tmp_path / "plain.csv").write_text("year,u,Примечание\n2020,5,да\n", "utf-8")
    columns = '[columns]\nyear = "Год"\nu = "Безработица"\n'
    (tmp_path / "m.toml").write_text(f'percent = ["rate"]\n{columns}rate = "Доля"', "utf-8")
    (tmp_path / "base.toml").write_text(columns, "utf-8")
    (tmp_path / "typo.toml").write_text(f'{columns}rate = "Долья"', "utf-8")
    return lambda words, exits=0: run("model", *words.split(), "--format", "json", exits=exits)


@pytest.mark.parametrize(
    "words",
    [
        f"{MACRO} --map m.toml --encoding cp1251",
        f"{MACRO} --map h.csv=m.toml --map base=base.toml --encoding h.csv=cp1251"
        " --encoding base.csv=cp1251",
        f"{MACRO.replace('base.csv', 'plain.csv')} --map m.toml --encoding cp1251",
    ],
)
def test_a_mapping_and_an_encoding_reach_a_second_file(model, words):
    assert json.loads(model(words).stdout)["scenarios"][0]["base"] == pytest.approx(0.02)


def test_a_mapping_that_suits_none_of_the_files_is_refused(model):
    assert "Долья" in model(f"{MACRO} --map typo.toml --encoding cp1251", 1).stderr
    assert "base.csv, h.csv" in model(f"{MACRO} --map m.toml --map bse=base.toml", 2).stderr


def test_two_sheets_of_one_workbook_are_two_files(model):
    moves = [["normal", 90, 0, 10], ["doubtful", 0, 100, 0]]
    rows = [[year, *row] for year in range(2026, 2030) for row in moves]
    grades = ["normal", "doubtful", "bankrupt"]
    with pd.ExcelWriter("all.xlsx") as book:
        pd.DataFrame(rows, columns=["period", "from", *grades]).to_excel(
            book, sheet_name="a=b", index=False
        )
        pd.DataFrame({"category": grades, "balance": [1000, 0, 0]}).to_excel(
            book, sheet_name="Book", index=False
        )
    words = f"{OF_FILES.format('all.xlsx')} --sheet a=b"

    assert "several sheets" in model(words, 1).stderr
    assert json.loads(model(f"{words} --sheet balances=Book").stdout)["total"] == pytest.approx(40)


def test_every_command_that_reads_a_file_takes_its_layout():
    from reports.terminal.commands.models import model

    for command in model.commands.values():
        names = {parameter.name for parameter in command.params}
        assert not names & {"file", "data"} or names >= {"mapping", "sheet", "encoding"}
