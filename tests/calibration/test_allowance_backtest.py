"""The allowance and the later loss are measured alike."""

from ledger import calibration as models

OPENING, CLOSING = "2023-12-31", "2024-12-31"


def figures(book):
    summary = models.backtest_allowance(book, OPENING, CLOSING).summary
    return [summary[key] for key in ("ecl", "written_off", "recovered", "still_provided")]


def test_every_amount_is_at_the_opening_rate(book):
    book.record("exchange_rate", on=OPENING, currency="USD", exchange_rate=100)
    book.record("exchange_rate", on="2024-06-30", currency="USD", exchange_rate=150)
    for name in ("held", "lost"):
        book.lend(name, 10, on=OPENING, grade="X", currency="USD")
    book.record("write_off", "lost", on=CLOSING, amount=10)
    book.record("recovery", "lost", on=CLOSING, amount=5)
    assert figures(book) == [1000, 1000, 500, 500]


def test_a_write_off_includes_the_interest_that_went_with_it(book):
    book.lend("lost", 1000, on=OPENING, grade="X")
    book.record("accrued_interest", "lost", on=OPENING, amount=100)
    book.record("write_off", "lost", on=CLOSING, amount=1000)
    assert figures(book) == [550, 1100, 0, 0]


def test_a_write_off_that_the_sealed_opening_missed_is_a_loss_and_a_default(book):
    for name in ("lost", "kept"):
        book.lend(name, 1000, on="2023-12-01")
    book.close(OPENING)
    book.record("write_off", "lost", on="2023-12-20", amount=1000, late="missed")
    book.rate("kept", "A", on=CLOSING)
    assert figures(book) == [10, 1000, 0, 0]
    assert models.backtest_defaults(book, OPENING).summary["defaults"] == 1


def test_a_write_off_that_the_sealed_end_missed_is_not_also_provided_for(book):
    book.lend("lost", 1000, on=OPENING, grade="X")
    book.close(CLOSING)
    book.record("write_off", "lost", on="2024-12-20", amount=1000, late="missed")
    assert figures(book) == [500, 1000, 0, 0]


def test_what_was_written_off_before_the_opening_is_no_later_loss(book):
    book.lend("part", 1000, on="2023-01-01")
    book.record("write_off", "part", on="2023-06-30", amount=400)
    book.record("write_off", "part", on=CLOSING, amount=100)
    assert figures(book) == [300, 100, 0, 250]
