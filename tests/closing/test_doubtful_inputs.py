"""Inputs that give a figure, though perhaps not the one that was meant."""

import pytest

JAN, FEB, MAR = "2025-01-31", "2025-02-28", "2025-03-31"
ESTIMATED = "instrument,balance,grade,recovery_amount,recovery_date"


def found(book, day):
    return set(book.check(day)["check"])


def test_a_sum_given_on_the_day_of_a_withdrawal_is_the_new_estimate(book):
    book.tape(f"{ESTIMATED}\nL1,1000,X,900,2027-12-31", JAN)
    book.record("estimate", "L1", on=FEB)
    book.tape(f"{ESTIMATED}\nL1,1000,X,100,2027-12-31", FEB)

    assert book.allowance(FEB) == 900


def test_a_withdrawal_that_is_recorded_last_holds_though_the_date_is_repeated(book):
    book.tape(f"{ESTIMATED}\nL1,1000,X,900,2027-12-31", JAN)
    book.record("estimate", "L1", on=JAN)
    book.record("amendment", "L1", on=FEB, recovery_date="2027-12-31")

    assert (book.allowance(JAN), book.allowance(FEB)) == (500, 500)


@pytest.mark.parametrize(("step", "ecl"), [(1, 100), (-1, 500)])
def test_of_a_withdrawal_and_a_sum_in_one_file_the_later_row_holds(book, step, ecl):
    book.lend("L1", 1000, on=JAN, grade="X")
    sum_ = {"event": "amendment", "recovery_amount": 900, "recovery_date": "2027-12-31"}
    rows = [{"date": FEB, "instrument": "L1"} | row for row in ({"event": "estimate"}, sum_)]
    book.import_events(book.rows(rows[::step]))

    assert book.allowance(FEB) == ecl


def test_a_withdrawn_sum_can_be_given_again_but_a_tape_does_not_revive_it(book):
    book.tape(f"{ESTIMATED}\nL1,1000,X,100,2027-12-31", JAN)
    book.record("estimate", "L1", on="2025-02-10")
    book.tape(f"{ESTIMATED}\nL1,1000,X,100,2027-12-31", FEB)
    book.record("amendment", "L1", on=MAR, recovery_amount=100, recovery_date="2027-12-31")

    assert (book.allowance(FEB), book.allowance(MAR)) == (500, 900)


def test_half_an_estimate_is_named_only_where_it_would_count(book):
    book.tape(f"{ESTIMATED}\nL1,1000,A,100,", JAN)
    book.tape(f"{ESTIMATED}\nL1,1000,X,100,", FEB)

    assert (found(book, JAN), found(book, FEB)) == (set(), {"half_estimate"})


def test_an_undrawn_amount_that_a_later_balance_has_used_is_named(book):
    book.use(measurement={"ccf": 1})
    book.tape("instrument,balance,limit,undrawn\nL1,300,1000,700", JAN)
    book.tape("instrument,balance\nL1,900", FEB)

    assert (found(book, JAN), found(book, FEB)) == (set(), {"over_limit"})


def test_an_overlay_beyond_the_exposure_is_named(book):
    book.lend("L1", 1000, on=JAN, grade="X", poci="no")
    book.approve("overlay", on=JAN, overlay="caution", percentage="100%")
    book.approve("overlay", on=FEB, overlay="caution", percentage="101%")

    assert (found(book, JAN), found(book, FEB)) == (set(), {"excess_overlay"})


def test_a_sum_of_closes_names_an_outdated_opening_among_them(book):
    book.lend("L1", 1000, on=JAN)
    for day in (JAN, FEB):
        book.close(day)
    book.rate("L1", "D", on=JAN, late="found late")
    book.close(MAR)
    book.restate(JAN, "the rating")

    assert "Restate it too" in book.journal(JAN, MAR, by_closes=True).attrs["notices"][0]
