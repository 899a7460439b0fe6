import pytest

from ledger import Refusal

HEADER = "ref,date,event,instrument,amount,grade,maturity,rate"


@pytest.fixture
def lent(book):
    book.lend("L1", 100, on="2025-01-01")
    return book


def test_every_problem_is_listed_with_its_place_and_nothing_is_stored(lent):
    before = lent.path.read_bytes()
    file = lent.file(f"""{HEADER}
        1,2025-02-01,repayment,L9,10,,,
        2,2025-02-01,rating,L1,,Q,,
        3,2025-02-01,repayment,L1,120,,,
        4,2025-02-30,rating,L1,,A,,
        5,2025-02-01,origination,L2,50,,,0
        6,2025-02-01,origination,L3,50,A,2030-01-01,0
        7,2025-02-01,repaiment,L4,50,,,
        L1,2025-01-01,origination,L1,999,,2035-12-31,0""")
    with pytest.raises(Refusal) as refusal:
        lent.import_events(file)

    found = [(p.file, p.row, p.column, p.value) for p in refusal.value.problems]
    assert found == [
        (file.name, 2, "instrument", "L9"),
        (file.name, 3, "grade", "Q"),
        (file.name, 4, "amount", "120"),
        (file.name, 5, "date", "2025-02-30"),
        (file.name, 6, "maturity", None),
        (file.name, 7, "grade", "A"),
        (file.name, 8, "event", "repaiment"),
        (file.name, 9, "ref", "L1"),
    ]
    assert "only 100 is owed" in refusal.value.problems[2].message
    assert lent.path.read_bytes() == before


def test_a_backdated_event_may_not_make_a_later_day_negative(lent):
    lent.repay("L1", 80, on="2025-06-01")

    with pytest.raises(Refusal, match=r"row 2.*negative \(-10\) on 2025-06-01"):
        lent.repay("L1", 30, on="2025-03-01")


def test_balances_are_checked_at_the_days_end(lent):
    lent.import_events(
        lent.file(f"{HEADER}\n1,2025-02-01,repayment,L1,150,,,\n2,2025-02-01,drawdown,L1,70,,,")
    )

    assert lent.gross("2025-02-01") == 20


def test_a_second_write_off_of_the_same_amount_is_refused(lent):
    lent.record("write_off", "L1", on="2025-06-01", amount=100)

    with pytest.raises(Refusal, match="only 0 is owed"):
        lent.record("write_off", "L1", on="2025-06-02", amount=100)


@pytest.mark.parametrize(
    ("event", "columns", "message"),
    [
        ("origination", {"amount": 5, "maturity": "2030-01-01", "rate": 0}, "originated twice"),
        ("repayment", {"amount": -5}, "is negative"),
        ("repayment", {}, "repayment needs it"),
        ("repayment", {"amount": 5, "borrower": "other"}, "does not belong to repayment"),
        ("repayment", {"amount": 5, "currency": "USD"}, "is in JPY"),
        ("repayment", {"amount": 5.5}, "decimal"),
        ("repayment", {"amount": 5, "date": "2024-12-31"}, "before it begins on 2025-01-01"),
        ("recovery", {"amount": 5}, "no write_off"),
        ("amendment", {}, "changes nothing"),
        ("amendment", {"frequency": 0}, "out of range"),
        ("amendment", {"maturity": "2200-01-01"}, "over 100 years"),
        ("amendment", {"origination_pd": "high"}, "not a list of yearly PDs"),
        ("arrears", {"due_since": "2025-07-01"}, "after the event's date"),
        ("judgement", {"stage": 2, "reason": "x", "expires": "2026-01-01"}, "approver"),
    ],
)
def test_an_event_that_cannot_be_right_is_refused(lent, event, columns, message):
    with pytest.raises(Refusal, match=message):
        lent.record(event, "L1", on="2025-06-01", **columns)


def test_late_arrivals_in_a_cumulative_file_are_recorded_once(lent):
    first = "A,2025-01-05,repayment,L1,10,,,"
    lent.import_events(lent.file(f"{HEADER}\n{first}"))
    both = lent.file(f"{HEADER}\n{first}\nB,2025-01-03,repayment,L1,20,,,")
    second, again = lent.import_events(both), lent.import_events(both)

    assert (second.events, again.events, again.commit) == (1, 0, second.commit)
    assert lent.gross("2025-01-31") == 70


def test_look_alike_payments_count_twice_but_their_file_once(lent):
    row = "2025-01-05,repayment,L1,50"
    lent.import_events(lent.file(f"date,event,instrument,amount\n{row}\n{row}"))
    saved_again = lent.file("AMOUNT;date;event;instrument\n" + "50;2025/1/5;repayment;L1\n" * 2)

    assert lent.import_events(saved_again).events == 0
    assert lent.gross("2025-01-31") == 0


def test_an_overlapping_file_with_no_refs_is_recorded_with_a_note(lent):
    text = "date,event,instrument,amount\n2025-01-05,repayment,L1,10"
    lent.import_events(lent.file(text))

    assert (
        "1 row equal"
        in lent.import_events(lent.file(f"{text}\n2025-01-06,repayment,L1,5")).notices[0]
    )


def test_of_two_ratings_for_one_day_the_last_recorded_wins(lent):
    lent.import_events(
        lent.file(f"{HEADER}\n9,2025-02-01,rating,L1,,D,,\n1,2025-02-01,rating,L1,,B,,")
    )

    assert lent.column("grade", "2025-02-01") == {"L1": "B"}


def test_identifiers_are_kept_as_typed(book):
    names = ["0000611365", "1E5", "NA", "1-2", "'; DROP TABLE block; --", "=1+1", "髙①"]
    for name in names:
        book.lend(name, 1, on="2025-01-01")

    assert list(book.ecl("2025-01-01")["instrument"]) == sorted(names)


def test_a_reversed_event_stays_reversed_but_a_reversed_commit_frees_its_refs(lent):
    file = lent.file(f"{HEADER}\npay,2025-02-01,repayment,L1,10,,,")
    lent.reverse_commit(lent.import_events(file).commit, "wrong file")
    assert lent.import_events(file).events == 1

    lent.reverse("pay", "bounced")
    assert (lent.import_events(file).events, lent.gross("2025-12-31")) == (0, 100)


def test_a_reversal_that_would_leave_the_book_unsound_is_refused(lent):
    lent.record("drawdown", "L1", on="2025-02-01", amount=50, ref="more")
    lent.repay("L1", 120, on="2025-03-01")

    for ref, message in [
        ("more", "negative"),
        ("L1", "unknown instrument"),
        ("nothing", "No event has"),
    ]:
        with pytest.raises(Refusal, match=message):
            lent.reverse(ref, "mistake")


def test_a_dry_run_shows_the_events_and_stores_nothing(lent):
    receipt = lent.import_events(
        lent.file(f"{HEADER}\npay,2025-02-01,repayment,L1,10,,,"), dry_run=True
    )

    assert receipt.preview[["event", "instrument", "amount"]].to_numpy().tolist() == [
        ["repayment", "L1", 10]
    ]
    assert lent.gross("2025-12-31") == 100


def test_a_banks_own_source_and_balance_columns_change_nothing(lent):
    receipt = lent.record("repayment", "L1", on="2025-02-01", amount=40, source="core", balance=7)

    assert (lent.gross("2025-02-01"), receipt.notices) == (60, ("Not used: source, balance.",))


def test_the_later_row_wins_across_kinds(lent):
    rows = "2025-02-01,amendment,L1,2026-01-01\n2025-02-01,modification,L1,2031-01-01"
    lent.import_events(lent.file(f"date,event,instrument,maturity\n{rows}"))

    assert lent.explain("L1", "2025-02-01").facts["maturity"].year == 2031


def test_a_reversal_row_is_known_by_what_it_reverses(lent):
    for ref in ("P1", "P2"):
        lent.repay("L1", 10, on="2025-02-01", ref=ref)
    lent.record("reversal", on="2025-02-01", ref="R", reverses="P1")

    with pytest.raises(Refusal, match="different reverses"):
        lent.record("reversal", on="2025-02-01", ref="R", reverses="P2")
    assert lent.gross("2025-02-01") == 90


def test_undoing_a_reversal_cannot_count_an_event_twice(lent):
    undone = lent.reverse_commit(lent.repay("L1", 10, on="2025-02-01", ref="P1").commit, "wrong")
    lent.repay("L1", 10, on="2025-02-01", ref="P1")

    with pytest.raises(Refusal, match="recorded those events again"):
        lent.reverse_commit(undone.commit, "right after all")


def test_an_identifier_used_again_in_another_currency_exports_rightly(book, new_book):
    book.reverse_commit(book.lend("L1", 1000, on="2025-01-01", currency="USD").commit, "wrong")
    book.lend("L1", 5000, on="2025-01-01")
    copy = new_book()
    copy.import_events(book.export())

    assert (list(book.events(kind="origination")["amount"]), copy.gross("2025-01-01")) == (
        [1000, 5000],
        5000,
    )


@pytest.mark.parametrize(("last", "noticed"), [(1190, False), (10, True)])
def test_a_schedule_that_leaves_principal_out_is_pointed_out(book, last, noticed):
    book.lend("L1", 1200, on="2025-01-01")
    schedule = f"""date,event,instrument,due,amount
        2025-01-01,instalment,L1,2025-02-01,10
        2025-01-01,instalment,L1,2025-03-01,{last}"""

    notices = book.import_events(book.file(schedule)).notices
    assert ("taken as the whole schedule: L1" in " ".join(notices)) == noticed
