"""What an expected credit loss is (IFRS 9 5.5 and B5.5; ASBJ ¶20-54), worked by hand."""

import pytest

BEFORE, START = "2024-12-30", "2024-12-31"
ONE, TWO, THREE = "2025-12-31", "2026-12-31", "2027-12-31"
YEARLY = {"on": START, "rate": "10%", "frequency": 12, "maturity": THREE}
NOTCHES = {"rules": ["notches"], "notches": 1}


def lifetime(pd, years, rate=0.0, exposure=1_000_000):
    """Of a level exposure at an LGD of 40%, with each default at a year's end."""
    chances = [pd * (1 - pd) ** year for year in range(years)]
    return round(sum(0.4 * exposure * p / (1 + rate) ** (n + 1) for n, p in enumerate(chances)))


@pytest.mark.parametrize("kind", ["loan", "bond", "lease", "trade_receivable", "contract_asset"])
def test_every_kind_of_asset_has_an_allowance(bank, kind):
    book = bank()
    book.lend("L1", 1_000_000, on=START, kind=kind, maturity=ONE)

    assert book.column("allowance", START) == {"L1": 4_000}


def test_the_horizon_follows_the_credit_risk_both_ways_through_profit_or_loss(bank):
    book = bank(staging=NOTCHES)
    book.lend("L1", 1_000_000, **YEARLY)
    book.rate("L1", "B", on=ONE)
    book.rate("L1", "A", on=TWO)

    year, life = lifetime(0.01, 1, 0.1), lifetime(0.05, 2, 0.1)
    assert [book.allowance(day) for day in (START, ONE, TWO)] == [year, life, year]
    periods = [(BEFORE, START), (START, ONE), (ONE, TWO)]
    charges = [book.posted("Impairment loss", *period) for period in periods]
    assert charges == [year, life - year, year - life]


@pytest.mark.parametrize("kind", ["commitment", "guarantee"])
def test_an_undrawn_promise_is_staged_from_the_day_that_it_binds(bank, kind):
    book = bank(staging=NOTCHES)
    terms = {"on": START, "kind": kind, "limit": 1_000_000, "maturity": THREE}
    book.lend("bound", 0, **terms)
    book.lend("offered", 0, irrevocable_from=ONE, **terms)
    for name in ("bound", "offered"):
        book.rate(name, "B", on="2025-06-30")

    assert book.column("provision", START) == {"bound": 4_000}
    assert book.column("provision", ONE) == {"bound": lifetime(0.05, 2), "offered": 20_000}


def test_a_drawing_continues_its_commitment(bank):
    book = bank(staging=NOTCHES)
    book.lend("L1", 0, kind="commitment", limit=1_000_000, **YEARLY)
    book.rate("L1", "B", on="2025-06-30")
    book.record("drawdown", "L1", on=ONE, amount=1_000_000)

    assert book.column("provision", START) == {"L1": lifetime(0.01, 1, 0.1)}
    assert book.column("allowance", ONE) == {"L1": lifetime(0.05, 2, 0.1)}


def test_each_horizon_has_its_own_expected_drawing(bank):
    book = bank({"ccf": {"stage_1": 0.2, "stage_2": 0.5, "stage_3": 1}}, staging=NOTCHES)
    book.lend("C1", 0, on=START, kind="commitment", limit=1_000_000, maturity=THREE)
    book.rate("C1", "B", on=ONE)

    assert book.allowance(START) == lifetime(0.01, 1, exposure=200_000)
    assert book.allowance(ONE) == lifetime(0.05, 2, exposure=500_000)


@pytest.mark.parametrize("grade", ["A", "D"])
def test_a_full_guarantee_loses_what_the_loan_would(bank, grade):
    book = bank()
    book.lend("G1", 0, on=START, grade=grade, kind="guarantee", limit=1_000_000)
    book.lend("L1", 1_000_000, on=START, grade=grade)

    loss = 4_000 if grade == "A" else 400_000
    assert book.column("ecl", START) == {"G1": loss, "L1": loss}


def test_a_guarantees_loss_is_net_of_what_the_debtor_will_repay(bank):
    book = bank()
    terms = {"kind": "guarantee", "limit": 1_000_000, "effective_rate": "10%"}
    book.lend("G1", 0, on=START, grade="D", **terms)
    book.record("estimate", "G1", on=START, due=ONE, amount=330_000)

    assert book.column("provision", START) == {"G1": 700_000}


def test_a_guarantee_is_carried_at_the_higher_of_its_loss_and_its_unearned_fee(bank):
    book = bank()
    book.lend("G1", 0, on=START, kind="guarantee", limit=1_000_000, fee=50_000, maturity=TWO)
    book.rate("G1", "D", on=ONE)

    carried = [book.ecl(day)[["provision", "unearned_fee"]].iloc[0] for day in (START, ONE)]
    assert [list(parts) for parts in carried] == [[0, 50_000], [400_000 - 25_000, 25_000]]


@pytest.mark.parametrize(
    "terms",
    [
        {"amount": 1_000_000, "kind": "lease"},
        {"amount": 0, "kind": "guarantee", "limit": 1_000_000},
        {"amount": 0, "kind": "commitment", "limit": 1_000_000},
    ],
)
def test_a_stated_rate_discounts_a_lease_a_guarantee_or_a_commitment(bank, terms):
    book = bank()
    book.lend("L1", on=START, effective_rate="25%", **terms)

    assert book.allowance(START) == 4_000 / 1.25


def test_a_leases_exposure_follows_its_rentals(bank):
    book = bank({"simplified": True})
    book.lend("L1", 2_100_000, kind="lease", repayment="annuity", **YEARLY | {"maturity": TWO})

    # Two rentals of 1,210,000 at 10%: after the first, 1,100,000 is still invested.
    assert book.allowance(START) == round(0.004 * (2_100_000 / 1.1 + 0.99 * 1_100_000 / 1.21))


def test_each_segment_chooses_the_simplified_approach_for_itself(bank):
    chosen = {"operating": True, "financed sales": False}
    book = bank(segments={name: {"measurement": {"simplified": on}} for name, on in chosen.items()})
    for segment, kind in [
        ("operating", "lease"),
        ("finance", "lease"),
        ("financed sales", "trade_receivable"),
        ("sales", "trade_receivable"),
        ("unbilled", "contract_asset"),
    ]:
        book.lend(segment, 1_000_000, on=START, kind=kind, segment=segment, maturity=THREE)

    assert book.column("ecl", START) == {
        **dict.fromkeys(["operating", "sales", "unbilled"], lifetime(0.01, 3)),
        **dict.fromkeys(["finance", "financed sales"], 4_000),
    }


def test_payment_in_full_but_late_is_a_loss(bank):
    book = bank()
    book.lend("L1", 1_100_000, grade="D", **YEARLY | {"maturity": ONE})
    book.record("estimate", "L1", on=START, due=TWO, amount=1_210_000)

    assert book.allowance(START) == 1_100_000 - 1_000_000


def test_a_remote_loss_still_counts(bank):
    book = bank(grades=[{"name": "A", "pd": 0.00001}])
    book.lend("L1", 1_000_000, on=START)

    assert book.allowance(START) == 4


@pytest.mark.parametrize(("extension", "years"), [(0, 2), (12, 3)])
def test_a_term_loan_is_measured_over_its_contract_and_no_longer(bank, extension, years):
    book = bank({"life_months": 120})
    book.lend("L1", 1_000_000, on=START, maturity=TWO, extension_months=extension)
    book.approve("judgement", "L1", on=START, stage=2)

    assert book.allowance(START) == lifetime(0.01, years)


def test_only_a_revolving_line_is_measured_beyond_the_right_to_cancel(bank):
    book = bank({"life_months": 36})
    for kind in ("revolving", "commitment"):
        book.lend(kind, 200_000, on=START, kind=kind, limit=10**6, maturity=ONE, cancellable="yes")
        book.approve("judgement", kind, on=START, stage=2)

    assert book.column("ecl", START) == {"revolving": lifetime(0.01, 3), "commitment": 800}


def test_a_modified_loan_is_still_compared_with_its_first_grade(bank):
    book = bank(staging=NOTCHES)
    book.lend("L1", 1_000_000, on=START, maturity=TWO)
    book.rate("L1", "B", on="2025-06-30")
    book.record("modification", "L1", on=ONE, maturity=THREE)

    assert (book.stages(ONE), book.allowance(ONE)) == ({"L1": "2"}, lifetime(0.05, 2))


def test_a_replacement_starts_afresh_from_its_own_grade(bank):
    book = bank(staging=NOTCHES)
    book.lend("old", 1_000_000, on=START)
    book.rate("old", "B", on="2025-06-30")
    book.repay("old", 1_000_000, on=ONE)
    book.lend("new", 1_000_000, on=ONE, grade="B", refinances="old")

    assert (book.stages(ONE), book.allowance(ONE)) == ({"new": "1"}, 20_000)


def test_the_same_rise_matters_more_to_a_safer_loan(bank):
    book = bank(staging={"rules": ["lifetime_pd"], "pd_ratio": 2})
    for name, pd in [("safe", 0.005), ("risky", 0.05)]:
        book.lend(name, 1_000_000, on=START, maturity=THREE, pd=pd)
        book.record("amendment", name, on=ONE, pd=round(pd + 0.01, 3))

    assert book.stages(ONE) == {"safe": "2", "risky": "1"}


def test_a_worse_forecast_moves_a_loan_that_is_not_overdue(bank):
    staging = {"rules": ["lifetime_pd"], "pd_ratio": 2}
    book = bank(staging=staging)
    book.lend("L1", 1_000_000, on=START, maturity=THREE)
    slump = [{"name": "slump", "weight": 1, "pd_multiplier": 3}]
    book.use(on=ONE, grades=[{"name": "A", "pd": 0.01}], staging=staging, scenarios=slump)

    assert (book.stages("2025-12-30"), book.stages(ONE)) == ({"L1": "1"}, {"L1": "2"})


def test_leaving_low_credit_risk_is_not_itself_a_significant_increase(bank):
    rules = {"rules": ["notches", "low_credit_risk"], "notches": 2, "low_risk_grade": "A"}
    book = bank(staging=rules)
    book.lend("L1", 1_000_000, on=START)
    book.rate("L1", "B", on=ONE)

    assert book.stages(ONE) == {"L1": "1"}


def test_loss_rates_are_adjusted_for_the_present_and_the_forecast(bank):
    scenarios = [
        {"name": "base", "weight": 0.75},
        {"name": "slump", "weight": 0.25, "loss_multiplier": 3},
    ]
    rates = {"method": "loss_rate", "loss_rate": 0.01, "forward_adjustment": 1.2}
    book = bank(rates, scenarios=scenarios)
    book.lend("L1", 1_000_000, on=START)

    assert book.allowance(START) == 12_000 * (0.75 + 0.25 * 3)


def test_a_loss_rate_segment_is_still_staged_by_default_risk(bank):
    rates = {"method": "loss_rate", "loss_rate": 0.01, "lifetime_loss_rate": 0.07}
    book = bank(segments={"retail": {"measurement": rates}}, staging=NOTCHES)
    book.lend("retail", 1_000_000, on=START, segment="retail")
    book.lend("corporate", 1_000_000, on=START)
    book.rate("retail", "B", on=ONE)

    assert book.column("ecl", START) == {"retail": 10_000, "corporate": 4_000}
    assert book.column("ecl", ONE) == {"retail": 70_000, "corporate": 4_000}
