"""A fee is no income while its loan is still to be made, or its guarantee stands (B5.4.2)."""

import pytest

START, END = "2024-12-31", "2025-12-31"
LATER = {"irrevocable_from": "2025-06-30"}


@pytest.mark.parametrize(
    "terms",
    [
        {"kind": "commitment", "limit": 1_210_000, **LATER},
        {"kind": "commitment", "limit": 1_210_000, "cancellable": "yes"},
        {},
    ],
)
def test_a_fee_waits_for_the_first_drawing_though_nothing_is_promised_yet(bank, terms):
    """Two years from the drawing at no interest: 1,210,000 / 1.1² and then 1,210,000 / 1.1."""
    book = bank()
    book.lend("L1", 0, on=START, fee=210_000, frequency=12, maturity="2027-12-31", **terms)
    book.record("drawdown", "L1", on=END, amount=1_210_000)

    assert book.posted("Unearned fees", "2024-11-30", "2025-03-31", complete=True) == -210_000
    assert [book.gross(END), book.gross("2026-12-31")] == [1_000_000, 1_100_000]


def test_a_cancellable_commitments_fee_is_income_once_it_expires_undrawn(bank):
    book = bank()
    terms = {"kind": "commitment", "limit": 1000, "cancellable": "yes", "draw_by": "2025-06-30"}
    book.lend("L1", 0, on=START, fee=50, **terms)

    assert book.posted("Fee income", "2024-11-30", "2025-06-30", complete=True) == 0
    assert book.posted("Fee income", "2025-06-30", END, complete=True) == -50


def guarantee(book, **terms):
    """A fee of 100 a day for three years."""
    usual = {"kind": "guarantee", "limit": 1_000_000, "fee": 109_500, "maturity": "2027-12-31"}
    book.lend("G1", 0, on=START, **usual | terms)
    return book


def test_a_guarantee_that_is_not_binding_yet_earns_its_fee_by_days(bank):
    book = guarantee(bank(), **LATER)

    assert book.posted("Fee income", "2024-11-30", "2025-01-31", complete=True) == -3100


def test_a_claim_earns_its_share_of_what_was_guaranteed_on_its_own_day(bank):
    book = guarantee(bank())
    book.record("drawdown", "G1", on="2025-03-31", amount=100_000)
    book.record("undrawn", "G1", on="2025-06-30", amount=100_000)

    assert book.column("unearned_fee", END) == {"G1": 73_000 * 9 / 10}


def test_a_fee_that_is_reported_after_a_claim_is_not_reduced_for_it_again(bank):
    book = guarantee(bank())
    book.record("drawdown", "G1", on="2025-03-31", amount=500_000)
    book.record("unamortised_fee", "G1", on=END, amount=36_500)

    assert book.column("unearned_fee", END) == {"G1": 36_500}
    assert book.column("provision", END) == {"G1": 200_000 - 36_500}
