"""What a new framework does to the allowance is no charge of the year (IAS 8.22).

The loan is 1,000,000 at 0% with two years to run, made to a borrower on watch with a PD of 5%.
"""

import pytest

GRADES = [{"name": "W", "pd": 0.05, "category": "watch"}]
EVE, DAY = "2025-12-31", "2026-01-01"


@pytest.mark.parametrize(
    ("simplified", "before"),
    [({}, 39_000), ({"average_life_months": {"watch": 36}}, 57_050)],
)
@pytest.mark.parametrize(("lgd", "charge"), [(0.4, 0), (0.5, 5_000)])
def test_leaving_the_borrower_categories(new_book, simplified, before, lgd, charge):
    """Stage 2 was 40% × (1 - 0.95²), or 0.95³. With no rise in risk, IFRS 9 takes 40% × 5%."""
    book, by_category = new_book(), {"rules": ["borrower_category"]}
    book.use("2024-01-01", by_category, {"lgd": 0.4, **simplified}, framework="asbj", grades=GRADES)
    book.use(DAY, {"rules": ["notches"], "notches": 1}, {"lgd": lgd}, grades=GRADES)
    book.lend("L1", 1_000_000, on="2024-12-31", grade="W", maturity="2027-12-31")

    assert book.allowance(EVE) == before
    assert book.posted("Opening equity", EVE, "2026-01-31") == 20_000 - before
    assert book.posted("Impairment loss", EVE, "2026-01-31") == charge


def test_a_loan_that_stays_in_stage_2_loses_its_average_life(new_book):
    book, average = new_book(), {"lgd": 0.4, "average_life_months": {"watch": 36}}
    book.use(
        "2024-01-01", {"rules": ["borrower_category"]}, average, framework="asbj", grades=GRADES
    )
    book.use(DAY, {"rules": ["watchlist"]}, {"lgd": 0.4}, grades=GRADES)
    book.lend("L1", 1_000_000, on="2024-12-31", grade="W", maturity="2027-12-31")
    book.record("flag", "L1", on="2025-06-30", watchlist="yes")

    assert book.posted("Opening equity", EVE, DAY) == 39_000 - 57_050
    assert book.posted("Impairment loss", EVE, DAY) == 0
