"""The net amount that earns interest in stage 3 follows the period's losses and cash."""

import pytest

INTEREST, IMPAIRMENT = "Interest revenue", "Impairment loss"
MADE, YEAR_1, NEXT_DAY, YEAR_2 = "2024-12-31", "2025-12-31", "2026-01-01", "2026-12-31"
A_DAY = 1.1 ** (1 / 365)


def expect(book, on, *flows):
    rows = [
        {"date": on, "event": "estimate", "instrument": "L1", "due": due, "amount": amount}
        for due, amount in flows
    ]
    book.import_events(book.rows(rows))


@pytest.fixture
def bought(bank):
    """A POCI asset at 10%, whose gross amount is 1,100,000 after a year."""
    book = bank()
    book.lend("L1", 2_000_000, on=MADE, fee=1_000_000, maturity=YEAR_2, poci="yes", grade="D")
    expect(book, MADE, (YEAR_2, 1_210_000))
    return book


def test_a_modification_loss_beyond_the_allowance_earns_nothing(loan):
    book = loan(grade="D", rate=0.1, frequency=12, maturity="2028-12-31")
    book.record("collateral", "L1", on=MADE, amount=2_000_000)
    book.record("modification", "L1", on=YEAR_1, rate=0.05)
    book.record("accrued_interest", "L1", on=YEAR_1, amount=100_000)
    book.record("accrued_interest", "L1", on=YEAR_2, amount=150_000)

    # 10% of 1,000,000, and then of 1,100,000 less the loss of 124,343.
    interest = book.posted(INTEREST, MADE, YEAR_2, complete=True)
    assert float(interest) == pytest.approx(-100_000 - 97_566, abs=1)


def test_nor_does_interest_that_is_written_off_beyond_it(loan):
    book = loan(grade="D", rate=0.1, frequency=12)
    book.record("collateral", "L1", on=MADE, amount=2_000_000)
    book.record("accrued_interest", "L1", on=YEAR_1, amount=100_000)
    book.record("interest_write_off", "L1", on=YEAR_1, amount=100_000)
    book.record("accrued_interest", "L1", on=YEAR_2, amount=100_000)

    assert book.posted(INTEREST, MADE, YEAR_2, complete=True) == -200_000


def test_a_poci_asset_earns_nothing_on_what_was_written_off(bought):
    expect(bought, NEXT_DAY, (YEAR_2, 605_000))
    bought.record("write_off", "L1", on=NEXT_DAY, amount=1_000_000)

    interest = 1_100_000 * (A_DAY - 1) + 605_000 - 550_000 * A_DAY
    assert float(bought.posted(INTEREST, YEAR_1, YEAR_2)) == pytest.approx(-interest, abs=1)


def test_nor_on_a_gain_whose_cash_has_come(bought):
    expect(bought, YEAR_1, (NEXT_DAY, 1_500_000), (YEAR_2, 110_000))
    bought.repay("L1", 1_500_000, on=NEXT_DAY)
    bought.repay("L1", 110_000, on=YEAR_2)

    interest = 1_500_000 * (1 - 1 / A_DAY) + 10_000
    assert float(bought.posted(INTEREST, YEAR_1, YEAR_2)) == pytest.approx(-interest, abs=2)
    assert float(bought.posted(IMPAIRMENT, YEAR_1, YEAR_2)) == pytest.approx(0, abs=2)


@pytest.mark.parametrize("event", ["repayment", "collection"])
def test_cash_beyond_a_poci_assets_net_amount_leaves_no_negative_interest(bought, event):
    expect(bought, YEAR_1, (YEAR_2, 550_000))
    bought.record(event, "L1", on=NEXT_DAY, amount=900_000)

    assert float(bought.posted(INTEREST, YEAR_1, YEAR_2)) == pytest.approx(
        -500_000 * (A_DAY - 1), abs=1
    )
