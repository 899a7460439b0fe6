"""A close of the wrong date is withdrawn on the record."""

import json

import pytest

from ledger import Refusal

DEC, JAN, FEB, SLIP = "2024-12-31", "2025-01-31", "2025-02-28", "2026-01-31"


@pytest.fixture
def closed(loan):
    book = loan({"measurement": {"discount": "none"}})
    book.close(DEC)
    return book


def test_a_year_closed_by_mistake_is_reopened_and_the_month_meant_is_closed(closed):
    slip = closed.close(SLIP)
    with pytest.raises(Refusal, match="before the last close"):
        closed.close(JAN)

    reopened = closed.reopen(SLIP, reason="Meant 2025")
    closed.repay("L1", 250_000, on="2025-01-20")
    meant = closed.close(JAN)

    assert closed.allowance(JAN) == 750_000 * 0.01 * 0.4
    assert closed.posted("Loss allowance", DEC, JAN) == 1_000
    assert (closed.gross(SLIP), closed.gross(SLIP, known_at=slip.commit)) == (750_000, 1_000_000)
    listed = closed.closes().set_index("commit")
    assert listed.loc[slip.commit, ["current", "reopened_by"]].tolist() == [False, reopened.commit]
    assert listed.loc[meant.commit, "current"]
    assert closed.closes(known_at=slip.commit)["current"].all()
    logged = closed.log().set_index("commit").loc[reopened.commit]
    assert logged[["action", "subject", "reason"]].tolist() == ["reopen", SLIP, "Meant 2025"]
    assert closed.verify().ok


def test_every_version_goes_and_the_receipt_names_the_journal_to_reverse(closed, run):
    closed.close(JAN)
    closed.repay("L1", 250_000, on="2025-01-20", late="found")
    restated = closed.restate(JAN, "found")
    posted = closed.journal(DEC, JAN)

    (notice,) = closed.reopen(JAN, reason="The tape was incomplete").notices

    assert f"`journal --from {DEC} --to {JAN} --known-at {restated.commit}`" in notice
    assert closed.closes()["current"].tolist() == [True, False, False]
    closed.repay("L1", 250_000, on="2025-01-21")
    closed.close(JAN)
    assert closed.journal(DEC, JAN, known_at=restated.commit).equals(posted)
    assert closed.posted("Loss allowance", DEC, JAN) == 2_000
    assert "late_entries" not in closed.lines(DEC, JAN)
    assert "reopened by" in run("log", closed.path, "--closes").stdout


def test_closes_are_reopened_latest_first(closed):
    closed.close(JAN)
    with pytest.raises(Refusal, match=f"Only the latest close can be reopened, and that is {JAN}"):
        closed.reopen(DEC, reason="a slip")
    with pytest.raises(Refusal, match=f"{FEB} is not closed.*The latest close is {JAN}"):
        closed.reopen(FEB, reason="a slip")
    with pytest.raises(Refusal, match="The reason is empty"):
        closed.reopen(JAN, reason=" ")

    closed.reopen(JAN, reason="a slip")
    assert "the --from that you used" in closed.reopen(DEC, reason="a slip").notices[0]
    with pytest.raises(Refusal, match="The book has no close"):
        closed.reopen(DEC, reason="a slip")


def test_a_book_that_requires_a_second_approver_requires_one_to_reopen(closed, run):
    closed.configure(second_approver=True, reason="New control")
    reopen = ["reopen", closed.path, DEC, "--reason", "a slip", "--actor", "ann"]

    assert "Pass --approver" in run(*reopen, exits=1).stderr
    assert "their own work" in run(*reopen, "--approver", "Ann", exits=1).stderr
    receipt = json.loads(run(*reopen, "--approver", "bob", "--format", "json").stdout)

    assert receipt == {"commit": len(closed.log()), "events": 0}
    assert closed.log()["approver"].iloc[-1] == "bob"


def test_reverse_points_to_reopen_and_cannot_undo_it(closed):
    sealed = closed.close(JAN)
    with pytest.raises(Refusal, match="`reopen` withdraws the close"):
        closed.reverse_commit(sealed.commit, "a slip")
    reopened = closed.reopen(JAN, reason="a slip")
    with pytest.raises(Refusal, match="cannot be reversed"):
        closed.reverse_commit(reopened.commit, "a slip")
