"""Any return as a workbook and a PDF, on a made-up template that is too wide for a page."""

import io
import re
from dataclasses import replace
from datetime import date

import openpyxl
import pytest

from ledger import Refusal
from ledger.book import session_of
from reports.notes.text import Amount
from reports.returns import layout
from reports.returns.files import return_files, write_return
from reports.returns.pdf import return_page
from reports.returns.table import Header, Return, ReturnTable, Source

COLUMNS = [
    Header("0010", "Gross"),
    Header("0020", "Performing", "0010"),
    Header("0025", "Arrears", "0010", "heading"),
    *(Header(f"{n:04}", f"Band {n}", "0025") for n in range(30, 300, 10)),
    Header("0300", "Held"),
]
ROWS = [
    Header("0010", "Loans"),
    *(Header(f"{n:04}", f"=Sector {n}", "0010") for n in range(20, 200, 10)),
]


@pytest.fixture
def wide(book):
    """Only row 0020 has amounts: 1,000,000,000.00 and the column's code."""
    columns = [column.code for column in COLUMNS if column.role != "heading"]
    cells = {(row.code, column): Amount(0) for row in ROWS for column in columns}
    cells |= {("0020", column): Amount(10**11 + int(column) * 100) for column in columns}
    cells["0010", "0020"] = None
    del cells["0010", "0010"]
    table = ReturnTable("F 1/2", "Wide", ROWS, COLUMNS, cells, None)
    source = Source.of(session_of(book).view("2025-12-31"))
    return Return("made", "Made up", date(2025, 12, 31), "EUR", 2, [table], source)


def test_a_columns_heading_spans_its_parts(wide):
    table = wide.tables[0]
    columns = layout.figure_columns(table)
    tiers = layout.tiers(table, [*columns[:4], columns[-1]])

    assert [[span and (span.header.label, *span[1:]) for span in tier] for tier in tiers] == [
        [("Gross", 0, 4, 1), ("Held", 4, 1, 3)],
        [None, ("Performing", 1, 1, 2), ("Arrears", 2, 2, 1)],
        [None, ("Band 30", 2, 1, 1), ("Band 40", 3, 1, 1)],
    ]


def test_a_wide_table_is_printed_in_bands_that_hold_each_amount_once(wide):
    page = return_page(wide, layout.wording_of(wide, "en"))
    bands = page.split("<colgroup>")[1:]

    printed = re.findall(r">1,000,000,(\d+)\.00<", page)
    assert printed == [f"{n:03}" for n in range(10, 310, 10)]
    assert len(bands) > 1
    for band in bands:
        assert sum(map(float, re.findall(r"width: ([\d.]+)pt", band))) < 762 - 200
        assert re.findall(r'scope="row"[^>]*>(.*?)<', band) == ["Loans", "=Sector 20"]
    assert all(said in page for said in ("A4 landscape", "A row is left out", "DRAFT"))


def test_a_band_ends_between_headings_where_it_can(wide):
    """Twelve columns need two bands. Even halves would part those under the first heading."""
    parts = [Header(f"{n:04}", "Part", "0001" if n < 80 else "0002") for n in range(10, 130, 10)]
    columns = [Header("0001", "First", role="heading"), Header("0002", "Second", role="heading")]
    uneven = replace(wide, tables=[replace(wide.tables[0], columns=[*columns, *parts])])

    page = return_page(uneven, layout.wording_of(wide, "en"))
    assert re.findall(r'colspan="(\d+)" rowspan="1">(First|Second)', page) == [
        ("7", "First"),
        ("5", "Second"),
    ]


def test_the_workbook_has_every_row_unrounded_and_tells_nil_from_not_given(wide):
    content = return_files(wide, "en", units="millions", no_pdf=True)["made.xlsx"]
    sheet = openpyxl.load_workbook(io.BytesIO(content))["F 1 2"]
    rows = {row[0].value: row for row in sheet.iter_rows()}

    assert [cell.value for cell in rows["0010"][1:5]] == ["Loans", None, "n/a", 0]
    assert [cell.value for cell in rows["0020"][2:4]] == [1_000_000_010, 1_000_000_020]
    assert (rows["0190"][1].value, rows["0190"][1].data_type) == ("=Sector 190", "s")


def test_files_are_replaced_together_or_not_at_all(wide, tmp_path):
    out = tmp_path / "out"
    write_return(wide, out, {"made.csv": b"first"}, no_pdf=True)
    before = {path.name: path.read_bytes() for path in out.iterdir()}
    (out / "made.pdf").mkdir()

    with pytest.raises(Refusal, match="is a folder"):
        write_return(replace(wide, title="Other"), out, {"made.csv": b"second"}, no_pdf=True)
    (out / "made.pdf").rmdir()
    assert {path.name: path.read_bytes() for path in out.iterdir()} == before


def test_an_earlier_pdf_does_not_outlive_its_figures(wide, tmp_path):
    (tmp_path / "made.pdf").write_bytes(b"%PDF earlier")

    assert write_return(wide, tmp_path, {}, no_pdf=True) == (tmp_path / "made.xlsx",)
    assert not (tmp_path / "made.pdf").exists()
