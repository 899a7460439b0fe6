"""Input that is recorded, with a note that it may be a slip and how to undo it."""

import re

import pytest

from ledger import Refusal

JAN, FEB, MAR = "2025-01-31", "2025-02-28", "2025-03-31"


def said(receipt, words):
    return " ".join(notice for notice in receipt.notices if words in notice)


def follow(book, notice):
    for number in re.findall(r"reverse --commit (\d+)", notice):
        book.reverse_commit(int(number), "as the note says")


def test_a_correction_names_what_it_keeps_of_the_wrong_file_and_the_remedy_works(book):
    header = "instrument,balance,written_off,collateral,days_past_due"
    book.tape(f"{header}\nL1,100,,10,0\nL2,200,,20,0\nL3,300,,30,9", JAN)
    book.tape(f"{header}\nL1,60,40,10,0\nL2,200,,99,0\nL3,300,,30,0", FEB)
    right = "instrument,balance,written_off\nL1,100,\nL2,200,\nL3,300,"
    notice = said(book.tape(right, FEB), "replaces")

    assert "replaces: collateral of L2; arrears of L3; written_off of L1." in notice
    follow(book, notice)
    assert book.tape(right, FEB).notices == ()
    assert book.column("collateral", FEB) == {"L1": 10, "L2": 20, "L3": 30}
    assert "write_offs" not in book.lines(JAN, FEB, "gross")


def test_a_correction_that_keeps_only_what_the_book_held_anyway_is_not_noted(book):
    book.tape("instrument,balance,collateral,grade\nL1,100,10,B", JAN)
    book.tape("instrument,balance,collateral,grade\nL1,90,10,B", FEB)

    assert book.tape("instrument,balance,grade\nL1,80,", FEB).notices == ()


@pytest.mark.parametrize(("balance", "dry_run"), [(100, False), (90, True)])
def test_a_correction_that_stores_nothing_names_no_commit_of_its_own(book, balance, dry_run):
    wrong = book.tape("instrument,balance,collateral\nL1,100,10", JAN)
    notice = said(book.tape(f"instrument,balance\nL1,{balance}", JAN, dry_run=dry_run), "replaces")

    assert re.findall(r"--commit (\d+)", notice) == [str(wrong.commit)]


def test_a_correction_with_no_arrears_column_keeps_those_of_a_loan_that_it_restores(book):
    header = "instrument,balance,days_past_due\nL1,900,0"
    book.tape(f"{header}\nL2,100,10", JAN)
    book.tape(header, FEB)
    book.tape("instrument,balance\nL1,900\nL2,100", FEB)

    assert book.column("days_past_due", FEB) == {"L1": 0, "L2": 10 + 28}


@pytest.mark.parametrize(
    ("column", "cell", "noted"),
    [("kind", "", True), ("kind", "loan", False), ("undrawn", "0", False), ("region", "x", True)],
)
def test_a_limit_that_gives_no_undrawn_amount_is_noted_once(book, column, cell, noted):
    text = f"instrument,balance,limit,{column}\nline,60,100,{cell}\nfull,100,100,{cell}"
    first, second = (said(book.tape(text, day), "no undrawn") for day in (JAN, FEB))

    assert ("nor undrawn for line." in first, second) == (noted, "")


def test_a_tape_dated_after_today_is_noted(book):
    assert book.tape("instrument,balance\nL1,100", JAN).notices == ()
    notice = said(book.tape("instrument,balance\nL1,90", "2099-04-30"), "has not come")

    assert "2099-04-30" in notice
    follow(book, notice)
    assert book.gross("2099-04-30") == 100


def test_a_policy_that_a_misdated_one_outlives_is_noted(book):
    book.lend("L1", 100_000, on=JAN)
    for lgd in (0.8, 0.9):
        assert book.use(on=MAR, measurement={"lgd": lgd}).notices == ()
    notice = said(book.use(on=FEB, measurement={"lgd": 0.2}), "in force only")

    assert f"until {MAR}" in notice
    follow(book, notice)
    assert book.allowance(MAR) == 100_000 * 0.01 * 0.2


def test_the_same_policy_for_an_earlier_date_is_not_noted(book):
    assert book.use(on="1999-01-01").notices == ()


def test_undoing_a_file_of_several_dates_comes_with_a_caution(book):
    book.tape(f"as_of,instrument,balance,collateral\n{JAN},L1,100,0\n{FEB},L1,90,50", None)

    assert said(book.tape("instrument,balance\nL1,80", FEB), "load its others again")


def test_a_refusal_of_another_months_file_begins_with_its_title(book):
    book.tape("instrument,balance,grade\nL1,100,A\nL2,10,X", "2025-01-31")
    titled = book.file("Loans at 2025-03-31\ninstrument,balance\nL1,100")

    with pytest.raises(Refusal, match=r"^The file's title says 2025-03-31(?s:.*)--allow-exits"):
        book.import_tape(titled, "2025-02-28")


def test_an_invoice_with_no_due_date_is_not_advised_a_life(book):
    book.use(measurement={"method": "provision_matrix", "bands": [{"rate": 0.1}]})

    with pytest.raises(Refusal, match="Give the due date"):
        book.import_tape(book.file("instrument,balance\nINV-1,100"), "2025-01-31")
