"""One draft pack of a book with 300 grades, and names that look like markup and formulas."""

import re
from io import BytesIO

import docx
import openpyxl
import pandas as pd
import pytest
from fontTools.ttLib import TTFont
from pypdf import PdfReader

from ledger import Book
from reports import write_pack
from reports.render.fonts import font_files
from reports.render.grids import PAGE_POINTS, Line, PrintedTable, fitted
from reports.render.typesetting import fetcher_of

ENTITY = '"></div><b>Bank</b>'
FORMULA = "=SUM(1,2)その他★"
GRADES = [f"G{number:03}" for number in range(300)]


@pytest.fixture(scope="module")
def pack(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    (folder / "private.txt").write_text("not for the pack")
    markup = f'<link rel="attachment" href="{(folder / "private.txt").as_uri()}">'
    book = Book.create(folder / "a.book", "USD", entity=ENTITY)
    policy = {
        "framework": "ifrs9",
        "grades": [{"name": name, "pd": 0.01} for name in GRADES],
        "measurement": {"lgd": 0.5, "rate": 0, "life_months": 12},
        "disclosure": {"en": {"text": {"default": markup}}},
    }
    book.set_policy(policy, "2025-01-01", "First policy")
    tape = {"instrument": GRADES, "grade": GRADES, "balance": "1999.99", "class": FORMULA}
    book.import_tape(pd.DataFrame(tape), "2025-12-31")
    shown = {"units": "thousands", "rounding": "truncate"}
    written = write_pack(book, "2024-12-31", "2025-12-31", folder, **shown)
    assert written.draft
    return folder


@pytest.fixture(scope="module")
def pages(pack, pdf_pages):
    return pdf_pages(pack / "pack.pdf")


@pytest.mark.soak
def test_a_draft_says_so_on_every_page(pages):
    assert all("DRAFT" in "".join(page) for page in pages)


def test_a_long_table_has_each_row_once_its_header_on_every_page_and_its_total_last(pages):
    title = "Table 7.1. All classes: gross carrying amount by internal grade at 31 December 2025"
    own = [page for page in pages if any(line.endswith(" 1 – – 1 0 0.50%") for line in page)]
    assert len(own) > 3
    assert all(title in page for page in own)
    rows = [line.split() for page in own for line in page[page.index(title) :] if line]
    labels = [row[0] for row in rows if row[0] in (*GRADES, "Total")]
    assert labels[:301] == [*GRADES, "Total"]
    # Each row is cut to 1, and the total is cut from the exact 599,997.
    assert next(row for row in rows if row[0] == "Total")[1] == "599"


def test_markup_in_a_users_text_is_printed_and_not_obeyed(pack, pages):
    text = "".join(line for page in pages for line in page).replace(" ", "")
    assert '<linkrel="attachment"href="file:' in text
    assert text.count('"></div><b>Bank</b>') >= len(pages)
    assert not PdfReader(pack / "pack.pdf").attachments


def test_every_character_is_drawn_by_its_own_glyph(pack):
    """Extracted text cannot show this: it stays right when the glyph is another font's."""
    cmaps = {}
    for font in map(TTFont, font_files().values()):
        glyphs = {chr(code): font.getGlyphID(name) for code, name in font.getBestCmap().items()}
        cmaps[font["head"].fontRevision, font["head"].macStyle, font["head"].created] = glyphs
    checked = set()
    for font in PdfReader(pack / "pack.pdf").pages[0]["/Resources"]["/Font"].values():
        head = TTFont(
            BytesIO(font["/DescendantFonts"][0]["/FontDescriptor"]["/FontFile2"].get_data())
        )["head"]
        glyphs = cmaps[head.fontRevision, head.macStyle, head.created]
        for glyph, code in re.findall(rb"<(\w{4})> <(306e|2605)>", font["/ToUnicode"].get_data()):
            assert glyphs.get(chr(int(code, 16))) == int(glyph, 16)
            checked.add(code)
    assert len(checked) == 2


def test_the_renderer_reads_nothing_but_its_own_assets(pack):
    with pytest.raises(KeyError):
        fetcher_of({}.__getitem__).fetch((pack / "private.txt").as_uri())
    assert fetcher_of({"chart": b"<svg/>"}.__getitem__).fetch("asset:chart").read() == b"<svg/>"


def test_word_has_a_users_markup_as_text_and_the_pdfs_units(pack):
    word = docx.Document(pack / "pack.docx")
    header = word.sections[0].header.paragraphs[0].text
    assert header.split("\t")[:2] == [ENTITY, "DRAFT"]
    assert any(p.text.startswith('<link rel="attachment"') for p in word.paragraphs)
    total = next(table for table in word.tables if len(table.rows) > 301).rows[301]
    assert [cell.text for cell in total.cells[:2]] == ["Total", "599"]


def test_the_workbook_is_unrounded_and_has_no_formula(pack):
    sheets = openpyxl.load_workbook(pack / "pack.xlsx")
    cells = [cell for sheet in sheets for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == FORMULA} == {"s"}
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert 1999.99 in [cell.value for cell in cells]


def test_the_workbook_wraps_a_paragraph_in_a_row_that_holds_it(pack):
    (sheet,) = [s for s in openpyxl.load_workbook(pack / "pack.xlsx") if "Measure" in s.title]
    (cell,) = [cell for cell in sheet["A"] if str(cell.value).startswith("By PD and LGD")]
    assert cell.alignment.wrap_text
    assert sheet.row_dimensions[cell.row].height >= 30


def test_a_table_too_wide_for_the_page_goes_on_in_another():
    headings = [f"Class {number}" for number in range(40)]
    wide = PrintedTable(
        "Wide", "", "", headings, ["figure"] * 40, [Line("Row", ["1,234,567,890"] * 40)]
    )
    parts = fitted(wide, "More")
    assert [heading for part in parts for heading in part.headings] == headings
    assert all(0 < sum(part.widths) < PAGE_POINTS for part in parts)
