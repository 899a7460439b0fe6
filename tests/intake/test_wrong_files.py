"""Slips in choosing or retyping a file, which would load without a fault of their own."""

import pytest

from ledger import Refusal


def tape(book, *instruments):
    rows = (f"{name},100,0,2030-03-31,A" for name in instruments)
    return book.file("\n".join(["instrument,balance,rate,maturity,grade", *rows]))


@pytest.mark.parametrize("retyped", ["l1", "Ｌ１"])
def test_a_retyped_identifier_is_not_a_repayment_and_a_new_loan(book, retyped):
    book.import_tape(tape(book, "L1", "L2", "L3"), "2025-01-31")

    with pytest.raises(Refusal, match=r"row 2, .* is the known 'L1' but for letter case or width"):
        book.import_tape(tape(book, retyped, "L2", "L3"), "2025-02-28")
    book.import_tape(tape(book, retyped, "L1", "L2", "L3"), "2025-02-28")
    assert book.gross("2025-02-28") == 400


def test_two_systems_may_number_their_loans_alike(book):
    book.import_tape(tape(book, "001", "A1"), "2025-01-31", source="core")
    book.import_tape(tape(book, "1", "a1"), "2025-01-31", source="cards")

    assert book.gross("2025-01-31") == 400


def test_last_months_file_given_again_for_this_month_is_pointed_out(book):
    january = tape(book, "L1")
    book.import_tape(january, "2025-01-31")

    assert book.import_tape(january, "2025-01-31").notices == ()
    assert "as the tape of 2025-01-31" in book.import_tape(january, "2025-02-28").notices[0]


def test_a_file_given_to_the_other_command_is_sent_to_its_own(book):
    events = book.file("date,event,instrument,amount\n2025-01-31,repayment,L1,5")

    with pytest.raises(Refusal, match=r"Record it with import\."):
        book.import_tape(events, "2025-01-31")
    with pytest.raises(Refusal, match="Record it with import-tape"):
        book.import_events(tape(book, "L1"))


@pytest.mark.parametrize(
    ("right", "slip"),
    [("maturity", "maturty"), ("balance", "balanse"), ("instrument", "instrumnet")],
)
def test_a_tape_refused_for_a_misspelt_column_says_so_first(book, right, slip):
    text = "instrument,balance,rate,maturity,grade\nL1,100,0,2030-03-31,A"

    with pytest.raises(Refusal) as refused:
        book.import_tape(book.file(text.replace(right, slip)), "2025-01-31")
    assert f"{slip!r} is not used. Did you mean {right!r}?" in refused.value.problems[0].message
    assert refused.value.total == len(refused.value.problems) == 2


@pytest.mark.parametrize(("right", "slip"), [("amount", "amout"), ("event", "evnt")])
def test_events_refused_for_a_misspelt_column_say_so_first(book, right, slip):
    text = "date,event,instrument,amount\n2025-01-31,repayment,L1,5"

    with pytest.raises(Refusal, match=f"^[^\n]*'{slip}' is not used. Did you mean '{right}'"):
        book.import_events(book.file(text.replace(right, slip)))


def test_misspelt_control_totals_are_offered_no_mapping(book):
    for text in ("class,gros\nloans,5", "clas,gros\nloans,5"):
        with pytest.raises(Refusal, match=r"Did you mean 'gross'\? If so, rename it\."):
            book.check("2025-01-31", control_totals=book.file(text))
