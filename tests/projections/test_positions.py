from datetime import UTC, datetime, timedelta

import pytest

from ledger import Refusal


def test_a_past_date_still_shows_what_was_owed_then(book):
    book.lend("L1", 100, on="2025-04-10")
    book.repay("L1", 100, on="2025-06-10")

    assert [book.gross(day) for day in ("2025-04-09", "2025-05-31", "2025-06-10")] == [0, 100, 0]


def test_a_date_means_the_end_of_that_day(book):
    book.lend("L1", 100, on="2025-04-10")
    book.repay("L1", 40, on="2025-12-31")

    assert book.gross("2025-12-31") == 60


def test_a_reversal_reopens_the_loan_and_can_itself_be_reversed(book):
    book.lend("L1", 100, on="2025-04-10")
    repaid = book.repay("L1", 100, on="2025-06-10", ref="pay")
    undone = book.reverse("pay", "bounced")
    assert (book.gross("2025-12-31"), book.gross("2025-12-31", known_at=repaid.commit)) == (100, 0)

    book.reverse_commit(undone.commit, "it cleared after all")
    assert book.gross("2025-12-31") == 0


def test_known_at_takes_a_time(book):
    book.lend("L1", 100, on="2025-04-10")
    between = datetime.now(UTC)
    book.repay("L1", 40, on="2025-06-10")

    assert book.gross("2025-12-31", known_at=between.isoformat()) == 100
    assert book.gross("2025-12-31", known_at=between.date() + timedelta(days=1)) == 60
    for wrong, message in [
        ("1999-01-01", "Nothing was known"),
        (99, "no commit 99"),
        ("soon", "not a commit"),
    ]:
        with pytest.raises(Refusal, match=message):
            book.ecl("2025-12-31", known_at=wrong)


@pytest.fixture
def lines(book):
    book.use(measurement={"ccf": 0.5, "life_months": 12})
    return book


@pytest.mark.parametrize(("kind", "undrawn"), [("revolving", 70), ("loan", 40), ("commitment", 40)])
def test_only_a_revolving_line_may_be_drawn_again(lines, kind, undrawn):
    lines.lend("L1", 50, on="2025-01-10", kind=kind, limit=100, maturity="2026-06-30")
    lines.record("drawdown", "L1", on="2025-02-10", amount=10)
    lines.repay("L1", 30, on="2025-03-10")

    assert lines.column("undrawn", "2025-12-31") == {"L1": undrawn}
    assert lines.column("undrawn", "2026-07-01") == {"L1": 0}


def test_a_dead_limit_has_nothing_undrawn_and_no_loss(lines):
    lines.lend("card", 60, on="2025-01-10", kind="revolving", limit=100)
    lines.record("write_off", "card", on="2025-06-10", amount=60)
    lines.lend("loan", 100, on="2025-01-10", limit=100)
    lines.repay("loan", 100, on="2025-06-10")

    assert lines.ecl("2025-12-31").empty


def test_a_commitment_counts_once_it_binds_and_keeps_that_days_grade(lines):
    lines.use(staging={"rules": ["notches"], "notches": 2}, measurement={"ccf": 0.5})
    lines.lend(
        "C1", 0, on="2025-01-10", kind="commitment", limit=1_000_000, irrevocable_from="2025-03-01"
    )
    lines.rate("C1", "B", on="2025-02-01")
    lines.rate("C1", "C", on="2025-05-01")
    lines.record("drawdown", "C1", on="2025-06-01", amount=400_000)
    lines.rate("C1", "D", on="2025-09-01")

    assert lines.ecl("2025-02-28").empty
    assert lines.ecl("2025-03-31")[["allowance", "provision"]].to_numpy().tolist() == [[0, 5_000]]
    assert [lines.stages(day)["C1"] for day in ("2025-08-31", "2025-09-30")] == ["1", "2"]


def test_a_loan_drawn_before_its_commitment_binds_is_judged_from_the_drawing(lines):
    lines.use(staging={"rules": ["notches"], "notches": 2}, measurement={"ccf": 0.5})
    lines.lend("L1", 0, on="2025-01-10", limit=1000, irrevocable_from="2026-01-01")
    lines.rate("L1", "B", on="2025-02-01")
    lines.record("drawdown", "L1", on="2025-03-01", amount=400)
    lines.rate("L1", "C", on="2025-05-01")
    lines.rate("L1", "D", on="2025-09-01")

    days = ("2025-08-31", "2025-09-30", "2026-01-31")
    assert [lines.stages(day)["L1"] for day in days] == ["1", "2", "2"]


def test_a_cancellable_line_counts_only_if_it_also_holds_a_loan(lines):
    for kind in ("commitment", "revolving"):
        lines.lend(kind, 0, on="2025-01-10", kind=kind, limit=100, cancellable="yes")

    assert lines.column("undrawn", "2025-12-31") == {"revolving": 100}


def test_a_sale_is_a_derecognition(book):
    book.lend("L1", 1000, on="2025-01-10")
    book.record("sale", "L1", on="2025-06-10", amount=1000)

    assert book.lines("2025-03-31", "2025-06-30") == {"opening": 5, "derecognised": -5}


def test_a_facility_has_no_loss_left_on_its_last_day(lines):
    lines.lend("G1", 0, on="2025-01-10", kind="guarantee", limit=10**6, maturity="2025-12-31")

    assert lines.ecl("2025-12-31")[["undrawn", "ecl"]].to_numpy().tolist() == [[10**6, 0]]


def test_a_credit_balance_has_no_gross_amount_even_with_interest(book):
    book.tape("instrument,balance,accrued_interest\nL1,-50,5", "2025-01-31")

    assert book.ecl("2025-01-31").empty
