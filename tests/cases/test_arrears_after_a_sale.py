"""Selling part of a loan pays none of its instalments."""

import pytest


@pytest.fixture
def half_sold(loan):
    """100,000 is due at each month-end from January to October, and half is sold on 15 March."""

    def half_sold(**terms):
        terms = {"repayment": "equal_principal", "maturity": "2025-10-31"} | terms
        book = loan({"staging": {"arrears": "schedule"}}, **terms)
        book.record("sale", "L1", on="2025-03-15", amount=500_000)
        return book

    return half_sold


@pytest.mark.parametrize(
    ("paid", "days"), [(0, 120), (49_000, 120), (50_000, 92), (150_000, 31), (250_000, 0)]
)
def test_half_of_each_instalment_is_still_due(half_sold, paid, days):
    book = half_sold()
    if paid:
        book.repay("L1", paid, on="2025-05-20")

    assert book.column("days_past_due", "2025-05-31") == {"L1": days}


def test_the_buyer_takes_half_of_the_balloon_too(half_sold):
    book = half_sold(balloon=600_000)
    book.repay("L1", 60_000, on="2025-03-31")

    # Half of the first three instalments of 40,000 is paid, so April's is the oldest unpaid.
    assert book.column("days_past_due", "2025-05-31") == {"L1": 31}
