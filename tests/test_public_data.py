"""Real tapes, unedited, from import to pack and ledger. The totals come with the data."""

from decimal import Decimal
from pathlib import Path

import pytest
from pypdf import PdfReader

from reports import write_pack
from tests.journal.outside import check_journals

EXAMPLES = Path(__file__).parents[1] / "examples"
CARDS = {
    "2005-04-30": "1168268063.00",
    "2005-05-31": "1210412763.00",
    "2005-06-30": "1298989558.00",
    "2005-07-31": "1411355065.00",
    "2005-08-31": "1476195541.00",
    "2005-09-30": "1537381257.00",
}
WORLD_BANK = {"2020-11-30": "216214239998.91", "2023-05-31": "250105757226.65"}


@pytest.mark.parametrize(
    ("folder", "currency", "data", "mapping", "totals"),
    [
        ("taiwan-cards", "TWD", "taiwan-cards-2005.csv.gz", "{}.map.toml", CARDS),
        ("world-bank", "USD", "ibrd-loans-{}.csv.gz", "ibrd-loans.map.toml", WORLD_BANK),
    ],
    ids=["cards", "world bank"],
)
def test_real_tapes_close_print_and_post(
    new_book, shared, tmp_path, folder, currency, data, mapping, totals
):
    book, first, last = new_book(currency), min(totals), max(totals)
    book.set_policy(EXAMPLES / folder / "policy.toml", first, "illustrative")
    for day in totals:
        book.import_tape(
            shared / "data" / data.format(day),
            day,
            mapping=EXAMPLES / folder / mapping.format(day),
            allow_exits=folder == "world-bank",
        )
        book.close(day)
    write_pack(book, first, last, tmp_path / "pack")

    assert {day: str(book.gross(day)) for day in totals} == totals
    printed = " ".join(
        page.extract_text() for page in PdfReader(tmp_path / "pack" / "pack.pdf").pages
    )
    assert all(f"{Decimal(totals[day]):,}" in printed for day in (first, last))
    check_journals(book, tmp_path / "pack")
