"""Loans that --write-off-exits wrote off, and that a later tape lists again."""

import pytest

JAN, FEB, MAR = "2025-01-31", "2025-02-28", "2025-03-31"
WITHOUT = "instrument,balance,grade\nkept,900,A"
WITH = f"{WITHOUT}\nbad,100,X"


def doubled(receipt):
    return [notice for notice in receipt.notices if "charged twice" in notice]


def test_the_write_off_and_the_return_are_named_and_the_remedy_works(book):
    book.tape(f"{WITH}\npaid,5,A", JAN)
    (gone,) = book.tape(WITHOUT, FEB, write_off_exits=True).notices
    (back,) = doubled(book.tape(f"{WITH}\npaid,5,A", MAR))

    assert f"tape of {FEB} no longer lists them: bad." in gone
    assert f"wrote off on the tape of {FEB}: bad." in back
    assert not doubled(book.tape(f"{WITH}\npaid,5,A", FEB))
    assert book.lines(JAN, MAR, "gross") == {"opening": 1005, "closing": 1005}


def test_a_late_tape_that_writes_off_what_a_later_one_lists_is_noted_too(book):
    book.tape(WITH, JAN)
    book.tape(WITH, MAR)

    assert doubled(book.tape(WITHOUT, FEB, write_off_exits=True))


@pytest.mark.parametrize(("option", "balance"), [("allow_exits", 100), ("write_off_exits", 0)])
def test_a_return_that_loses_nothing_twice_is_not_noted(book, option, balance):
    book.tape(WITH, JAN)
    book.tape(WITHOUT, FEB, **{option: True})

    assert not doubled(book.tape(f"{WITHOUT}\nbad,{balance},X", MAR))
