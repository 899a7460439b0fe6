"""The opening balance is retranslated, and a period's losses are at its own rate (IAS 21)."""

import pytest

IMPAIRMENT, EXCHANGE = "Impairment loss", "Exchange differences"
YEAR = "2024-12-31", "2025-12-31"


@pytest.fixture
def dollars(bank):
    """USD 10,000 with an allowance of USD 40, while the rate goes from 100 to 150."""

    def dollars(rates=(("2025-12-31", 150),), **policy):
        book = bank(**policy)
        for day, rate in (("2024-12-31", 100), *rates):
            book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate)
        book.lend("L1", 10_000, on=YEAR[0], currency="USD")
        return book

    return dollars


def test_a_default_is_charged_at_the_closing_rate(dollars):
    book = dollars()
    book.rate("L1", "D", on=YEAR[1])

    assert (book.posted(IMPAIRMENT, *YEAR), book.posted(EXCHANGE, *YEAR)) == (594_000, 2_000)
    assert book.lines(*YEAR, stage="1") == {"opening": 4_000, "fx": 2_000, "transfer_to_3": -6_000}
    assert book.lines(*YEAR, "gross")["fx"] == 500_000


def test_the_case_at_ten_percent(bank):
    book = bank()
    for day, rate in zip(YEAR, (100, 150), strict=True):
        book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate)
    book.lend("L1", 10_000, on=YEAR[0], currency="USD", rate=0.1)
    book.rate("L1", "D", on=YEAR[1])

    assert book.posted(IMPAIRMENT, *YEAR) == pytest.approx(594_400, abs=100)
    assert book.posted(EXCHANGE, *YEAR) == pytest.approx(1_900, abs=10)


def test_or_at_the_periods_average(dollars):
    book = dollars(journal={"translation": "average"})
    book.rate("L1", "D", on=YEAR[1])

    assert book.posted(IMPAIRMENT, *YEAR) == (4_000 - 40) * 125
    assert book.posted(EXCHANGE, *YEAR) == 40 * 50 + (4_000 - 40) * 25


def test_a_new_loan_is_at_the_average_too(dollars):
    book = dollars(journal={"translation": "average"})
    book.lend("L2", 20_000, on="2025-06-30", currency="USD")

    assert book.lines(*YEAR)["new"] == 80 * 125


@pytest.mark.parametrize(("event", "more"), [("write_off", {}), ("sale", {"proceeds": 0})])
def test_a_loan_that_has_left_does_not_follow_later_rates(dollars, event, more):
    book = dollars([("2025-03-31", 120), ("2025-12-31", 150)])
    book.rate("L1", "D", on=YEAR[0])
    book.record(event, "L1", on="2025-06-30", amount=10_000, **more)

    assert (book.posted(IMPAIRMENT, *YEAR), book.posted(EXCHANGE, *YEAR)) == (
        6_000 * 120,
        4_000 * 20,
    )
    assert book.posted(EXCHANGE, *YEAR, complete=True) == -6_000 * 20


def test_a_rate_that_is_recorded_late_is_an_exchange_difference(dollars):
    book = dollars([])
    for day in (YEAR[0], "2025-06-30"):
        book.close(day)
    book.record("exchange_rate", on="2025-06-30", currency="USD", exchange_rate=150, late="missed")

    period = "2025-06-30", YEAR[1]
    assert (book.posted(IMPAIRMENT, *period), book.posted(EXCHANGE, *period)) == (0, 2_000)
    assert book.posted("Gross carrying amount", *period, complete=True) == 500_000


def test_rates_corrected_for_an_opening_load_and_a_later_close_are_no_impairment(book):
    """The allowance is USD 50 throughout. It was loaded at 110, and has risen by 30, not by 50."""
    days = ["2026-01-31", "2026-02-28", "2026-03-31"]
    for day, rate in zip(days, (100, 150), strict=False):
        book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate)
        book.tape("instrument,balance,currency\nL1,10000.00,USD", day)
        book.close(day)
    for day, rate in zip(days, (110, 140), strict=False):
        book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate, late="misquoted")

    accounts = ("Opening equity", "Exchange differences", "Impairment loss")
    assert [book.posted(name, *days[1:]) for name in accounts] == [500, -1000, 0]


JAN, FEB, MAR = "2025-01-31", "2025-02-28", "2025-03-31"


def quote(book, day, rate):
    book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate, late="mistyped")


@pytest.mark.parametrize(("translation", "rate"), [("closing", 150), ("average", 125)])
@pytest.mark.parametrize("closed", [[YEAR[0], JAN], [YEAR[0], JAN, FEB]])
def test_a_mistyped_rate_leaves_no_trace_in_the_charge(dollars, translation, rate, closed):
    book = dollars([(JAN, 1500), (FEB, 150)], journal={"translation": translation})
    book.rate("L1", "D", on=JAN)
    for day in closed:
        book.close(day)
    quote(book, JAN, 15)
    book.close("2025-03-15")
    quote(book, JAN, 150)
    book.close(MAR)

    assert book.posted(IMPAIRMENT, YEAR[0], MAR) == 3_960 * rate
    assert book.posted(EXCHANGE, YEAR[0], MAR) == 40 * 50 + 3_960 * (150 - rate)
    assert book.verify().ok


def test_nor_in_interest_modifications_and_write_offs(bank):
    """On USD 10,000 at 10%: a year's net interest is 600, and the cut costs 500 / 1.1."""
    book, end = bank(), "2026-01-01"
    for day, rate in zip(YEAR, (100, 1500), strict=True):
        book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate)
    terms = {"on": YEAR[0], "currency": "USD", "grade": "D", "frequency": 12}
    book.lend("L1", 10_000, rate=0.1, maturity="2026-12-31", **terms)
    book.lend("L2", 1_000, **terms)
    book.record("accrued_interest", "L1", on=YEAR[1], amount=1_000)
    book.record("modification", "L1", on=YEAR[1], rate=0.05)
    book.record("write_off", "L2", on=YEAR[1], amount=1_000)
    for day in YEAR:
        book.close(day)
    quote(book, YEAR[1], 150)
    rows = book.journal(YEAR[1], end, complete=True).query("memo.str.contains('corrected')")

    taken_back = (rows.credit - rows.debit).groupby(rows.account).sum().map(float) / 1_350
    assert taken_back["Interest revenue"] == -600
    assert taken_back["Modification gain or loss"] == pytest.approx(454.55)
    # L1's allowance rises from 4,000 to 4,218.18, by 400 of it through interest. L2 costs 600 more.
    assert taken_back[IMPAIRMENT] == pytest.approx(218.18 - 400 + 600)
    assert taken_back[EXCHANGE] == pytest.approx(-6_600)
