"""What shows a default though no grade says so, and categories that belong to the borrower."""

import pytest

DAY, LATER, END = "2024-12-31", "2025-06-30", "2025-12-31"
CATEGORIES = {"P": "prime", "M": "middle", "S": "assess", "W": "watch", "X": "doubtful"}


def checks(book, day):
    return set(book.check(day)["check"])


def test_a_foreclosure_puts_what_is_left_in_stage_3_until_a_later_judgement(loan):
    book = loan()
    book.record("collateral", "L1", on=DAY, amount=600_000)
    book.approve("judgement", "L1", on=DAY, stage=1)
    book.record("foreclosure", "L1", on=LATER, amount=600_000)
    book.approve("judgement", "L1", on=END, stage=2)

    assert (book.stages(LATER), book.allowance(LATER)) == ({"L1": "3"}, 160_000)
    assert book.stages(END) == {"L1": "2"}


def test_a_guarantee_that_is_called_is_in_default_until_the_claim_is_repaid(bank):
    book = bank()
    book.lend("G1", 0, on=DAY, kind="guarantee", limit=1_000_000)
    book.record("drawdown", "G1", on=LATER, amount=300_000)
    book.repay("G1", 300_000, on=END)

    assert (book.column("reason", LATER), book.allowance(LATER)) == (
        {"G1": "guarantee_called"},
        400_000,
    )
    assert book.stages(END) == {"G1": "1"}


def test_a_tape_that_lists_the_nominal_amount_as_the_balance_shows_no_call(bank):
    book = bank()
    book.tape("instrument,balance,kind\nG1,1000,guarantee", DAY)
    book.tape("instrument,balance,kind\nG1,2000,guarantee", LATER)

    assert book.stages(LATER) == {"G1": "1"}


@pytest.mark.parametrize("kind", ["lease", "trade_receivable"])
def test_arrears_impair_a_simplified_instrument_that_is_measured_by_its_pd(loan, kind):
    book = loan({"measurement": {"simplified": True}}, kind=kind)
    book.record("arrears", "L1", on=LATER, due_since="2025-01-31")

    assert (book.stages(END), book.allowance(END)) == ({"L1": "simplified"}, 400_000)


def test_an_estimate_that_a_provision_matrix_passes_over_is_warned_of(loan):
    matrix = {"method": "provision_matrix", "bands": [{"to_days": 0, "rate": 0}, {"rate": 0.1}]}
    book = loan({"measurement": matrix}, kind="trade_receivable", maturity="2025-01-31")
    book.record("estimate", "L1", on=LATER, due="2026-12-31", amount=100_000)

    assert book.allowance(END) == 100_000
    assert "unused_estimate" in checks(book, END)


def test_a_worse_grade_does_not_spare_the_borrowers_other_loans(bank):
    book = bank(staging={"rules": ["notches", "per_borrower"], "notches": 1})
    for name in ("L1", "L2"):
        book.lend(name, 100, on=DAY, borrower="B")
    book.record("arrears", "L1", on=LATER, due_since="2025-05-15")
    book.rate("L1", "B", on=LATER)

    assert book.stages(LATER) == {"L1": "2", "L2": "2"}


@pytest.fixture
def by_category(bank):
    def by_category(grade):
        grades = [{"name": n, "pd": 0.05, "category": c} for n, c in CATEGORIES.items()]
        book = bank(framework="asbj", grades=grades, staging={"rules": ["borrower_category"]})
        for name in ("L1", "L2"):
            book.lend(name, 100, on=DAY, borrower="B", grade=grade)
        return book

    return by_category


@pytest.mark.parametrize(("grade", "stage"), [("W", "2"), ("X", "3")])
def test_a_category_is_the_borrowers(by_category, grade, stage):
    book = by_category("P")
    book.rate("L2", grade, on=LATER)

    assert book.stages(LATER) == {"L1": "2", "L2": stage}


@pytest.mark.parametrize(
    ("was", "now", "about", "stage"),
    [
        ("P", "S", {"borrower": "B"}, "2"),
        ("M", "S", {"borrower": "B"}, "1"),
        ("M", "W", {"borrower": "B"}, "2"),
        ("M", "W", {"instrument": "L1"}, "1"),
    ],
)
def test_a_judgement_argues_only_what_a_rebuttal_could(by_category, was, now, about, stage):
    book = by_category(was)
    book.record("rating", on=LATER, borrower="B", grade=now)
    book.approve("judgement", on=LATER, stage=1, **about)

    assert book.stages(LATER)["L1"] == stage


def test_a_close_warns_of_a_forborne_borrower_that_is_not_special_attention(by_category):
    book = by_category("W")
    book.record("flag", "L1", on=LATER, forborne="yes")

    assert ["category_too_good" in checks(book, day) for day in (DAY, LATER)] == [False, True]


def test_a_close_warns_where_a_later_due_date_lowered_an_invoices_band(loan):
    matrix = {"method": "provision_matrix", "bands": [{"to_days": 0, "rate": 0}, {"rate": 0.7}]}
    book = loan({"measurement": matrix}, kind="trade_receivable", maturity="2025-01-31")
    book.close(LATER)
    book.record("modification", "L1", on=END, maturity="2026-06-30")

    assert "cured_by_concession" in checks(book, END)


def test_a_borrowers_default_spreads_to_its_trade_receivable(bank):
    book = bank(staging={"rules": ["default_spreads"]})
    book.lend("L1", 1_000_000, on=DAY, borrower="B1")
    book.lend("R1", 1_000_000, on=DAY, borrower="B1", kind="trade_receivable")
    book.record("arrears", "L1", on=LATER, due_since="2025-01-31")

    assert book.column("ecl", LATER)["R1"] == 400_000


@pytest.mark.parametrize(("pd", "stage"), [("30%", "2"), ("1%", "1")])
def test_a_good_grade_is_not_low_credit_risk_where_the_instruments_own_pd_is_high(loan, pd, stage):
    rules = {"rules": ["lifetime_pd", "low_credit_risk"], "pd_ratio": 2, "low_risk_grade": "A"}
    book = loan({"staging": rules}, pd="0.1%", origination_pd="0.1%")
    book.record("amendment", "L1", on=LATER, pd=pd)

    assert book.stages(LATER) == {"L1": stage}
