"""Nothing is cut, half replaced or falsely claimed in the files that we write."""

import errno
from datetime import UTC, datetime
from io import BytesIO
from itertools import count
from pathlib import Path

import openpyxl
import pytest
from pypdf import PdfReader

from ledger import Refusal, write_templates
from ledger.core.errors import LedgerWarning
from reports import write_pack
from reports.render.sheets import workbook
from reports.render.typesetting import html_of, typeset

YEAR = "2024-12-31", "2025-12-31"
NOW = datetime(2026, 1, 1, tzinfo=UTC)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("name", ["pack.json", "pack.xlsx", "pack.pdf", "manifest.json"])
def test_a_file_that_is_open_elsewhere_leaves_the_earlier_pack_whole(
    book, tmp_path, monkeypatch, name
):
    write_pack(book, *YEAR, folder := tmp_path / "pack", no_pdf=True)
    (folder / "pack.pdf").write_bytes(b"%PDF")
    before, move = contents(folder), Path.replace

    def as_on_windows(source, target):
        if name in (source.name, target.name):
            raise PermissionError(errno.EACCES, "It is being used by another process")
        return move(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(Refusal, match=f"{name}: cannot be replaced.*open in Excel"):
        write_pack(book, *YEAR, folder, lang="ja", no_pdf=True)
    assert contents(folder) == before


@pytest.mark.parametrize("step", range(6))
def test_an_interruption_at_any_move_leaves_the_earlier_pack_whole(
    book, tmp_path, monkeypatch, step
):
    write_pack(book, *YEAR, folder := tmp_path / "pack", no_pdf=True)
    before, move, steps = contents(folder), Path.replace, count()

    def interrupted(source, target):
        if source.parent == folder and next(steps) == step:
            raise KeyboardInterrupt
        return move(source, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_pack(book, *YEAR, folder, lang="ja", no_pdf=True)
    assert contents(folder) == before


def test_templates_are_written_all_or_none(tmp_path, monkeypatch):
    write = Path.write_bytes

    def fill_up(path, data):
        if "policy" in path.name:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(path, data)

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(Refusal, match="No space left"):
        write_templates(tmp_path / "start")
    assert not (tmp_path / "start").exists()


@pytest.mark.parametrize("sentence", ["Sentence {} goes on. ", "第{}文です。", "𠮷{}"])
def test_a_long_paragraph_goes_on_in_rows_that_can_show_it(book, tmp_path, sentence):
    text = "".join(map(sentence.format, range(8000))).strip()
    book.use("2001-01-01", disclosure={"en": {"text": {"default": text}}})
    book.lend("L1", 100_000, on="2025-01-10")
    write_pack(book, *YEAR, tmp_path, no_pdf=True)

    sheets = openpyxl.load_workbook(tmp_path / "pack.xlsx")
    cells = [cell.value or "" for sheet in sheets for cell in sheet["A"]]
    assert len(text) > 32_767
    assert text in "".join(map(str, cells))
    assert max(map(len, map(str, cells))) < 5000


@pytest.mark.parametrize("text", ["word " * 7000, "𠮷" * 17_000])
def test_any_other_long_cell_goes_on_in_a_sheet_that_it_names(text):
    with workbook(out := BytesIO(), "Title", NOW) as sheets:
        sheet = sheets.add("First")
        sheets.put(sheet, 0, 0, text)
        sheets.put(sheet, 1, 0, text.upper())

    first, continued = openpyxl.load_workbook(out)
    for cell, whole in zip(first["A"], (text, text.upper()), strict=True):
        start, place = cell.value.removesuffix(".]").split(" [The text goes on in the sheet ")
        name, rows = place.split(", ")
        assert name == continued.title
        assert start + "".join(part.value for (part,) in continued[rows]) == whole


@pytest.mark.parametrize("place", [(1_048_576, 0), (0, 16_384)])
def test_a_cell_beyond_a_sheet_is_refused_and_not_left_out(place):
    with workbook(BytesIO(), "title", NOW) as sheets:
        sheets.put(sheet := sheets.add("Long"), 1_048_575, 16_383, None)
        with pytest.raises(Refusal, match="'Long' would pass Excel's limit"):
            sheets.put(sheet, *place, 1)


def test_more_rows_than_excel_opens_are_all_written_with_a_note(book, run, monkeypatch):
    monkeypatch.setattr("reports.render.sheets.MOST_ROWS", 3)
    book.use()
    book.tape(
        "instrument,balance,grade,maturity,rate"
        + "".join(f"\nL{n},9,A,2030-12-31,0" for n in range(3)),
        YEAR[1],
    )
    result = run("ecl", book.path, "--as-of", YEAR[1], "--format", "excel-csv")

    assert "3 rows, and Excel opens only the first 2" in result.stderr
    assert len(result.stdout.splitlines()) == 4


def test_text_that_looks_like_a_sheets_markup_stays_text():
    with workbook(out := BytesIO(), "Title", NOW) as sheets:
        sheets.put(sheets.add("First"), 0, 0, "<r>A & B</r>")
    assert openpyxl.load_workbook(out).active["A1"].value == "<r>A & B</r>"


def claims_pdf_a(name):
    html = html_of("page.html", NOW, lang="en").replace("<body>", f"<body>{name}")
    return "/Metadata" in PdfReader(BytesIO(typeset(html, {}, NOW))).root_object


@pytest.mark.parametrize("name", ["한국은행", "\U000f0001銀行", "\u0378"])
def test_pdf_a_is_claimed_only_if_the_embedded_fonts_have_every_character(name):
    assert claims_pdf_a("髙橋銀行\u3000Банк\xa0€")
    with pytest.warns(LedgerWarning, match="not PDF/A"):
        assert not claims_pdf_a(name)
