"""Figures printed in the FTRI memorandum and the ASBJ draft's examples 7 to 10."""

import tomllib
from pathlib import Path

import pytest

MEMO = Path(__file__).parents[2] / "examples" / "memo-loan"
DAY = "2026-03-31"


def memo_policy(**measurement):
    policy = tomllib.loads((MEMO / "policy.toml").read_text("utf-8"))
    policy["measurement"] |= measurement
    return policy


@pytest.mark.parametrize(
    ("measurement", "expected"),
    [
        ({"discount": "none"}, [7_200, 23_840, 800_000]),
        ({"discount": "bank"}, [6_984, 22_897, 776_000]),
        ({"discount": "compound"}, [6_990, 22_924, 776_699]),
        ({"discount": "compound", "impaired_discount": "recoveries"}, [6_990, 22_924, 893_204]),
    ],
)
def test_the_memorandums_loan_in_three_stages(new_book, measurement, expected):
    book = new_book()
    book.set_policy(memo_policy(**measurement), DAY, "the memorandum's")
    book.import_tape(MEMO / "tape.csv", DAY)

    assert list(book.ecl(DAY)["stage"]) == ["1", "2", "3"]
    assert list(book.ecl(DAY)["ecl"]) == expected


@pytest.mark.parametrize(
    ("grade", "expected"), [("中間", 6_984), ("要判定", 22_897), ("要管理", 776_000)]
)
def test_the_same_loan_from_its_events(new_book, shared, grade, expected):
    book, folder = new_book(), shared / "examples" / "memo-loan"
    book.set_policy(folder / "policy.toml", "2020-04-01", "the memorandum's")
    book.import_events(folder / "events.csv")
    book.record("rating", borrower="B1", grade=grade, on=DAY)

    assert (book.gross(DAY), book.allowance(DAY)) == (4_000_000, expected)


def test_marginal_pds_follow_survival(book):
    book.use(grades=[{"name": "A", "pd": 0.12}], measurement={"step": "year"})
    book.lend("L1", 100, on=DAY, maturity="2031-03-31")
    book.approve("judgement", "L1", on=DAY, stage=2)

    percents = book.explain("L1", DAY).periods["marginal_pd"] * 100
    assert list(percents.round(2)) == [12.00, 10.56, 9.29, 8.18, 7.20]


@pytest.mark.parametrize("made", ["2026-03-31", "2026-04-01"])
def test_a_fee_amortises_as_in_the_memorandums_table(book, made):
    book.lend(
        "L1", 10_000_000, on=made, maturity="2031-03-31", rate="3%", frequency=12, fee=100_000
    )

    assert book.explain("L1", made).facts["effective_rate"] == pytest.approx(0.032197, abs=5e-7)
    days = [made, *(f"{year}-03-31" for year in range(2027, 2031))]
    assert [book.gross(day) for day in days] == [
        9_900_000,
        9_918_753,
        9_938_110,
        9_958_090,
        9_978_713,
    ]


@pytest.mark.parametrize("loans", [1, 1000])
def test_example_7_as_one_loan_or_as_a_thousand(book, loans):
    book.use(grades=[{"name": "A", "pd": 0.005}], measurement={"lgd": 0.25})
    book.tape(
        "instrument,balance\n" + "".join(f"L{n},{10**9 // loans}\n" for n in range(loans)), DAY
    )

    assert book.allowance(DAY) == 1_250_000


def test_example_8_loss_rates(book):
    # Five defaults at 150 each of 200,000, and three at 225 each of 300,000.
    rates = {"X": 5 * 600 / 4 / 200_000, "Y": 3 * 450 / 2 / 300_000}
    segments = {name: {"measurement": {"loss_rate": rate}} for name, rate in rates.items()}
    book.use(measurement={"method": "loss_rate"}, segments=segments)
    rows = [
        f"{name}{n},{name},{amount}"
        for name, amount in [("X", 200_000), ("Y", 300_000)]
        for n in range(1000)
    ]
    book.tape("\n".join(["instrument,class,balance", *rows]), DAY)

    assert book.ecl(DAY).groupby("class")["ecl"].sum().to_dict() == {"X": 750_000, "Y": 675_000}


@pytest.fixture
def cards(book):
    def with_policy(pd, lgd, **measurement):
        book.use(
            grades=[{"name": "A", "pd": pd}],
            staging={"rules": ["collective"], "collective": [{"name": "cards", "share": 0.25}]},
            measurement={"lgd": lgd, "life_months": 30, "ccf": {"stage_1": 1 / 6, "stage_2": 0.5}}
            | measurement,
        )
        book.lend("cards", 600_000_000, on=DAY, kind="revolving", limit=10**9, maturity=None)
        return book

    return with_policy


def test_example_9_exposure_at_default(cards):
    book = cards(pd=0.02, lgd=0.5)

    split = book.ecl(DAY)[["stage", "gross", "undrawn"]].to_numpy().tolist()
    assert split == [["1", 450_000_000, 300_000_000], ["2", 150_000_000, 100_000_000]]
    periods = book.explain("cards", DAY).periods.groupby("horizon")["ead"]
    assert periods.first().to_dict() == pytest.approx({"12_months": 500e6, "lifetime": 200e6})
    assert periods.size().to_dict() == {"12_months": 12, "lifetime": 30}


def test_example_9_a_loss_above_the_drawn_amount_is_a_provision(cards):
    result = cards(pd=1, lgd=1, combine_undrawn=True).ecl(DAY)

    assert (result["allowance"].sum(), result["provision"].sum()) == (600_000_000, 100_000_000)


@pytest.mark.parametrize(
    ("unit", "ends"), [("to_days", (0, 30, 60, 90)), ("to_months", (0, 1, 2, 3))]
)
def test_example_10_provision_matrix(book, unit, ends):
    rates = (0.003, 0.016, 0.036, 0.066)
    bands = [{unit: end, "rate": rate} for end, rate in zip(ends, rates, strict=True)]
    book.use(measurement={"method": "provision_matrix", "bands": [*bands, {"rate": 0.106}]})
    book.tape(
        """instrument,kind,balance,maturity,grade
        R0,trade_receivable,15000,2026-03-31,
        R1,trade_receivable,7500,2026-03-01,
        R2,trade_receivable,4000,2026-01-31,
        R3,trade_receivable,2500,2025-12-31,
        R4,trade_receivable,1000,2025-12-30,""",
        DAY,
    )

    assert list(book.ecl(DAY)["ecl"]) == [45, 120, 144, 165, 106]
    assert set(book.ecl(DAY)["stage"]) == {"simplified"}


def test_float_noise_does_not_decide_a_tie(book):
    book.use(measurement={"method": "provision_matrix", "bands": [{"rate": 0.036}]})
    book.lend("R1", 375, on=DAY, kind="trade_receivable")

    assert book.allowance(DAY) == 14
