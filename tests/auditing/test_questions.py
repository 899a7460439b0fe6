import sqlite3
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from ledger import Refusal

JAN, FEB = "2025-01-31", "2025-02-28"


@pytest.fixture
def busy(book):
    book.lend("L1", 100_000, on="2025-01-10", borrower="B")
    book.lend("L2", 200_000, on="2025-01-10", borrower="B")
    book.lend("L3", 900_000, on="2025-01-10")
    book.close(JAN)
    book.repay("L1", 40_000, on="2025-01-20", late="found", ref="pay")
    book.record("rating", borrower="B", grade="B", on="2025-01-25", late="found")
    book.repay("L3", 100_000, on="2025-02-20")
    return book


def test_diff_names_the_instruments_and_the_commits_that_moved_them(busy):
    found = busy.diff(JAN)

    assert found.instruments[["instrument", "ecl_change", "commits"]].to_numpy().tolist() == [
        ["L1", 100, "7 8"],
        ["L2", 1000, "8"],
    ]
    assert found.commits[["commit", "instruments", "ecl_change"]].to_numpy().tolist() == [
        [7, 1, -200],
        [8, 2, 1300],
    ]


def test_diff_of_two_dates(busy):
    found = busy.diff(JAN, FEB, start_known_at="latest")

    assert found.instruments[["instrument", "ecl_change", "commits"]].to_numpy().tolist() == [
        ["L3", -500, "9"]
    ]


def test_the_log_filters_events(busy):
    busy.reverse("pay", "bounced", late="bounced")

    assert list(busy.events(instrument="L1")["event"]) == [
        "origination",
        "rating",
        "repayment",
        "rating",
        "reversal",
    ]
    assert set(busy.events(borrower="B")["instrument"].dropna()) == {"L1", "L2"}
    assert list(busy.events(kind="repayment")["reversed_by"].fillna(0)) == [10, 0]
    assert list(busy.events(start=JAN, end=FEB)["instrument"]) == ["L3"]
    assert busy.events(actor="nobody").empty


def test_a_monetary_unit_sample_repeats_and_cannot_miss_a_large_loan(busy):
    drawn = [busy.sample(JAN, 2, seed=seed) for seed in range(30)]

    assert all("L3" in set(sample["instrument"]) and sample["hits"].sum() == 2 for sample in drawn)
    assert {name for sample in drawn for name in sample["instrument"]} == {"L1", "L2", "L3"}
    assert busy.sample(JAN, 2, seed=3).equals(drawn[3])


def test_a_sample_by_stage_takes_from_each(busy):
    busy.rate("L3", "X", on=FEB)

    assert sorted(busy.sample(FEB, 1, seed=1, by="stage")["stage"]) == ["1", "3"]


@pytest.mark.parametrize("ending", ["csv", "parquet"])
@pytest.mark.soak
def test_the_demos_export_imports_with_the_same_figures(demo, new_book, run, tmp_path, ending):
    run("export", demo.path, tmp_path / f"all.{ending}")
    copy = new_book()
    copy.import_events(tmp_path / f"all.{ending}")

    for ask in (
        lambda b: b.ecl("2026-03-31"),
        lambda b: b.rollforward("2025-03-31", "2026-03-31", known_at="latest"),
    ):
        assert ask(copy).equals(ask(demo))


def test_the_views_read_plainly_in_any_sql_tool(busy):
    with sqlite3.connect(busy.path) as sql:
        event = sql.execute(
            "SELECT date, event, instrument, amount FROM events WHERE ref = 'pay'"
        ).fetchall()
        sealed = sql.execute(
            "SELECT date, stage, kind, sum(ecl) FROM closes JOIN results USING (commit_id) "
            "GROUP BY 1, 2, 3"
        ).fetchall()

    assert event == [("2025-01-20", "repayment", "L1", 40_000)]
    assert sealed == [(JAN, "1", "loan", 6_000)]


def test_a_foreign_loan_that_left_a_tape_and_came_back_exports_in_its_currency(book, new_book):
    book.record("exchange_rate", on="2025-01-31", currency="USD", exchange_rate=150)
    header = "instrument,balance,currency\nkept,900000,JPY"
    for day, more in [("01-31", "\nL1,10,USD"), ("02-28", ""), ("03-31", "\nL1,20,USD")]:
        book.tape(header + more, f"2025-{day}")
    copy = new_book()
    copy.import_events(book.export())

    assert list(book.events(instrument="L1", kind="origination")["amount"]) == [10, 20]
    assert copy.column("gross", "2025-03-31")["L1"] == 3000


def test_a_tape_that_first_says_not_poci_still_exports(book, new_book):
    book.tape("instrument,balance\nL1,1000", JAN)
    book.tape("instrument,balance,poci\nL1,900,no", FEB)
    copy = new_book()
    copy.import_events(book.export())

    assert copy.gross(FEB) == 900


def test_a_later_restatement_leaves_an_earlier_diff_alone(busy):
    before = [busy.diff(*days, known_at=7).instruments for days in ([JAN], [JAN, FEB])]
    busy.restate(JAN, "material")

    assert busy.diff(JAN, known_at=7).instruments.equals(before[0])
    assert busy.diff(JAN, FEB, known_at=7).instruments.equals(before[1])
    assert list(before[0]["ecl_change"]) == [-200]


def test_in_an_imported_export_a_tape_still_overrides_the_days_earlier_rating(book, new_book):
    header, march = "instrument,balance,grade\nL1,1000,", "2025-03-31"
    book.tape(header + "A", JAN)
    book.rate("L1", "C", on=march)
    book.tape(header + "A", march)
    copy = new_book()
    copy.import_events(book.export())
    for grade in "BA":
        copy.tape(header + grade, FEB)

    assert copy.column("grade", march) == {"L1": "A"}


def test_frames_and_dates_behave_as_pandas_users_expect(book):
    book.lend("L1", 100_000, on=JAN)
    frame = book.ecl(np.datetime64(f"{JAN}T09:00"))

    assert (frame["ecl"] / frame["gross"]).tolist() == [Decimal("0.005")]
    with pytest.raises(Refusal, match="not a date"):
        book.ecl(pd.NaT)
