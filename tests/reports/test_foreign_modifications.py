"""A modification loss in a foreign currency has one figure: in the journal, roll-forward and pack.

USD 10,000 at 10% is cut to 5% with three years to run, so USD 1,243.43 is lost (IFRS 9 5.4.3).
"""

import pytest

START, MODIFIED, JUNE, END = "2025-09-30", "2025-12-31", "2026-06-30", "2026-09-30"
TERMS = {"currency": "USD", "rate": 0.1, "frequency": 12, "maturity": "2028-12-31"}


@pytest.fixture
def dollars(new_book):
    def dollars(rates, translation="closing"):
        book = new_book()
        book.use(journal={"translation": translation})
        for day, rate in rates.items():
            book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate)
        return book

    return dollars


def cut(book, **more):
    book.record("modification", "L1", on=MODIFIED, rate=0.05, **more)


def figures(book, notes_for, start=START):
    notes = notes_for(book, start, END)
    told = notes.table("modifications", "modifications")
    return {
        book.posted("Modification gain or loss", start, END),
        -book.lines(start, END, "gross", by_closes=True)["modifications"],
        -told["other_gain"]["current"],
        -told["posted"]["current"],
    }


@pytest.mark.parametrize(
    ("translation", "rates", "closes", "loss"),
    [
        ("closing", {END: 150}, [], 186_515),
        ("closing", {JUNE: 130, END: 150}, [START, JUNE, END], 161_646),
        # (110 × 92 days + 135 × 273 days) / 365 = 128.69863
        ("average", {END: 150}, [], 160_028),
        # 186,514.55, though the gross amounts of 1,500,000.4 and 1,313,485.85 differ by 186,514.
        ("closing", {END: 150.00004}, [], 186_515),
    ],
)
def test_it_is_at_the_rate_of_its_period(dollars, notes_for, translation, rates, closes, loss):
    book = dollars({"2024-12-31": 100, START: 100, MODIFIED: 120} | rates, translation)
    book.lend("L1", 10_000, on="2024-12-31", **TERMS)
    cut(book)
    for day in closes:
        book.close(day)

    assert figures(book, notes_for) == {loss}


def test_after_an_opening_load_the_average_is_of_the_days_since(dollars, notes_for):
    book = dollars({"2024-12-31": 60, START: 100, MODIFIED: 120, END: 150}, "average")
    book.tape(
        "instrument,balance,currency,rate,frequency,maturity\nL1,10000,USD,10%,12,2028-12-31", START
    )
    cut(book)

    assert figures(book, notes_for, start="2024-12-31") == {160_028}


def test_one_that_is_recorded_late_is_at_the_rate_of_the_opening(dollars, notes_for):
    book = dollars({"2024-12-31": 100, MODIFIED: 120, JUNE: 130, END: 150})
    book.lend("L1", 10_000, on="2024-12-31", **TERMS)
    book.close(JUNE)
    cut(book, late="signed late")

    told = notes_for(book, JUNE, END).table("modifications", "modifications")
    assert book.posted("Modification gain or loss", JUNE, END) == 161_646
    assert told["other_gain"]["current"] == -161_646
