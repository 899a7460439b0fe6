"""A wrong clock is questioned, and the times that it stamped can be corrected."""

from datetime import datetime

import pytest

from ledger import Refusal
from ledger.store import clock


@pytest.fixture
def at(monkeypatch):
    """Sets the clock."""
    monkeypatch.delenv("ECL_LEDGER_TODAY", raising=False)
    return lambda time: monkeypatch.setattr(
        clock, "now", lambda: datetime.fromisoformat(f"{time}Z")
    )


@pytest.fixture
def book(at, new_book):
    at("2026-03-01T12:00")
    return new_book(entity="Made at that time")


@pytest.fixture
def misdated(at, book, monkeypatch):
    """Commits 2 and 3 are stamped 2036, and it is now 10 March 2026."""
    with monkeypatch.context() as script:
        script.setenv("ECL_LEDGER_TODAY", "2036-03-05")
        at("2036-03-05T12:00")
        rename(book), rename(book)
    at("2026-03-10T12:00")
    return book


def rename(book):
    return book.configure(entity=f"Bank {len(book.log())}", reason="renamed")


def days(book):
    return [time[:10] for time in book.log()["time"]]


def test_a_jump_is_refused_but_a_yearly_close_is_not(at, book, monkeypatch):
    at("2036-03-01T12:00")
    monkeypatch.setenv("ECL_LEDGER_TODAY", "2026-03-01")
    with pytest.raises(Refusal, match="2036-03-01 12:00 UTC, which is 3,653 days after commit 1"):
        rename(book)
    with pytest.raises(Refusal, match="You gave 2026-03-01"):
        book.confirm_date("2026-03-01", "it is 2026")

    at("2027-03-31T12:00")
    assert rename(book).notices == ()
    assert days(book) == ["2026-03-01", "2027-03-31"]


def test_a_long_pause_is_confirmed_by_a_command_or_by_a_variable(at, book, run, monkeypatch):
    at("2029-03-01T12:00")
    run("confirm-date", book.path, "2029-03-01", "--reason", "dormant")
    rename(book)
    at("2033-03-01T12:00")
    monkeypatch.setenv("ECL_LEDGER_TODAY", "2033-03-01")
    rename(book)

    assert days(book) == ["2026-03-01", "2029-03-01", "2029-03-01", "2033-03-01"]
    assert book.verify().notes == ()


@pytest.mark.parametrize(("time", "codes"), [("11:57", []), ("03:00", ["clock.behind"])])
def test_a_clock_that_is_a_little_behind_never_turns_time_back(at, book, time, codes):
    at(f"2026-03-01T{time}")

    assert [notice.code for notice in rename(book).notices] == codes
    assert set(book.log()["time"]) == {"2026-03-01T12:00:00.000000Z"}


def test_a_book_recovers_its_times_and_keeps_its_hashes(at, misdated):
    hashes = list(misdated.log()["hash"])
    with pytest.raises(Refusal, match="commit 3 is dated 2036-03-05"):
        rename(misdated)

    misdated.confirm_date("2026-03-10", "a clock was wrong")
    at("2026-03-12T12:00")
    rename(misdated)

    assert days(misdated) == ["2026-03-01", *["2026-03-10"] * 3, "2026-03-12"]
    assert [len(misdated.log(known_at=f"2026-03-{day}")) for day in ("09", 10, 12)] == [1, 4, 5]
    found = misdated.verify()
    assert (found.ok, list(misdated.log()["hash"])[:3]) == (True, hashes)
    assert "2 commits, starting with commit 2, which was stamped 2036-03-05" in found.notes[0]


def test_the_true_times_can_be_stated_then_or_later(misdated, run):
    command = ["confirm-date", misdated.path, "2026-03-10", "--reason", "by the job's log"]
    run(*command, "--made", "3=2026-03-06T08:00+09:00")
    assert days(misdated)[1:3] == ["2026-03-05", "2026-03-05"]

    run(*command, "--made", "2=2026-03-02")
    assert days(misdated)[1:3] == ["2026-03-02", "2026-03-05"]
    assert len(misdated.log(known_at="2026-03-04")) == 2


@pytest.mark.parametrize(
    ("made", "code"),
    [
        ({1: "2026-02-01"}, "not_misdated"),
        ({9: "2026-03-05"}, "not_misdated"),
        ({2: "2026-02-01"}, "too_early"),
        ({3: "2026-03-11"}, "too_late"),
        ({2: "2026-03-06", 3: "2026-03-05"}, "too_late"),
        ({2: "Tuesday"}, "not_a_time"),
    ],
)
def test_a_time_that_cannot_be_true_is_refused(misdated, made, code):
    with pytest.raises(Refusal) as raised:
        misdated.confirm_date("2026-03-10", "a clock was wrong", made=made)

    assert raised.value.code == f"clock.{code}"


def test_a_correction_needs_the_second_approver(at, new_book):
    at("2036-03-01T12:00")
    book = new_book(second_approver=True)
    at("2026-03-01T12:00")

    with pytest.raises(Refusal, match="approver"):
        book.confirm_date("2026-03-01", "a clock was wrong")
    book.confirm_date("2026-03-01", "a clock was wrong", approver="controller")
    assert days(book) == ["2026-03-01"] * 2
