"""What counts as a receipt against an estimate: not a credit note, but an unreported coupon."""

import pytest

from tests.cases.test_estimates import DEC, FEB, JAN, checks, expect

START, NEW_YEAR = "2024-12-31", "2026-01-01"
MATRIX = {"method": "provision_matrix", "bands": [{"rate": 0.1}]}


def invoiced(bank, netted=True, customer="C", kind="trade_receivable"):
    """An impaired invoice of 100,000 that should bring 20,000, beside a credit of 40,000."""
    book = bank(measurement=MATRIX | {"net_credit_balances": netted} if kind != "loan" else {})

    def tape(day, invoice, note):
        rows = f"L1,C,{kind},{invoice}\nCN,{customer},{kind},{note}"
        book.tape(f"instrument,borrower,kind,balance\n{rows}", day)

    tape(JAN, 100_000, -40_000)
    book.record("flag", "L1", on=JAN, impaired="yes")
    expect(book, (DEC, 20_000))
    return book, tape


@pytest.mark.parametrize(("netted", "before"), [(True, 40_000), (False, 80_000)])
def test_a_credit_note_that_is_applied_brings_no_cash(bank, netted, before):
    book, tape = invoiced(bank, netted)
    tape(FEB, 60_000, 0)

    assert (book.allowance(JAN), book.allowance(FEB)) == (before, 60_000 - 20_000)


def test_cash_that_comes_with_a_credit_note_still_counts(bank):
    book, tape = invoiced(bank)
    tape(FEB, 55_000, 0)

    assert book.allowance(FEB) == 55_000 - 15_000


@pytest.mark.parametrize("unrelated", [{"customer": "Other"}, {"kind": "loan"}])
def test_only_the_same_customers_credit_note_explains_a_fall(bank, unrelated):
    book, tape = invoiced(bank, **unrelated)
    tape(FEB, 60_000, 0)

    assert book.allowance(FEB) == 60_000


@pytest.fixture
def coupons(loan):
    """10% yearly, in default, and expected to pay two coupons and then 600,000."""
    book = loan(rate=0.1, frequency=12, grade="D", maturity="2027-12-31")
    expect(book, (DEC, 100_000), ("2026-12-31", 100_000), ("2027-12-31", 600_000), on=START)
    return book


LAST_RECOVERY = 600_000 / 1.1 ** (729 / 365)


@pytest.mark.parametrize("accrued", [None, 91_667, 100_000])
def test_a_coupon_counts_once_however_much_of_it_was_reported(coupons, accrued):
    if accrued:
        coupons.record("accrued_interest", "L1", on="2025-11-30", amount=accrued)
        coupons.record("accrued_interest", "L1", on=DEC, amount=0)
    coupons.repay("L1", 100_000, on=NEW_YEAR)

    assert coupons.allowance(NEW_YEAR) == round(900_000 - LAST_RECOVERY) == 404_003


@pytest.mark.parametrize(
    ("event", "columns", "gross"),
    [("arrears", {"due_since": DEC}, 900_000), ("accrued_interest", {"amount": 100_000}, 1e6)],
)
def test_a_coupon_that_is_still_owed_was_not_received(coupons, event, columns, gross):
    coupons.record(event, "L1", on=DEC, **columns)
    coupons.repay("L1", 100_000, on=NEW_YEAR)

    assert coupons.allowance(NEW_YEAR) == round(gross - 1e5 / 1.1 ** (364 / 365) - LAST_RECOVERY)


def test_monthly_coupons_meet_only_what_has_fallen_due(loan):
    book = loan(rate=0.12, grade="D")
    expect(book, ("2025-03-31", 50_000), ("2026-06-30", 500_000), on=START)
    book.repay("L1", 120_000, on="2025-06-30")

    # Three coupons of 10,000 and 20,000 of the repayment make up March's 50,000.
    assert book.allowance("2025-06-30") == round(880_000 - 400_000 / 1.01**12)


def test_a_receipt_after_an_unreported_coupon_is_no_news_of_credit_risk(coupons):
    coupons.repay("L1", 100_000, on=NEW_YEAR)

    for start in (START, DEC):
        assert "credit_risk" not in coupons.lines(start, NEW_YEAR)


@pytest.mark.parametrize(("proceeds", "left"), [(100_000, 300_000), (450_000, 150_000)])
def test_the_half_that_is_kept_expects_at_most_half_of_the_estimate(loan, proceeds, left):
    book = loan(grade="D", poci="no")
    expect(book, (DEC, 600_000))
    book.record("sale", "L1", on=FEB, amount=500_000, proceeds=proceeds)

    assert book.allowance(FEB) == 500_000 - left
    assert checks(book, FEB) == {"estimate_before_sale"}
    expect(book, (DEC, 250_000), on=FEB)
    assert checks(book, FEB) == set()


def test_a_close_warns_of_an_estimate_whose_undrawn_amount_has_lapsed(bank):
    book = bank()
    book.lend("L1", 400_000, on=START, grade="D", kind="revolving", limit=1_000_000, poci="no")
    expect(book, (DEC, 600_000), on=START)
    book.record("drawdown", "L1", on=JAN, amount=100_000)
    book.record("write_off", "L1", on=FEB, amount=1_000)

    assert (checks(book, JAN), checks(book, FEB)) == (set(), {"estimate_before_line_cut"})
    expect(book, (DEC, 300_000), on=FEB)
    assert checks(book, FEB) == set()
