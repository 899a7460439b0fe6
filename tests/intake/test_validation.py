"""Every way in passes the same rules, whose messages have codes and follow the language."""

import re

import pytest

from ledger import Refusal
from ledger.events.validity import RANGES
from ledger.intake.events_file import EVENT_FIELDS
from ledger.intake.tapes.columns import TAPE_COLUMNS
from ledger.messages import say, speaking

DAY = "2025-02-28"
JAPANESE = re.compile(r"[ぁ-ん]")


def refused(action):
    with speaking("ja"), pytest.raises(Refusal) as refusal:
        action()
    return refusal.value.problems[0]


@pytest.mark.parametrize(
    ("event", "cells", "code"),
    [
        ("repayment", {}, "events.needed_cell_empty"),
        ("repayment", {"amount": -1}, "values.negative"),
        ("repayment", {"amount": 101}, "history.negative_balance"),
        ("repayment", {"amount": 1, "grade": "A"}, "events.misplaced_grade"),
        ("recovery", {"amount": 1}, "history.recovery_without_write_off"),
        ("rating", {"grade": "AAAA"}, "values.unknown_grade"),
        ("amendment", {"currency": "USD"}, "values.currency_changed"),
        ("modification", {"rate_until": "2026-01-31"}, "events.no_temporary_rate"),
    ],
)
def test_a_faulty_event_has_a_code_and_a_japanese_text(book, event, cells, code):
    book.lend("L1", 100, on="2025-01-31")

    problem = refused(lambda: book.record(event, "L1", on=DAY, **cells))

    assert problem.code == code
    assert JAPANESE.search(problem.message)


def test_an_event_and_a_tape_break_the_same_limit(book):
    by_event = refused(lambda: book.lend("L1", 100, on=DAY, frequency=500))
    by_tape = refused(lambda: book.tape("instrument,balance,frequency\nL1,100,500", DAY))

    assert by_event.code == by_tape.code == "values.frequency_out_of_range"


def test_a_reversal_is_held_to_the_rules_of_an_instruments_history(book):
    book.lend("L1", 100, on="2025-01-31")
    drawn = book.record("drawdown", "L1", on="2025-02-10", amount=50)
    book.repay("L1", 120, on=DAY)

    problem = refused(lambda: book.reverse_commit(drawn.commit, reason="a slip"))

    assert problem.code == "history.unsound_after_reversal"
    assert "would make the balance of L1 negative" in problem.message.texts["en"]


@pytest.mark.parametrize(
    ("count", "said"), [(1, "1 commitment or guarantee."), (2, "2 commitments or guarantees.")]
)
def test_promises_with_nothing_undrawn_are_counted(book, count, said):
    rows = "".join(f"\nC{n},0,commitment" for n in range(count))

    notices = book.tape(f"instrument,balance,kind{rows}", DAY).notices

    assert [n.code for n in notices if n.endswith(said)] == ["tape_notices.no_undrawn_column"]


def test_the_codes_in_the_tables_of_columns_name_messages():
    codes = [field.meaning for field in (*EVENT_FIELDS, *TAPE_COLUMNS.values())]
    codes += [code for _, _, code in RANGES.values()]

    assert all(say(code, highest=1) for code in codes)
