"""Money that 64 bits cannot add up is refused, wherever the sum would be made."""

import numpy as np
import pytest

from ledger import Refusal
from ledger.core.arrays import NO_AMOUNT, sums
from ledger.core.limits import reaches
from ledger.core.money import round_half_up
from tests.store.conftest import DAY

MOST = 2**53 - 1


def record(book, event, instruments, on=DAY, **columns):
    row = {"date": on, "event": event, "amount": MOST, **columns}
    rows = [
        row | {"ref": f"{event} {on} {place} {name}", "instrument": name}
        for place, name in enumerate(instruments)
    ]
    book.import_events(book.rows(rows))


def lend(book, numbers, **columns):
    terms = {"maturity": "2030-01-31", "rate": 0, "pd": 0.01} | columns
    record(book, "origination", [f"L{n}" for n in numbers], **terms)


def refused(work, *arguments, **options):
    with pytest.raises(Refusal) as raised:
        work(*arguments, **options)
    return raised.value.code


def test_the_limit_is_exact_and_counts_neither_signs_nor_absent_amounts():
    amounts = np.array([6 * 10**17, NO_AMOUNT, -(4 * 10**17 - 1)])

    assert (reaches(10**18, amounts), reaches(10**18, amounts, np.array([1]))) == (False, True)
    assert reaches(10**18, np.full(2_048, 2**53))  # Their sum wraps round to 0.


def test_a_file_or_tape_whose_total_is_too_large_is_refused(book):
    tape = "\n".join(["instrument,balance", *(f"L{n},{MOST}" for n in range(1_100))])

    assert refused(lend, book, range(1_100)) == "money.input_too_large"
    assert refused(book.tape, tape, DAY) == "money.input_too_large"
    assert len(book.log()) == 2


def test_a_book_is_exact_up_to_its_limit_and_refused_beyond(book):
    lend(book, range(111))
    book.close(DAY)
    assert book.closes()["gross"][0] == 111 * MOST == 999_799_117_276_250_001

    lend(book, [111], on="2025-02-10")
    for work in (book.ecl, book.close):
        with pytest.raises(Refusal, match="On 2025-02-28, the total of gross is 1,000,000,000,000"):
            work("2025-02-28")
    assert refused(book.rollforward, DAY, "2025-02-28") == "money.total_too_large"


@pytest.mark.parametrize("rate", [2, 10_000])
def test_a_conversion_that_is_too_large_names_its_loan(book, rate):
    book.record("exchange_rate", on=DAY, currency="KRW", exchange_rate=rate)
    lend(book, [1], currency="KRW")

    for work in (book.ecl, book.close):
        with pytest.raises(Refusal, match=r"L1.*beyond the limit for one instrument"):
            work(DAY)


def test_one_loans_drawdowns_never_wrap_round(book):
    book.lend("L1", 1, on="2025-01-01")

    def draw_2_to_the_64():
        for day in range(2, 22):
            record(book, "drawdown", ["L1"] * 103, on=f"2025-01-{day:02}")
        book.ecl(DAY)

    assert refused(draw_2_to_the_64) == "money.sum_too_large"


def test_overlays_cannot_take_the_ecl_past_the_limit(book):
    lend(book, [1])
    approved = {"reason": "reviewed", "approver": "committee", "expires": "2099-12-31"}
    for batch in range(2):
        rows = [
            {"ref": name, "date": DAY, "event": "overlay", "overlay": name, "amount": MOST}
            | approved
            for name in (f"O{batch}-{n}" for n in range(60))
        ]
        book.import_events(book.rows(rows))

    assert book.allowance(DAY) == MOST  # They stop at the exposure.


def test_totals_by_group_never_wrap_round():
    assert refused(sums, np.zeros(1_100, int), np.full(1_100, MOST), 1) == "money.sum_too_large"


def test_a_figure_past_64_bits_is_never_rounded_to_nonsense():
    assert refused(round_half_up, np.array([1.0, -(2.0**63)])) == "money.figure_too_large"
