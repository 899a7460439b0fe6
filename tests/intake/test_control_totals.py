import pytest

from ledger import Refusal

JAN = "2025-01-31"


@pytest.mark.parametrize("header", ["科目,残高", "account,gross"])
def test_classes_under_another_header_are_not_summed_into_one_total(book, header):
    book.tape("instrument,balance,class\nL1,60,firms\nL2,40,homes", JAN)

    with pytest.raises(Refusal, match="several rows but no class column"):
        book.check(JAN, control_totals=book.file(f"{header}\nfirms,50\nhomes,50"))


@pytest.mark.parametrize("text", ["科目,残高\n貸出金,100", "gross\n60\n40"])
def test_a_file_that_names_no_classes_is_the_whole_book(book, text):
    book.tape("instrument,balance\nL1,100", JAN)

    assert book.check(JAN, control_totals=book.file(text)).empty
