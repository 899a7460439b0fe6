"""What a concession does to the projected exposure and to the discount rate."""

import pytest

from tests.reports.test_workings import checked

DAY = "2025-12-31"


@pytest.mark.parametrize("event", ["modification", "amendment"])
def test_contractual_interest_still_discounts_at_the_rate_before_a_concession(loan, event):
    keys = {"framework": "asbj", "measurement": {"interest": "contractual"}}
    book = loan(keys, rate="10%", frequency=12, grade="D")
    book.record("estimate", "L1", on=DAY, due="2026-12-31", amount=550_000)
    book.record(event, "L1", on=DAY, rate=0)

    assert book.allowance(DAY) == 500_000


def test_a_holiday_keeps_the_principal_and_adds_the_interest_that_it_defers(loan, tmp_path):
    keys = {"framework": "asbj", "measurement": {"discount": "none"}}
    book = loan(keys, rate="12%", repayment="equal_principal", maturity="2026-06-30")
    holiday = {"holiday_until": "2026-02-28", "holiday_interest": "deferred"}
    book.record("modification", "L1", on=DAY, **holiday)

    ead = [1_000_000, 1_010_000, 1_020_000, 750_000, 500_000, 250_000]
    hazard = 1 - 0.99 ** (1 / 12)
    loss = sum(0.4 * owed * hazard * (1 - hazard) ** month for month, owed in enumerate(ead))
    assert book.allowance(DAY) == round(loss)
    checked(book, "L1", DAY, tmp_path / "L1.xlsx")
