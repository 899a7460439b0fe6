"""The ASBJ draft's examples 1 to 6, the KPMG case, and each rule's edges."""

import pytest

from ledger import Refusal

TEN_GRADES = [{"name": str(n), "pd": 0.001 * 1.8**n} for n in range(1, 11)]
NOTCHES = {"rules": ["notches"], "notches": 2}


def changes(book, instrument, to):
    found = book.history(instrument, to)
    return [(str(row.date), row.stage, row.reason) for row in found.itertuples()]


def test_examples_1_and_2_a_judgement_sets_the_stage_until_it_expires(book):
    book.use(staging=NOTCHES)
    book.lend("X", 100, on="2024-01-10")
    book.lend("Y", 100, on="2024-01-10")
    book.rate("Y", "C", on="2025-01-05")
    book.approve(
        "judgement", "X", on="2025-02-01", stage=2, expires="2025-06-30", reason="covenants near"
    )
    book.approve("judgement", "Y", on="2025-02-01", stage=1, expires="2025-06-30")

    assert book.stages("2025-06-30") == {"X": "2", "Y": "1"}
    assert book.stages("2025-07-01") == {"X": "1", "Y": "2"}
    assert book.column("reason", "2025-06-30") == {"X": "judgement", "Y": "judgement;notches"}
    assert "covenants near" in book.history("X", "2025-12-31")["detail"][1]


def test_a_judgement_cannot_hide_arrears_or_a_default_grade(book):
    for name in ("late", "failed"):
        book.lend(name, 100, on="2024-01-10")
        book.approve("judgement", name, on="2025-01-01", stage=1)
    book.record("arrears", "late", on="2025-01-01", due_since="2025-01-01")
    book.rate("failed", "X", on="2024-06-01")

    assert book.stages("2025-02-28") == {"late": "2", "failed": "3"}


def test_a_write_off_is_stage_3_until_a_later_judgement(book):
    book.lend("L1", 100, on="2024-01-10")
    book.approve("judgement", "L1", on="2024-02-01", stage=1)
    book.record("write_off", "L1", on="2024-06-01", amount=10)
    book.approve("judgement", "L1", on="2025-06-01", stage=2)

    assert [stage for _, stage, _ in changes(book, "L1", "2025-12-31")] == ["1", "3", "2"]


@pytest.mark.parametrize(("secured_lgd", "expected"), [(0, 0), (0.01, 2_000)])
def test_example_3_collateral_lowers_the_loss_but_not_the_stage(book, secured_lgd, expected):
    book.use(staging=NOTCHES, measurement={"secured_lgd": secured_lgd})
    book.lend("L1", 1_000_000, on="2024-01-10", maturity="2026-03-31")
    book.record("collateral", "L1", on="2024-01-10", amount=2_000_000)
    book.rate("L1", "D", on="2025-01-10")

    assert (book.stages("2025-03-31"), book.allowance("2025-03-31")) == ({"L1": "2"}, expected)


def test_example_4_bottom_up_takes_existing_loans_of_one_region_and_industry(book):
    group = {
        "name": "coal",
        "where": {"region": "1", "industry": "coal"},
        "originated_by": "2025-03-31",
    }
    book.use(on="2025-03-31", staging={"rules": ["collective"], "collective": [group]})
    book.lend("miner", 100, on="2024-01-10", region="1", industry="coal")
    book.lend("baker", 100, on="2024-01-10", region="1", industry="food")
    book.lend("elsewhere", 100, on="2024-01-10", region="2", industry="coal")
    book.lend("later", 100, on="2025-04-10", region="1", industry="coal")

    assert book.stages("2025-06-30") == {"miner": "2", "baker": "1", "elsewhere": "1", "later": "1"}


def test_example_4_top_down_takes_a_fifth_of_the_loans_not_in_arrears(book):
    book.lend("fine", 1_000_000, on="2024-01-10", maturity="2027-03-31")
    book.lend("late", 500_000, on="2024-01-10")
    book.record("arrears", "late", on="2025-02-01", due_since="2025-02-01")
    book.use(
        on="2025-03-31",
        staging={"rules": ["collective"], "collective": [{"name": "rates", "share": 0.2}]},
    )

    rows = book.ecl("2025-03-31")[["instrument", "stage", "gross", "ecl"]].to_numpy().tolist()
    # 800,000 × 1% × 50%, and 200,000 × (1 − 0.99²) × 50%.
    assert rows[:2] == [["fine", "1", 800_000, 4_000], ["fine", "2", 200_000, 1_990]]
    assert rows[2][:3] == ["late", "2", 500_000]
    assert book.lines("2025-03-30", "2025-03-31", "gross", stage="2")["transfer_to_2"] == 200_000
    moves = book.migration("2025-03-30", "2025-03-31").to_numpy().tolist()
    assert moves == [
        ["1", "1", 1, 800_000, 800_000],
        ["1", "2", 0, 200_000, 200_000],
        ["2", "2", 1, 500_000, 500_000],
    ]


def test_example_5_a_ceiling_for_one_pool_and_notches_for_the_other(book):
    pools = {"one": {"staging": {"rules": ["grade_ceiling"], "ceiling_grade": "5"}}}
    book.use(grades=TEN_GRADES, staging=NOTCHES, segments=pools)
    for name, pool, made, now in [
        ("a", "one", 3, 5),
        ("b", "one", 4, 6),
        ("c", "two", 4, 6),
        ("d", "two", 7, 8),
    ]:
        book.lend(name, 100, on="2024-01-10", grade=made, segment=pool)
        book.rate(name, now, on="2025-01-10")

    assert book.stages("2025-03-31") == {"a": "1", "b": "2", "c": "2", "d": "1"}


@pytest.mark.parametrize(
    ("second_made_at", "now", "notches", "second_stage"),
    [(6, 8, 2, "2"), (6, 8, 3, "2"), (7, 7, 2, "1")],
)
def test_example_6_one_borrower_with_two_loans(book, second_made_at, now, notches, second_stage):
    book.use(grades=TEN_GRADES, staging={"rules": ["notches", "per_borrower"], "notches": notches})
    for name, year, grade in [("first", 2018, 4), ("second", 2023, second_made_at)]:
        book.record("rating", borrower="J", grade=grade, on=f"{year}-01-01")
        book.lend(name, 100, on=f"{year}-04-01", borrower="J", grade=None)
    book.record("rating", borrower="J", grade=now, on="2025-01-01")

    assert book.stages("2025-03-31") == {"first": "2", "second": second_stage}


def test_notches_by_origination_grade(book):
    book.use(staging={"rules": ["notches"], "notches": {"A": 3, "B": 1}})
    for name in "AB":
        book.lend(name, 100, on="2024-01-10", grade=name)
        book.rate(name, "C", on="2025-01-10")

    assert book.stages("2025-03-31") == {"A": "1", "B": "2"}


THEN = [0.0051, 0.0042, 0.0042, 0.0045, 0.0047, 0.0048, 0.0047, 0.0045, 0.0043, 0.0040]
NOW = [0.0110, 0.0126, 0.0131, 0.0128, 0.0119]
THRESHOLD = {"grade": "A", "age_years": 5, "remaining_years": 5, "threshold": 0.0419}


@pytest.mark.parametrize("curve", [None, ";".join(map(str, THEN))])
@pytest.mark.parametrize(
    ("staging", "detail"),
    [
        (
            {"rules": ["lifetime_pd"], "pd_ratio": 2.7},
            "PD 5.99%, against 2.21% expected at origination: 2.7 times",
        ),
        ({"rules": ["lifetime_pd"], "pd_ratio": 2.8}, None),
        ({"rules": ["lifetime_pd"], "pd_ratio": 2, "pd_min_increase": 0.04}, None),
        ({"rules": ["lifetime_pd"], "pd_increase": 0.035}, "up 3.78 points"),
        (
            {"rules": ["lifetime_pd"], "pd_ratio": 2, "pd_horizon": "12_months"},
            "PD 1.10%, against 0.48%",
        ),
        (
            {"rules": ["quantile"], "quantile": {"thresholds": [THRESHOLD]}},
            "5.99%, above the threshold of 4.19%",
        ),
        ({"rules": ["quantile"], "quantile": {"thresholds": [THRESHOLD], "floor": 0.06}}, None),
        (
            {"rules": ["quantile"], "quantile": {"thresholds": [THRESHOLD], "cap": 0.03}},
            "threshold of 3.00%",
        ),
        (
            {"rules": ["quantile"], "quantile": {"thresholds": [THRESHOLD], "min_increase": 0.04}},
            None,
        ),
    ],
)
def test_kpmg_compares_with_the_forward_pd_of_the_policy_at_origination(
    book, staging, detail, curve
):
    book.use(on="2014-01-01", grades=[{"name": "A", "pd": 0.9 if curve else THEN}])
    book.lend("L1", 100, on="2014-12-31", maturity="2024-12-31", origination_pd=curve)
    book.use(
        on="2019-12-31",
        grades=[{"name": "A", "pd": 0.5}, {"name": "B", "pd": NOW}],
        staging=staging,
    )
    book.rate("L1", "B", on="2019-12-31")

    found = book.explain("L1", "2019-12-31")
    assert found.result["stage"][0] == ("2" if detail else "1")
    assert (detail or "") in "".join(found.rules["detail"])


DOUBLED = {"rules": ["lifetime_pd"], "pd_ratio": 2}


def test_the_forward_pd_is_that_of_the_segment_it_was_made_in(book):
    book.use(staging=DOUBLED, segments={"workout": {"measurement": {"pd": {"A": 0.2}}}})
    book.lend("moved", 100, on="2025-01-01")
    book.lend("made there", 100, on="2025-01-01", segment="workout")
    book.record("amendment", "moved", on="2025-06-30", segment="workout")

    assert book.stages("2025-12-31") == {"moved": "2", "made there": "1"}


@pytest.mark.parametrize("grade", ["A", None])
def test_a_pd_of_its_own_is_compared_with_the_one_that_it_was_made_with(book, grade):
    book.use(staging=DOUBLED | {"pd_horizon": "12_months"})
    book.lend("L1", 100, on="2025-01-01", grade=grade, pd=0.05)
    book.record("amendment", "L1", on="2025-06-30", pd=0.09)
    book.record("amendment", "L1", on="2025-09-30", pd=0.1)

    assert list(book.history("L1", "2025-12-31")["stage"]) == ["1", "2"]
    assert (book.stages("2025-09-29"), book.stages("2025-09-30")) == ({"L1": "1"}, {"L1": "2"})


def test_a_pd_on_an_opening_load_stands_in_only_for_an_unknown_origination(book):
    book.use(staging=DOUBLED | {"unknown_origination": "first_seen"})
    book.tape("instrument,balance,pd,origination_grade\nL1,100,5%,\nL2,100,5%,A", "2025-12-31")

    assert book.stages("2025-12-31") == {"L1": "1", "L2": "2"}


def test_a_lifetime_pd_with_no_life_is_never_silently_stage_1(book):
    book.use(staging=DOUBLED, measurement={"method": "loss_rate", "loss_rate": 0.01})
    book.lend("L1", 100, on="2025-01-01", maturity=None)

    with pytest.raises(Refusal, match="has no maturity"):
        book.ecl("2025-12-31")


def test_a_judgement_that_does_not_decide_is_not_named_first(book):
    book.lend("L1", 100, on="2025-01-01", grade="X")
    book.approve("judgement", "L1", on="2025-01-01", stage=1)

    assert book.column("reason", "2025-12-31") == {"L1": "default_grade;judgement"}


def test_low_credit_risk_sets_aside_a_downgrade_but_never_arrears(book):
    book.use(staging={"rules": ["notches", "low_credit_risk"], "notches": 1, "low_risk_grade": "B"})
    for name, grade in [("low", "B"), ("late", "B"), ("high", "C")]:
        book.lend(name, 100, on="2024-01-10")
        book.rate(name, grade, on="2025-01-10")
    book.record("arrears", "late", on="2025-01-10", due_since="2025-01-10")

    assert book.stages("2025-03-31") == {"low": "1", "late": "2", "high": "2"}


def test_every_rule_that_fired_is_named_the_deciding_one_first(book):
    book.use(
        staging={"rules": ["notches", "watchlist", "forbearance", "default_spreads"], "notches": 1}
    )
    book.lend("L1", 100, on="2024-01-10", borrower="B")
    book.lend("L2", 100, on="2024-01-10", borrower="B")
    book.rate("L1", "B", on="2025-01-10")
    book.record("flag", borrower="B", on="2025-01-10", watchlist="yes")
    book.record("flag", "L1", on="2025-01-10", forborne="yes", impaired="yes")

    assert book.column("reason", "2025-03-31") == {
        "L1": "credit_impaired;notches;watchlist;forbearance",
        "L2": "default_spreads;watchlist",
    }


def test_a_borrowers_default_grade_wins_over_a_later_rating_of_its_loan(book):
    book.lend("L1", 100, on="2024-01-10", borrower="B")
    book.record("rating", borrower="B", grade="X", on="2024-06-01")
    book.rate("L1", "B", on="2024-09-01")
    book.record("rating", borrower="B", grade="C", on="2025-01-01")

    assert [book.column("grade", day)["L1"] for day in ("2024-12-31", "2025-01-01")] == ["X", "C"]


def test_probation_is_set_apart_for_stages_2_and_3(book):
    book.use(staging={"probation_months": {"stage_2": 3, "stage_3": 1}})
    book.lend("L1", 100, on="2024-01-10")
    book.rate("L1", "X", on="2025-01-15")
    book.rate("L1", "A", on="2025-02-10")

    assert changes(book, "L1", "2025-12-31")[1:] == [
        ("2025-01-15", "3", "default_grade"),
        ("2025-03-01", "2", "probation"),
        ("2025-05-01", "1", "performing"),
    ]


@pytest.mark.parametrize(("choice", "stage"), [("lifetime", "2"), ("first_seen", "1")])
def test_a_first_tape_with_no_origination_grade_needs_a_choice(book, choice, stage):
    book.use(staging=NOTCHES)
    with pytest.raises(Refusal, match=r"row 2.*origination_grade.*lifetime.*first_seen"):
        book.tape("instrument,balance\nL1,100", "2025-01-31")

    book.use(staging=NOTCHES | {"unknown_origination": choice})
    book.tape("instrument,balance\nL1,100", "2025-01-31")
    book.tape("instrument,balance,grade\nL1,100,C\nnew,50,C", "2025-02-28")

    assert book.stages("2025-01-31") == {"L1": stage}
    assert book.stages("2025-02-28") == {"L1": "2", "new": "1"}


def test_a_rule_adopted_after_the_load_is_never_silently_stage_1(book):
    book.tape("instrument,balance\nL1,100", "2025-01-31")
    book.use(on="2025-02-01", staging=NOTCHES)

    with pytest.raises(Refusal, match=r"L1 on 2025-02-28: has no origination grade"):
        book.ecl("2025-02-28")


def test_round_trips_count_only_loans_that_came_straight_back(book):
    book.use(staging=NOTCHES)
    for name, back in [("quick", "2025-04-10"), ("slow", "2025-10-10")]:
        book.lend(name, 100, on="2024-01-10")
        book.rate(name, "C", on="2025-02-10")
        book.rate(name, "A", on=back)

    trips = book.round_trips("2024-12-31", "2025-12-31").astype(str).to_numpy().tolist()
    assert trips == [["quick", "2025-02-28", "2025-04-30"]]


def test_round_trips_are_of_month_ends_and_say_so(book, run):
    book.use(staging=NOTCHES)
    for name, back in [("within February", "2025-02-25"), ("reported", "2025-03-05")]:
        book.lend(name, 100, on="2025-01-10")
        book.rate(name, "C", on="2025-02-03")
        book.rate(name, "A", on=back)
    asked = ("migration", book.path, "--from", "2025-01-31", "--to", "2025-03-31")

    shown = run(*asked, "--round-trips").stdout
    assert shown.startswith("1 move to stage 2 and straight back, as seen at month-ends")
    assert "is for --round-trips" in run(*asked, "--within-months", 3, exits=2).stderr
    with pytest.raises(Refusal, match="Give 1 or more"):
        book.round_trips("2025-01-31", "2025-03-31", within_months=0)
