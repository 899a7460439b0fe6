"""Which changes move the rate at which losses are discounted."""

from dataclasses import replace

import numpy as np
import pytest

from ledger import Refusal
from ledger.core.dates import day_of
from ledger.impairment import repricing
from ledger.impairment.amortised_cost import amortise
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions

YEARLY = {"rate": "10%", "frequency": 12}
MADE, YEAR_1, YEAR_2 = "2024-12-31", "2025-12-31", "2026-12-31"


def effective(book, on, instrument="L1"):
    return book.explain(instrument, on).facts["effective_rate"]


def events_of(book):
    return book._session.view(MADE).events


@pytest.mark.parametrize(
    ("rate_type", "ecl"), [(None, 499_748), ("fixed", 499_748), ("floating", 200_000)]
)
def test_a_rate_amended_to_nothing_in_default(loan, rate_type, ecl):
    book = loan(**YEARLY, rate_type=rate_type)
    book.rate("L1", "D", on="2025-01-15")
    book.record("estimate", "L1", on="2025-01-31", due="2030-01-31", amount=800_000)
    book.record("amendment", "L1", on="2025-02-15", rate=0)

    assert (book.allowance("2025-02-28"), book.gross("2025-02-28")) == (ecl, 1_000_000)


def test_the_same_by_tapes(bank):
    book = bank()
    header = "instrument,balance,frequency,grade,rate,recovery_amount,recovery_date"
    book.tape(f"{header}\nL1,1000000,12,A,10%,,", MADE)
    book.tape(f"{header}\nL1,1000000,12,D,0%,800000,2030-01-31", "2025-02-28")

    assert book.allowance("2025-02-28") == 499_748


@pytest.mark.parametrize(
    ("rate_type", "forborne", "rate"),
    [(None, "no", 0.04), (None, "yes", 0.1), ("fixed", "no", 0.1), ("floating", "yes", 0.04)],
)
def test_a_performing_loan(loan, rate_type, forborne, rate):
    book = loan(**YEARLY, rate_type=rate_type)
    book.record("flag", "L1", on=YEAR_1, forborne=forborne)
    book.record("amendment", "L1", on=YEAR_1, rate="4%")

    assert effective(book, YEAR_2) == pytest.approx(rate)


def test_a_change_on_the_day_of_a_cure_is_held_and_a_later_reset_is_not(loan):
    book = loan(**YEARLY)
    book.rate("L1", "D", on="2025-03-31")
    book.record("amendment", "L1", on="2025-06-30", rate="2%")
    book.rate("L1", "A", on=YEAR_1)
    book.record("amendment", "L1", on=YEAR_1, rate="3%")
    book.record("amendment", "L1", on=YEAR_2, rate="7%")

    assert [effective(book, on) for on in (YEAR_1, YEAR_2)] == pytest.approx([0.1, 0.07])


def test_a_refinancing_of_a_forborne_loan_is_forborne_too(loan):
    book = loan()
    book.record("flag", "L1", on="2025-03-31", forborne="yes")
    book.lend("L2", 1_000_000, on="2025-06-30", refinances="L1", **YEARLY)
    book.repay("L1", 1_000_000, on="2025-06-30")
    book.record("amendment", "L2", on=YEAR_1, rate="4%")

    assert effective(book, YEAR_2, "L2") == pytest.approx(0.1)


def test_a_correction_on_the_day_of_origination_is_no_change(loan):
    book = loan(**YEARLY, rate_type="fixed")
    book.record("amendment", "L1", on=MADE, rate="4%")

    assert effective(book, YEAR_1) == pytest.approx(0.04)


def test_a_held_rate_keeps_the_fee_and_its_rate(bank):
    book = bank()
    terms = {"maturity": YEAR_2, "frequency": 12, "fee": 210_000, "rate_type": "fixed"}
    book.lend("L1", 1_210_000, on=MADE, **terms)
    book.record("amendment", "L1", on=YEAR_1, rate="10%")
    book.record("unamortised_fee", "L1", on="2026-06-30", amount=50_000)

    assert (book.gross(YEAR_1), book.gross("2026-06-30")) == (1_100_000, 1_160_000)
    assert effective(book, "2026-06-30") == pytest.approx(0.1)


def test_a_modification_after_a_held_change_is_measured_at_the_original_rate(loan):
    book = loan(**YEARLY, rate_type="fixed", maturity="2028-12-31")
    book.record("amendment", "L1", on="2025-06-30", rate="7%")
    book.record("modification", "L1", on=YEAR_1, rate="5%")

    assert book.gross(YEAR_1) == 1_000_000 - 124_343


@pytest.mark.parametrize(("framework", "rate"), [("ifrs9", 1_060_000 / 954_545.45), ("asbj", 1.11)])
def test_a_reset_does_not_lose_a_concession(loan, framework, rate):
    book = loan({"framework": framework}, **YEARLY, rate_type="floating", maturity="2027-12-31")
    book.record("modification", "L1", on=YEAR_1, rate="5%")
    book.record("amendment", "L1", on=YEAR_2, rate="6%")

    assert 1 + effective(book, YEAR_2) == pytest.approx(rate)


def test_a_write_off_does_not_raise_the_effective_rate(bank):
    book = bank()
    book.lend("L1", 1_210_000, on=MADE, maturity=YEAR_2, frequency=12, fee=210_000)
    book.record("write_off", "L1", on="2025-06-30", amount=1_000_000)
    book.record("unamortised_fee", "L1", on=YEAR_1, amount=110_000)

    assert effective(book, YEAR_1) == pytest.approx(0.1)


def test_a_part_of_the_book_still_sees_the_borrowers_other_loan(bank):
    book = bank(staging={"rules": ["default_spreads"]})
    for name in ("L1", "L2"):
        book.lend(name, 1_000_000, on=MADE, borrower="B", **YEARLY)
    book.record("flag", "L2", on="2025-03-31", impaired="yes")
    book.record("amendment", "L1", on="2025-06-30", rate=0)
    events, day = events_of(book), day_of(YEAR_1)

    def rate_in(events):
        return amortise(Positions(events, day), nearest_policy(events, day)).effective_rate[0]

    assert rate_in(events.only(np.array([0]))) == pytest.approx(0.1)
    assert str(rate_in(replace(events, rulebook=1))) == "nan"


def test_the_resets_of_sound_loans_are_not_looked_at(loan, monkeypatch):
    book = loan(**YEARLY)
    book.record("amendment", "L1", on=YEAR_1, rate="4%")
    monkeypatch.delattr(repricing, "rate_changes")

    assert effective(book, YEAR_2) == pytest.approx(0.04)


def warned(book, on):
    checks = [name for name in book.check(on)["check"] if name.endswith("_rate")]
    book.close(on)
    return checks


@pytest.mark.parametrize(("rate_type", "checks"), [("fixed", ["amended_rate"]), (None, [])])
def test_the_next_close_asks_once_whether_it_was_a_modification(loan, rate_type, checks):
    book = loan(**YEARLY, rate_type=rate_type)
    book.record("amendment", "L1", on="2025-01-15", rate="4%")

    assert (warned(book, "2025-01-31"), warned(book, "2025-02-28")) == (checks, [])


@pytest.mark.parametrize(("on", "checks"), [("2025-03-31", ["temporary_rate"]), ("2025-06-30", [])])
def test_a_close_warns_when_a_temporary_rate_is_cut_short(loan, on, checks):
    book = loan(**YEARLY)
    book.record("modification", "L1", on="2025-01-31", rate="4%", rate_until="2025-06-30")
    book.record("amendment", "L1", on=on, rate="10%")

    assert warned(book, YEAR_1) == checks


CONTRACTUAL = {"framework": "asbj", "measurement": {"interest": "contractual"}}


@pytest.mark.parametrize("event", ["amendment", "modification"])
def test_the_contractual_rate_that_discounts_is_the_original_one(loan, event):
    book = loan(CONTRACTUAL, **YEARLY, fee=30_000)
    book.rate("L1", "D", on="2025-01-15")
    book.record("estimate", "L1", on=YEAR_1, due=YEAR_2, amount=550_000)
    book.record(event, "L1", on=YEAR_1, rate=0)

    assert book.allowance(YEAR_1) == 500_000


def test_an_acquired_loan_keeps_its_discount_under_contractual_interest(bank):
    book = bank(**CONTRACTUAL)
    book.tape("instrument,balance,fee\nL1,1000000,200000", MADE, acquired=True)

    assert book.gross(MADE) == 800_000


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("rate", "grade"), [("100%", "A"), ("150%", "A"), ("150%", "D")])
def test_bank_discount_refuses_a_rate_that_leaves_nothing(loan, rate, grade):
    policy = {"measurement": {"discount": "bank", "recovery_months": 12}}
    book = loan(policy, grade=grade, rate=rate, frequency=12)

    with pytest.raises(Refusal, match=f"L1 .* rate of {rate[:-1]}.00%.* below 100%") as refused:
        book.ecl("2025-01-31")
    assert len(refused.value.problems) == 1


@pytest.mark.filterwarnings("error")
def test_bank_discount_does_not_drop_the_collateral_of_such_a_loan(loan):
    policy = {"measurement": {"discount": "bank"}, "collateral": {"land": {"months_to_sell": 12}}}
    book = loan(policy, grade="D", rate="150%", frequency=12)
    assert book.allowance("2025-01-31") == 400_000  # Nothing is discounted yet.
    book.record("collateral", "L1", on="2025-01-31", amount=500_000, collateral_type="land")

    with pytest.raises(Refusal, match="below 100%"):
        book.ecl("2025-01-31")


@pytest.mark.parametrize("listed", [True, False])
def test_a_discount_compounds_between_payments_that_are_years_apart(bank, listed):
    """1,000,000 grows to 1,610,510 in five years at 10%."""
    book, day, due = bank(), "2024-12-31", "2029-12-31"
    book.lend("L1", 1_610_510, on=day, fee=610_510, maturity=due, frequency=12 if listed else 60)
    if listed:
        book.record("instalment", "L1", on=day, due=due, amount=1_610_510)

    assert [book.gross(f"{year}-12-31") for year in (2025, 2027)] == [1_100_000, 1_331_000]
