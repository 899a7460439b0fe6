"""An average exchange rate covers only the days since the balances came into the book."""

from tests.cases.test_exchange_differences import IMPAIRMENT, YEAR

LOADED = "2025-06-30"


def in_dollars(book):
    """The average since the load is 145, and the year's is about 133."""
    for day, rate in ((YEAR[0], 100), (LOADED, 140), (YEAR[1], 150)):
        book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate)
    return book


def test_a_loan_made_after_first_adoption(bank):
    book = in_dollars(bank(on=LOADED, journal={"translation": "average"}))
    book.record("adoption", on=LOADED, amount=0, **{"class": "loans"})
    book.lend("L1", 20_000, on="2025-09-30", currency="USD")

    assert book.posted(IMPAIRMENT, *YEAR) == book.lines(*YEAR)["new"] == 80 * 145


def test_selling_half_of_a_loaded_loan_at_its_carrying_amount_charges_nothing(bank):
    book = in_dollars(bank(journal={"translation": "average"}))
    columns = "instrument,currency,grade,balance,sold"
    book.tape(f"{columns}\nL1,USD,D,10000,0", LOADED)
    book.tape(f"{columns}\nL1,USD,D,5000,5000", YEAR[1])

    assert book.posted(IMPAIRMENT, *YEAR) == 0
    assert book.posted("Exchange differences", *YEAR) == 4_000 * (150 - 140)


def test_a_corrected_rate_in_a_first_close_is_averaged_from_the_first_loan(bank):
    book, end = bank(journal={"translation": "average"}), "2026-01-31"
    for day, rate in zip(YEAR, (100, 1500), strict=True):
        book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate)
    book.lend("L1", 10_000, on="2025-01-01", currency="USD", grade="D")
    book.close(YEAR[1])
    book.record("exchange_rate", on=YEAR[1], currency="USD", exchange_rate=150, late="mistyped")

    assert book.posted(IMPAIRMENT, *YEAR) + book.posted(IMPAIRMENT, YEAR[1], end) == 4_000 * 125
