"""Between tapes, only what a tape or an event showed is history."""

import pytest

from ledger import calibration as models

OPENING, CLOSING = "2023-12-31", "2024-12-31"
QUARTERS = (OPENING, "2024-03-31", "2024-06-30", "2024-09-30", CLOSING)


def load(book, days_late, dates=QUARTERS):
    """Two loans, of which S is so many days late on each date."""
    rows = [
        f"{date},{name},1000,{late}"
        for date, days in zip(dates, days_late, strict=True)
        for name, late in (("K", 0), ("S", days))
    ]
    book.tape("\n".join(["as_of,instrument,balance,days_past_due", *rows]), None)


def defaults(book):
    """By the matrix and by the back-test."""
    matrix, test = models.matrices_from_book(book), models.backtest_defaults(book, OPENING)
    return matrix.table["X"][0], test.summary["defaults"]


def test_a_loan_that_matures_between_tapes_and_is_gone_was_withdrawn(book):
    stays = "instrument,balance,maturity\nK,9000,2035-12-31"
    book.tape(f"{stays}\nM,1000,2024-03-31", OPENING)
    book.tape(stays, CLOSING)

    fit = models.matrices_from_book(book)

    assert fit.table.loc[0, ["A", "X", "withdrawn"]].tolist() == [1, 0, 1]
    assert any("No default is counted for 1 instrument" in text for text in fit.warnings)
    assert models.backtest_defaults(book, OPENING).summary["defaults"] == 0


@pytest.mark.parametrize(("in_june", "expected"), [(0, 0), (121, 1)])
def test_arrears_are_a_default_only_once_a_tape_shows_them_so(book, in_june, expected):
    load(book, [0, 30, in_june, 0, 0])
    assert defaults(book) == (expected, expected)


def test_probation_holds_no_default_that_was_never_seen_and_the_close_keeps_its_own(book):
    book.use(staging={"probation_months": 3})
    load(book, [0, 30, 0], (OPENING, "2024-09-30", CLOSING))
    assert book.stages(CLOSING)["S"] == "3"
    assert defaults(book) == (0, 0)
    assert book.stages("2025-01-31")["S"] == "3"


def test_an_event_that_ends_arrears_shows_how_long_they_lasted(book):
    load(book, [30, 0], (OPENING, CLOSING))
    book.record("arrears", "S", on="2024-06-15")
    assert defaults(book) == (1, 1)


def test_arrears_age_once_events_have_taken_over_from_an_opening_load(book):
    load(book, [30], [OPENING])
    book.repay("K", 100, on=CLOSING)
    assert defaults(book) == (1, 1)


def test_periods_that_end_with_no_tape_are_warned_of(book):
    load(book, [0, 0], QUARTERS[:2])
    book.tape("instrument,balance\nK,0\nS,0", QUARTERS[2])

    def missing(fit):
        return [text.split(",")[0] for text in fit.warnings if "tape is missing" in text]

    for fit in (models.matrices_from_book, models.loss_rates_from_book):
        # January, February, April and May.
        assert missing(fit(book, months=1)) == ["A tape is missing at 4 period-ends"]
        assert not missing(fit(book, months=3))
    assert missing(models.backtest_defaults(book, OPENING, months=1))
    assert missing(models.backtest_allowance(book, OPENING, "2024-01-31"))


def test_a_monthly_provision_matrix_from_quarterly_tapes_is_warned_of(book):
    for date, balance in zip(QUARTERS, (1000, 100, 0), strict=False):
        book.tape(f"instrument,balance,maturity\nI,{balance},2024-01-15", date)
    fit = models.provision_matrix_from_book(book, to_days=[0, 30])
    assert any("missing at 4 period-ends, first on 2024-01-31" in text for text in fit.warnings)
