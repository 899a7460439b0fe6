"""Forbearance that cures slowly, refinancings, and purchases in default."""

import pytest

from ledger import Refusal
from ledger.parts.split import partitions

START, JAN, FEB, MAR, APR = "2024-12-31", "2025-01-31", "2025-02-28", "2025-03-31", "2025-04-30"
GRANTED = "2025-03-15"
SLOW = {"forbearance_months": {"stage_3": 12, "stage_2": 24}}
DEFAULTED, LATE = "2024-10-01", "2025-01-20"


def changes(book, instrument="L1", to="2030-12-31"):
    found = book.history(instrument, to)
    return [(str(day)[:10], n) for day, n in zip(found["date"], found["stage"], strict=True)][1:]


def checks(book, day):
    return set(book.check(day)["check"])


def modify(book, on=GRANTED, instrument="L1", maturity="2036-12-31"):
    book.record("modification", instrument, on=on, maturity=maturity)
    book.record("arrears", instrument, on=on)


@pytest.fixture
def overdue(loan):
    def overdue(since=DEFAULTED, staging=SLOW):
        book = loan({"staging": staging})
        book.record("arrears", "L1", on=JAN, due_since=since)
        return book

    return overdue


def test_a_concession_in_default_holds_stage_3_for_a_year_and_stage_2_for_two(overdue):
    book = overdue()
    modify(book)

    assert changes(book) == [(JAN, "3"), ("2026-03-15", "2"), ("2027-03-15", "1")]
    assert book.column("reason", MAR) == {"L1": "forbearance_period"}
    assert book.allowance(MAR) == 400_000
    assert checks(book, MAR) == set()


def test_history_names_the_concession(overdue):
    book = overdue()
    modify(book)
    row = book.history("L1", "2026-12-31").iloc[-1]

    assert row["detail"] == (
        "the concession of 2025-03-15 holds stage 2 for 24 months, through 2027-03-14"
    )
    assert row["event"] == "modification"


def test_a_concession_in_stage_2_holds_only_stage_2(overdue):
    book = overdue(LATE)
    modify(book)

    assert changes(book) == [("2025-02-20", "2"), ("2027-03-15", "1")]


def test_a_sound_loans_new_terms_are_no_concession(loan):
    book = loan({"staging": SLOW})
    modify(book)

    assert changes(book) == []


@pytest.mark.parametrize("about", [{"instrument": "L1"}, {"borrower": "Acme"}])
def test_the_flag_starts_a_period_that_lifting_or_repeating_it_leaves_alone(loan, about):
    book = loan({"staging": SLOW}, borrower="Acme")
    for day, flag in ((JAN, "yes"), (FEB, "yes"), (MAR, "no")):
        book.record("flag", on=day, forborne=flag, **about)

    assert changes(book) == [(JAN, "2"), ("2027-01-31", "1")]


def test_a_modification_within_the_period_starts_it_again(overdue):
    book = overdue()
    modify(book)
    modify(book, "2026-01-10", maturity="2037-12-31")
    modify(book, "2027-06-10", maturity="2038-12-31")

    assert changes(book) == [(JAN, "3"), ("2027-01-10", "2"), ("2029-06-10", "1")]


def test_a_later_default_is_no_concession(overdue):
    book = overdue(LATE)
    modify(book)
    book.rate("L1", "D", on=APR)
    book.rate("L1", "A", on="2025-06-30")

    assert changes(book)[1:] == [(APR, "3"), ("2025-06-30", "2"), ("2027-03-15", "1")]


def test_a_judgement_sets_the_period_aside_while_it_holds(overdue):
    book = overdue()
    modify(book)
    book.approve("judgement", "L1", on=APR, stage=1, expires="2025-06-30")

    assert changes(book)[1:4] == [(APR, "1"), ("2025-07-01", "3"), ("2026-03-15", "2")]


def test_probation_runs_beside_the_period_and_not_after_it(overdue):
    book = overdue(staging={"forbearance_months": 2, "probation_months": {"stage_2": 6}})
    modify(book)

    assert changes(book) == [(JAN, "3"), ("2025-05-15", "2"), ("2025-09-01", "1")]


def test_a_tape_makes_a_concession_too(bank):
    book, header = bank(staging=SLOW), "instrument,balance,due_since,maturity,modified"
    book.tape(f"{header}\nL1,1000,{DEFAULTED},2035-12-31,\nL2,1000,{DEFAULTED},2035-12-31,", JAN)
    book.tape(f"{header}\nL1,1000,,2036-12-31,yes\nL2,1000,,2035-12-31,", FEB)

    assert book.stages(FEB) == {"L1": "3", "L2": "1"}
    assert changes(book) == [("2026-02-28", "2"), ("2027-02-28", "1")]


def test_a_segment_has_its_own_period(bank):
    book = bank(staging=SLOW, segments={"cards": {"staging": {"forbearance_months": 0}}})
    for name, segment in (("L1", "loans"), ("L2", "cards")):
        book.lend(name, 1000, on=START, segment=segment)
        book.record("flag", name, on=JAN, forborne="yes")

    assert book.stages(FEB) == {"L1": "2", "L2": "1"}


@pytest.mark.parametrize("months", [-1, 61, {"stage_1": 3}])
def test_a_period_that_makes_no_sense_is_refused(bank, months):
    with pytest.raises(Refusal, match="forbearance_months"):
        bank(staging={"forbearance_months": months})


@pytest.mark.parametrize("since", [DEFAULTED, LATE])
def test_without_a_period_a_close_warns_once_of_a_cure_by_concession(overdue, since):
    book = overdue(since, {})
    modify(book)

    assert (book.stages(MAR), checks(book, MAR)) == ({"L1": "1"}, {"cured_by_concession"})
    book.close(MAR)
    assert checks(book, APR) == set()


def test_a_cure_by_payment_or_judgement_is_not_by_concession(overdue):
    paid, judged, waived = (overdue(staging=s) for s in ({}, {}, {"forbearance_months": 0}))
    paid.record("arrears", "L1", on="2025-03-01")
    for book in (paid, judged, waived):
        modify(book)
    judged.approve("judgement", "L1", on=GRANTED, stage=1)

    assert [checks(book, MAR) for book in (paid, judged, waived)] == [set()] * 3


# Refinancings


def refinance(book, old="L1", new="L2", on=GRANTED, **terms):
    book.repay(old, 1_000_000, on=on)
    book.lend(new, 1_000_000, on=on, refinances=old, **terms)


def test_the_period_carries_along_a_chain_and_to_another_borrower(overdue):
    book = overdue()
    modify(book)
    refinance(book, on=APR, borrower="Parent")
    refinance(book, "L2", "L3", on="2025-09-30", borrower="Newco")

    assert book.stages("2025-12-31") == {"L3": "3"}
    assert changes(book, "L3") == [("2026-03-15", "2"), ("2027-03-15", "1")]
    assert "concession to L1 of 2025-03-15" in book.history("L3")["detail"][0]
    assert len(partitions(book._session.snapshot().events, 1)) == 1


def test_a_refinancing_flagged_forborne_is_a_concession_on_the_old_loan(overdue):
    book = overdue()
    refinance(book, poci="no")
    book.record("flag", "L2", on=GRANTED, forborne="yes")

    assert book.stages(MAR) == {"L2": "3"}
    assert changes(book, "L2") == [("2026-03-15", "2"), ("2027-03-15", "1")]


def test_the_flag_carries_over_until_it_is_lifted(loan):
    book = loan({"staging": {"rules": ["forbearance"]}})
    book.record("flag", "L1", on=JAN, forborne="yes")
    refinance(book, on=FEB)
    refinance(book, "L2", "L3", on=MAR)
    book.record("flag", "L3", on=APR, forborne="no")
    refinance(book, "L3", "L4", on="2025-05-31")

    assert book.column("reason", MAR) == {"L3": "forbearance"}
    assert (book.stages(APR), book.stages("2025-05-31")) == ({"L3": "1"}, {"L4": "1"})


def test_a_tape_lifts_a_carried_flag_only_by_saying_no(bank):
    book, header = (
        bank(staging={"rules": ["forbearance"]}),
        "instrument,balance,forborne,refinances",
    )
    book.tape(f"{header}\nL1,1000,yes,", JAN)
    book.tape(f"{header}\nL2,1000,,L1", FEB, allow_exits=True)
    book.tape(f"{header}\nL2,1000,no,L1", MAR)

    assert (book.stages(FEB), book.stages(MAR)) == ({"L2": "2"}, {"L2": "1"})


def test_probation_carries_over(overdue):
    book = overdue(staging={"probation_months": {"stage_3": 2, "stage_2": 4}})
    refinance(book)

    assert book.column("reason", MAR) == {"L2": "probation"}
    assert changes(book, "L2") == [("2025-05-01", "2"), ("2025-07-01", "1")]
    assert "refinances L1" in book.history("L2")["detail"][0]


def test_what_befalls_the_old_loan_afterwards_stays_with_it(loan):
    book = loan({"staging": SLOW | {"rules": ["forbearance"], "probation_months": 3}})
    book.lend("L2", 500_000, on=JAN, refinances="L1")
    book.rate("L1", "D", on=FEB)
    book.record("flag", "L1", on=FEB, forborne="yes")

    assert book.stages(APR) == {"L1": "3", "L2": "1"}


def test_a_refinancing_that_is_stated_later_counts_from_then(overdue):
    book = overdue()
    modify(book, FEB)
    book.repay("L1", 1_000_000, on=GRANTED)
    book.lend("L2", 1_000_000, on=GRANTED)
    book.close(MAR)
    book.record("amendment", "L2", on=APR, refinances="L1")

    assert (book.stages(MAR, known_at="latest"), book.stages(APR)) == ({"L2": "1"}, {"L2": "3"})
    assert "refinanced_default" in checks(book, APR)


@pytest.mark.parametrize(
    ("since", "terms", "asked"),
    [(DEFAULTED, {}, True), (DEFAULTED, {"poci": "no"}, False), (LATE, {}, False)],
)
def test_a_close_asks_once_whether_a_refinanced_default_is_poci(overdue, since, terms, asked):
    book = overdue(since)
    refinance(book, **terms)

    assert checks(book, MAR) == ({"refinanced_default"} if asked else set())
    book.close(MAR)
    assert checks(book, APR) == set()


def test_an_amendment_can_answer_that_it_is_not_poci(overdue):
    book = overdue()
    refinance(book)
    book.record("amendment", "L2", on=MAR, poci="no")

    assert checks(book, MAR) == set()


# Purchases in default


@pytest.mark.parametrize(("terms", "warned"), [({}, True), ({"poci": "no"}, False)])
def test_a_close_warns_once_of_a_purchase_in_default(loan, terms, warned):
    book = loan(grade="D", **terms)

    assert checks(book, JAN) == ({"bought_in_default"} if warned else set())
    book.close(JAN)
    assert checks(book, FEB) == set()


def test_a_loan_that_fails_after_its_first_day_was_not_bought_in_default(loan):
    book = loan()
    book.rate("L1", "D", on="2025-01-01")

    assert checks(book, JAN) == set()


def test_of_a_tapes_defaults_only_those_made_or_acquired_so_are_named(bank):
    book, header = bank(), "instrument,balance,grade,origination_grade,due_since"
    book.tape(f"{header}\nloaded,1000,D,,", JAN)
    book.tape(f"{header}\nloaded,1000,D,,\nfailed,1,D,A,\nlate,1,A,,{DEFAULTED}\nmade,1,D,,", FEB)
    book.tape(f"{header}\nbought,1,D,A,\nsound,1,A,A,", FEB, source="bought", acquired=True)

    message = book.check(FEB).query("check == 'bought_in_default'")["message"].item()
    assert message.endswith(": made, bought.")
