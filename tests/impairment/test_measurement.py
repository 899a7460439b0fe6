"""Each expected value is worked by hand from docs/measurement.md."""

from decimal import Decimal
from itertools import product

import pandas as pd
import pytest

from ledger import Refusal
from ledger.book import session_of
from ledger.core.dates import day_of
from ledger.impairment.eir import rate_of_return
from ledger.impairment.measurement.amounts import Amount
from ledger.valuation.valuation import scenario_losses, value

DAY = "2025-12-31"


def eads(book, instrument="L1", day=DAY):
    return list(book.explain(instrument, day).periods["ead"].round(2))


def lifetime(book, amount=1200, measurement=None, **terms):
    book.use(measurement={"step": "year", **(measurement or {})})
    book.lend("L1", amount, on=DAY, **{"maturity": "2029-12-31", "frequency": 12} | terms)
    book.approve("judgement", "L1", on=DAY, stage=2)


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({}, [1200] * 4),
        ({"repayment": "equal_principal"}, [1200, 900, 600, 300]),
        ({"repayment": "annuity"}, [1200, 900, 600, 300]),
        # Instalments of 378.56 at 10%, and of 263.46 at -5%.
        ({"repayment": "annuity", "rate": "10%"}, [1200, 941.44, 657.01, 344.15]),
        ({"repayment": "annuity", "rate": "-5%"}, [1200, 876.54, 569.25, 277.33]),
        (
            {"repayment": "equal_principal", "first_repayment": "2028-12-31"},
            [1200, 1200, 1200, 600],
        ),
        ({"repayment": "equal_principal", "balloon": 800}, [1200, 1100, 1000, 900]),
        ({"extension_months": 24}, [1200] * 6),
    ],
)
def test_the_balance_follows_the_schedule(book, terms, expected):
    lifetime(book, **terms)

    assert eads(book) == expected


def test_an_annuity_at_no_interest_repays_evenly(book):
    book.lend("L1", 1200, on=DAY, maturity="2026-12-31", repayment="annuity")

    assert eads(book) == list(range(1200, 0, -100))


def test_an_imported_schedule_spreads_the_actual_principal(book):
    lifetime(book)
    for due, amount in [("2026-06-30", 600), ("2028-06-30", 1800)]:
        book.record("instalment", "L1", on=DAY, due=due, amount=amount)

    assert eads(book) == [1200, 900, 900]


def test_principal_that_outlasts_its_instalments_stays_to_the_last_date(book):
    lifetime(book)
    for due, amount in [("2026-06-30", 1200), ("2029-12-31", 0)]:
        book.record("instalment", "L1", on=DAY, due=due, amount=amount)

    assert eads(book, day="2026-12-31") == [1200] * 3


def test_a_prepayment_rate_thins_the_balance(book):
    lifetime(book, measurement={"prepayment_rate": 0.5})

    assert eads(book) == [1200, 600, 300, 150]


def test_accrued_interest_stays_until_the_next_payment(book):
    book.tape("instrument,balance,maturity,frequency,accrued_interest\nL1,100,2026-05-31,3,7", DAY)

    assert (book.gross(DAY), eads(book)) == (107, [107, 107, 100, 100, 100])


@pytest.mark.parametrize(("timing", "years"), [("start", 0), ("middle", 0.5), ("end", 1)])
def test_default_timing_moves_the_point_of_discounting(book, timing, years):
    book.use(measurement={"step": "year", "discount": "compound", "default_timing": timing})
    book.lend("L1", 10**8, on=DAY, rate="21%", frequency=12)

    assert book.allowance(DAY) == round(500_000 / 1.21**years)


@pytest.mark.parametrize(
    ("minimum", "expected"), [(False, round(5e6 * (1 - 0.99**0.25))), (True, 50_000)]
)
def test_a_short_loan_takes_its_own_life_unless_the_floor_is_chosen(book, minimum, expected):
    book.use(framework="asbj", measurement={"minimum_12_months": minimum})
    book.lend("L1", 10**7, on=DAY, maturity="2026-03-31")

    assert book.allowance(DAY) == expected


def test_losses_are_weighted_and_not_pds(book):
    scenarios = [
        {"name": "base", "weight": 0.5},
        {
            "name": "bad",
            "weight": 0.5,
            "pd_multiplier": 3,
            "lgd_multiplier": 1.5,
            "collateral_haircut": 0.5,
        },
    ]
    book.use(scenarios=scenarios)
    book.lend("L1", 1_000_000, on=DAY)
    book.record("collateral", "L1", on=DAY, amount=800_000)

    assert book.allowance(DAY) == (0.01 * 0.5 * 200_000 + 0.03 * 0.75 * 600_000) / 2
    book.use(framework="asbj", scenarios=scenarios, measurement={"central_scenario": "base"})
    assert book.allowance(DAY) == 1_000


def test_lgd_by_grade_and_year_and_an_instruments_own_rates(book):
    lifetime(book, 10**6, {"lgd": {"A": [0.2, 0.4]}}, maturity="2027-12-31")
    book.lend("own", 10**6, on=DAY, grade=None, pd="3%", lgd="10%")

    assert book.column("ecl", DAY) == {"L1": 2_000 + 3_960, "own": 3_000}


def test_a_groups_average_life_replaces_the_loans_own(book, run):
    grades = [{"name": "A", "pd": 0.1, "category": "watch"}]
    book.use(framework="asbj", grades=grades, staging={"rules": ["borrower_category"]})
    book.lend("L1", 3_000, on=DAY, maturity="2026-12-31")
    book.lend("L2", 1_000, on=DAY, maturity="2030-12-31")
    run(
        "model",
        "average-life",
        book.path,
        "--as-of",
        DAY,
        "--adopt",
        book.path,
        "--effective",
        DAY,
        "--reason",
        "¶63",
    )

    # (3 × 12 + 60) / 4 = 24 months, over which 19% default.
    assert book.column("ecl", DAY) == {"L1": 285, "L2": 95}


def test_typed_collateral_is_net_of_haircut_costs_and_the_wait(book):
    types = {"land": {"haircut": 0.2, "cost": 0.1, "months_to_sell": 12}, "cash": {}}
    book.use(collateral=types, measurement={"discount": "compound", "lgd": 1})
    book.lend("L1", 1000, on=DAY, grade="X", rate="20%", frequency=12)
    book.record("collateral", "L1", on=DAY, amount=999)
    book.record("collateral", "L1", on=DAY, amount=500, collateral_type="land")
    book.record("collateral", "L1", on=DAY, amount=100, collateral_type="cash")

    assert book.allowance(DAY) == 1000 - 300 - 100


def test_a_borrowers_collateral_is_shared_without_counting_twice(book):
    book.use(measurement={"lgd": 1})
    for name, amount in [("L1", 1000), ("L2", 600)]:
        book.lend(name, amount, on=DAY, grade="X", borrower="B")
    book.record("collateral", "L2", on=DAY, amount=400)
    book.record("collateral", borrower="B", on=DAY, amount=600)

    assert book.column("ecl", DAY) == {"L1": 500, "L2": 100}


@pytest.mark.parametrize(("basis", "expected"), [("current", 350), ("at_default", 200)])
def test_a_part_written_off_need_not_be_provided_for_again(book, basis, expected):
    book.use(measurement={"lgd_basis": basis})
    book.lend("L1", 1000, on="2025-01-01")
    book.record("write_off", "L1", on=DAY, amount=300)

    assert book.allowance(DAY) == expected


def test_estimates_are_weighted_and_discounted_at_the_original_rate(book):
    book.use(measurement={"discount": "compound"})
    book.lend("L1", 1000, on="2025-01-01", grade="X", rate="10%", frequency=12)
    book.import_events(
        book.file(f"""date,event,instrument,scenario,weight,due,amount
        {DAY},estimate,L1,good,0.25,2026-12-31,440
        {DAY},estimate,L1,good,0.25,2027-12-31,484
        {DAY},estimate,L1,bad,0.75,2026-12-31,220""")
    )

    assert book.allowance(DAY) == 1000 - 0.25 * 800 - 0.75 * 200
    with pytest.raises(Refusal, match=r"sum to 0\.9"):
        book.record("estimate", "L1", on="2026-01-31", weight=0.9, due="2027-01-01", amount=5)


def test_a_tape_may_carry_an_estimate(book):
    book.tape(
        "instrument,balance,grade,recovery_amount,recovery_date\nL1,1000,X,300,2026-12-31", DAY
    )

    assert book.allowance(DAY) == 700


def test_a_long_rate(new_book):
    assert rate_of_return([-100_000, *[550.21] * 480], range(481)) == pytest.approx(0.005, abs=5e-7)
    # The same flows as a loan at no interest, bought at a discount.
    book = new_book("USD")
    book.use()
    book.lend(
        "L1", "264100.80", on=DAY, maturity="2065-12-31", repayment="annuity", fee="164100.80"
    )
    assert (1 + book.explain("L1", DAY).facts["effective_rate"]) ** (1 / 12) == pytest.approx(
        1.005, abs=5e-7
    )


@pytest.mark.parametrize(
    ("terms", "measurement", "message"),
    [
        ({"grade": None}, {}, "has no grade"),
        ({}, {"lgd": None}, "no lgd"),
        ({"limit": 500}, {}, "no ccf"),
        ({"currency": "EUR"}, {}, "no rate for EUR"),
        ({"poci": "yes"}, {}, "no expected cash flows"),
        ({"fee": 100}, {}, "no effective rate fits"),
        ({}, {"method": "loss_rate"}, "no loss_rate"),
    ],
)
def test_what_is_missing_is_refused_by_name_and_never_zero(book, terms, measurement, message):
    book.use(measurement=measurement)
    book.lend("L1", 100, on=DAY, **terms)

    with pytest.raises(Refusal, match=f"L1 on {DAY}: .*{message}"):
        book.ecl(DAY)


def test_currencies_are_translated_whatever_their_decimals(new_book):
    book = new_book("USD")
    book.use()
    book.lend("euros", 100, on=DAY, currency="EUR")
    book.lend("dollars", 100, on=DAY)
    book.record("exchange_rate", on=DAY, currency="EUR", exchange_rate=1.10)
    assert book.gross(DAY) == 210

    book.lend("yen", 1001, on=DAY, currency="JPY")
    book.repay("yen", 1, on=DAY)
    book.record("exchange_rate", on=DAY, currency="JPY", exchange_rate=0.00675)
    assert book.column("gross", DAY)["yen"] == Decimal("6.75")


@pytest.mark.parametrize("day", [DAY, "2026-01-14"])
@pytest.mark.parametrize("keys", [{}, {"prepayment_rate": 0.1, "undrawn_runs_off": True}])
def test_stepping_equals_the_formula_at_every_frequency(book, day, keys):
    """The ECL is stepped, and `explain` sets out the formula."""
    book.use(measurement={"step": "month", "ccf": 0.5, **keys})
    forms = product([1, 2, 3, 6, 12], ["bullet", "equal_principal", "annuity"])
    loans = [
        {"instrument": f"L{n}", "frequency": every, "repayment": form}
        | {"maturity": f"{2027 + n % 4}-{1 + n * 5 % 12:02}-{(9, 14, 28)[n // 2 % 3]:02}"}
        for n, (every, form) in enumerate(forms)
    ]
    terms = {"amount": 10**9, "limit": 12 * 10**8, "rate": "7%", "origination_grade": "A"}
    secured = ({"event": "collateral", "amount": 4 * 10**8} | _named(loan) for loan in loans[::2])
    rows = [
        *({"event": "origination", **terms, **loan} for loan in loans),
        *({"event": "rating", "grade": "A"} | _named(loan) for loan in loans),
        *({"event": "accrued_interest", "amount": 10**7} | _named(loan) for loan in loans),
        *secured,
    ]
    book.import_events(pd.DataFrame(rows, dtype=object).assign(date=DAY))
    for loan in loans:
        book.approve("judgement", loan["instrument"], on=DAY, stage=2)

    found = book.ecl(day)
    assert set(found["stage"]) == {"2"}
    for name, ecl in zip(found["instrument"], found["ecl"], strict=True):
        assert ecl == round(book.explain(name, day).periods["loss"].sum()), name


def _named(loan):
    return {"instrument": loan["instrument"]}


@pytest.mark.parametrize("cover", [1_199, 1_201, 2_399, 2_401])
def test_a_loan_loses_nothing_only_if_it_is_covered_in_every_scenario(book, cover):
    """1,200 million owed, against collateral that is worth half in one scenario of two."""
    scenarios = [
        {"name": "calm", "weight": 0.5},
        {"name": "slump", "weight": 0.5, "collateral_haircut": 0.5},
    ]
    keys = {"step": "month", "lgd": 0.5, "discount": "none"}
    book.use(scenarios=scenarios, grades=[{"name": "A", "pd": 0.01}], measurement=keys)
    book.lend("L1", 1_200 * 10**6, on=DAY, maturity="2029-12-31")
    book.record("collateral", "L1", on=DAY, amount=cover * 10**6)

    uncovered = (max(1_200 - cover, 0) + max(1_200 - cover / 2, 0)) / 2 * 10**6
    assert book.allowance(DAY) == round(uncovered * 0.01 * 0.5)


def test_a_scenario_at_full_weight_can_change_the_stage(book):
    """Its PD of 3% is over twice the 1.2% that was expected, so both years count."""
    scenarios = [
        {"name": "calm", "weight": 0.9},
        {"name": "slump", "weight": 0.1, "pd_multiplier": 3},
    ]
    book.use(
        scenarios=scenarios,
        grades=[{"name": "A", "pd": 0.01}],
        staging={"rules": ["lifetime_pd"], "pd_ratio": 2},
        measurement={"step": "year", "lgd": 0.5, "discount": "none"},
    )
    book.lend("L1", 1_000_000, on=DAY, maturity="2027-12-31")

    losses = scenario_losses(session_of(book).snapshot().events, day_of(DAY))
    assert losses == {"calm": 5_000, "slump": round(500_000 * (1 - 0.97**2))}


@pytest.mark.parametrize(
    "measurement",
    [
        {},
        {"step": "year"},
        {"secured_lgd": 0.1},
        {"central_scenario": "calm"},
        {"method": "loss_rate", "loss_rate": 0.01, "lifetime_loss_rate": 0.7},
    ],
)
def test_each_scenario_alone_is_what_a_policy_with_only_that_scenario_gives(book, measurement):
    slump = {"pd_multiplier": 3, "lgd_multiplier": 1.4, "loss_multiplier": 1.2}
    book.use(
        framework="asbj",
        scenarios=[
            {"name": "calm", "weight": 0.7},
            {"name": "slump", "weight": 0.2, "collateral_haircut": 0.3, **slump},
            {"name": "ruin", "weight": 0.1, "collateral_haircut": 1, **slump},
        ],
        grades=[{"name": "A", "pd": 0.1}],
        measurement={"lgd": 0.4, "ccf": 0.5, "life_months": 30, "recovery_months": 6} | measurement,
    )
    loan = {"on": DAY, "maturity": "2035-12-31", "repayment": "annuity", "rate": "3%"}
    for name in ("stage 1", "stage 2", "stage 3", "estimated"):
        book.lend(name, 10**9, **loan)
        book.record("collateral", name, on=DAY, amount=3 * 10**8)
    book.lend("fee", 10**9, **loan, fee=10**7)
    book.lend("card", 10**8, on=DAY, kind="revolving", limit=10**9)
    for name, stage in (("stage 2", 2), ("stage 3", 3), ("estimated", 3)):
        book.approve("judgement", name, on=DAY, stage=stage)
    book.record("estimate", "estimated", on=DAY, due="2026-12-31", amount=10**8)

    events, day = session_of(book).snapshot().events, day_of(DAY)
    found, policy = scenario_losses(events, day), value(events, day).context.policy
    assert len({*found.values()}) > 1
    assert found == {
        each.name: value(events, day, policy.under_only(each)).amounts[..., Amount.ALLOWANCE].sum()
        for each in policy.scenarios
    }
