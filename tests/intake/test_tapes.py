import pytest

from ledger import Refusal

JAN, FEB, MAR, APR = "2025-01-31", "2025-02-28", "2025-03-31", "2025-04-30"


def test_only_what_differs_is_recorded(book):
    header = "instrument,balance,grade,days_past_due,collateral,written_off,rate"
    book.tape(f"{header}\nsame,100,A,0,50,0,1%\nup,100,A,0,0,0,1%\ndown,100,A,10,0,0,1%", JAN)
    later = f"{header}\nsame,100,A,0,50,0,1%\nup,130,B,0,9,0,2%\ndown,60,A,,,30,1%\nnew,5,A,,,0,1%"

    assert book.tape(later, FEB).kinds == {
        "tape": 1, "origination": 1, "amendment": 1, "write_off": 1, "drawdown": 1, "repayment": 1,
        "rating": 2, "arrears": 1, "collateral": 1,
    }  # fmt: skip
    assert book.tape(later, FEB).events == 0
    assert list(book.events(kind="repayment")["amount"]) == [10]


def test_an_absent_column_keeps_and_an_empty_cell_clears_or_keeps(book):
    book.use(measurement={"ccf": 1})
    header = "instrument,balance,grade,days_past_due,accrued_interest,collateral,undrawn"
    book.tape(f"{header}\nL1,100,B,10,7,50,20", JAN)
    book.import_tape(book.file("instrument,balance\nL1,100"), FEB)
    book.tape(f"{header}\nL1,100,,,,,", MAR)

    shown = ["grade", "days_past_due", "gross", "collateral", "undrawn"]
    assert book.ecl(FEB)[shown].to_numpy().tolist() == [["B", 38, 107, 50, 20]]
    assert book.ecl(MAR)[shown].to_numpy().tolist() == [["B", 0, 100, 0, 0]]


def test_credit_balances_and_balances_over_the_limit(book):
    book.use(measurement={"ccf": 1, "life_months": 12})
    book.tape(
        "instrument,kind,balance,limit\ncredit,revolving,-30,100\nover,revolving,120,100\nterm,loan,60,100",
        JAN,
    )

    assert book.ecl(JAN)[["gross", "undrawn"]].to_numpy().tolist() == [[0, 100], [120, 0], [60, 0]]


def test_a_late_tape_counts_nothing_twice_and_leaves_the_later_one_alone(book):
    header = "instrument,balance,written_off,grade"
    book.tape(f"{header}\nL1,1000,0,A\nL2,500,0,A", JAN)
    book.tape(f"{header}\nL1,650,300,A\nL2,500,0,A", MAR)
    march = book.ecl(MAR)
    book.tape(f"{header}\nL1,700,300,A\nL2,450,0,C\nbrief,9,0,A", FEB)

    assert book.ecl(MAR).equals(march)
    assert book.lines(JAN, FEB, "gross")["write_offs"] == -300
    assert "write_offs" not in book.lines(FEB, MAR, "gross")


def test_write_offs_for_one_period_add_up_whatever_the_order_of_loading(book):
    for day, row in [(JAN, "1000,40"), (MAR, "700,200"), (FEB, "900,100")]:
        book.tape(f"instrument,balance,written_off_in_period\nL1,{row}", day)

    assert [book.lines(a, b, "gross")["write_offs"] for a, b in [(JAN, FEB), (FEB, MAR)]] == [
        -100,
        -200,
    ]


def test_a_tape_holds_against_backdated_events_and_reversals(book):
    book.tape("instrument,balance\nL1,100", JAN)
    book.repay("L1", 10, on="2025-02-10", ref="pay")
    book.tape("instrument,balance\nL1,90", MAR)
    book.reverse("pay", "wrong loan")
    receipt = book.rate("L1", "D", on="2025-02-20")
    book.repay("L1", 25, on="2025-02-20")
    book.repay("L1", 5, on=MAR)

    assert [book.gross(day) for day in (FEB, MAR)] == [75, 90]
    assert [book.column("grade", day)["L1"] for day in (FEB, MAR)] == ["D", "A"]
    assert "still stands" in receipt.notices[0]


def test_a_tape_is_said_to_stand_only_where_it_undid_something(book):
    for day in (JAN, FEB, MAR):
        book.tape("instrument,balance,grade\nL1,100,A", day)

    assert not book.rate("L1", "B", on=MAR).notices
    (notice,) = book.repay("L1", 10, on="2025-02-10").notices
    assert notice.startswith(f"The tape of {FEB} still stands")


def test_a_tapes_empty_cell_does_not_hold_anything(book):
    book.tape("instrument,balance,grade\nL1,100,A", JAN)
    book.tape("instrument,balance,grade\nL1,100,", MAR)
    book.rate("L1", "C", on=FEB)

    assert book.column("grade", MAR) == {"L1": "C"}


def test_a_rating_for_the_tapes_own_day_recorded_later_wins(book):
    book.tape("instrument,balance\nL1,100", JAN)
    book.rate("L1", "C", on=JAN)

    assert book.column("grade", JAN) == {"L1": "C"}


def test_a_corrected_tape_replaces_the_first(book):
    header = "instrument,balance,written_off"
    book.tape(f"{header}\nL1,1000,0\nL2,500,0", JAN)
    wrong = book.tape(f"{header}\nL1,700,300\nghost,40,0", FEB)
    book.tape(f"{header}\nL1,970,30\nL2,480,0", FEB)

    assert book.lines(JAN, FEB, "gross") == {
        "opening": 1500,
        "exposure": -20,
        "write_offs": -30,
        "closing": 1450,
    }
    assert book.gross(FEB, known_at=wrong.commit) == 740


def test_an_earlier_tape_given_later_becomes_the_opening_load(book):
    book.tape("instrument,balance\nold,90\nrecent,50", FEB)
    book.tape("instrument,balance,class\nold,100,retail", JAN)

    assert book.lines("2024-12-31", FEB, "gross") == {
        "opening_load": 100,
        "new": 50,
        "exposure": -10,
        "closing": 140,
    }
    assert book.column("class", FEB) == {"old": "retail", "recent": "loans"}


def test_reversing_a_tape_leaves_the_next_one_whole(book):
    first = book.tape("instrument,balance,grade\nL1,100,B", JAN)
    book.tape("instrument,balance,grade\nL1,100,B", FEB)
    book.reverse_commit(first.commit, "another bank's file")

    assert book.ecl(JAN).empty
    assert book.ecl(FEB)[["grade", "gross"]].to_numpy().tolist() == [["B", 100]]


@pytest.mark.parametrize(("day", "total"), [(APR, 200), (FEB, 400)])
def test_a_fall_in_a_total_to_date_is_refused(book, day, total):
    for known, written_off in [(JAN, 0), (MAR, 300)]:
        book.tape(f"instrument,balance,written_off\nL1,500,{written_off}", known)

    with pytest.raises(Refusal, match=r"row 2, column written_off.*would fall"):
        book.tape(f"instrument,balance,written_off\nL1,500,{total}", day)


def test_what_was_written_off_before_the_first_tape_is_history(book):
    book.tape("instrument,balance,written_off,recovered\nL1,100,300,20", JAN)

    assert book.lines("2024-12-31", JAN) == {"opening_load": 50, "closing": 50}
    assert set(book.journal("2024-12-31", JAN)["account"]) == {"Opening equity", "Loss allowance"}


def test_a_default_after_loading_is_the_years_charge(book):
    book.tape("instrument,balance,grade\nL1,1000,A", JAN)
    book.tape("instrument,balance,grade\nL1,1000,X", "2025-12-31")

    assert book.lines("2024-12-31", "2025-12-31") == {
        "opening_load": 5,
        "remeasurement": 495,
        "closing": 500,
    }


def test_a_tape_that_looks_cut_short_is_refused(book):
    book.tape("instrument,balance\nL1,100\nL2,101", JAN)
    with pytest.raises(Refusal, match=r"cut short.*--allow-exits"):
        book.tape("instrument,balance\nL1,100", FEB)

    book.tape("instrument,balance\nL1,100", FEB, allow_exits=True)
    assert book.lines(JAN, FEB, "gross")["derecognised"] == -101


@pytest.mark.parametrize(
    ("option", "line"), [("allow_exits", "derecognised"), ("write_off_exits", "write_offs")]
)
def test_a_vanished_bad_debt_is_refused_until_the_user_says_what_it_was(book, option, line):
    header = "instrument,kind,balance,maturity\nfine,trade_receivable,900,2025-06-30"
    book.tape(
        f"{header}\nbad,trade_receivable,100,2023-05-31\npaid,trade_receivable,7,2025-02-28", JAN
    )
    with pytest.raises(Refusal, match="bad owes 100, meets a stage 3 condition") as refusal:
        book.tape(header, APR)
    assert refusal.value.total == 1

    book.tape(header, APR, **{option: True})
    assert book.lines(JAN, APR, "gross")[line] == (-107 if line == "derecognised" else -100)
    assert book.gross(APR) == 900


def test_a_source_speaks_only_for_its_own_instruments(book):
    book.lend("by event", 7, on="2025-01-01")
    book.tape("instrument,balance\nL1,100", JAN, source="loans")
    book.tape("instrument,balance\nC1,20", FEB, source="cards")

    assert book.lines(JAN, FEB, "gross") == {"opening": 107, "opening_load": 20, "closing": 127}
    with pytest.raises(Refusal, match="belongs to the source 'loans'"):
        book.tape("instrument,balance\nL1,100", MAR, source="cards")


def test_a_line_that_leaves_the_tape_and_returns(book):
    book.use(measurement={"ccf": 1})
    header = "instrument,kind,balance,limit\nkept,loan,900,"
    for day, text in [(JAN, "\ncard,revolving,10,100"), (FEB, ""), (MAR, "\ncard,revolving,0,100")]:
        book.tape(header + text, day)

    assert [book.column("undrawn", day).get("card") for day in (JAN, FEB, MAR)] == [90, None, 100]


@pytest.mark.parametrize(("framework", "days", "stage"), [("ifrs9", 90, "3"), ("asbj", 89, "2")])
def test_arrears_in_months_follow_the_framework(book, framework, days, stage):
    book.use(framework=framework)
    book.tape("instrument,balance,months_past_due\nL1,100,3", APR)

    assert book.ecl(APR)[["days_past_due", "stage"]].to_numpy().tolist() == [[days, stage]]


def test_one_file_may_hold_many_dates(book):
    receipt = book.tape(f"as_of,instrument,balance\n{FEB},L1,90\n{JAN},L1,100\n{FEB},L2,5", None)

    assert (receipt.kinds["tape"], book.gross(JAN), book.gross(FEB)) == (2, 100, 95)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instrument,balance\n007,1\n007,2", "listed twice"),
        ("instrument,balance\n7,100", "Excel"),
        ("instrument,balance\n007,", "Give 0"),
        ("instrument,amount\n007,1", "no balance column"),
        ("instrument,balance,rate\n007,100,2.5", "percent"),
        ("instrument,balance,rate\n007,100,\nnew,5,", "rate"),
        ("instrument,balance,currency\n007,100,USD", "is in JPY"),
        (f"as_of,instrument,balance\n{MAR},007,100", "Correct --as-of"),
    ],
)
def test_a_tape_that_cannot_be_right_is_refused(book, text, message):
    book.tape("instrument,balance\n007,100", JAN)

    with pytest.raises(Refusal, match=message):
        book.tape(text, FEB)


def test_columns_that_are_not_used_are_named_and_never_stored(book):
    receipt = book.tape("instrument,balance,religion\nL1,100,unmistakable", JAN)

    assert "religion" in receipt.notices[0]
    assert b"unmistakable" not in book.path.read_bytes()


@pytest.mark.parametrize(("day", "doubted"), [("2025-03-31", False), ("2025-02-28", True)])
def test_a_title_of_another_date_gets_a_notice(book, day, doubted):
    file = book.file(
        "Loans as at 31 March 2025\ninstrument,balance,grade,rate,maturity\nL1,100,A,0,2030-01-31"
    )
    notices = book.import_tape(file, day).notices

    assert (f"The file's title says 2025-03-31, not {day}. Check --as-of." in notices) == doubted


@pytest.mark.parametrize(
    ("spelt", "doubted"), [("retail", False), ("RETAIL", True), ("retails", True)]
)
def test_a_segment_that_the_policy_spells_otherwise_gets_a_notice(book, spelt, doubted):
    loaded = book.tape(f"instrument,balance,class\nL1,100,{spelt}", "2025-01-31")
    policy = book.use(segments={"retail": {"measurement": {"lgd": 0.9}}})
    again = book.tape(f"instrument,balance,class\nL1,90,{spelt}", "2025-02-28")

    said = [any("spell them alike" in n for n in r.notices) for r in (loaded, policy, again)]
    assert said == [False, doubted, doubted]


def test_what_matured_between_two_tapes_and_is_gone_was_repaid(book):
    header, year_on = (
        "instrument,balance,maturity,days_past_due\nkept,900,2030-01-31,0",
        "2026-01-31",
    )
    book.tape(f"{header}\npaid,70,{APR},0\nlate,5,{APR},20\nbad,100,2023-05-31,0", JAN)
    book.tape(header, year_on, write_off_exits=True)

    lines = book.lines(JAN, year_on, "gross")
    assert (lines["derecognised"], lines["write_offs"]) == (-70, -105)
    assert book.check(year_on).empty


def test_each_date_of_a_file_counts_months_by_its_own_framework(book):
    book.use(on=MAR, framework="asbj")
    book.tape(f"as_of,instrument,balance,months_past_due\n{JAN},L1,5,3\n{APR},L1,5,3", None)

    assert [book.column("days_past_due", day)["L1"] for day in (JAN, APR)] == [90, 89]


def test_recoveries_that_may_be_history_get_a_notice(book):
    book.tape("instrument,balance,written_off\nL1,0,700", JAN)
    receipt = book.tape("instrument,balance,recovered\nL1,0,300", FEB)

    assert f"No tape before {FEB} has recovered" in receipt.notices[0]


@pytest.mark.parametrize(
    ("rows", "noted"),
    [
        ("L1,1000,400,", "L1"),
        ("L1,1000,0,\nold,0,500,2015-01-01", "old"),
        ("L1,0,1000,\nbrief,0,500,2025-02-01", None),
    ],
)
def test_a_write_off_of_what_the_book_did_not_hold_gets_a_notice(book, rows, noted):
    book.tape("instrument,balance,written_off\nL1,1000,0", JAN)
    notices = book.tape(f"instrument,balance,written_off,start\n{rows}", FEB).notices

    assert [f"lent since: {noted}." in notice for notice in notices] == [True] * bool(noted)


def test_an_exit_with_only_interest_left_is_written_off_too(book):
    header = "instrument,balance,accrued_interest,grade\nkept,900,0,A"
    book.tape(f"{header}\nbad,0,40,X", JAN)
    book.tape(header, FEB, write_off_exits=True)

    assert book.lines(JAN, FEB, stage="3") == {"opening": 20, "credit_risk": 20, "write_offs": -40}
    assert book.check(FEB).empty
    assert book.tape(header, FEB).events == 0
