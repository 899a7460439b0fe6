"""`accrue_to_default_months` adds the interest that goes unpaid before a default to the EAD."""

import pytest

from ledger import Refusal
from tests.reports.test_workings import checked

DAY = "2025-12-31"
THREE_MONTHS = {"accrue_to_default_months": 3, "discount": "none"}
RATES = {"method": "loss_rate", "loss_rate": 0.004}


@pytest.mark.parametrize("keys", [{}, {"step": "year"}, RATES])
@pytest.mark.parametrize("kind", ["loan", "revolving"])
def test_three_months_at_12_percent_add_3_percent(loan, tmp_path, keys, kind):
    book = loan({"measurement": THREE_MONTHS | keys}, rate="12%", kind=kind)

    assert (book.gross(DAY), book.allowance(DAY)) == (1_000_000, 4120)
    checked(book, "L1", DAY, tmp_path / "L1.xlsx")


def test_it_follows_the_principal_down(loan, tmp_path):
    terms = {"rate": "12%", "repayment": "equal_principal", "maturity": "2026-10-31"}
    book = loan({"measurement": THREE_MONTHS}, **terms)
    book.record("accrued_interest", "L1", on=DAY, amount=70_000)

    hazard = 1 - 0.99 ** (1 / 12)
    ead = [1_100_000, *(103_000 * left for left in range(9, 0, -1))]
    loss = sum(0.4 * owed * hazard * (1 - hazard) ** month for month, owed in enumerate(ead))
    assert book.allowance(DAY) == round(loss)
    checked(book, "L1", DAY, tmp_path / "L1.xlsx")


def test_a_loan_in_default_has_no_day_of_default_to_come(loan):
    assert loan({"measurement": THREE_MONTHS}, rate="12%", grade="D").allowance(DAY) == 400_000


def test_it_needs_a_rate_even_where_the_method_does_not(loan):
    with pytest.raises(Refusal, match=r"L1.*has no rate"):
        loan({"measurement": THREE_MONTHS | RATES}, rate=None).ecl(DAY)


@pytest.mark.parametrize("repayment", ["bullet", "equal_principal", "annuity"])
def test_stepping_equals_the_formula_with_a_drawing_that_runs_off(loan, tmp_path, repayment):
    keys = {"accrue_to_default_months": 3, "undrawn_runs_off": True, "prepayment_rate": 0.1}
    book = loan({"measurement": keys}, rate="9%", repayment=repayment, limit=2_500_000)
    book.record("accrued_interest", "L1", on=DAY, amount=7000)
    book.record("collateral", "L1", on=DAY, amount=600_000)
    book.approve("judgement", "L1", on=DAY, stage=2)

    assert book.explain("L1", DAY).periods["ead"][0] == 1_007_000 + 22_500 + 1_500_000
    checked(book, "L1", DAY, tmp_path / "L1.xlsx")


@pytest.mark.parametrize(("rate", "allowance"), [(0, 4120), ("6%", 4120), ("20%", 4200)])
def test_a_concession_does_not_lower_it(loan, tmp_path, rate, allowance):
    book = loan({"measurement": THREE_MONTHS, "framework": "asbj"}, rate="12%")
    book.record("modification", "L1", on=DAY, rate=rate)

    assert (book.gross(DAY), book.allowance(DAY)) == (1_000_000, allowance)
    checked(book, "L1", DAY, tmp_path / "L1.xlsx")
