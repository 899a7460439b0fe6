"""A second source's first tape: an opening load, new lending, an acquisition or a move."""

import pytest

from ledger import Refusal

IMPAIRMENT, EQUITY = "Impairment loss", "Opening equity"
JANUARY = "2024-12-31", "2025-01-31"
SECOND = "instrument,balance,start\nOLD,2000000,2020-01-31\nNEW,500000,2025-01-15"


@pytest.fixture
def closed(bank):
    book = bank()
    book.tape("instrument,balance\nL1,1000000\nL2,3000000", JANUARY[0], source="core")
    book.close(JANUARY[0])
    return book


def warnings(book, day):
    return dict(book.check(day)[["check", "message"]].itertuples(index=False))


def test_only_what_started_by_the_last_close_is_an_opening_load(closed):
    closed.tape(SECOND, JANUARY[1], source="leasing")

    assert (closed.posted(IMPAIRMENT, *JANUARY), closed.posted(EQUITY, *JANUARY)) == (2_000, 8_000)
    assert "an ECL of 8,000" in warnings(closed, JANUARY[1])["opening_load"]
    assert closed.posted("Cash", *JANUARY, complete=True) == -500_000


def test_an_acquired_source_is_all_new_and_originated_on_its_date(closed):
    closed.tape(SECOND, JANUARY[1], source="leasing", acquired=True)
    closed.tape(SECOND.replace("500000", "750000"), JANUARY[1], source="leasing")

    assert (closed.posted(IMPAIRMENT, *JANUARY), closed.posted(EQUITY, *JANUARY)) == (11_000, 0)
    assert "opening_load" not in warnings(closed, JANUARY[1])
    assert str(closed.explain("OLD", JANUARY[1]).facts["originated"]) == JANUARY[1]
    with pytest.raises(Refusal, match="--acquired is for a source's first tape"):
        closed.tape(SECOND, "2025-02-28", source="leasing", acquired=True)


def test_an_acquired_loan_is_compared_with_the_grade_that_it_was_bought_at(bank):
    book = bank(staging={"rules": ["notches"], "notches": 1})
    book.tape("instrument,balance,grade,start\nL1,100,B,2020-01-31", JANUARY[0], acquired=True)

    assert book.stages(JANUARY[0]) == {"L1": "1"}


def test_a_move_between_sources_is_no_movement(closed):
    with pytest.raises(Refusal, match=r"belongs to the source 'core'.*--moved-from"):
        closed.tape("instrument,balance\nL1,1000000", JANUARY[1], source="new")
    closed.tape("instrument,balance\nL1,1000000", JANUARY[1], source="new", moved_from="core")
    closed.tape("instrument,balance\nL2,3000000", JANUARY[1], source="core")

    assert set(closed.lines(*JANUARY, "gross")) == {"opening", "closing"}
    assert closed.journal(*JANUARY, complete=True).empty


def test_a_correction_of_the_old_source_leaves_the_new_ones_tape_true(closed):
    closed.tape("instrument,balance\nL1,1000000", JANUARY[1], source="new", moved_from="core")
    closed.tape("instrument,balance\nL1,900000\nL2,3000000", JANUARY[0], source="core", late="typo")

    assert closed.column("gross", JANUARY[1])["L1"] == 1_000_000


def test_what_the_old_source_has_already_dropped_cannot_move(closed):
    closed.tape("instrument,balance\nL2,3000000", JANUARY[1], source="core")

    with pytest.raises(Refusal, match=r"row 2.*taken as repaid.*Reverse that commit"):
        closed.tape("instrument,balance\nL1,1000000", JANUARY[1], source="new", moved_from="core")
    with pytest.raises(Refusal, match="Did you mean 'core'"):
        closed.tape("instrument,balance\nL1,1000000", JANUARY[1], source="new", moved_from="cor")
