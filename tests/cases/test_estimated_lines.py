"""A line that is drawn, repaid or stopped after the estimate of its recoveries."""

import pytest

from tests.reports.test_workings import checked

DAY, JAN, FEB, MAR, DEC = "2024-12-31", "2025-01-31", "2025-02-28", "2025-03-31", "2025-12-31"
LINE = {"on": DAY, "grade": "D", "limit": 1_000_000, "poci": "no"}


@pytest.fixture
def line(bank):
    """A defaulted line of 1,000,000, which is expected to bring 600,000 in December."""

    def line(owed, kind="revolving", **policy):
        book = bank(**policy)
        book.lend("L1", owed, kind=kind, **LINE)
        book.record("estimate", "L1", on=DAY, due=DEC, amount=600_000)
        return book

    return line


@pytest.mark.parametrize("framework", ["ifrs9", "asbj"])
def test_a_write_off_that_stops_a_line_keeps_the_loss_that_was_estimated(line, framework):
    book = line(400_000, framework=framework)
    book.record("write_off", "L1", on=JAN, amount=1_000)

    assert (book.allowance(DAY), book.allowance(JAN)) == (400_000, 399_000)


@pytest.mark.parametrize(("left", "loss"), [(600_000, 400_000), (300_000, 300_000)])
def test_so_does_a_guarantee_that_runs_down_until_less_is_at_stake(line, left, loss, tmp_path):
    book = line(0, "guarantee")
    book.record("undrawn", "L1", on=JAN, amount=left)

    assert book.allowance(JAN) == loss
    assert "credit_risk" not in book.lines(DAY, JAN)
    checked(book, "L1", JAN, tmp_path / "L1.xlsx")


def test_a_tape_that_runs_a_guarantee_down_does_the_same(bank):
    book, header = bank(), "instrument,kind,balance,grade,recovery_amount,recovery_date,undrawn"
    for day, undrawn in ((JAN, 1_000_000), (FEB, 600_000)):
        book.tape(f"{header}\nG,guarantee,0,D,600000,{DEC},{undrawn}", day)

    assert book.allowance(FEB) == 400_000


def test_drawing_what_was_provided_for_at_the_lgd_moves_the_loss_and_adds_none(line, tmp_path):
    book = line(1_000_000)
    book.repay("L1", 500_000, on=JAN)
    book.record("drawdown", "L1", on=FEB, amount=500_000)
    book.repay("L1", 300_000, on=MAR)

    assert book.allowance(JAN) == book.column("allowance", FEB)["L1"] == 600_000
    assert "credit_risk" not in book.lines(JAN, FEB)
    # 100,000 and 60% of the 500,000 were to come, and 300,000 of that has. It can be drawn again.
    assert (book.column("allowance", MAR), book.allowance(MAR)) == ({"L1": 600_000}, 720_000)
    checked(book, "L1", MAR, tmp_path / "L1.xlsx")


@pytest.mark.parametrize(("ccf", "loss"), [(1, 400_000), (0.5, 240_000), (0, 80_000)])
def test_a_drawing_that_the_estimate_did_not_expect_is_lost_at_the_lgd(line, ccf, loss):
    book = line(600_000, measurement={"ccf": ccf})
    book.record("drawdown", "L1", on=JAN, amount=200_000)

    # The estimate leaves 400,000 x ccf lost. 200,000 x (1 - ccf) more is now drawn or expected.
    assert book.allowance(JAN) == loss


def test_what_is_added_above_the_limit_is_lost_in_full(line):
    book = line(1_000_000)
    book.record("drawdown", "L1", on=JAN, amount=50_000)

    assert book.allowance(JAN) == 450_000


def test_a_drawing_that_a_poci_assets_estimate_lists_moves_no_allowance_early_or_unmade(bank):
    book = bank()
    book.lend("L1", 500_000, kind="revolving", fee=200_000, **LINE | {"poci": "yes"})
    book.record("amendment", "L1", on=DAY, effective_rate=0)
    for due, amount in ((DEC, -500_000), ("2026-12-31", 800_000)):
        book.record("estimate", "L1", on=DAY, due=due, amount=amount)
    book.record("drawdown", "L1", on=JAN, amount=400_000)

    assert (book.gross(JAN), book.allowance(JAN)) == (700_000, 0)
    # The other 100,000 is never drawn, so it does not come back either.
    assert (book.gross(DEC), book.allowance(DEC)) == (700_000, 0)


def month_end(book, day, second):
    """A borrower owes 400,000 on a loan, has a second instrument, and is to pay 600,000 in all."""
    header = "instrument,borrower,grade,kind,balance,undrawn"
    book.tape(f"{header}\nL1,B,D,loan,400000,0\nL2,B,D,{second}", day)
    listed = book.file(f"borrower,due,amount\nB,{DEC},600000")
    book.import_set([{"kind": "estimates", "file": str(listed)}], day)


def test_a_borrowers_estimate_covers_its_guarantee_before_the_claim_as_after(bank):
    book = bank()
    month_end(book, JAN, "guarantee,0,600000")
    month_end(book, FEB, "guarantee,600000,0")

    assert book.allowance(JAN) == book.allowance(FEB) == 400_000


def test_sharing_anew_does_not_bring_back_the_recoveries_of_what_has_lapsed(bank):
    book = bank()
    month_end(book, JAN, "guarantee,0,600000")
    month_end(book, FEB, "guarantee,0,300000")

    assert book.column("ecl", FEB) == {"L1": 160_000, "L2": 240_000}
