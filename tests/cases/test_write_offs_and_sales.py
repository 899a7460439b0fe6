"""What a write-off takes off the book, and where the allowance of a sold loan goes."""

import pytest

from ledger import Refusal

ALLOWANCE, IMPAIRMENT = "Loss allowance", "Impairment loss"
DISPOSAL = "Gain or loss on derecognition"
START, YEAR = "2024-12-30", ("2024-12-31", "2025-12-31")


def written_off(book):
    return -book.lines(*YEAR, "gross", component="drawn").get("write_offs", 0)


@pytest.mark.parametrize(
    ("principal", "interest", "lost", "repaid"),
    [
        (300_000, None, 300_000, 700_000),
        (300_000, 80_000, 380_000, 700_000),
        (1_000_000, None, 1_080_000, 0),
        (1_000_000, 0, 1_000_000, 0),
        (1_050_000, None, 1_050_000, 0),
        (1_080_000, None, 1_080_000, 0),
        (1_080_000, 80_000, 1_080_000, 0),
        (1_090_000, None, 1_090_000, 0),
    ],
)
def test_payments_settle_a_tapes_interest_first(bank, principal, interest, lost, repaid):
    book, header = bank(), "instrument,balance,accrued_interest,written_off"
    more = ("", "", "") if interest is None else (",interest_written_off", ",0", f",{interest}")
    book.tape(f"{header}{more[0]}\nL1,1000000,80000,0{more[1]}", YEAR[0])
    receipt = book.tape(f"{header}{more[0]}\nL1,0,0,{principal}{more[2]}", YEAR[1])

    assert written_off(book) == lost
    assert book.posted("Cash", *YEAR, complete=True) == repaid
    assert "drawdown" not in receipt.kinds
    assert any("accrued since" in notice for notice in receipt.notices) == (lost > 1_080_000)


def test_interest_alone_may_be_written_off(loan):
    book = loan()
    book.record("accrued_interest", "L1", on="2025-03-31", amount=80_000)
    book.record("interest_write_off", "L1", on="2025-06-30", amount=30_000)

    assert (written_off(book), book.gross(YEAR[1])) == (30_000, 1_050_000)
    assert book.stages(YEAR[1]) == {"L1": "3"}
    with pytest.raises(Refusal, match=r"row 2.*more interest on 2025-07-31 than the 50,000"):
        book.record("interest_write_off", "L1", on="2025-07-31", amount=50_001)


def test_the_allowance_of_a_loan_sold_in_default_stays_charged(loan):
    book = loan()
    book.rate("L1", "D", on="2025-03-31")
    book.close("2025-03-31")
    book.record("sale", "L1", on="2025-06-30", amount=1_000_000)

    assert book.posted(IMPAIRMENT, "2025-03-31", YEAR[1]) == 0
    for view in ({}, {"point_to_point": True}):
        posted = [
            book.posted(name, START, YEAR[1], **view) for name in (IMPAIRMENT, DISPOSAL, ALLOWANCE)
        ]
        assert posted == [400_000, -400_000, 0]


@pytest.mark.parametrize(
    ("proceeds", "charged", "gain"),
    [(550_000, 450_000, 0), (0, 1_000_000, 0), (1_020_000, 0, 20_000)],
)
def test_with_proceeds_it_is_first_remeasured(loan, proceeds, charged, gain):
    book = loan(grade="D")
    book.record("sale", "L1", on="2025-06-30", amount=1_000_000, proceeds=proceeds)

    assert book.posted(IMPAIRMENT, START, YEAR[1]) == charged
    assert book.posted(DISPOSAL, START, YEAR[1], complete=True) == -gain


def test_a_tape_gives_the_proceeds_and_may_be_the_first_to_show_the_default(bank):
    book, header = bank(), "instrument,balance,accrued_interest,grade,sold,sale_proceeds"
    book.tape(f"{header}\nL1,1000000,80000,A,0,0", YEAR[0])
    book.tape(f"{header}\nL1,0,0,D,1000000,550000", YEAR[1])

    assert book.posted(DISPOSAL, *YEAR) == -530_000
    assert book.posted(IMPAIRMENT, *YEAR) == 530_000 - book.allowance(YEAR[0])
    assert book.posted(DISPOSAL, *YEAR, complete=True) == 0


def test_part_of_a_loan_takes_its_share_of_the_allowance_and_its_overlay(loan):
    book = loan(grade="D")
    book.approve("overlay", "L1", on=YEAR[0], overlay="fraud", amount=100_000)
    book.record("sale", "L1", on="2025-06-30", amount=250_000)

    assert book.posted(DISPOSAL, *YEAR) == -125_000


AGAINST_THE_SALE = {"journal": {"performing_sales": "disposal"}}


def test_a_performing_loans_allowance_is_released_by_default(loan):
    book = loan()
    book.record("sale", "L1", on="2025-06-30", amount=1_000_000, proceeds=990_000)

    assert book.posted(IMPAIRMENT, *YEAR) == -4_000
    assert book.posted(DISPOSAL, *YEAR) == 0
    assert book.posted(DISPOSAL, *YEAR, complete=True) == 10_000


@pytest.mark.parametrize(("grade", "allowance"), [("A", 4_000), ("B", 20_000)])
def test_a_performing_loan_is_sold_at_its_amortised_cost(loan, grade, allowance):
    book = loan(AGAINST_THE_SALE)
    book.rate("L1", grade, on="2025-03-31")
    book.record("sale", "L1", on="2025-06-30", amount=1_000_000, proceeds=990_000)

    assert book.posted(IMPAIRMENT, *YEAR) == allowance - 4_000
    assert book.posted(DISPOSAL, *YEAR, complete=True) == 1_000_000 - allowance - 990_000


def test_a_loan_that_is_sold_before_it_is_graded_has_no_allowance(loan):
    book = loan(AGAINST_THE_SALE)
    book.lend("L2", 500_000, on="2025-06-01", grade=None)
    book.record("sale", "L2", on="2025-06-30", amount=500_000, proceeds=490_000)

    assert book.posted(DISPOSAL, *YEAR, complete=True) == 10_000


def test_a_sale_that_is_recorded_late_stays_charged_too(loan):
    book = loan(grade="D")
    book.close("2025-06-30")
    book.record("sale", "L1", on="2025-05-31", amount=1_000_000, late="found")

    posted = [book.posted(name, "2025-06-30", YEAR[1]) for name in (IMPAIRMENT, DISPOSAL)]
    assert posted == [0, -400_000]


def test_selling_the_last_principal_takes_the_interest_along(loan):
    book = loan()
    book.record("accrued_interest", "L1", on="2025-03-31", amount=80_000)
    book.record("sale", "L1", on="2025-06-30", amount=1_000_000)

    assert book.stages(YEAR[1]) == {}


def test_proceeds_apart_from_their_sale_are_refused(bank):
    book, header = bank(), "instrument,balance,sold,sale_proceeds"
    book.tape(f"{header}\nL1,1000000,0,0", YEAR[0])

    with pytest.raises(Refusal, match=r"row 2, column sale_proceeds.*nothing sold on that day"):
        book.tape(f"{header}\nL1,1000000,0,5", YEAR[1])
