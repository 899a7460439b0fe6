"""The note on the provision matrix shows each instalment of an invoice in its own band."""

from tests.intake.test_invoice_instalments import BANDS

START, END = "2025-12-31", "2026-03-31"


def test_the_parts_of_an_invoice_are_in_their_own_bands(book, notes_for):
    book.use("2001-01-01", measurement={"method": "provision_matrix", "bands": BANDS})
    rows = "instrument,maturity,balance\n1,2026-01-15,40000\n1,2026-06-30,60000\n2,2026-03-22,5000"
    for on in (START, END):
        book.tape(rows, on)
        book.close(on)
    table = notes_for(book, START, END).table("matrix", "matrix.1")
    gross, allowance = (
        [value or 0 for value in row.values()]
        for name in ("gross", "allowance")
        for key, row in table.items()
        if name in key
    )
    assert gross == [60_000, 5000, 0, 40_000, 0, 105_000]
    assert allowance == [180, 100, 0, 8000, 0, 8280]
