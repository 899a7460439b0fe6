"""A modification while a relief runs is measured against that relief (IFRS 9 5.4.3)."""

import pytest

FIRST, SECOND = "2025-12-31", "2026-12-31"


@pytest.mark.parametrize(
    ("terms", "change"),
    [
        ({"kind": "revolving", "maturity": None}, {"rate": 0.1}),
        ({"maturity": "2027-12-31"}, {"maturity": SECOND}),
    ],
)
def test_a_balance_that_becomes_repayable_on_demand_gains_what_was_not_unwound(bank, terms, change):
    book = bank(measurement={"life_months": 12})
    book.lend("L1", 1_000_000, on="2024-12-31", rate=0.1, frequency=12, **terms)
    book.record("modification", "L1", on=FIRST, rate=0, rate_until="2027-12-31")
    book.record("modification", "L1", on=SECOND, **change)

    # 1,000,000 / 1.1² grows to 1,000,000 / 1.1, and is then worth its face value.
    assert (book.gross(FIRST), book.gross(SECOND)) == (826_446, 1_000_000)
    assert book.posted("Interest revenue", FIRST, SECOND) == 826_446 - 909_091
    assert book.posted("Modification gain or loss", FIRST, SECOND) == -90_909


def test_interest_was_deferred_at_the_rate_of_each_part_of_the_holiday(bank):
    book = bank()
    book.lend("L1", 1_000_000, on="2024-12-31", rate=0.1, frequency=12, maturity="2028-12-31")
    holiday = {"holiday_until": "2027-12-31", "holiday_interest": "deferred"}
    book.record("modification", "L1", on=FIRST, **holiday)
    book.record("modification", "L1", on="2026-06-30", rate=0)
    book.record("modification", "L1", on="2027-06-30", rate=0.1)

    # 50,000 was deferred in the first half of 2026, and as much is in the second half of 2027.
    years, at_year_end = 184 / 365, 1_100_000 - 1_200_000 / 1.1
    value = (1_050_000 + 100_000 * years - at_year_end) / (1 + 0.1 * years)
    assert book.gross("2027-06-30") == round(value - 50_000)
