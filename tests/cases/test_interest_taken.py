"""What a servicer is taken to have accrued on a credit-impaired asset."""

import pytest


def test_a_lease_with_only_its_implicit_rate_accrues_at_that_rate(loan):
    book = loan(grade="D", kind="lease", rate="", effective_rate=0.1)

    assert book.posted("Interest revenue", "2024-12-31", "2025-12-31") == 100_000 - 60_000


def test_capitalised_interest_was_taken_to_income_and_is_no_drawing(loan):
    book = loan(grade="D", rate=0.1, frequency=12)
    book.record("accrued_interest", "L1", on="2025-06-29", amount=50_000)
    book.record("accrued_interest", "L1", on="2025-06-30", amount=0)
    book.record("drawdown", "L1", on="2025-06-30", amount=50_000)
    book.record("accrued_interest", "L1", on="2025-12-31", amount=80_000)

    assert book.posted("Interest revenue", "2024-12-31", "2025-12-31") == 130_000 - 60_000


@pytest.mark.parametrize(
    ("accrued", "taken"),
    # A sixth of the year's 240,000 is paid in cash, and is compounded at 2% a month.
    [(240_000, 240_000), (200_000, 200_000 + 268_242 / 6), (0, 268_242)],
)
def test_a_year_of_simple_interest_at_a_high_rate_is_no_sign_of_cash(loan, accrued, taken):
    book = loan(grade="D", rate=0.24, frequency=1)
    book.record("accrued_interest", "L1", on="2025-12-31", amount=accrued)

    entry = book.posted("Interest revenue", "2024-12-31", "2025-12-31")
    assert float(entry) == pytest.approx(taken - 600_000 * (1.02**12 - 1), abs=1)
