"""A fee's part of the effective rate stays as it was when the loan became credit-impaired."""

import pytest

START, END = "2024-12-31", "2026-12-31"
TAPE = "instrument,balance,grade,rate,frequency,maturity,unamortised_fee"


@pytest.fixture
def defaulted(loan):
    """It yields 10%: 1,000,000 is due in two years, and 826,446 was paid for that."""
    book = loan(grade="D", frequency=12, maturity=END, fee=173_554, rate_type="floating")
    book.record("estimate", "L1", on=START, due="2027-12-31", amount=605_000)
    return book


def carried(book, day):
    return book.gross(day) - book.allowance(day)


@pytest.mark.parametrize(
    ("event", "columns"),
    [
        ("amendment", {"maturity": "2025-07-15"}),
        ("amendment", {"maturity": "2025-06-30"}),
        ("amendment", {"maturity": "2030-12-31"}),
        ("unamortised_fee", {"amount": 173_554}),
        ("unamortised_fee", {"amount": 0}),
        ("drawdown", {"amount": 500_000}),
    ],
)
def test_recoveries_are_still_discounted_at_the_original_rate(defaulted, event, columns):
    defaulted.record(event, "L1", on="2025-06-30", **columns)

    assert abs(carried(defaulted, "2025-12-31") - 500_000) <= 1


def test_a_reset_after_maturity_keeps_the_fees_margin(defaulted):
    defaulted.record("amendment", "L1", on=END, rate=0.11)

    assert abs(carried(defaulted, END) - 500_000) <= 1  # 605,000 / 1.21


def test_a_fee_that_tapes_no_longer_amortise_does_not_raise_the_rate(bank):
    book = bank()
    for day in (START, "2025-12-31", "2026-11-30"):
        book.tape(f"{TAPE}\nL1,1000000,D,0,12,{END},173554", day)
    book.record("estimate", "L1", on="2026-11-30", due="2028-11-29", amount=605_000)

    assert abs(carried(book, "2026-11-30") - 500_000) <= 1


def test_a_loan_that_was_called_in_is_rescheduled_at_its_original_rate(defaulted):
    defaulted.record("amendment", "L1", on="2025-06-30", maturity="2025-07-15")
    defaulted.record("modification", "L1", on="2025-12-31", maturity="2027-12-31")

    assert abs(defaulted.gross("2025-12-31") - 826_446) <= 1
