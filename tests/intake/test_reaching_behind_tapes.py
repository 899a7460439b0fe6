"""Whatever comes late or is taken back, the figures are those of loading in date order."""

import pytest

from ledger import Refusal

JAN, FEB, MAR = "2025-01-31", "2025-02-28", "2025-03-31"
HEADER = "instrument,balance,grade\nkept,9000,A"


def gross_lines(book, start=JAN, end=MAR):
    lines = book.lines(start, end, "gross")
    return {line: amount for line, amount in lines.items() if line not in ("opening", "closing")}


@pytest.mark.parametrize(
    "mistake",
    [
        lambda book: book.repay("L1", 400, on=FEB),
        lambda book: book.tape(f"{HEADER}\nL1,400,X\nstray,7,A", FEB),
        lambda book: book.tape(f"{HEADER}\nL1,400,X", JAN),
    ],
    ids=["event", "late tape", "correction"],
)
def test_reversing_a_commit_leaves_no_trace_on_a_later_tape(book, mistake):
    for day in (JAN, MAR):
        book.tape(f"{HEADER}\nL1,1000,A", day)
    before = [book.ecl(day) for day in (JAN, FEB, MAR)]
    book.reverse_commit(mistake(book).commit, "wrong")

    assert all(book.ecl(day).equals(was) for day, was in zip((JAN, FEB, MAR), before, strict=True))


@pytest.mark.parametrize(
    ("late", "expected"),
    [
        (
            lambda book: book.tape(f"{HEADER}\nL1,600,X", FEB),
            {"exposure": -400, "write_offs": -600},
        ),
        (lambda book: book.repay("L1", 400, on=FEB), {"exposure": -400, "write_offs": -600}),
        (lambda book: book.tape(HEADER, FEB, allow_exits=True), {"derecognised": -1000}),
        (lambda book: book.tape(HEADER, MAR, allow_exits=True), {"derecognised": -1000}),
    ],
)
def test_an_exit_writes_off_what_is_then_left(book, late, expected):
    book.tape(f"{HEADER}\nL1,1000,X", JAN)
    book.tape(HEADER, MAR, write_off_exits=True)
    late(book)

    assert gross_lines(book) == expected


def test_a_late_tape_cannot_let_a_default_leave_as_repaid(book):
    book.tape(f"{HEADER}\nL1,90,A", JAN)
    book.tape(HEADER, MAR)
    with pytest.raises(Refusal, match=f"L1 owes 90.*tape of {MAR}"):
        book.tape(f"{HEADER}\nL1,90,X", FEB)

    book.tape(f"{HEADER}\nL1,90,X", FEB, write_off_exits=True)
    book.repay("L1", 30, on="2025-03-10")
    assert gross_lines(book, FEB) == {"exposure": -30, "write_offs": -60}


def test_a_backdated_default_of_a_loan_that_left_is_raised_at_the_close(book):
    book.tape(f"{HEADER}\nL1,90,A", JAN)
    book.tape(HEADER, MAR)
    book.rate("L1", "X", on=FEB)
    assert list(book.check(MAR)["check"]) == ["vanished_default"]

    book.tape(HEADER, MAR, allow_exits=True)
    assert book.check(MAR).empty


def test_nothing_of_an_instrument_survives_its_exit(book):
    header = "instrument,balance,accrued_interest\nkept,9000,0"
    book.tape(f"{header}\nL1,500,0", JAN)
    book.tape(header, MAR)
    book.tape(f"{header}\nL1,500,10", FEB)
    book.record("drawdown", "L1", on="2025-04-10", amount=5)
    book.tape(header, "2025-04-30")

    assert [list(book.stages(day)) for day in (MAR, "2025-04-30")] == [["kept"], ["kept"]]


def test_a_defaulted_guarantee_cannot_vanish_either(book):
    book.use(measurement={"ccf": 1})
    header = "instrument,kind,balance,undrawn,grade\nG1,guarantee,0,9000,A"
    book.tape(f"{header}\nG2,guarantee,0,1000,X", JAN)

    with pytest.raises(Refusal, match=r"G2 .* stage 3"):
        book.tape(header, FEB)


@pytest.mark.parametrize("order", [(JAN, FEB), (FEB, JAN)])
def test_amounts_keep_their_currency_whichever_tape_brings_the_loan(book, order):
    book.record("exchange_rate", on=JAN, currency="USD", exchange_rate=150)
    first = book.tape("instrument,balance,currency\nL1,1000,USD", order[0])
    book.tape("instrument,balance\nL1,1000", order[1])
    assert book.gross(JAN) == book.gross(FEB) == 150_000

    book.reverse_commit(first.commit, "wrong")
    assert book.gross(FEB) == 150_000


def test_modified_holds_out_of_order_and_can_be_corrected(book):
    header = "instrument,balance,maturity,frequency,rate,modified\nL1,1100,2026-03-31,12"
    book.tape(f"{header},0%,yes", MAR)
    book.tape(f"{header},10%,no", JAN)
    assert book.gross(MAR) == 1000

    book.tape(f"{header},0%,no", MAR)
    assert book.gross(MAR) == 1100


def test_reversing_a_correction_brings_the_first_version_back(book):
    for day, balance in [(JAN, 1000), (MAR, 1000)]:
        book.tape(f"instrument,balance\nL1,{balance}", day)
    correction = book.tape("instrument,balance\nL1,900", MAR)
    book.tape("instrument,balance\nL1,900", FEB)
    undone = book.reverse_commit(correction.commit, "the first was right")
    assert book.gross(MAR) == 1000

    book.reverse_commit(undone.commit, "no, the second")
    assert book.gross(MAR) == 900


@pytest.mark.parametrize("column", ["written_off_in_period", "written_off"])
def test_a_periods_write_off_is_corrected_downwards(book, column):
    for day, row in [(JAN, "1000,0"), (FEB, "950,50"), (MAR, "850,100")]:
        book.tape(f"instrument,balance,written_off_in_period\nL1,{row}", day)
    book.tape(f"instrument,balance,{column}\nL1,950,30", FEB)

    assert gross_lines(book)["write_offs"] == -130


def test_a_loan_listed_again_keeps_a_class_when_its_first_listing_is_taken_back(book):
    for day, more in [(JAN, "\nL1,100,A"), (FEB, ""), (MAR, "\nL1,700,A"), (JAN, "")]:
        book.tape(HEADER + more, day)

    assert (book.column("class", MAR)["L1"], gross_lines(book)) == ("loans", {"new": 700})


def test_a_tape_given_again_wins_over_its_days_own_rating(book):
    book.tape("instrument,balance\nL1,100", JAN)
    book.rate("L1", "C", on=JAN, ref="same day")
    book.repay("L1", 5, on=JAN)
    book.reverse("same day", "wrong")
    assert book.column("grade", JAN) == {"L1": "A"}

    book.rate("L1", "D", on=JAN)
    book.tape("instrument,balance\nL1,100", JAN)
    assert book.column("grade", JAN) == {"L1": "A"}


def test_write_offs_that_may_be_history_are_refused(book):
    book.tape("instrument,balance\nL1,700", JAN)
    with pytest.raises(Refusal, match="may be history"):
        book.tape("instrument,balance,written_off\nL1,700,300", FEB)

    book.lend("L2", 1000, on="2025-01-01")
    book.record("write_off", "L2", on="2025-01-10", amount=200)
    with pytest.raises(Refusal, match="may repeat"):
        book.tape("instrument,balance,written_off_in_period\nL2,800,200", JAN, source="other")


def test_an_old_loan_first_listed_later_has_no_origination_grade(book):
    book.use(staging={"rules": ["notches"], "notches": 1})
    header = "instrument,balance,start,origination_grade\nL1,5,,A"
    book.tape(header, JAN)
    book.tape(f"{header}\nnew,5,2025-02-10,", FEB)

    with pytest.raises(Refusal, match=r"row 4.*no origination grade"):
        book.tape(f"{header}\nnew,5,,\nold,5,2015-01-01,", MAR)


def test_a_tapes_own_day_is_corrected_one_value_at_a_time(book):
    book.use(staging={"rules": ["forbearance"]})
    header = "instrument,balance,borrower,class,grade,forborne,collateral\nL1,1000,B1"
    for day in (JAN, MAR):
        book.tape(f"{header},retail,A,no,0", day)
    book.record("amendment", "L1", on=MAR, ref="class", **{"class": "staff"})
    book.rate("L1", "C", on=MAR, ref="grade")
    book.record("flag", "L1", on=MAR, watchlist="no")
    book.record("collateral", on=MAR, borrower="B1", amount=10)
    book.tape(f"{header},trade,X,yes,500", FEB)

    def march():
        return book.ecl(MAR)[["class", "grade", "stage", "collateral"]].to_numpy().tolist()

    assert march() == [["staff", "C", "1", 10]]
    book.reverse("grade", "wrong")
    assert march() == [["staff", "A", "1", 10]]
    book.reverse("class", "wrong")
    assert march() == [["retail", "A", "1", 10]]


def test_a_tape_does_not_hide_a_double_write_off_on_its_day(book):
    for day, balance in [(JAN, 1000), (FEB, 0)]:
        book.tape(f"instrument,balance\nL1,{balance}", day)
    book.record("write_off", "L1", on=FEB, amount=1000)

    with pytest.raises(Refusal, match="only 1,000 is owed"):
        book.record("write_off", "L1", on=FEB, amount=1000)
    assert gross_lines(book) == {"write_offs": -1000}


def test_a_correction_may_drop_a_loan_that_was_rated_meanwhile(book):
    book.tape(f"{HEADER}\nstray,7,A", JAN)
    book.rate("stray", "B", on=FEB)
    book.tape(HEADER, JAN)

    assert book.gross(FEB) == 9000


def test_a_fault_with_no_row_in_the_corrected_tape_names_its_instrument(book):
    book.tape(f"{HEADER}\nstray,7,A", JAN)
    book.tape(f"{HEADER}\nstray,10,A", MAR)
    book.record("drawdown", "stray", on=FEB, amount=3)

    with pytest.raises(Refusal, match="csv: stray: has a drawdown before it begins") as refused:
        book.tape(HEADER, JAN)
    (problem,) = refused.value.problems
    assert (problem.instrument, problem.code) == ("stray", "history.before_origination")
