"""What was taken is no longer collateral, until a new value is recorded."""

from dataclasses import replace

import pytest

from ledger.core.dates import day_of
from ledger.valuation.results import results_of
from ledger.valuation.valuation import value

START, JAN, FEB, MAR, APR = "2024-12-31", "2025-01-31", "2025-02-28", "2025-03-31", "2025-04-30"
# Half of a property's value counts, so a loss shows which type is left.
TYPES = {"collateral": {"property": {"haircut": 0.5}, "deposit": {"haircut": 0}}}


def secure(book, amount, on=START, instrument="L1", **columns):
    book.record("collateral", instrument, on=on, amount=amount, **columns)


def take(book, amount, on=JAN, instrument="L1", **columns):
    book.record("foreclosure", instrument, on=on, amount=amount, **columns)


def test_collateral_that_is_all_foreclosed_leaves_the_rest_unsecured(loan):
    book = loan(grade="D")
    secure(book, 600_000)
    take(book, 600_000)

    assert (book.allowance(START), book.allowance(JAN)) == (160_000, 160_000)
    assert book.column("collateral", JAN) == {"L1": 0}
    as_release_1 = replace(book._session.snapshot().events, rulebook=1)
    assert results_of(value(as_release_1, day_of(JAN)))["ecl"].sum() == 0


@pytest.mark.parametrize("revalued", [JAN, FEB])
def test_a_value_of_that_day_or_later_stands(loan, revalued):
    book = loan(grade="D")
    secure(book, 600_000)
    secure(book, 300_000, on=revalued)
    take(book, 400_000)
    take(book, 100_000, on=MAR)

    assert [book.column("collateral", day)["L1"] for day in (FEB, MAR)] == [300_000, 200_000]


@pytest.fixture
def mixed(loan):
    book = loan(TYPES, grade="D")
    secure(book, 400_000, collateral_type="property")
    secure(book, 100_000, collateral_type="deposit")
    return book


@pytest.mark.parametrize(
    ("amount", "named", "property_left", "deposit_left"),
    [
        (250_000, "property", 150_000, 100_000),
        (450_000, "property", 0, 100_000),
        (250_000, None, 200_000, 50_000),
        (250_000, "ship", 200_000, 50_000),
    ],
)
def test_the_named_type_goes_or_else_each_in_proportion(
    mixed, amount, named, property_left, deposit_left
):
    take(mixed, amount, collateral_type=named)

    unsecured = 1_000_000 - amount - property_left / 2 - deposit_left
    assert mixed.allowance(JAN) == 0.4 * unsecured


def test_revaluing_one_type_does_not_bring_another_back(mixed):
    take(mixed, 250_000)
    secure(mixed, 80_000, on=FEB, collateral_type="deposit")
    take(mixed, 140_000, on=MAR)

    assert mixed.allowance(FEB) == 0.4 * (750_000 - 200_000 / 2 - 80_000)
    assert mixed.allowance(MAR) == 0.4 * (610_000 - 100_000 / 2 - 40_000)


def test_a_loans_own_collateral_goes_before_its_borrowers(loan):
    book = loan(grade="D", borrower="Acme")
    book.lend("L2", 500_000, on=START, grade="D", borrower="Acme")
    secure(book, 200_000)
    secure(book, 600_000, instrument=None, borrower="Acme")
    take(book, 300_000)
    take(book, 100_000, on=FEB, instrument="L2")
    secure(book, 50_000, on=MAR)
    secure(book, 450_000, on=APR, instrument=None, borrower="Acme")

    held = [book.ecl(day)["collateral"].sum() for day in (JAN, FEB, MAR, APR)]
    assert held == [500_000, 400_000, 450_000, 500_000]


def test_a_borrowers_collateral_falls_at_the_rate_of_the_day_it_was_taken(bank):
    book = bank()
    for day, rate in ((START, 100), (FEB, 150)):
        book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate)
    book.lend("L1", 10_000, on=START, grade="D", currency="USD", borrower="Acme")
    secure(book, 600_000, instrument=None, borrower="Acme")
    take(book, 2_000)

    assert book.allowance(FEB) == 0.4 * (8_000 * 150 - (600_000 - 2_000 * 100))


def test_a_tape_must_change_its_value_to_revalue(bank):
    book, header = bank(), "instrument,grade,balance,collateral,foreclosed"
    book.tape(f"{header}\nL1,D,1000000,600000,50000", JAN)
    book.tape(f"{header}\nL1,D,600000,600000,450000", FEB)
    book.tape(f"{header}\nL1,D,600000,600000,450000", MAR)
    book.tape(f"{header}\nL1,D,600000,250000,450000", APR)

    held = [book.column("collateral", day)["L1"] for day in (JAN, FEB, MAR, APR)]
    assert held == [600_000, 200_000, 200_000, 250_000]


def test_an_event_that_a_tapes_total_repeats_is_taken_once(bank):
    book, header = bank(), "instrument,grade,balance,collateral,foreclosed"
    book.tape(f"{header}\nL1,D,1000000,600000,0", JAN)
    take(book, 100_000, on=FEB)
    book.tape(f"{header}\nL1,D,850000,600000,150000", FEB)

    assert book.column("collateral", FEB) == {"L1": 450_000}
