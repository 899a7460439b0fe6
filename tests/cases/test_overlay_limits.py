"""An overlay stops at the exposure, and a percentage is retranslated with its instrument."""

import pytest

IMPAIRMENT, EXCHANGE = "Impairment loss", "Exchange differences"
DEC, JAN = "2024-12-31", "2025-01-31"


@pytest.fixture
def two_loans(bank):
    """Each is of 1,000. Their ECLs are 900 and 100."""
    book = bank()
    for name, lgd in (("L1", 0.9), ("L2", 0.1)):
        book.lend(name, 1000, on=DEC, grade="D", lgd=lgd, poci="no")
    return book


@pytest.mark.parametrize(
    ("size", "second", "cut"),
    [({"percentage": "50%"}, 150, 350), ({"amount": 500}, 500, 0), ({"amount": 1200}, 1000, 200)],
)
def test_an_overlay_never_takes_an_allowance_above_the_exposure(two_loans, size, second, cut):
    two_loans.approve("overlay", on=JAN, overlay="floods", **size)

    assert two_loans.column("allowance", JAN) == {"L1": 1000, "L2": second}
    said = two_loans.check(JAN).query("check == 'excess_overlay'")["message"]
    assert [f"cut by {cut}," in message for message in said] == ([True] if cut else [])


def test_what_the_drawn_part_has_no_room_for_is_a_provision(bank):
    book = bank(measurement={"combine_undrawn": True})
    book.lend("L1", 100, on=DEC, grade="D", kind="revolving", limit=1000)
    book.approve("overlay", on=DEC, overlay="floods", percentage="50%")

    assert book.ecl(DEC)[["allowance", "provision"]].to_numpy().tolist() == [[100, 500]]


@pytest.fixture
def dollars(bank):
    """USD 10,000 in default with an ECL of USD 4,000, while the rate goes from 100 to 150."""

    def dollars(overlay, on=DEC, **policy):
        book = bank(**policy)
        book.record("exchange_rate", on=DEC, currency="USD", exchange_rate=100)
        book.record("exchange_rate", on=JAN, currency="USD", exchange_rate=150)
        book.lend("L1", 10_000, on=DEC, currency="USD", grade="D")
        book.approve("overlay", on=on, overlay="floods", **overlay)
        return book

    return dollars


def charged(book):
    return book.posted(IMPAIRMENT, DEC, JAN), book.posted(EXCHANGE, DEC, JAN)


def test_a_percentage_is_retranslated_and_an_amount_is_not(dollars):
    book = dollars({"percentage": "50%"})
    book.approve("overlay", on=DEC, overlay="war", amount=70_000)

    assert book.lines(DEC, JAN) == {"opening": 670_000, "fx": 6_000 * 50, "closing": 970_000}
    assert charged(book) == (0, 6_000 * 50)


def test_a_new_percentage_is_charged_at_the_periods_rate(dollars):
    book = dollars({"percentage": "50%"}, on=JAN, journal={"translation": "average"})

    assert charged(book) == (2_000 * 125, 4_000 * 50 + 2_000 * 25)


def test_a_percentage_goes_with_a_sale_at_that_days_rate(dollars):
    book = dollars({"percentage": "50%"})
    book.record("sale", "L1", on=JAN, amount=10_000)

    assert charged(book) == (0, 6_000 * 50)


def test_a_late_exchange_rate_retranslates_a_percentage_too(dollars):
    book = dollars({"percentage": "50%"})
    book.close(DEC)
    book.record("exchange_rate", on=DEC, currency="USD", exchange_rate=110, late="misquoted")

    # December's charge was at 100, and should have been at 110.
    assert charged(book) == (6_000 * 10, 6_000 * 40)
