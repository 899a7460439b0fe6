"""Whether defaults were in stage 2 beforehand. Every figure is counted by hand."""

from datetime import date

import pytest

from ledger import Refusal
from ledger import calibration as models
from ledger.messages import speaking

START, END = "2024-01-31", "2024-12-31"


def cases(fit, *columns):
    return {row["instrument"]: tuple(row[n] for n in columns) for row in fit.summary["defaults"]}


def codes(fit):
    return [warning.code.removeprefix("backtests.") for warning in fit.warnings]


@pytest.fixture
def book(new_book):
    book = new_book()
    book.use(staging={"rules": ["past_due", "notches", "watchlist"], "notches": 2})
    return book


def test_shares_by_count_amount_class_duration_and_trigger(book):
    book.record("exchange_rate", on=START, currency="USD", exchange_rate=100)
    book.record("exchange_rate", on=END, currency="USD", exchange_rate=150)
    book.lend("downgraded", 4000, on=START, **{"class": "firms"})
    book.lend("sudden", 30, on=START, currency="USD", **{"class": "firms"})
    book.lend("overdue", 2000, on=START, **{"class": "homes"})
    book.lend("watched", 1000, on=START, **{"class": "homes"})
    book.lend("sound", 9000, on=START)
    book.rate("downgraded", "C", on="2024-03-10")
    book.record("flag", "watched", on="2024-08-05", watchlist=True)
    for name in ("overdue", "watched"):
        # 46 days past due at the end of August, and 107 at the end of October.
        book.record("arrears", name, on="2024-07-16", due_since="2024-07-16")
    # A sign that comes after the backstop does not make the transfer timely.
    book.rate("overdue", "D", on="2024-09-15")
    for name in ("downgraded", "sudden"):
        book.rate(name, "X", on=END)

    fit = models.backtest_staging(book)

    assert cases(fit, "transfer", "trigger", "months_in_stage_2", "exposure") == {
        "downgraded": ("in_time", "notches", 9, 4000),
        "sudden": ("from_stage_1", "none", 0, 3000),
        "overdue": ("late", "past_due", 2, 2000),
        "watched": ("in_time", "watchlist", 2, 1000),
    }
    assert [tuple(row.values()) for row in fit.summary["by_count"]] == [
        ("firms", 2, 1, 0, 1, 0.5, 0.5, 9),
        ("homes", 2, 1, 1, 0, 1, 0.5, 2),
        ("(all)", 4, 2, 1, 1, 0.75, 0.5, 2),
    ]
    total = tuple(fit.summary["by_amount"][-1].values())
    assert total == ("(all)", 10_000, 5000, 2000, 3000, 0.7, 0.5)
    assert [tuple(row.values()) for row in fit.summary["durations"]] == [
        ("0", 1, 0.25, 3000, 0.3),
        ("1-3", 2, 0.5, 3000, 0.3),
        ("7-12", 1, 0.25, 4000, 0.4),
    ]
    assert {row["trigger"]: row["share_of_exposure"] for row in fit.summary["triggers"]} == {
        "none": 0.3,
        "notches": 0.4,
        "past_due": 0.2,
        "watchlist": 0.1,
    }
    assert list(cases(models.backtest_staging(book, "2024-10-31"))) == ["downgraded", "sudden"]
    assert list(cases(models.backtest_staging(book, segment="homes"))) == ["overdue", "watched"]
    with speaking("ja"):
        shown = fit.labelled().tables
    assert not [name for table in shown.values() for name in table if name.isascii()]


def test_only_the_last_stay_in_stage_2_counts(book):
    book.lend("L1", 100, on=START)
    for day, grade in (("02-15", "C"), ("05-15", "A"), ("10-15", "C"), ("12-31", "X")):
        book.rate("L1", grade, on=f"2024-{day}")

    assert cases(models.backtest_staging(book), "stage_2_since") == {"L1": (date(2024, 10, 31),)}


def test_a_downgrade_that_the_close_missed_is_no_warning(book):
    book.lend("L1", 100, on=START)
    book.close("2024-11-30")
    book.rate("L1", "C", on="2024-06-15", late="found later")
    book.lend("missed", 100, on=START, late="found later")
    book.rate("missed", "C", on="2024-10-15", late="found later")
    for name in ("L1", "missed"):
        book.rate(name, "X", on=END)

    assert cases(models.backtest_staging(book), "transfer", "months_in_stage_2") == {
        "L1": ("from_stage_1", 0),
        "missed": ("in_time", 2),
    }


def test_a_default_soon_after_a_cure_is_the_same_default(book):
    for name, again in (("soon", END), ("later", "2025-01-31")):
        book.lend(name, 100, on=START)
        for day, grade in (("2024-02-29", "X"), ("2024-04-30", "A"), (again, "X")):
            book.rate(name, grade, on=day)

    listed = models.backtest_staging(book).summary["defaults"]

    assert [row["instrument"] for row in listed] == ["later", "soon", "later"]


def test_tapes_say_what_their_first_date_hides(book):
    header = "instrument,balance,grade,origination_grade\n"
    book.tape(header + "old,100,X,A\nweak,200,C,A\nlost,300,A,A\nsound,900,A,A", "2024-03-31")
    book.tape(header + "old,100,X,A\nweak,200,X,A\nlost,300,X,A\nsound,900,A,A", "2024-06-30")

    fit = models.backtest_staging(book)

    assert cases(fit, "transfer", "months_in_stage_2") == {
        "lost": ("from_stage_1", 0),
        "weak": ("in_time", 3),
    }
    assert codes(fit) == ["arrived_in_default", "stage_2_from_the_start"]


def test_a_period_with_nothing_to_test_is_refused(book):
    book.lend("L1", 100, on=START)
    book.lend("invoice", 100, on=START, kind="trade_receivable")
    book.rate("invoice", "X", on=END)

    for test in (models.backtest_staging, models.backtest_ccf):
        with pytest.raises(Refusal, match="Choose a longer period"):
            test(book)
    with pytest.raises(Refusal, match="Choose a longer period"):
        models.backtest_lgd(book, end="2024-06-30")
    with pytest.raises(Refusal, match="history ends on 2024-12-31"):
        models.backtest_staging(book, end="2025-06-30")
    with pytest.raises(Refusal, match="is not after"):
        models.backtest_staging(book, END, START)


def test_a_stage_that_spread_from_an_overdue_loan_is_late_too(new_book):
    book = new_book()
    book.use(staging={"rules": ["past_due", "watchlist", "per_borrower"]})
    for name in ("A1", "A2", "B1", "B2"):
        book.lend(name, 1000, on=START, borrower=name[0])
    book.record("arrears", "A1", on="2024-10-16", due_since="2024-10-16")
    book.record("flag", "B1", on="2024-11-05", watchlist=True)
    for borrower in "AB":
        book.record("rating", on=END, borrower=borrower, grade="X")

    assert cases(models.backtest_staging(book), "transfer", "trigger") == {
        "A1": ("late", "past_due"),
        "A2": ("late", "past_due"),
        "B1": ("in_time", "watchlist"),
        "B2": ("in_time", "per_borrower"),
    }
