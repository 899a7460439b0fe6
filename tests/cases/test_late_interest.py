"""An event that is recorded late leaves stage 3 interest as it would have been on time."""

import pytest

INTEREST, IMPAIRMENT = "Interest revenue", "Impairment loss"
DEC, JAN, FEB, MAR = "2024-12-31", "2025-01-31", "2025-02-28", "2025-03-31"


def test_a_corrected_tape_takes_back_the_entry_that_the_wrong_one_caused(bank):
    book, tape = bank(), "instrument,balance,accrued_interest,grade,rate\nL1,1000000,{},D,0.12"
    for day, accrued in ((DEC, 0), (JAN, 100_000)):
        book.tape(tape.format(accrued), day)
        book.close(day)
    book.tape(tape.format(10_000), JAN, late="mistyped")
    for day, accrued in ((FEB, 20_000), (MAR, 30_000)):
        book.tape(tape.format(accrued), day)
        book.close(day)

    # 1% of 60% of each month's opening gross amount.
    assert book.posted(INTEREST, DEC, MAR, complete=True) == -6_000 - 6_060 - 6_120
    # The net amount is 618,000, and would be 618,180 with that interest.
    assert book.posted(IMPAIRMENT, DEC, MAR) == 180


@pytest.mark.parametrize("event", ["repayment", "foreclosure"])
def test_a_late_settlement_does_not_turn_a_discount_into_interest(bank, event):
    book = bank()
    book.lend("L1", 1_210_000, on=DEC, fee=210_000, maturity="2026-12-31", frequency=12, grade="D")
    for day in (DEC, JAN, FEB):
        book.close(day)
    book.record(event, "L1", on=JAN, amount=1_210_000, late="missed")

    interest = 600_000 * (1.1 ** (1 / 12) - 1)
    assert book.posted(INTEREST, DEC, FEB, complete=True) < -1.9 * interest
    book.close(MAR)
    assert float(book.posted(INTEREST, DEC, MAR, complete=True)) == pytest.approx(-interest, abs=1)


def test_a_borrowers_default_that_is_recorded_late_and_then_reversed(loan):
    book = loan(rate=0.12, borrower="B1")
    for day in (DEC, JAN):
        book.close(day)
    book.record("rating", on=DEC, borrower="B1", grade="D", ref="default", late="missed")
    book.close(FEB)
    book.record("reversal", on=DEC, reverses="default", late="another borrower's")
    book.close(MAR)

    # 1% a month of the allowance of 400,000.
    assert book.posted(INTEREST, JAN, FEB) == 4_000 + 4_000
    assert book.posted(INTEREST, FEB, MAR) == -8_000


def test_an_opening_load_before_the_first_close_is_corrected_too(bank):
    book = bank()
    book.tape("instrument,balance,rate\nL1,1000000,0.12", DEC)
    book.close(JAN)
    book.rate("L1", "D", on=DEC, late="missed")

    # January and February, each 1% of the allowance of 400,000.
    assert book.posted(INTEREST, JAN, FEB) == 4_000 + 4_000
