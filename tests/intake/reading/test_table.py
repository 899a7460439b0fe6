import numpy as np
import pyarrow as pa
import pytest

from ledger.errors import Refusal
from ledger.intake.reading import damaged_identifiers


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
    refusal = refusal_of(files.table("start,maturity\n" + "x,y\n" * 300))
    assert (refusal.total, len(refusal.problems), refusal.problems[-1].row) == (600, 50, 26)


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


def test_identifiers_that_a_spreadsheet_has_damaged():
    unknown = pa.array(["611365", "1E5", "1.23E+11", "0042", "77", "A1", None, "42.0"])
    found = dict(damaged_identifiers(unknown, pa.array(["0000611365", "42", "0A1", "100000"])))
    assert list(found) == [0, 2, 3, 7]
    assert "'0000611365' but for leading zeros" in found[0]
    assert all("Excel" in message for message in found.values())
