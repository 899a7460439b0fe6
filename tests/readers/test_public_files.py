from pathlib import Path

import pytest

from ledger.core.dates import iso
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.readers import read_table

EXAMPLES = Path(__file__).parents[2] / "examples"
CARDS = "taiwan-cards-2005.csv.gz"
LOANS = "world-bank/ibrd-loans"


@pytest.mark.parametrize(
    ("file", "mapping", "rows", "cents"),
    [
        (CARDS, "taiwan-cards/2005-04-30", 30_000, 1_168_268_063_00),
        (CARDS, "taiwan-cards/2005-05-31", 30_000, 1_210_412_763_00),
        (CARDS, "taiwan-cards/2005-06-30", 30_000, 1_298_989_558_00),
        (CARDS, "taiwan-cards/2005-07-31", 30_000, 1_411_355_065_00),
        (CARDS, "taiwan-cards/2005-08-31", 30_000, 1_476_195_541_00),
        (CARDS, "taiwan-cards/2005-09-30", 30_000, 1_537_381_257_00),
        ("ibrd-loans-2020-11-30.csv.gz", LOANS, 8_986, 216_214_239_998_91),
        ("ibrd-loans-2023-05-31.csv.gz", LOANS, 9_012, 250_105_757_226_65),
    ],
)
def test_a_public_tape_loads_unedited(files, public_data, file, mapping, rows, cents):
    table = read_table(
        public_data / file,
        files.fields,
        EXAMPLES / f"{mapping}.map.toml",
        vocabulary=LOAN_VOCABULARY,
    )
    balances = table.money("balance", 2)
    assert table.money("limit" if file == CARDS else "undrawn", 2).min() >= 0
    table.refuse_problems()
    assert (len(table), balances[balances > 0].sum()) == (rows, cents)
    assert file != CARDS or {"SEX", "AGE", "EDUCATION", "MARRIAGE"} <= set(table.unused)


@pytest.mark.parametrize(
    ("file", "dates", "second", "figures"),
    [
        ("fed-macro-history.csv", "Date", "1976-06-30", "BBB corporate yield"),
        ("fed-scenario-baseline.csv", "Date", "2026-06-30", "Real GDP growth"),
        ("fed-scenario-severe.csv", "Date", "2026-06-30", "Real GDP growth"),
        ("us-card-delinquency.csv", "DATE", "1991-04-01", "DRCCLACBS"),
        ("rating-history.csv", "Date", "2000-12-31", "RatingNum"),
    ],
)
def test_a_public_series_loads_unedited(public_data, file, dates, second, figures):
    table = read_table(public_data / file, None, vocabulary=LOAN_VOCABULARY)
    days = table.parse(dates, "date")
    table.parse(figures, "number")
    table.refuse_problems()
    assert iso(days[1]) == second


def test_the_public_matrices_load_unedited(public_data):
    assert (
        read_table(public_data / "jlt-matrix.csv", None, vocabulary=LOAN_VOCABULARY).parse(
            "0", "number"
        )[0]
        == 0.891
    )
    assert (
        read_table(
            public_data / "sp-matrices-1981-2016.csv", None, vocabulary=LOAN_VOCABULARY
        ).names[3]
        == "Tenor (1)"
    )
