"""A worse stage never lowers the loss: the floors of stages 2 and 3."""

import pytest

from tests.reports.test_workings import checked

DAY = "2025-12-31"
MATRIX = {"method": "provision_matrix", "bands": [{"to_days": 90, "rate": 0.02}, {"rate": 0.9}]}
RATES = {"method": "loss_rate", "loss_rate": 0.01, "lifetime_loss_rate": {"A": 0.3, "B": 0.6}}


@pytest.fixture
def invoice(loan):
    return loan({"measurement": MATRIX}, kind="trade_receivable", maturity="2025-03-31")


def test_an_invoice_in_a_90_percent_band_keeps_that_rate_when_flagged(invoice, tmp_path):
    assert invoice.allowance(DAY) == 900_000
    invoice.record("flag", "L1", on=DAY, impaired=True)

    assert invoice.allowance(DAY) == 900_000
    facts = invoice.explain("L1", DAY).facts
    assert (facts["stage_3_loss"], facts["floor"]) == (400_000, 900_000)
    checked(invoice, "L1", DAY, tmp_path / "L1.xlsx")


def test_and_when_1000_of_it_is_written_off(invoice):
    invoice.record("write_off", "L1", on=DAY, amount=1000)

    assert invoice.allowance(DAY) == 899_100


def test_in_a_low_band_it_takes_the_lgd(invoice):
    invoice.record("flag", "L1", on="2025-04-01", impaired=True)

    assert invoice.allowance("2025-04-30") == 400_000
    assert "floor" not in invoice.explain("L1", "2025-04-30").facts


def test_an_estimate_is_not_floored(invoice):
    invoice.record("flag", "L1", on=DAY, impaired=True)
    invoice.record("estimate", "L1", on=DAY, due="2026-03-31", amount=950_000)

    assert invoice.allowance(DAY) == 50_000


@pytest.mark.parametrize(("own", "expected"), [({}, 600_000), ({"D": 0.8}, 800_000)])
def test_a_default_grade_takes_its_own_lifetime_rate_or_the_worst_there_is(loan, own, expected):
    book = loan({"measurement": RATES | {"lifetime_loss_rate": RATES["lifetime_loss_rate"] | own}})
    book.rate("L1", "D", on=DAY)

    assert book.allowance(DAY) == expected


def test_an_lgd_that_rises_with_the_years_gives_a_floor(loan, tmp_path):
    book = loan({"measurement": {"lgd": [0.01, 0.9]}}, maturity="2027-12-31")
    book.rate("L1", "D", on=DAY)

    assert book.allowance(DAY) == round(1e6 * (0.05 * 0.01 + 0.95 * 0.05 * 0.9)) == 43_250
    checked(book, "L1", DAY, tmp_path / "L1.xlsx")


def test_what_was_written_off_is_not_provided_for_twice_by_the_floor(loan, tmp_path):
    keys = {"lgd_basis": "at_default", "lgd": [0.01, 0.9]}
    book = loan({"measurement": keys}, maturity="2027-12-31")
    book.rate("L1", "D", on=DAY)
    book.record("write_off", "L1", on=DAY, amount=20_000)

    assert book.allowance(DAY) == 43_250 - 20_000
    periods = book.explain("L1", DAY).periods
    assert (periods["weight"] * periods["loss"]).sum() == pytest.approx(23_250)
    checked(book, "L1", DAY, tmp_path / "L1.xlsx")


@pytest.mark.parametrize(
    ("policy", "grade"),
    [
        ({}, None),
        ({"grades": [{"name": "A"}]}, "A"),
        ({"measurement": {"ccf": {"stage_3": 1}}}, "A"),
        ({"measurement": {"method": "loss_rate", "loss_rate": 0.01}}, "A"),
    ],
)
def test_stage_3_needs_nothing_that_only_stage_2_reads(loan, policy, grade):
    book = loan(policy, grade=grade, limit=2_000_000)
    book.record("flag", "L1", on=DAY, impaired=True)

    assert book.allowance(DAY) == 800_000


def test_a_short_loan_keeps_its_minimum_of_12_months_in_stage_2(loan):
    keys = {"framework": "asbj", "measurement": {"minimum_12_months": True}}
    book = loan(keys, maturity="2026-03-31")
    assert book.allowance(DAY) == 4000

    book.approve("judgement", "L1", on=DAY, stage=2)

    assert book.allowance(DAY) == 4000


def test_a_receivable_has_no_such_minimum(loan):
    keys = {"framework": "asbj", "measurement": {"minimum_12_months": True}}
    book = loan(keys, maturity="2026-03-31", kind="trade_receivable")

    assert book.allowance(DAY) == round(400_000 * (1 - 0.99**0.25))
