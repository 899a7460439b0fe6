"""Credit conversion factors against what was drawn, worked by hand."""

import pytest

from ledger import calibration as models

OPENED, OBSERVED, DEFAULT = "2023-10-31", "2023-12-31", "2024-12-31"
LINE = {"kind": "revolving", "limit": 1000}


def cases(fit, *columns):
    return {row["instrument"]: tuple(row[n] for n in columns) for row in fit.summary["defaults"]}


@pytest.fixture
def book(new_book):
    book = new_book()
    staging = {"rules": ["past_due", "notches"], "notches": 2}
    book.use(staging=staging, measurement={"ccf": [0.25, 0.5, 1]})
    return book


def test_drawings_in_the_twelve_months_before_default(book):
    book.lend("drawn", 100, on=OPENED, **LINE)
    book.record("drawdown", "drawn", on="2023-11-15", amount=100)
    book.record("drawdown", "drawn", on="2024-06-15", amount=600)
    book.lend("repaid", 600, on=OPENED, **LINE)
    book.rate("repaid", "C", on=OBSERVED)
    book.repay("repaid", 100, on="2024-06-15")
    book.lend("young", 200, on="2024-09-30", **LINE)
    book.record("drawdown", "young", on="2024-12-10", amount=200)
    book.record("write_off", "young", on="2024-12-20", amount=400)
    book.lend("term", 500, on=OPENED)
    for name in ("drawn", "repaid", "term"):
        book.rate(name, "X", on=DEFAULT)
    book.record("drawdown", "drawn", on="2025-01-31", amount=50)

    fit = models.backtest_ccf(book)

    assert cases(fit, "months", "undrawn", "net_drawn", "drawn_later", "predicted_ccf") == {
        "drawn": (12, 800, 600, 50, 0.25),
        "repaid": (12, 400, -100, 0, 0.5),
        "young": (3, 800, 200, 0, 0.25),
    }
    total = fit.summary["classes"][-1]
    assert [total[name] for name in ("predicted_ccf", "realised_ccf", "net_ccf")] == [
        (200 + 200 + 200) / 2000,
        (600 + 200) / 2000,
        (600 - 100 + 200) / 2000,
    ]
    assert (total["tested"], fit.warnings) == (3, ())
    assert cases(models.backtest_ccf(book, months=3), "undrawn", "drawn")["drawn"] == (200, 0)


def test_tapes_in_a_foreign_currency_are_read_at_one_rate(book):
    book.record("exchange_rate", on=OBSERVED, currency="USD", exchange_rate=100)
    book.record("exchange_rate", on="2024-06-30", currency="USD", exchange_rate=150)
    header = "instrument,kind,currency,limit,origination_grade,balance,grade\n"
    header += "card,revolving,USD,10,A,"
    book.tape(header + "2,A", OBSERVED)
    book.tape(header + "8,X", DEFAULT)

    found = cases(models.backtest_ccf(book), "undrawn", "drawn", "realised_ccf")

    assert found == {"card": (800, 600, 0.75)}
    longer = models.backtest_ccf(book, months=24)
    assert longer.summary["classes"][0]["tested"] == 0
    assert [warning.code for warning in longer.warnings] == ["backtests.short_horizon"]


def test_a_shared_facility_is_one_case_whoever_draws_on_it(book):
    line = LINE | {"facility": "F"}
    book.lend("first", 200, on=OPENED, borrower="parent", **line)
    book.lend("second", 300, on="2024-06-30", borrower="parent", **line)
    book.lend("third", 100, on="2024-06-30", borrower="subsidiary", **line)
    for name in ("first", "second"):
        book.rate(name, "X", on=DEFAULT)

    found = cases(models.backtest_ccf(book), "facility", "undrawn", "drawn")

    assert found == {"first": ("F", 800, 400)}


def test_a_guarantees_call_after_default_is_its_drawing(book):
    for name in ("called", "waiting"):
        book.lend(name, 0, on=OPENED, kind="guarantee", limit=1000)
        book.rate(name, "X", on=DEFAULT)
    book.record("drawdown", "called", on="2025-03-31", amount=1000)
    book.record("write_off", "called", on="2025-06-30", amount=1000)

    fit = models.backtest_ccf(book)

    assert cases(fit, "realised_ccf", "cut_short") == {"called": (1, False), "waiting": (0, True)}
    assert fit.summary["classes"][0]["tested"] == 1
    assert [warning.code for warning in fit.warnings] == ["backtests.guarantees_pending"]
