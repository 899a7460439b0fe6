"""Control totals are read with a mapping, a sheet and an encoding, as any file is."""

import pandas as pd
import pytest

from ledger import Refusal

JAN = "2026-01-31"


def differs(book, file, **options):
    return "control_totals" in book.check(JAN, control_totals=file, **options)["check"].tolist()


@pytest.fixture
def book(book):
    book.use(accounts={"gross": {"code": "1200", "name": "Loans"}})
    book.tape("instrument,balance\nL1,5000", JAN)
    return book


def test_totals_by_class_are_mapped(book):
    mapping = {
        "columns": {"class": "Gruppe", "gross": "Saldo"},
        "codes": {"class": {"Kredite": "loans"}},
        "amounts_in": 1000,
    }

    assert not differs(book, book.file("Gruppe;Saldo\nKredite;5"), mapping=mapping)
    assert differs(book, book.file("Gruppe;Saldo\nKredite;6"), mapping=mapping)


def test_a_mapped_balance_comes_before_the_headers_that_are_known(book):
    file = book.file("Konto,debit balance,credit balance,Saldo\n1200,1,0,5000")

    assert not differs(book, file, mapping={"columns": {"code": "Konto", "balance": "Saldo"}})
    assert differs(book, file, mapping={"columns": {"code": "Konto"}})
    with pytest.raises(Refusal, match="Kontonummer"):
        differs(book, file, mapping={"columns": {"code": "Kontonummer"}})


def test_a_close_reads_the_sheet_that_is_named(book, run):
    file = book.path.with_name("ledger.xlsx")
    with pd.ExcelWriter(file) as workbook:
        for sheet, balance in {"December": 1, "January": 5000}.items():
            frame = pd.DataFrame({"code": ["1200"], "balance": [balance]})
            frame.to_excel(workbook, sheet_name=sheet, index=False)
    command = ["close", book.path, JAN, "--control-totals", file, "--sheet"]

    run(*command, "December", exits=1)
    assert "--control-totals" in run(*command[:3], "--sheet", "January", exits=1).stderr
    run(*command, "January")
