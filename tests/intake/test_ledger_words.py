"""Control totals and grades in the words of a user's own ledger."""

import pytest

DAY = "2025-01-31"


@pytest.mark.parametrize("text", ["class,gross\nTotal,{}", "Class,Balance\nloans,{}", "残高\n{}"])
def test_control_totals_are_compared_however_they_are_headed(book, text):
    book.lend("L1", 100, on=DAY)

    assert book.check(DAY, control_totals=book.file(text.format(100))).empty
    assert list(book.check(DAY, control_totals=book.file(text.format(99)))["level"]) == ["error"]


def test_a_category_is_the_same_grade_with_or_without_its_last_character(book):
    book.use(grades=[{"name": "優良先", "pd": 0.01}, {"name": "破綻懸念", "default": True}])
    book.tape("instrument,balance,grade\nL1,100,優良\nL2,100,破綻懸念先", DAY)

    assert book.stages(DAY) == {"L1": "1", "L2": "3"}


def test_an_unused_column_of_currencies_is_pointed_out(book):
    receipt = book.tape("instrument,balance,Curr.\nL1,100,USD", DAY)

    assert any("Did you mean 'currency'" in notice for notice in receipt.notices)
