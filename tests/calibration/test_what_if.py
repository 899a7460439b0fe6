"""A what-if gives the figure that recording the same policy would."""

from ledger import calibration as models
from ledger.book import session_of

DAY = "2024-12-31"
DOUBLED = {"rules": ["lifetime_pd"], "pd_ratio": 2}


def tripled(book):
    draft = book.policy(DAY)
    draft["grades"][:2] = [{"name": "A", "pd": 0.03}, {"name": "B", "pd": 0.04}]
    return draft


def test_a_loan_made_that_day_was_made_under_the_draft(book):
    book.use(staging=DOUBLED)
    book.lend("old", 1000, on="2023-12-31", maturity="2026-12-31")
    book.lend("new", 100_000, on=DAY)

    found = models.what_if(book, DAY, policy=tripled(book)).summary["ecl_what_if"]
    book.set_policy(tripled(book), DAY, "review")

    # Half of 100,000 × 3% in stage 1, and of 1,000 × (1 - 0.97²) in stage 2.
    assert found == book.allowance(DAY) == 1500 + 30


def test_one_scenario_is_still_compared_with_the_weighted_pd_at_origination(book):
    scenarios = [
        {"name": "base", "weight": 0.9},
        {"name": "down", "weight": 0.1, "pd_multiplier": 10},
    ]
    book.use(staging=DOUBLED, scenarios=scenarios)
    book.lend("new", 100_000, on=DAY, maturity="2026-12-31")

    # 10% a year is over twice the weighted 1.9%, so half of 100,000 × (1 - 0.9²).
    for draft in (None, book.policy(DAY)):
        fit = models.what_if(book, DAY, policy=draft, scenario="down")
        assert fit.summary["ecl_what_if"] == 9500
    assert session_of(book).view(DAY, None).scenario_losses["down"] == 9500
