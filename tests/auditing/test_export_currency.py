"""An export says whose currency its amounts are in."""

import pytest

from ledger import Refusal

DAY = "2025-01-31"


def test_an_export_imports_only_into_a_book_of_its_currency(book, new_book):
    book.lend("L1", 100_000, on=DAY, borrower="B")
    book.record("collateral", borrower="B", amount=60_000, on=DAY)
    book.approve("overlay", on=DAY, overlay="floods", amount=7)
    yen, dollars = new_book("JPY"), new_book("USD")

    with pytest.raises(Refusal, match=r"column book_currency, .* made with --currency JPY"):
        dollars.import_events(book.export())
    assert yen.import_events(book.export()).notices == ()
    assert yen.allowance(DAY) == 207  # 1% of 50% of the 40,000 unsecured, and the overlay


def test_a_book_with_no_instrument_says_its_currency_too(book, new_book):
    book.record("exchange_rate", on=DAY, currency="EUR", exchange_rate=160)

    with pytest.raises(Refusal, match="of a book in JPY, and this book is in USD"):
        new_book("USD").import_events(book.export())
