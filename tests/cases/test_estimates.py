"""Receipts use up an estimate, and leaving stage 3 ends it."""

from dataclasses import replace

import pytest

from ledger.core.dates import day_of, iso
from ledger.impairment.estimates import after_receipts, estimates_in_force
from ledger.impairment.staging.context import StagingContext
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions
from ledger.valuation.results import results_of
from ledger.valuation.valuation import value

JAN, FEB, MAR, APR, DEC = "2025-01-31", "2025-02-28", "2025-03-31", "2025-04-30", "2025-12-31"
TAPE = "instrument,balance,grade,recovery_amount,recovery_date"


def expect(book, *lines, on=JAN, instrument="L1"):
    """Each line is a due date and an amount, and perhaps a scenario and its weight."""
    shared = {"date": on, "event": "estimate", "instrument": instrument}
    names = ("due", "amount", "scenario", "weight")
    book.import_events(book.rows([shared | dict(zip(names, x, strict=False)) for x in lines]))


@pytest.fixture
def defaulted(loan):
    """L1 is in default from January, with 600,000 expected in December."""
    book = loan()
    book.rate("L1", "D", on=JAN)
    expect(book, (DEC, 600_000))
    return book


def test_cash_that_comes_early_is_not_expected_again(defaulted):
    defaulted.repay("L1", 600_000, on="2025-02-10")

    assert (defaulted.allowance(JAN), defaulted.allowance(FEB)) == (400_000, 400_000)


@pytest.mark.parametrize(
    ("event", "columns", "ecl"),
    [
        ("repayment", {}, 800_000 - 400_000),
        ("foreclosure", {}, 800_000 - 400_000),
        ("sale", {}, 800_000 - 400_000),
        ("sale", {"proceeds": 120_000}, 800_000 - 480_000),
        ("sale", {"proceeds": 0}, 800_000 - 480_000),
        ("write_off", {}, 800_000 - 600_000),
    ],
)
def test_what_each_fall_of_principal_uses_up(defaulted, event, columns, ecl):
    defaulted.record(event, "L1", on=FEB, amount=200_000, **columns)

    assert defaulted.allowance(FEB) == ecl


@pytest.mark.parametrize(
    ("totals", "ecl"),
    [
        ("0,0,0,0", 400_000),
        ("200000,0,0,0", 200_000),
        ("50000,0,0,0", 350_000),
        ("0,200000,0,0", 400_000),
        ("0,0,200000,120000", 320_000),
    ],
)
def test_a_tapes_fall_of_principal_uses_up_the_same(bank, totals, ecl):
    book, header = bank(), f"{TAPE},written_off,foreclosed,sold,sale_proceeds"
    book.tape(f"{header}\nL1,1000000,D,600000,{DEC},0,0,0,0", JAN)
    book.tape(f"{header}\nL1,800000,D,600000,{DEC},{totals}", FEB)

    assert book.allowance(FEB) == ecl


def test_an_estimate_is_already_net_of_its_own_days_cash(defaulted):
    defaulted.repay("L1", 100_000, on=JAN)

    assert defaulted.allowance(FEB) == 900_000 - 600_000


def test_a_drawing_on_the_same_day_does_not_hide_a_repayment(defaulted):
    defaulted.record("drawdown", "L1", on=FEB, amount=100_000)
    defaulted.repay("L1", 100_000, on=FEB)

    assert defaulted.allowance(FEB) == 1_000_000 - 500_000


def test_late_cash_goes_to_the_recovery_that_was_missed(defaulted):
    expect(defaulted, (MAR, 200_000), (DEC, 400_000), on=FEB)
    defaulted.repay("L1", 250_000, on=APR)

    assert defaulted.allowance(APR) == 750_000 - 350_000


def test_each_scenario_is_used_up_apart_and_costs_stay(defaulted):
    good = [(APR, -10_000, "good", 0.5), ("2025-06-30", 200_000, "good", 0.5)]
    expect(defaulted, *good, (DEC, 700_000, "good", 0.5), (DEC, 100_000, "bad", 0.5), on=FEB)
    defaulted.repay("L1", 300_000, on=MAR)

    assert defaulted.allowance(MAR) == 700_000 - 0.5 * (600_000 - 10_000)


def test_the_earliest_recovery_goes_first(loan):
    book = loan(rate=0.1, frequency=12)
    book.rate("L1", "D", on=JAN)
    expect(book, ("2026-12-31", 220_000), ("2027-12-31", 484_000))
    book.repay("L1", 220_000, on=DEC)

    assert book.allowance(DEC) == round(780_000 - 484_000 / 1.1**2)


def test_a_foreign_estimate_is_used_up_in_its_own_currency(bank):
    book = bank()
    book.record("exchange_rate", on=JAN, currency="USD", exchange_rate=100)
    book.lend("L1", 10_000, on=JAN, grade="D", currency="USD")
    expect(book, (DEC, 6_000))
    book.repay("L1", 2_500, on=FEB)
    book.record("exchange_rate", on=MAR, currency="USD", exchange_rate=150)

    assert book.allowance(MAR) == (7_500 - 3_500) * 150


def test_a_sum_given_again_by_an_event_is_a_new_estimate(loan):
    book = loan()
    book.rate("L1", "D", on=JAN)
    book.record("amendment", "L1", on=JAN, recovery_amount=600_000, recovery_date=DEC)
    book.repay("L1", 100_000, on=FEB)
    book.record("amendment", "L1", on=MAR, recovery_amount=600_000)

    assert (book.allowance(FEB), book.allowance(MAR)) == (400_000, 300_000)


@pytest.fixture
def bought(loan):
    """A POCI asset bought for the 600,000 that it is expected to bring, so at a rate of 0."""
    book = loan(grade="D", poci="yes", fee=400_000)
    expect(book, ("2025-06-30", 200_000), (DEC, 400_000), on="2024-12-31")
    return book


def test_early_cash_on_a_poci_asset_is_no_gain(bought):
    bought.repay("L1", 150_000, on=FEB)
    bought.record("collection", "L1", on=FEB, amount=100_000)

    assert (bought.gross(MAR), bought.allowance(MAR)) == (350_000, 0)


def test_a_poci_sale_with_no_proceeds_takes_its_share_of_the_estimate(bought):
    bought.repay("L1", 200_000, on=JAN)
    bought.record("sale", "L1", on=FEB, amount=200_000)
    bought.repay("L1", 50_000, on=MAR)

    assert (bought.gross(MAR), bought.allowance(MAR)) == (400_000 * 3 / 4 - 50_000, 0)


@pytest.mark.parametrize("proceeds", [100_000, 300_000, 500_000])
def test_the_price_of_part_of_a_poci_asset_leaves_the_rest_as_it_was(bought, proceeds):
    bought.record("sale", "L1", on=FEB, amount=500_000, proceeds=proceeds)

    assert (bought.gross(MAR), bought.allowance(MAR)) == (300_000, 0)
    assert bought.posted("Impairment loss", JAN, MAR) == 300_000 - proceeds


def test_a_poor_price_leaves_the_buyers_share_of_each_outcome_with_the_buyer(defaulted):
    expect(defaulted, (DEC, 800_000, "good", 0.5), (DEC, 200_000, "bad", 0.5), on=FEB)
    defaulted.record("sale", "L1", on=MAR, amount=500_000, proceeds=150_000)

    # Half of 800,000 goes, and the price of 150,000 is more than half of 200,000.
    assert defaulted.allowance(MAR) == 500_000 - (400_000 + 50_000) / 2


def test_a_recovery_of_a_partial_write_off_is_not_expected_again(defaulted):
    defaulted.record("write_off", "L1", on=FEB, amount=400_000)
    defaulted.record("recovery", "L1", on=MAR, amount=200_000)

    assert defaulted.allowance(MAR) == 600_000 - 400_000


def test_a_recovery_on_a_poci_asset_is_no_gain_either(bought):
    bought.record("write_off", "L1", on=FEB, amount=400_000)
    bought.record("recovery", "L1", on=MAR, amount=100_000)

    assert (bought.gross(MAR), bought.allowance(MAR)) == (600_000, 100_000)


def test_interest_capitalised_on_a_poci_asset_is_no_drawing(bought):
    bought.record("accrued_interest", "L1", on=JAN, amount=90_000)
    bought.record("accrued_interest", "L1", on=FEB, amount=0)
    bought.record("drawdown", "L1", on=FEB, amount=100_000)

    assert (bought.gross(MAR), bought.allowance(MAR)) == (610_000, 10_000)
    assert bought.posted("Cash", JAN, MAR, complete=True) == -10_000
    assert bought.posted("Interest revenue", JAN, MAR, complete=True) == 0


def test_an_opening_estimate_is_moved_on_by_the_periods_receipts_alone(defaulted):
    defaulted.repay("L1", 100_000, on=FEB)
    defaulted.repay("L1", 150_000, on=MAR)
    expect(defaulted, (DEC, 1), on=MAR)
    events = defaulted._session.snapshot().events
    then, now = (Positions(events, day_of(day)) for day in (FEB, MAR))
    opening = estimates_in_force(StagingContext(then, nearest_policy(events, then.day)))

    assert opening.expected().sum() == 500_000
    assert after_receipts(opening, then, now).expected().sum() == 350_000


# Leaving stage 3

BY_ESTIMATE, BY_LGD = 100_000, 400_000
APPROVED = {"reason": "reviewed", "approver": "committee"}


def test_a_second_default_does_not_bring_the_old_estimate_back(loan):
    book = loan()
    book.rate("L1", "D", on=JAN)
    expect(book, (DEC, 900_000))
    book.rate("L1", "A", on=FEB)
    book.rate("L1", "D", on=MAR)

    assert (book.allowance(JAN), book.allowance(MAR)) == (BY_ESTIMATE, BY_LGD)
    expect(book, (DEC, 800_000), on=APR)
    assert book.allowance(APR) == 200_000


JUDGED = APPROVED | {"event": "judgement", "expires": DEC}
ROUTES = {
    "rating": ({"event": "rating", "grade": "D"}, {"event": "rating", "grade": "B"}),
    "arrears": ({"event": "arrears", "due_since": "2024-10-01"}, {"event": "arrears"}),
    "rebuttal": (
        {"event": "arrears", "due_since": "2024-10-01"},
        APPROVED | {"event": "rebuttal", "presumption": "default", "expires": "2025-02-11"},
    ),
    "flag": ({"event": "flag", "impaired": "yes"}, {"event": "flag", "impaired": "no"}),
    "judgement": (JUDGED | {"stage": 3}, JUDGED | {"stage": 2}),
    "borrower": (
        {"event": "rating", "instrument": None, "borrower": "Acme", "grade": "D"},
        {"event": "rating", "instrument": None, "borrower": "Acme", "grade": "A"},
    ),
    "new borrower": (
        {"event": "flag", "instrument": None, "borrower": "Acme", "impaired": "yes"},
        {"event": "amendment", "borrower": "Sound"},
    ),
    "another loan": (
        {"event": "rating", "instrument": "L2", "grade": "D"},
        {"event": "repayment", "instrument": "L2", "amount": 1},
    ),
}


@pytest.mark.parametrize("route", ROUTES)
def test_a_cure_of_two_days_between_reports_ends_an_estimate(loan, route):
    book = loan({"staging": {"rules": ["default_spreads"]}}, borrower="Acme")
    book.lend("L2", 1, on="2024-12-31", borrower="Acme")
    fails, cures = ({"instrument": "L1"} | row for row in ROUTES[route])
    book.import_events(book.rows([fails | {"date": JAN}]))
    expect(book, (DEC, 900_000))
    book.rate("L1", "D", on="2025-02-12")
    assert book.column("ecl", FEB)["L1"] == BY_ESTIMATE

    book.import_events(book.rows([cures | {"date": "2025-02-10"}]))
    assert book.column("ecl", FEB)["L1"] == BY_LGD


@pytest.mark.parametrize(
    ("staging", "cured"),
    [
        ({}, "2025-02-11"),
        ({"probation_months": 2}, "2025-04-01"),
        ({"forbearance_months": {"stage_3": 3}}, "2025-04-30"),
    ],
)
def test_a_cure_that_only_time_brings_ends_an_estimate(loan, staging, cured):
    def loss(fails_again):
        book = loan({"staging": staging})
        book.approve("judgement", "L1", on=JAN, stage=3, expires="2025-02-10")
        book.record("flag", "L1", on=JAN, forborne="yes")
        expect(book, (DEC, 900_000))
        book.rate("L1", "D", on=iso(fails_again))
        return book.allowance("2025-06-30")

    assert (loss(day_of(cured)), loss(day_of(cured) + 1)) == (BY_ESTIMATE, BY_LGD)


def test_a_cure_by_a_new_policy_ends_an_estimate(loan):
    book = loan()
    book.record("arrears", "L1", on=JAN, due_since="2024-10-01")
    expect(book, (DEC, 900_000))
    book.use("2025-02-10", staging={"stage_3_days": 180}, measurement={"lgd": 0.4})

    assert (book.stages(FEB), book.stages(APR)) == ({"L1": "2"}, {"L1": "3"})
    assert book.allowance(APR) == BY_LGD


def test_arrears_that_an_exchange_rate_makes_immaterial_end_an_estimate(bank):
    book = bank(staging={"materiality": 10_000})
    for day, rate in ((JAN, 100), ("2025-02-10", 80), ("2025-02-12", 100)):
        book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate)
    book.lend("L1", 10_000, on=JAN, currency="USD")
    book.record("arrears", "L1", on=JAN, due_since="2024-10-01", amount=110)
    expect(book, (DEC, 9_000))

    assert (book.allowance(JAN), book.allowance(FEB)) == (BY_ESTIMATE, BY_LGD)


def test_a_tape_that_repeats_the_old_sum_does_not_renew_it(bank):
    book = bank()
    for day, grade, expected in ((JAN, "D", 9), (FEB, "A", 9), (MAR, "D", 9), (APR, "D", 8)):
        book.tape(f"{TAPE}\nL1,1000000,{grade},{expected}00000,{DEC}", day)

    assert [book.allowance(day) for day in (JAN, MAR, APR)] == [BY_ESTIMATE, BY_LGD, 200_000]


def test_an_estimate_made_before_the_default_awaits_it(loan):
    book = loan()
    expect(book, (DEC, 900_000))
    book.rate("L1", "D", on=MAR)

    assert book.allowance(MAR) == BY_ESTIMATE


def test_a_poci_asset_keeps_its_estimate_when_it_performs(bought):
    bought.rate("L1", "A", on=JAN)

    assert (bought.gross(FEB), bought.allowance(FEB)) == (600_000, 0)


def test_release_1_is_replayed_with_the_estimate_as_it_was_made(defaulted):
    defaulted.repay("L1", 100_000, on=FEB)
    defaulted.rate("L1", "A", on=FEB)
    defaulted.rate("L1", "D", on=MAR)
    events = replace(defaulted._session.snapshot().events, rulebook=1)

    assert results_of(value(events, day_of(MAR)))["ecl"].sum() == 900_000 - 600_000


def checks(book, day):
    return set(book.check(day)["check"])


def test_a_close_warns_of_an_estimate_that_is_used_up(defaulted):
    defaulted.repay("L1", 599_999, on=FEB)
    defaulted.repay("L1", 1, on=MAR)

    assert (checks(defaulted, FEB), checks(defaulted, MAR)) == (set(), {"lapsed_estimate"})


def test_a_close_warns_of_an_old_estimate_only_while_it_counts(defaulted):
    assert checks(defaulted, "2026-02-28") == {"lapsed_estimate", "old_estimate"}
    defaulted.rate("L1", "A", on=FEB)
    defaulted.rate("L1", "D", on=MAR)
    assert checks(defaulted, "2026-02-28") == set()


def test_accepting_a_check_that_is_gone_does_no_harm(defaulted):
    defaulted.close(JAN, strict=True, accept=["overtaken_estimate", "foreclosed_collateral"])

    assert len(defaulted.closes()) == 1
