from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from ledger.calibration import estimate_matrices, pd_curves, read_matrices, shift
from ledger.core.errors import Refusal

EXPECTED = np.array([[0.8, 0.1, 0.1], [0.2, 0.6, 0.2], [0, 0, 1]])


@pytest.mark.parametrize(
    "lines",
    [
        ["from,A,B,D", "A,.8,.1,.1", "B,.2,.6,.2", "D,0,0,1"],
        [",A,B,D", "B,20,60,20", "A,80,10,10"],
        ["grade,A,B,D", "A,80%,10%,10%", "B,20%,60%,20%"],
        ["from,A,B,D", "A,400,50,50", "B,1,3,1", "D,0,0,0"],
        ["from,A,B,D", "A,8000.8,1000.1,1000.1", "B,2.5,7.5,2.5", "D,0,0,7.25"],
        ["from,A,B,D,NR", "A,.72,.09,.09,.10", "B,.2,.6,.2,0"],
        ["from,1,2,3", "1,.8,.1,.1", "2,.2,.6,.2"],
        ["0,1,2", ".8,.1,.1", ".2,.6,.2", "0,0,1"],
        ["A,B,D,from", ".8,.1,.1,A", ".2,.6,.2,B"],
        ["A,B,D", ".8,.1,.1", ".2,.6,.2"],
        ["period,from,A,B,D", "2019,A,7,0,1", "2019,B,1,3,1", "2020,A,1,1,0"],
    ],
)
def test_every_layout_and_unit_gives_the_same_matrix(csv, lines):
    assert read_matrices(csv(*lines)).pooled() == pytest.approx(EXPECTED)


def test_rounded_rows_and_a_bankrupt_state_that_cures_both_load(csv):
    path = csv(
        "区分,正常先,要注意先,破綻先",
        "正常先,97.9,1.9,0.1",
        "要注意先,28.5,67.1,4.5",
        "破綻先,1.2,5.2,93.7",
    )
    assert read_matrices(path).pooled()[:, 0] == pytest.approx(
        [97.9 / 99.9, 28.5 / 100.1, 1.2 / 100.1]
    )


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["A,.90,.05,.03", "B,.2,.6,.2"], "row 2.*'A' sums to 0.98"),
        (["A,90,5,3", "B,20,60,20", "D,0,0,100"], "'A' sums to 98, not 100"),
        (["A,.9,.2,-.1", "B,.2,.6,.2"], "negative"),
        (["A,.9,,.1", "B,.2,.6,.2"], "row 2, column B"),
        (["A,.8,.1,.1", "C,.2,.6,.2"], "'C'.*not in the header"),
        (["A,.8,.1,.1", "A,.2,.6,.2"], "two rows"),
        (["A,8,1,1", "B,0,0,0"], "'B' has no observations"),
    ],
)
def test_a_bad_matrix_is_refused_by_its_cause(csv, rows, cause):
    with pytest.raises(Refusal, match=cause):
        pd_curves(csv("from,A,B,D", *rows))


def test_counts_that_may_be_faulty_percents_are_pointed_out(csv):
    path = csv("from,A,B,D", "A,90,5,3", "B,10,80,10")

    assert "read as counts" in read_matrices(path).warnings[0]
    assert read_matrices(path, unit="counts").warnings == ()


def test_a_shift_moves_each_rows_chance_of_that_grade_or_worse(csv, sound):
    normal = NormalDist()
    b, d = (normal.cdf((normal.inv_cdf(c) - 0.2**0.5 * 1.5) / 0.8**0.5) for c in (0.2, 0.1))
    path = csv("from,A,B,D", "A,80,10,10", "B,0,80,20")

    table = sound(shift(path, 0.2, 1.5)).table.set_index("from")

    assert table.loc["A"].tolist() == pytest.approx([1 - b, b - d, d])
    assert table["A"].tolist()[1:] == [0, 0]
    assert table.loc["D", "D"] == 1
    with pytest.raises(Refusal, match="rho of 1"):
        shift(path, 1, 0)


def test_a_quarterly_series_is_compounded_to_a_year(csv):
    fit = pd_curves(csv("period,from,A,D", "2024 Q1,A,990,10", "2024 Q2,A,970,30"), years=2)
    assert fit.table["A"].tolist() == pytest.approx([1 - 0.98**4, 1 - 0.98**8])


def test_the_published_matrices_load_as_they_are(public_data, sound):
    jlt = pd.read_csv(public_data / "jlt-matrix.csv").to_numpy()
    power = np.linalg.matrix_power(jlt / jlt.sum(axis=1, keepdims=True), 10)
    curves = sound(pd_curves(public_data / "jlt-matrix.csv"))
    assert curves.table.iloc[-1, 1:].tolist() == pytest.approx(power[:7, 7])
    assert "first year's PD is 0" in curves.warnings[0]

    agency = public_data / "sp-matrices-1981-2016.csv"
    assert read_matrices(agency).pooled()[6, 7] == pytest.approx(26.78 / (100 - 15.39))
    assert read_matrices(agency, tenor=5).pooled()[6, 7] == pytest.approx(46.96 / (100 - 34.49))
    with pytest.raises(Refusal, match="60 months does not compound"):
        pd_curves(read_matrices(agency, tenor=5))


RATINGS = [
    "borrower,date,grade,balance",
    "1,2019-06-30,A,100",
    "2,2019-12-31,A,300",
    "2,2020-05-01,B,250",
    "2,2021-12-31,D,250",
    "3,2019-01-15,A,50",
    "3,2020-02-01,NR,0",
]


def test_cohorts_are_counted_or_weighted_and_read_back_as_a_series(csv, sound):
    counts = sound(estimate_matrices(csv(*RATINGS), ["A", "B", "D"]))
    amounts = estimate_matrices(csv(*RATINGS), ["A", "B", "D"], amount="balance")

    assert counts.table.iloc[0].tolist() == ["2020", "A", 1, 1, 0, 1]
    assert counts.table.iloc[4].tolist() == ["2021", "B", 0, 0, 1, 0]
    assert counts.summary["matrix"]["A"] == pytest.approx({"A": 2 / 3, "B": 1 / 3, "D": 0})
    assert amounts.summary["matrix"]["A"] == pytest.approx({"A": 0.4, "B": 0.6, "D": 0})
    assert pd_curves(counts.table).summary["matrix"] == counts.summary["matrix"]


def test_an_unlisted_grade_is_refused_until_it_is_merged(csv):
    with pytest.raises(Refusal, match=r"row 4.*not one of the grades"):
        estimate_matrices(csv(*RATINGS), ["A", "D"])
    merged = estimate_matrices(csv(*RATINGS), ["A", "D"], merge={"B": "A"})
    assert merged.summary["matrix"]["A"]["D"] == 0.25


def test_periods_follow_the_start_given_and_must_fit_in_the_history(csv):
    fiscal = estimate_matrices(csv(*RATINGS), ["A", "D"], merge={"B": "A"}, start="2019-03-31")
    assert fiscal.table["period"].unique().tolist() == ["2020-03-31", "2021-03-31"]
    with pytest.raises(Refusal, match="no whole period"):
        estimate_matrices(csv(*RATINGS[:4]), ["A", "B", "D"])


@pytest.mark.parametrize("row", ["D,,,", "D,,,4"])
def test_a_default_row_left_blank_stays_in_default(tmp_path, row):
    (tmp_path / "m.csv").write_text(f"from,A,B,D\nA,8,1,1\nB,1,2,1\n{row}\n")
    assert read_matrices(tmp_path / "m.csv").pooled()[1:].tolist() == [[0.25, 0.5, 0.25], [0, 0, 1]]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("B,,,", "m.csv, row 3: Grade 'B' has no observations"),
        ("B,,0.9,0.1", "m.csv, row 3, column A: is empty"),
        ("B,0.1,0.5,0.1", "m.csv, row 3: .* --unit counts"),
    ],
)
def test_a_bad_performing_row_is_refused_with_its_place(tmp_path, row, said):
    (tmp_path / "m.csv").write_text(f"from,A,B,D\nA,0.8,0.1,0.1\n{row}\nD,,,\n")
    with pytest.raises(Refusal, match=said):
        read_matrices(tmp_path / "m.csv")


def test_a_rows_grade_may_be_in_another_case_than_the_headers(tmp_path):
    (tmp_path / "m.csv").write_text("FROM,a,d\nA,3,1\n")
    assert read_matrices(tmp_path / "m.csv").pooled()[0].tolist() == [0.75, 0.25]


def test_a_merged_grade_is_adopted_with_the_row_of_the_one_that_it_joined(csv):
    moves = [("AA", "A"), ("A", "A"), ("A", "B"), ("A", "D"), ("B", "AA"), ("B", "D")]
    lines = [
        f"{borrower},{day},{grade}"
        for borrower, grades in enumerate(moves)
        for day, grade in zip(("2024-12-31", "2025-12-31"), grades, strict=True)
    ]

    fit = estimate_matrices(csv("borrower,date,grade", *lines), ["A", "B", "D"], merge={"AA": "A"})

    model = fit.policy["models"]["matrix"]
    assert model["grades"] == ["AA", "A", "B", "D"]
    assert model["rows"][:3] == [[0, 0.5, 0.25, 0.25], [0, 0.5, 0.25, 0.25], [0, 0.5, 0, 0.5]]
