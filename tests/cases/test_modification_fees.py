"""Fees and costs after origination adjust the carrying amount and are amortised (IFRS 9 5.4.3)."""

import pytest

from tests.reference.interest import solve

MADE, YEAR_1, YEAR_2 = "2024-12-31", "2025-12-31", "2026-12-31"
MODIFICATION = "Modification gain or loss"


@pytest.fixture
def book(loan):
    return loan(rate=0.1, frequency=12, maturity="2028-12-31")


def charge(book, amount, on):
    book.record("unamortised_fee", "L1", on=on, amount=amount)
    book.record("later_fee", "L1", on=on, amount=amount)


def value(coupon, years, rate):
    flows = [coupon] * (years - 1) + [coupon + 1_000_000]
    return sum(flow / (1 + rate) ** year for year, flow in enumerate(flows, 1))


def test_a_cost_on_the_day_of_a_modification_is_amortised(book):
    book.record("modification", "L1", on=YEAR_1, rate=0.05)
    charge(book, -30_000, YEAR_1)

    assert book.posted(MODIFICATION, MADE, YEAR_1) == 124_343
    assert book.gross(YEAR_1) == 875_657 + 30_000
    rate = solve(lambda rate: value(50_000, 3, rate), value(50_000, 3, 0.1) + 30_000)
    assert book.gross(YEAR_2) == round(value(50_000, 2, rate))


def test_the_borrowers_fee_on_that_day_is_one_of_the_new_cash_flows(book):
    book.record("modification", "L1", on=YEAR_1, rate=0.05)
    charge(book, 30_000, YEAR_1)

    assert book.posted(MODIFICATION, MADE, YEAR_1) == 124_343 - 30_000
    assert book.gross(YEAR_1) == 875_657


@pytest.mark.parametrize("grade", ["A", "D"])
@pytest.mark.parametrize("fee", [30_000, -30_000])
def test_a_later_concession_does_not_release_the_fee(book, grade, fee):
    book.rate("L1", grade, on="2025-06-30")
    charge(book, fee, YEAR_1)
    book.record("modification", "L1", on=YEAR_2, rate=0.099)

    rate = solve(lambda rate: value(100_000, 3, rate), 1_000_000 - fee)
    given_up = 1_000 / (1 + rate) + 1_000 / (1 + rate) ** 2
    assert book.posted(MODIFICATION, YEAR_1, YEAR_2) == round(given_up)


def test_a_second_concession_does_not_release_the_fee_for_the_first(book):
    book.record("modification", "L1", on="2025-12-30", rate=0.05)
    charge(book, 30_000, YEAR_1)
    book.record("modification", "L1", on=YEAR_2, rate=0.049)

    rate = solve(lambda rate: value(50_000, 3, rate), float(book.gross(YEAR_1)))
    given_up = 1_000 / (1 + rate) + 1_000 / (1 + rate) ** 2
    assert book.posted(MODIFICATION, YEAR_1, YEAR_2) == round(given_up)
    assert book.explain("L1", YEAR_2).facts["effective_rate"] == pytest.approx(0.1)


@pytest.mark.parametrize(("shortened", "warned"), [(True, True), (False, False)])
def test_a_close_warns_of_a_gain_on_a_defaulted_loan(loan, shortened, warned):
    book = loan(grade="D", rate=0.05, frequency=12, fee=100_000, maturity="2030-12-31")
    if shortened:
        book.record("amendment", "L1", on="2025-06-30", maturity=YEAR_2)
    book.record("modification", "L1", on=YEAR_1, rate=0.04)

    assert ("modification_gain" in list(book.check(YEAR_1)["check"])) == warned
