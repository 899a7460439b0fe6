"""Effective interest, modifications and write-offs (IFRS 9 5.4 and B5.4; ASBJ ¶65-70)."""

import pytest

BEFORE, START = "2024-12-30", "2024-12-31"
ONE, TWO, THREE = "2025-12-31", "2026-12-31", "2027-12-31"
YEARLY = {"on": START, "rate": "10%", "frequency": 12, "maturity": THREE}
INTEREST, IMPAIRMENT = "Interest revenue", "Impairment loss"


def effective_rate(book, day):
    return book.explain("L1", day).facts["effective_rate"]


def test_a_poci_asset_earns_its_credit_adjusted_rate_on_its_amortised_cost(bank):
    book = bank()
    expected = {"recovery_amount": 1_331_000, "recovery_date": THREE}
    book.lend("L1", 2_000_000, on=START, poci="yes", fee=1_000_000, **expected)
    book.record("amendment", "L1", on=ONE, recovery_amount=665_500)

    # 10% of the price of 1,000,000, and then of the 550,000 that half the cash is worth.
    assert [book.posted(INTEREST, *year) for year in [(START, ONE), (ONE, TWO)]] == [
        -100_000,
        -55_000,
    ]
    assert [book.posted(IMPAIRMENT, *year) for year in [(START, ONE), (ONE, TWO)]] == [550_000, 0]


def test_a_risky_loan_is_not_poci_for_its_risk_alone(bank):
    book = bank(grades=[{"name": "A", "pd": 0.3}])
    book.lend("L1", 1_100_000, **YEARLY)

    assert (book.stages(START), book.allowance(START)) == ({"L1": "1"}, 120_000)
    assert effective_rate(book, START) == pytest.approx(0.1)


def test_a_floating_reset_moves_the_discount_rate_and_not_the_gross_amount(bank):
    book = bank()
    book.lend("L1", 1_000_000, rate_type="floating", **YEARLY)
    book.record("amendment", "L1", on=ONE, rate="25%")

    assert (book.gross(ONE), book.allowance(ONE)) == (1_000_000, 4_000 / 1.25)
    assert book.posted("Modification gain or loss", START, ONE) == 0


def test_a_new_benchmark_is_applied_before_a_concession_made_with_it(bank):
    book = bank()
    book.lend("L1", 1_000_000, rate_type="floating", **YEARLY)
    book.record("amendment", "L1", on="2025-12-30", rate="25%")
    book.record("modification", "L1", on=ONE, rate=0)

    assert book.gross(ONE) == 1_000_000 / 1.25**2


def test_a_commitments_fee_is_income_when_it_expires_undrawn(bank):
    book = bank()
    book.lend("C1", 0, kind="commitment", limit=1_000_000, fee=20_000, draw_by=ONE, **YEARLY)

    assert book.posted(INTEREST, BEFORE, ONE, complete=True) == 0
    assert book.posted("Fee income", ONE, TWO, complete=True) == -20_000


def test_a_commitments_fee_joins_the_effective_rate_of_its_loan(bank):
    book = bank()
    terms = {"kind": "commitment", "limit": 1_210_000, "fee": 210_000}
    book.lend("L1", 0, **YEARLY | terms | {"rate": 0})
    book.record("drawdown", "L1", on=ONE, amount=1_210_000)

    assert (book.gross(ONE), book.gross(TWO)) == (1_000_000, 1_100_000)
    assert effective_rate(book, ONE) == pytest.approx(0.1)


def test_seventy_percent_is_written_off_and_the_secured_rest_stays(bank):
    book = bank({"lgd": 1})
    book.lend("L1", 1_000_000, on=START, grade="D")
    book.record("collateral", "L1", on=START, amount=300_000)
    book.record("write_off", "L1", on=ONE, amount=700_000)

    assert (book.allowance(START), book.allowance(ONE), book.gross(ONE)) == (700_000, 0, 300_000)
    assert book.posted("Gross carrying amount", START, ONE) == -700_000
    assert book.posted(IMPAIRMENT, START, ONE) == 0


@pytest.mark.parametrize(
    ("lost", "direct", "released"), [(300_000, 0, 100_000), (700_000, 300_000, 0)]
)
def test_an_asbj_write_off_uses_last_years_allowance_and_frees_the_rest(
    bank, lost, direct, released
):
    book = bank(framework="asbj", year_end="12-31")
    book.lend("L1", 1_000_000, on=START, grade="D")
    book.repay("L1", 1_000_000 - lost, on=ONE)
    book.record("write_off", "L1", on=ONE, amount=lost)

    assert book.posted("Loss allowance", START, ONE) == 400_000
    assert book.posted("Direct write-offs", START, ONE) == direct
    assert book.posted(IMPAIRMENT, START, ONE) == -released


def test_charges_and_releases_are_one_net_amount(bank):
    book = bank(framework="asbj")
    book.lend("worse", 1_000_000, on=START)
    book.lend("repaid", 500_000, on=START)
    book.rate("worse", "B", on=ONE)
    book.repay("repaid", 500_000, on=ONE)

    rows = book.journal(START, ONE)[["account", "debit", "credit"]].to_numpy().tolist()
    assert rows == [[IMPAIRMENT, 16_000 - 2_000, 0], ["Loss allowance", 0, 16_000 - 2_000]]


def test_cash_after_a_write_off_has_an_account_of_its_own(bank):
    book = bank(framework="asbj", accounts={"recoveries": "Non-operating income"})
    book.lend("L1", 1_000_000, on=START)
    book.record("write_off", "L1", on=ONE, amount=1_000_000)
    book.record("recovery", "L1", on=TWO, amount=100_000)

    assert book.posted("Non-operating income", ONE, TWO) == -100_000
    assert book.posted(IMPAIRMENT, ONE, TWO) == 0


def test_contractual_interest_discounts_at_the_contractual_rate(bank):
    book = bank({"interest": "contractual"}, framework="asbj")
    book.lend("L1", 1_100_000, fee=100_000, **YEARLY)

    assert (book.gross(START), book.allowance(START)) == (1_100_000, 4_000)
