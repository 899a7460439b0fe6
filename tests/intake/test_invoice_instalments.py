"""Each instalment of an invoice ages from its own due date."""

from decimal import Decimal

import pytest

from ledger import Refusal
from ledger.calibration import provision_matrix_from_book

JAN, MAR, APR, JUL = "2026-01-01", "2026-03-31", "2026-04-30", "2026-07-31"
RATES = {0: 0.003, 30: 0.02, 60: 0.05, 90: 0.2}
BANDS = [*({"to_days": days, "rate": rate} for days, rate in RATES.items()), {"rate": 0.5}]
TWO_ROWS = "instrument,maturity,balance\n1001,2026-01-15,400\n1001,2026-06-30,600"


@pytest.fixture
def book(new_book):
    book = new_book("USD")
    book.use(measurement={"method": "provision_matrix", "bands": BANDS})
    return book


def by_events(book, on=JAN):
    return book.import_events(
        book.file(f"""date,event,instrument,kind,amount,due
        {on},origination,1001,trade_receivable,1000,
        {on},instalment,1001,,400,2026-01-15
        {on},instalment,1001,,600,2026-06-30""")
    )


@pytest.mark.parametrize(
    "load",
    [by_events, lambda book: by_events(book, MAR), lambda book: book.tape(TWO_ROWS, MAR)],
    ids=["events", "events when overdue", "tape"],
)
def test_each_part_takes_the_rate_of_its_own_age(book, load):
    """400 is 75 days late, at 20%, and 600 is not due, at 0.3%."""
    assert not load(book).notices
    (row,) = book.ecl(MAR).to_dict("records")
    assert (row["gross"], row["ecl"], row["days_past_due"]) == (1000, Decimal("81.80"), 75)
    periods = book.explain("1001", MAR).periods
    assert periods[["ead", "lgd"]].to_numpy().tolist() == [[600, 0.003], [400, 0.2]]


def test_a_payment_settles_the_oldest_part_first(book):
    by_events(book)
    book.repay("1001", 300, on=MAR)
    assert book.allowance(MAR) == Decimal("21.80")
    book.repay("1001", 200, on=APR)
    assert book.allowance(APR) == Decimal("1.50")
    assert book.column("days_past_due", APR) == {"1001": 0}


def test_a_payment_is_exposure_and_ageing_is_credit_risk(book):
    """The 400 that was paid carried 80. The 600 then goes from 0.3% to 5%."""
    by_events(book)
    book.repay("1001", 400, on=APR)
    assert book.lines(MAR, JUL) == {
        "opening": Decimal("81.80"),
        "exposure": -80,
        "credit_risk": Decimal("28.20"),
        "closing": 30,
    }


@pytest.mark.parametrize(
    ("row", "ecl"),
    [("2026-06-30,600", "1.80"), ("2026-06-30,1000", "3.00"), ("2026-01-15,400", "200.00")],
)
@pytest.mark.parametrize("late", [False, True])
def test_a_later_tape_with_one_row_ends_the_schedule(book, row, ecl, late):
    tapes = [(TWO_ROWS, MAR), (f"instrument,maturity,balance\n1001,{row}", APR)]
    for text, on in reversed(tapes) if late else tapes:
        book.tape(text, on)
    assert (book.allowance(MAR), book.allowance(APR)) == (Decimal("81.80"), Decimal(ecl))


def test_the_parts_outlast_a_late_tape_and_follow_a_correction(book):
    book.tape(TWO_ROWS, MAR)
    book.tape("instrument,maturity,balance\n1001,2026-06-30,1000", "2026-02-28")
    assert book.allowance(MAR) == Decimal("81.80")
    head = book.tape(TWO_ROWS, MAR).commit
    assert book.tape(TWO_ROWS, MAR).commit == head
    book.tape(TWO_ROWS.replace("01-15", "03-15"), MAR)
    assert book.allowance(MAR) == Decimal("9.80")


@pytest.mark.parametrize(
    ("header", "first", "second", "refusal"),
    [
        ("class", "2026-01-15,400,a", "2026-01-15,600,a", "row 2"),
        ("class", "2026-01-15,400,a", "2026-06-30,-50,a", "row 2"),
        ("kind", "2026-01-15,400,loan", "2026-06-30,600,loan", "kind trade_receivable"),
        ("borrower", "2026-01-15,400,X", "2026-06-30,600,Y", "differs between the rows"),
        ("collateral", "2026-01-15,400,70", "2026-06-30,600,70", "whole amount on one row"),
    ],
)
def test_other_repeats_of_a_number_are_refused(book, header, first, second, refusal):
    with pytest.raises(Refusal, match=refusal):
        book.tape(f"instrument,maturity,balance,{header}\n1001,{first}\n1001,{second}", MAR)


def test_fitted_rates_follow_each_instalment_through_the_bands(book):
    """The 600 is paid on time. The 400 falls overdue, and 100 of it is lost."""
    by_events(book, "2025-12-31")
    book.repay("1001", 300, on="2026-02-10")
    book.record("write_off", "1001", on="2026-02-20", amount=100)
    book.repay("1001", 600, on=MAR)
    fit = provision_matrix_from_book(book, to_days=[0], start="2025-12-31", end=MAR)
    flows = fit.tables["flows"].iloc[:, 1:].to_numpy().tolist()
    assert flows == [[1200, 400, 0, 600], [0, 0, 100, 300]]
