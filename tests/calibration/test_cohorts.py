"""A balance is followed to its end, wherever it moves and whatever its currency does."""

import pytest

from ledger import calibration as models

OPENING, CLOSING = "2023-12-31", "2024-12-31"


def test_a_write_off_after_a_move_is_a_loss_of_the_segment_that_lent(book):
    book.lend("paid", 3000, on=OPENING, segment="retail", maturity="2024-06-30")
    book.lend("lost", 1000, on=OPENING, segment="retail", maturity="2024-03-31")
    book.repay("paid", 3000, on="2024-06-15")
    book.record("amendment", "lost", on="2024-04-15", segment="workout")
    book.record("write_off", "lost", on="2024-09-15", amount=1000)
    book.record("recovery", "lost", on=CLOSING, amount=200)

    rates = models.loss_rates_from_book(book, segment="retail", months=3).table
    bands = models.provision_matrix_from_book(book, segment="retail", to_days=[0], months=3).table

    # 800 of the 4,000 lent, and of the 1,000 that fell overdue.
    assert rates["lifetime_loss_rate"].tolist() == pytest.approx([0.2, 0.8])
    assert bands["rate"].tolist() == pytest.approx([0.2, 0.8])


def test_a_segments_cohort_is_fixed_at_each_periods_start(book):
    for name, amount in (("stays", 100), ("fails", 20), ("moves", 3)):
        book.lend(name, amount, on=OPENING, segment="retail")
    for name in ("fails", "moves"):
        book.record("amendment", name, on="2024-02-20", segment="other")
    book.rate("fails", "X", on="2024-03-15")
    book.rate("moves", "X", on=CLOSING)

    def from_a(**options):
        table = models.matrices_from_book(book, segment="retail", months=6, **options).table
        return table.query("`from` == 'A'")[["A", "X", "withdrawn"]].to_numpy().tolist()

    assert from_a() == [[2, 1, 0], [1, 0, 0]]
    assert from_a(in_amounts=True) == [[103, 20, 0], [100, 0, 0]]


def test_the_recovered_share_does_not_move_with_the_exchange_rate(book):
    book.record("exchange_rate", on=OPENING, currency="USD", exchange_rate=100)
    book.record("exchange_rate", on="2024-06-30", currency="USD", exchange_rate=150)
    book.lend("dollars", 2, on=OPENING, currency="USD")
    book.lend("yen", 300, on=OPENING)
    book.record("write_off", "dollars", on="2024-02-10", amount=2)
    book.record("write_off", "yen", on="2024-02-10", amount=300)
    book.record("recovery", "dollars", on=CLOSING, amount=1)

    # Half of the 200 yen that the dollars were worth, out of 500.
    assert models.loss_rates_from_book(book).summary["recovered_share"] == pytest.approx(0.2)
