import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.core.errors import Refusal

seeded = settings(derandomize=True, deadline=None, max_examples=80, database=None)
FULL_WIDTH = str.maketrans("0123456789,.-", "０１２３４５６７８９，．－")


@pytest.mark.parametrize(
    ("cell", "cents"),
    [
        ("1,234,567.89", 123456789),
        ("1.234.567,89", 123456789),
        ("1 234 567,89", 123456789),
        ("1'234'567.89", 123456789),
        ("12,34,567.89", 123456789),
        ("1,234", 123400),
        ("１，２３４", 123400),
        ("△1,234", -123400),
        ("▲ 5", -500),
        ("(1,234.50)", -123450),
        ("$(5)", -500),
        ("−5", -500),
        ("5-", -500),
        ("+5", 500),
        ("-¥5", -500),
        ("\\1,000", 100000),
        ("5円", 500),
        ("5,5 €", 550),
        ("USD 5", 500),
        ("1e+05", 10000000),
        ("1,5E+03", 150000),
        (".5", 50),
        ("0.30000000000000004", 30),
        ("1234.5599999999999", 123456),
        ("8.15E-10", 0),
        ("90071992547409.91", 2**53 - 1),
        ("", None),
    ],
)
def test_amounts(files, cell, cents):
    assert files.column("balance", cell) == [cents]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("1.2345", "more decimals"),
        ("100.0001", "more decimals"),
        ("1000000000000.001", "more decimals"),
        ("1.234", "decimal = "),
        ("90071992547409.92", "too large"),
        ("1e300", "too large"),
        ("1e999", "too large"),
        ("1.23457E+11", "shortened by Excel"),
        ("5%", "percentage"),
        ("N/A", "placeholder"),
        ("NaN", "placeholder"),
        ("-", "placeholder"),
        *((cell, "not a number") for cell in ["inf", "0x10", "1,2,3", "12 34", "(-5)", "(5", "5²"]),
        *((cell, "not a number") for cell in ["5千円", "5 MIO", "1_000", "2026-03-31", "--5"]),
    ],
)
def test_amounts_that_are_refused(files, cell, cause):
    assert cause in files.bad_column("balance", cell)


def written(cents, group, mark, negative, wide):
    whole, part = divmod(abs(cents), 100)
    digits = f"{whole:,}".replace(",", group) + f"{mark}{part:02}"
    digits = negative.format(digits) if cents < 0 else digits
    return digits.translate(FULL_WIDTH) if wide else digits


@seeded
@given(
    st.lists(st.integers(1 - 2**53, 2**53 - 1) | st.integers(-(10**7), 10**7), min_size=1),
    st.sampled_from([("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), ("\u202f", ",")]),
    st.sampled_from(["-{}", "({})", "△{}", "{}-"]),
    st.booleans(),
)
def test_any_amount_in_any_style_is_read_exactly(files, amounts, marks, negative, wide):
    cells = [written(cents, *marks, negative, wide) for cents in amounts]
    assert files.column("balance", *cells) == amounts


@seeded
@given(st.lists(st.integers(-(10**15), 10**15) | st.integers(-999, 999).map(lambda n: n * 50)))
def test_rounding_takes_halves_away_from_zero(files, amounts):
    cells = [f"{'-' * (n < 0)}{abs(n) // 10000}.{abs(n) % 10000:04}" for n in amounts]
    expected = [(abs(n) + 50) // 100 * (-1 if n < 0 else 1) for n in amounts]
    assert files.column("balance", *cells, round=True) == expected


@seeded
@given(st.lists(st.integers(0, 999_999), min_size=1))
def test_a_percentage_is_the_same_float_as_its_fraction(files, millionths):
    cells = [f"{n // 10000}.{n % 10000:04}" for n in millionths]
    expected = [float(f"0.{n:06}") for n in millionths]
    assert files.column("rate", *cells, percent=["rate"]) == expected
    assert files.column("rate", *(cell + "%" for cell in cells)) == expected


@seeded
@given(st.text("0123456789.,-+()eE% △円", min_size=1, max_size=9))
def test_any_cell_is_refused_or_keeps_its_digits(files, cell):
    try:
        [value] = files.column("percentage", cell)
    except Refusal:
        return
    if "e" not in cell.lower() and cell.strip():
        digits = "".join(filter(str.isdigit, cell)).strip("0")
        assert f"{abs(value):.12g}".split("e")[0].replace(".", "").strip("0") == digits


def test_the_decimal_mark_is_settled_by_numbers_that_show_it(files):
    assert files.column("balance", "1.234", "5,50") == [123400, 550]
    assert files.column("balance", "1.230", "5.5") == [123, 550]
    assert files.column("balance", "1.234", decimal=",") == [123400]
    assert files.read("balance;rate\n250.000;0,03\n")["balance"] == [25000000]
    assert "decimal = " in files.refusal("instrument;balance\nA;1,000\n")
    assert "decimal = " in files.refusal("balance,rate\n250.000,0.03\n")
    assert "row 4" in files.bad_column("balance", "1.5", "2.5", "3,5")
    assert "the mapping says" in files.bad_column("balance", "1.5", decimal=",")


def test_amounts_in_thousands(files):
    content = "単位:千円\ninstrument,balance,limit\nA,1.5,7\nB,2,7\n合計,4,14\n"
    read = files.read(content, decimals=0, amounts_in={"balance": 1000, "limit": 1})
    assert (read["balance"], read["limit"]) == ([1500, 2000], [7, 7])


def test_each_row_may_have_its_own_decimals(files):
    table = files.table(files.listing("balance", ["12", "12.5", "12.5"]))
    assert table.money("balance", np.array([0, 2, 3])).tolist() == [12, 1250, 12500]


def test_a_currency_sign_must_fit(files):
    assert "row 3" in files.bad_column("balance", "$5", "€5")
    table = files.table(files.listing("balance", ["$5", "5円", "€5"]))
    table.money("balance", 0, pa.array(["USD", "JPY", "JPY"]))
    with pytest.raises(Refusal, match=r"^tape.csv, row 4, .* another currency[^\n]*$"):
        table.refuse_problems()


@pytest.mark.parametrize("cells", [["2.5"], ["1"], ["-1.5"], ["2%", "0.5"]])
def test_a_rate_that_may_be_a_percentage_is_refused(files, cells):
    assert 'percent = ["rate"]' in files.bad_column("rate", *cells)


def test_rates(files):
    assert files.column("rate", "3%", "0.03", "１．２５％", "-0.001") == [
        0.03,
        0.03,
        0.0125,
        -0.001,
    ]
    assert files.column("rate", "1,125%") == [0.01125]
    assert files.column("rate", "2.5", "0.5", "1%", percent=["rate"]) == [0.025, 0.005, 0.01]
    assert files.column("rate", "1.2", fractions=["rate"]) == [1.2]
    assert files.column("lgd", "1", "45%") == [1, 0.45]
    assert "percentage" in files.refusal("instrument,金利(%)\nA,0.2\n")
    assert "47.5% a year" in files.table("instrument,rate\nA,0.475\n").notices[0]


def test_counts(files):
    assert files.column("days_past_due", "30", "30.0", "1,200", "") == [30, 30, 1200, None]
    assert "negative_as_zero" in files.bad_column("days_past_due", "-1")
    assert "whole number" in files.bad_column("days_past_due", "1.5")
    assert "whole number" in files.bad_column("days_past_due", "3000000000")
