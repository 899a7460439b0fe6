"""A new framework, and first adoption, in the journal."""

import pytest

START, END, CHANGE, LATER = "2024-12-31", "2025-12-31", "2026-01-01", "2026-03-31"
GROSS, EQUITY = "Gross carrying amount", "Opening equity"


def modify(book):
    """A year's interest of 110 is forgone, worth 100. A day unwinds less than half a yen of it."""
    book.lend("L1", 1100, on=START, rate=0.1, frequency=12, maturity="2026-12-31")
    book.record("modification", "L1", on=END, rate=0)


def test_a_new_framework_takes_a_modification_loss_back_out_of_the_gross_amount(book):
    modify(book)
    book.use(on=CHANGE, framework="asbj")

    assert book.posted(GROSS, START, END) == -100
    # The allowance is 0.5% of the gross amount, so it rises from 5 to 6.
    assert book.posted(EQUITY, END, CHANGE) == -100 + 1
    assert book.posted(GROSS, START, CHANGE) == 0


def test_so_does_one_that_is_recorded_late(book):
    modify(book)
    book.close(CHANGE)
    book.use(on=CHANGE, framework="asbj", late="adopted early")

    assert (book.posted(GROSS, CHANGE, LATER), book.posted(EQUITY, CHANGE, LATER)) == (100, -99)


def test_a_loan_that_is_written_off_after_the_change_is_restated_first(book):
    modify(book)
    book.use(on=CHANGE, framework="asbj")
    book.record("write_off", "L1", on=CHANGE, amount=1100)

    gross = book.lines(END, LATER, "gross")
    assert gross == {"opening": 1000, "parameters": 100, "write_offs": -1100}
    assert book.posted(GROSS, END, LATER) == -1000


def test_a_loan_that_is_written_off_before_the_change_keeps_its_modification_loss(book):
    modify(book)
    book.record("write_off", "L1", on=CHANGE, amount=1100)
    book.use(on=LATER, framework="asbj")

    assert (book.posted(GROSS, START, LATER), book.posted(EQUITY, START, LATER)) == (-1100, 0)


def test_a_framework_that_held_only_within_the_period_leaves_the_gross_amount_alone(book):
    book.use(framework="asbj")
    modify(book)
    book.use(on="2025-06-30")
    book.use(on=CHANGE, framework="asbj")

    assert book.posted(GROSS, START, CHANGE) == 0


def test_a_late_write_off_before_the_change_takes_the_restating_back(book):
    modify(book)
    book.use(on="2026-01-02", framework="asbj")
    book.close("2026-01-02")
    book.record("write_off", "L1", on=CHANGE, amount=1100, late="found later")

    assert book.posted(GROSS, "2026-01-02", LATER) == -1000 - 100


def test_a_modification_after_the_change_restates_nothing(book):
    book.use(on="2025-06-30", framework="asbj")
    modify(book)

    assert set(book.journal(START, "2026-06-30")["account"]) & {GROSS, EQUITY} == set()


def test_a_fee_leaves_the_gross_amount_when_interest_becomes_contractual(book):
    book.use(framework="asbj")
    book.lend("L1", 1000, on=END, fee=30)
    book.use(on=CHANGE, framework="asbj", measurement={"interest": "contractual"})

    assert (book.posted(GROSS, END, LATER), book.posted(EQUITY, END, LATER)) == (30, -30)


@pytest.mark.parametrize("start", ["2025-06-30", "2025-12-30"])
def test_a_modification_before_adoption_is_restated_wherever_the_period_begins(new_book, start):
    book = new_book()
    book.use(on=END)
    book.lend("L1", 1100, on=START, rate=0.1, frequency=12, maturity="2026-12-31")
    book.record("modification", "L1", on="2025-12-30", rate=0)
    book.record("adoption", on=END, amount=0, **{"class": "loans"})
    book.use(on=CHANGE, framework="asbj")

    # The servicer never knew of the loss, so adoption brings it in and the new framework undoes it.
    assert (book.posted(GROSS, start, END), book.posted(GROSS, END, CHANGE)) == (-100, 100)
    assert book.posted(GROSS, start, CHANGE) == 0


def test_an_adoption_that_is_recorded_late_says_what_to_post(new_book):
    book = new_book()
    book.use(on=CHANGE)
    book.lend("L1", 1000, on=START, grade="D")
    book.close(CHANGE)
    book.record("adoption", on=CHANGE, amount=0, late="forgotten", **{"class": "loans"})

    assert "restate that close" in book.journal(CHANGE, LATER).attrs["notices"][0]
    book.restate(CHANGE, "adoption")
    assert book.posted(EQUITY, END, CHANGE) == 100
    assert book.journal(CHANGE, LATER).empty
