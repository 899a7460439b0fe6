"""A sale takes the gross amount of its own day (IFRS 9 3.2.12, 3.2.13).

Every loan here earns 10%, and every price is the gross amount sold, so no sale has a gain or loss.
The fee loan is 1,210,000 for two years at no interest, and is worth 1,100,000 after a year.
"""

import pytest

EVE, MADE, YEAR_1, YEAR_2 = "2024-12-30", "2024-12-31", "2025-12-31", "2026-12-31"
INTEREST, DISPOSAL = "Interest revenue", "Gain or loss on derecognition"


@pytest.fixture
def fee_loan(bank):
    book = bank()
    book.lend("L1", 1_210_000, on=MADE, fee=210_000, frequency=12, maturity=YEAR_2)
    return book


def earned(book, start, end):
    """Interest, and the gain on sales."""
    return tuple(-book.posted(name, start, end, complete=True) for name in (INTEREST, DISPOSAL))


@pytest.mark.parametrize(("amount", "price"), [(1_210_000, 1_100_000), (605_000, 550_000)])
def test_the_fee_amortises_through_the_day_of_the_sale(fee_loan, amount, price):
    fee_loan.record("sale", "L1", on=YEAR_1, amount=amount, proceeds=price)

    assert earned(fee_loan, MADE, YEAR_1) == (100_000, 0)


def test_a_sale_on_a_payment_date_comes_after_the_payment(bank):
    book, terms = bank(), {"repayment": "equal_principal", "frequency": 12, "maturity": YEAR_2}
    # 605,000 / 1.1 + 605,000 / 1.1² = 1,050,000, and the last 605,000 is worth 550,000 a year on.
    book.lend("L1", 1_210_000, on=MADE, fee=160_000, **terms)
    book.repay("L1", 605_000, on=YEAR_1)
    book.record("sale", "L1", on=YEAR_1, amount=302_500, proceeds=275_000)

    assert book.gross(YEAR_1) == 275_000
    assert earned(book, MADE, YEAR_1) == (105_000, 0)


def test_a_sale_comes_after_the_drawing_of_its_day(fee_loan):
    fee_loan.record("drawdown", "L1", on=YEAR_1, amount=1_210_000)
    fee_loan.record("sale", "L1", on=YEAR_1, amount=1_210_000, proceeds=1_155_000)

    # Half of the loan is sold, with half of the 110,000.
    assert fee_loan.gross(YEAR_1) == 1_155_000
    assert earned(fee_loan, MADE, YEAR_1) == (100_000, 0)


def test_a_sale_beside_a_write_off_takes_the_same_fee(fee_loan):
    fee_loan.record("write_off", "L1", on=YEAR_1, amount=605_000)
    fee_loan.record("sale", "L1", on=YEAR_1, amount=605_000, proceeds=550_000)

    assert earned(fee_loan, MADE, YEAR_1) == (100_000, 0)
    assert fee_loan.lines(MADE, YEAR_1, "gross")["write_offs"] == -550_000


@pytest.mark.parametrize(
    ("reported", "price", "interest"), [(55_000, 550_000, 100_000), (105_000, 500_000, 0)]
)
def test_the_days_report_shows_how_far_the_fee_had_amortised(fee_loan, reported, price, interest):
    fee_loan.record("sale", "L1", on=YEAR_1, amount=605_000, proceeds=price)
    fee_loan.record("unamortised_fee", "L1", on=YEAR_1, amount=reported)

    assert earned(fee_loan, MADE, YEAR_1) == (interest, 0)


@pytest.mark.parametrize(
    ("amount", "price", "left"), [(605_000, 500_000, 500_000), (1_210_000, 1_000_000, 0)]
)
def test_a_sale_on_the_first_day_takes_its_share_of_the_fee(fee_loan, amount, price, left):
    fee_loan.record("sale", "L1", on=MADE, amount=amount, proceeds=price)

    assert fee_loan.gross(MADE) == left
    assert earned(fee_loan, EVE, MADE) == (0, 0)
    assert earned(fee_loan, MADE, YEAR_1) == (left / 10, 0)


def test_half_of_what_a_commitment_has_lent_takes_half_its_modification_loss(loan):
    book = loan(kind="commitment", limit=2_000_000, rate=0.1, frequency=12, maturity="2028-12-31")
    book.record("modification", "L1", on=YEAR_1, rate=0.05)
    book.record("sale", "L1", on=YEAR_2, amount=500_000, proceeds=456_612)

    # 25,000 / 1.1 + 525,000 / 1.1² is left. The year unwinds 87,566 less the coupon of 50,000.
    assert book.lines(YEAR_1, YEAR_2, "gross", component="drawn")["closing"] == 456_612
    assert earned(book, YEAR_1, YEAR_2) == pytest.approx((37_566, 0), abs=1)


def test_what_was_sold_before_a_first_tape_took_its_share_of_the_fee(bank):
    book = bank()
    header = "instrument,balance,sold,fee,start,frequency,maturity"
    book.tape(f"{header}\nL1,605000,605000,210000,{MADE},12,{YEAR_2}", YEAR_1)

    assert book.gross(YEAR_1) == 550_000
