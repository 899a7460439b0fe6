import numpy as np
import pyarrow as pa
import pytest

from ledger.core import threads
from ledger.core.errors import Refusal
from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.messages import speaking
from ledger.readers import damaged_identifiers, read_table


def refusal_of(table):
    with pytest.raises(Refusal) as caught:
        table.refuse_problems()
    return caught.value


def test_problems_come_together_in_row_order_under_the_users_headers(files):
    table = files.table("貸出番号,残高,満期日\nA,1,2030-03-31\nB,x,2030-03-31\nC,3,never\n")
    table.complain(table.money("balance", 0) < 2, "balance", lambda row: f"too small at {row}")
    problems = refusal_of(table).problems
    assert [(p.row, p.column, p.value, p.message[:14]) for p in problems] == [
        (2, "残高", "1", "too small at 0"),
        (3, "残高", "x", "is not a numbe"),
        (4, "満期日", "never", "is not a date."),
    ]


def test_every_problem_is_counted_and_the_first_are_shown(files):
    rows = "".join(f"x{n},y{n}\n" for n in range(300)) + "2026-01-01,2030-01-01\n"
    refusal = refusal_of(files.table("start,maturity\n" + rows))
    assert (refusal.total, len(refusal.problems), refusal.problems[-1].row) == (600, 50, 26)


def test_a_repeated_value_is_said_once_and_hides_no_other(files):
    refusal = refusal_of(files.table("maturity\n2030-01-01\n" + "never\n" * 300 + "soon\n"))
    assert [(p.row, p.value) for p in refusal.problems] == [(3, "never"), (303, "soon")]
    assert "(300 rows in all)" in refusal.problems[0].message


def test_rows_with_one_value_but_different_faults_are_each_listed(files):
    table = files.table("instrument,balance\nA,1\nB,1\n")
    table.complain(np.ones(2, dtype=bool), "balance", lambda row: f"fault {row}")
    assert [p.message for p in refusal_of(table).problems] == ["fault 0", "fault 1"]


def test_faults_of_whole_columns_come_once_each_and_in_one_round(files):
    content = "単位:千円\n貸出番号,残高,利率(%)\nA,1.2345,0.5\nB,2,1.5\nC,3,\n"
    unit, rate = files.refusal(content).splitlines()
    assert "amounts_in = 1000," in unit
    assert "suggest-map" in unit
    assert "--map" in unit
    assert "row 3, column 利率(%), value '0.5'" in rate
    assert "(2 rows in all)" in rate
    assert "as a fraction" not in rate
    assert files.read(content, amounts_in=1000, percent=["rate"])["rate"] == [0.005, 0.015, None]


def test_a_file_that_takes_no_mapping_is_not_told_to_use_one(files):
    table = read_table(
        files.save("period;gdp;x\n01/02/2020;1,234;1\n01/03/2020;N/A;1\n"),
        None,
        vocabulary=LOAN_VOCABULARY,
    )
    table.parse("period", "date")
    table.parse("gdp", "number")
    refusal = refusal_of(table)
    assert refusal.total == 3
    assert "mapping" not in str(refusal)


def test_one_file_may_hold_many_dates_and_a_repeat_within_one_is_refused(files):
    table = files.table("基準日,instrument,balance\n2026-01,A,1\n2026-02,A,2\n2026-02,A,3\n")
    for day in np.unique(table["as_of"]):
        tape = table.take(table["as_of"] == day)
        tape.complain_of_repeats("instrument")
    assert tape.money("balance", 0).tolist() == [2, 3]
    assert str(refusal_of(table)) == (
        "tape.csv, row 4, column instrument, value 'A': is listed twice, first in row 3. Keep one."
    )


def test_unused_columns_are_named_and_near_misses_suggested(files):
    table = files.table("instrument,maturty,AGE\nA,2030-03-31,41\n")
    assert (table.names, table.unused) == (["instrument"], ["maturty", "AGE"])
    assert table.notices[0] == "tape.csv: columns not used: maturty, AGE."
    assert "Did you mean 'maturity'?" in table.notices[1]


def test_identifiers_stay_as_typed(files):
    typed = ["0000611365", "1E5", "NA", "1-2", "ＡＢ１", "1.0", "null", "TRUE"]
    assert files.column("borrower", *typed) == typed


def test_a_name_is_the_same_however_its_accents_are_stored(files):
    stored = ["Cafe\u0301", "カ\u3099ス", "\u1100\u1161\u11a8", "\ufa19田"]
    assert files.column("borrower", *stored) == ["Caf\xe9", "\u30acス", "\uac01", "\ufa19田"]


def test_two_spellings_of_a_class_get_a_notice(files):
    table = files.table(files.listing("class", ["retail", "", "RETAIL"]))
    assert "'retail' and 'RETAIL' are kept apart" in table.notices[0]


def test_identifiers_that_a_spreadsheet_has_damaged():
    unknown = pa.array(["611365", "1E5", "1.23E+11", "0042", "77", "A1", None, "42.0"])
    damaged = damaged_identifiers(unknown, pa.array(["0000611365", "42", "0A1", "100000"]))
    found = {place: why() for place, why in damaged.items()}
    assert list(found) == [0, 2, 3, 7]
    assert "'0000611365' but for leading zeros" in found[0]
    assert all("Excel" in message for message in found.values())


def test_an_unknown_event_is_offered_only_the_kinds_that_a_user_records(book):
    with pytest.raises(Refusal, match=r"Use origination, .* foreclosure, ") as refusal:
        book.import_events(book.file("date,event,instrument\n2025-01-31,tapes,L1"))

    assert "tape" not in refusal.value.problems[0].message


def test_a_grade_is_the_policys_whatever_its_case_or_width_but_not_whatever_its_sign(new_book):
    book = new_book()
    book.use(grades=[{"name": name, "pd": 0.01} for name in ("A", "7", "Bb", "BB")])

    def load(*grades):
        rows = (f"L{n},100,0,2030-03-31,{grade}" for n, grade in enumerate(grades))
        tape = book.file("\n".join(["instrument,balance,rate,maturity,grade", *rows]))
        return book.import_tape(tape, "2025-01-31")

    for unclear in ("A-", "bb", "07"):
        with pytest.raises(Refusal, match="is not a grade"):
            load(unclear)
    assert "'a' as 'A'" in load("a", "Ａ", "７", "7.0", "BB").notices[0]
    assert book.ecl("2025-01-31")["grade"].tolist() == ["A", "A", "7", "7", "BB"]


def test_columns_read_side_by_side_tell_the_same_in_the_same_order(files, monkeypatch):
    content = "instrument,class,balance,maturity,rate\nA,cards,x,never,0.5\nB,CARDS,1,never,y\n"

    def told():
        with speaking("ja"):
            table = files.table(content)
            return [*map(str, table.notices)], str(refusal_of(table))

    one_at_a_time = told()
    monkeypatch.setattr(threads, "SMALLEST_THREADED_ROWS", 0)
    assert told() == one_at_a_time
    assert len(one_at_a_time[0]) == 2
