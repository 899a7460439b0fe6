"""What a sale, a foreclosure or a write-off leaves of a limit, a balloon and a foreseen loss."""

import pytest

DAY, JAN, FEB, MAR = "2024-12-31", "2025-01-31", "2025-02-28", "2025-03-31"
OVERDRAFT = {"kind": "revolving", "limit": 1_000_000, "grade": "D"}


@pytest.mark.parametrize("event", ["sale", "foreclosure"])
def test_neither_frees_the_limit_of_a_line(loan, event):
    book = loan(**OVERDRAFT)
    book.record(event, "L1", on=JAN, amount=600_000)
    book.repay("L1", 100_000, on=FEB)
    book.record("amendment", "L1", on=MAR, limit=500_000)

    assert book.allowance(JAN) == 160_000
    assert [book.column("undrawn", day)["L1"] for day in (FEB, MAR)] == [100_000, 200_000]


@pytest.mark.parametrize("column", ["sold", "foreclosed"])
def test_nor_on_a_tape_but_later_drawings_use_that_part_first(bank, column):
    book, header = bank(), f"instrument,kind,limit,balance,{column}\nC,revolving,1000000"
    rows = {DAY: "800000,50000", JAN: "500000,350000", FEB: "600000,350000", MAR: "900000,350000"}
    for day, row in rows.items():
        book.tape(f"{header},{row}", day)

    assert [book.column("undrawn", day)["C"] for day in rows] == [200_000] * 3 + [100_000]


def test_a_tape_that_reports_the_undrawn_amount_is_believed(bank):
    book, header = bank(), "instrument,kind,limit,balance,sold,undrawn\nC,revolving,1000000"
    book.tape(f"{header},800000,0,200000", JAN)
    book.tape(f"{header},500000,300000,500000", FEB)

    assert book.column("undrawn", FEB) == {"C": 500_000}


@pytest.mark.parametrize("event", ["sale", "foreclosure", "write_off"])
def test_a_term_loan_that_goes_unpaid_frees_nothing_for_its_facilitys_overdraft(bank, event):
    book = bank()
    book.lend("O", 100_000, on=DAY, facility="F", **OVERDRAFT)
    book.lend("T", 900_000, on=DAY, facility="F", grade="D")
    book.record(event, "T", on=JAN, amount=900_000)
    book.record("amendment", "O", on=FEB, limit=300_000)

    assert book.allowance(JAN) == 40_000
    assert book.column("undrawn", FEB) == {"O": 200_000}


@pytest.mark.parametrize("fee", [0, 30_000])
def test_the_half_that_is_kept_is_a_loan_of_half_the_size(bank, fee):
    book = bank()
    terms = {"on": DAY, "rate": "6%", "repayment": "equal_principal", "maturity": "2026-12-31"}
    book.lend("sold", 1_000_000, balloon=520_000, fee=fee, **terms)
    book.lend("half", 500_000, balloon=260_000, fee=fee // 2, **terms)
    book.repay("sold", 20_000, on=JAN)
    book.repay("half", 10_000, on=JAN)
    book.record("sale", "sold", on=JAN, amount=490_000)

    for column in ("gross", "ecl"):
        assert book.column(column, MAR)["sold"] == book.column(column, MAR)["half"]
    assert "modifications" not in book.lines(DAY, MAR)


def test_a_write_off_that_is_recovered_is_no_longer_part_of_the_loss_foreseen(loan):
    book = loan({"measurement": {"lgd_basis": "at_default"}}, grade="D")
    book.record("write_off", "L1", on=JAN, amount=300_000)
    book.record("recovery", "L1", on=FEB, amount=300_000)

    # As if the 300,000 had been repaid: 40% of 700,000.
    assert (book.allowance(JAN), book.allowance(FEB)) == (100_000, 280_000)
