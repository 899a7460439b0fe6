import pytest


@pytest.mark.parametrize(
    ("framework", "due", "stage_2", "stage_3"),
    [
        ("ifrs9", "2025-01-31", "2025-03-03", "2025-05-01"),
        ("asbj", "2025-01-31", "2025-03-01", "2025-05-01"),
        ("asbj", "2025-02-28", "2025-04-01", "2025-06-01"),
        ("asbj", "2025-01-15", "2025-02-16", "2025-04-16"),
    ],
)
def test_history_gives_the_very_day_although_only_time_passed(
    book, framework, due, stage_2, stage_3
):
    book.use(framework=framework)
    book.lend("L1", 100, on="2024-01-10")
    book.record("arrears", "L1", on=due, due_since=due)

    history = book.history("L1", "2025-12-31")
    assert list(history["date"].astype(str)) == ["2024-01-10", stage_2, stage_3]
    assert list(history["event"]) == ["origination", "arrears", "arrears"]


def test_the_backstop_holds_though_no_rule_is_listed(book):
    book.tape("instrument,balance,days_past_due\nL1,100,120", "2025-06-30")

    assert book.stages("2025-06-30") == {"L1": "3"}


def test_a_loan_unpaid_at_maturity_is_overdue_though_none_was_reported(book):
    book.tape("instrument,balance,maturity\nL1,100,2012-06-30", "2025-06-30")

    assert (book.stages("2025-06-30"), book.column("days_past_due", "2025-06-30")) == (
        {"L1": "3"},
        {"L1": 4748},
    )


def test_a_repayment_does_not_clear_reported_arrears(book):
    book.lend("L1", 100, on="2024-01-10")
    book.record("arrears", "L1", on="2025-01-31", due_since="2025-01-31")
    book.repay("L1", 50, on="2025-02-05")
    book.record("arrears", "L1", on="2025-04-01")

    assert [book.column("days_past_due", day)["L1"] for day in ("2025-03-31", "2025-04-01")] == [
        59,
        0,
    ]


def test_each_presumption_is_rebutted_on_its_own(book):
    book.tape("instrument,balance,days_past_due\nshort,1,40\nlong,1,100\nstill,1,100", "2025-06-30")
    for name, presumption in [("short", "past_due"), ("long", "default"), ("still", "past_due")]:
        book.approve("rebuttal", name, presumption=presumption, on="2025-06-30")

    assert book.stages("2025-06-30") == {"short": "1", "long": "2", "still": "3"}


@pytest.fixture
def monthly(book):
    """A loan with 100 due at each month-end of 2025, whose arrears follow from its schedule."""
    book.use(staging={"arrears": "schedule"})
    book.lend("L1", 1200, on="2024-12-31", maturity="2025-12-31", repayment="equal_principal")
    return book


def test_a_backdated_payment_clears_arrears_only_as_now_known(monthly):
    monthly.repay("L1", 100, on="2025-02-28")
    monthly.reverse(monthly.events(kind="repayment")["ref"][0], "wrong loan")
    then = monthly.log()["commit"].max()
    monthly.repay("L1", 100, on="2025-01-31")
    monthly.repay("L1", 100, on="2025-02-28")

    assert monthly.column("days_past_due", "2025-03-10", known_at=then) == {"L1": 38}
    assert monthly.column("days_past_due", "2025-03-10") == {"L1": 0}


@pytest.mark.parametrize(("materiality", "days"), [(0, 59), (1, 0)])
def test_a_part_payment_leaves_arrears_unless_they_are_immaterial(book, materiality, days):
    book.use(staging={"arrears": "schedule", "materiality": materiality})
    book.lend(
        "L1", 200, on="2024-07-31", maturity="2025-07-31", repayment="equal_principal", frequency=6
    )
    book.repay("L1", 99, on="2025-02-20")

    assert book.column("days_past_due", "2025-03-31") == {"L1": days}


def test_payments_go_to_the_oldest_instalment_first(monthly):
    monthly.repay("L1", 100, on="2025-03-01")

    assert monthly.column("days_past_due", "2025-03-10") == {"L1": 10}


def test_a_new_rate_keeps_arrears_and_new_due_dates_clear_them(monthly):
    monthly.record("amendment", "L1", on="2025-03-05", rate="2%")
    monthly.record("modification", "L1", on="2025-03-20", maturity="2026-12-31")

    assert [monthly.column("days_past_due", day)["L1"] for day in ("2025-03-10", "2025-03-25")] == [
        38,
        0,
    ]


def test_due_dates_from_a_month_end_stay_on_month_ends(book):
    book.use(staging={"arrears": "schedule"})
    book.lend("L1", 300, on="2024-01-31", maturity="2024-04-30", repayment="equal_principal")
    book.repay("L1", 100, on="2024-03-02")
    book.repay("L1", 100, on="2024-04-02")

    # One day after each of 29 February, 31 March and 30 April.
    assert [book.column("days_past_due", f"2024-0{month}-01")["L1"] for month in (3, 4, 5)] == [
        1,
        1,
        1,
    ]


def test_stating_the_same_terms_again_clears_nothing(monthly):
    monthly.record("amendment", "L1", on="2025-03-05", maturity="2025-12-31", frequency=1)

    assert monthly.column("days_past_due", "2025-03-10") == {"L1": 38}


def test_reported_arrears_still_count_beside_derived_ones(monthly):
    monthly.record("arrears", "L1", on="2025-01-10", due_since="2025-01-10")

    assert monthly.column("days_past_due", "2025-02-10") == {"L1": 31}


def test_arrears_of_unknown_amount_stay_material_after_maturity(book):
    book.use(staging={"materiality": 500})
    book.tape("instrument,balance,maturity,days_past_due\nL1,100,2025-06-30,120", "2025-06-30")

    assert book.stages("2025-07-31") == {"L1": "3"}
