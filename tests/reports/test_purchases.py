"""The undiscounted ECL of credit-impaired assets that came and went within the period."""

import pytest

BOUGHT = {"on": "2025-01-31", "poci": "yes", "fee": 600}
EXPECTED = {"recovery_amount": 440, "recovery_date": "2025-10-31"}


@pytest.mark.parametrize("alone", [False, True])
def test_an_asset_bought_and_sold_within_the_period_counts(book, notes_for, alone):
    if not alone:
        book.lend("L1", 1000, on="2024-12-31")
    book.lend("P1", 1000, **BOUGHT, **EXPECTED)
    book.record("sale", "P1", on="2025-10-31", amount=1000)

    table = notes_for(book).table("allowance", "impaired_purchases")
    assert table["total"] == {"current": 1000 - 440}


def test_one_with_no_expected_cash_is_asked_for_and_not_taken_as_lost(book, notes_for):
    for name, terms in [("P1", EXPECTED), ("P2", {})]:
        book.lend(name, 1000, **BOUGHT, **terms)
        book.record("sale", name, on="2025-10-31", amount=1000)
    notes = notes_for(book)

    assert notes.table("allowance", "impaired_purchases")["total"] == {"current": 1000 - 440}
    assert "No undiscounted ECL is given" in notes.text("allowance")


def test_a_modification_of_one_is_in_the_note_on_modifications(book, notes_for):
    expected = {"recovery_amount": 1210, "recovery_date": "2026-12-31"}
    book.lend("P", 2000, on="2024-12-31", poci="yes", fee=1000, **expected)
    book.record("modification", "P", on="2025-12-31", maturity="2036-12-31")
    book.record("amendment", "P", on="2025-12-31", recovery_date="2027-12-31")

    table = notes_for(book).table("modifications", "modifications")
    assert (table["cost_before"]["current"], table["gain"]["current"]) == (1100, -100)
