"""The files of a pack, read back as their users would."""

import errno
import json
import re
import sys
from importlib.resources import files
from pathlib import Path

import docx
import jsonschema
import openpyxl
import pytest
from pypdf import PdfReader

from ledger import Book, Refusal
from ledger.core.errors import LedgerWarning
from reports import edition, write_pack
from reports.render import typesetting

YEAR = "2024-12-31", "2025-12-31"


@pytest.fixture(scope="module")
def pages(small_packs, pdf_pages):
    return {lang: pdf_pages(folder / "pack.pdf") for lang, folder in small_packs.items()}


@pytest.fixture
def no_pdf(monkeypatch):
    """For tests that read only the other files."""
    monkeypatch.setitem(edition.FILES, "pack.pdf", lambda document: b"%PDF")


def figures_after(label, lines):
    """Of the first row with this label. A dash is 0, and brackets or △ make a negative."""
    line = next(line for line in lines if re.match(rf"{label} ?[(△–\d]", line))
    found = re.findall(r"([(△]?) ?([\d,.]+%?|–)", line.removeprefix(label))
    return [
        int(digits.replace(",", "").replace("–", "0")) * (-1 if sign else 1)
        for sign, digits in found
        if not digits.endswith("%")
    ]


@pytest.mark.parametrize(
    ("lang", "titles", "labels"),
    [
        (
            "en",
            ["All classes: loss allowance", "All classes: gross carrying amount by internal grade"],
            ["Opening balance", "Transfers to stage 2", "Write-offs", "Closing balance", "Total"],
        ),
        (
            "ja",
            ["全グループ－貸倒引当金", "全グループ－内部信用格付別の償却原価"],
            ["期首残高", "全期間の予想信用損失への振替", "直接減額", "期末残高", "合計"],
        ),
    ],
)
def test_the_pdfs_figures_are_the_ledgers(pages, small_bank, lang, titles, labels):
    lines = [line for page in pages[lang] for line in page]
    rolled, graded = (
        lines[next(n for n, line in enumerate(lines) if title in line) :] for title in titles
    )
    moved = small_bank.rollforward(*YEAR).query("component == 'drawn'")
    names = ["opening", "transfer_to_2", "write_offs", "closing"]
    for line, label in zip(names, labels, strict=False):
        own = moved[moved["line"] == line]
        by_stage = [own[own["stage"] == stage]["allowance"].sum() for stage in "123"]
        assert any(by_stage)
        assert figures_after(label, rolled)[:4] == [*by_stage, sum(by_stage)]
    assert figures_after(labels[-1], graded)[3] == small_bank.ecl(YEAR[1])["gross"].sum() == 126e6


def test_every_page_carries_the_entity_the_period_and_the_close(pages, small_bank):
    close = small_bank.closes()["hash"].iloc[-1]
    for page in pages["en"]:
        text = "".join(page).replace(" ", "")
        for wanted in ("Synthetic試験銀行", "1January2025to31December2025", close[:12]):
            assert wanted in text
        assert "DRAFT" not in text


@pytest.mark.parametrize("lang", ["en", "ja"])
def test_the_cover_says_how_to_verify_the_pack(pages, lang):
    assert "verifyBOOK--packFOLDER" in "".join(pages[lang][0]).replace(" ", "")


def test_the_pdf_is_archival_with_bookmarks_and_only_its_own_fonts(small_packs):
    reader = PdfReader(small_packs["ja"] / "pack.pdf")
    assert b"pdfaid" in reader.root_object["/Metadata"].get_data()
    assert "2 予想信用損失引当金の調整表" in [
        m.title for m in reader.outline if not isinstance(m, list)
    ]
    fonts = [font.get_object() for font in reader.pages[2]["/Resources"]["/Font"].values()]
    families = {font["/BaseFont"].split("+")[1].split("-")[0] for font in fonts}
    assert families == {"Japanese", "Strong", "Text"}
    for font in fonts:
        assert "/FontFile2" in font["/DescendantFonts"][0]["/FontDescriptor"]


def tagged(element):
    """The elements of a PDF's structure, in reading order."""
    yield element
    children = (child.get_object() for child in element["/K"])
    for child in children:
        if isinstance(child, dict) and "/S" in child:
            yield from tagged(child)


def test_the_pdf_is_tagged_for_screen_readers(small_packs):
    root = PdfReader(small_packs["ja"] / "pack.pdf").root_object
    assert (root["/Lang"], root["/MarkInfo"]["/Marked"].value) == ("ja", True)
    assert b'pdfaid:conformance="A"' in root["/Metadata"].get_data()
    elements = [*tagged(root["/StructTreeRoot"])][1:]
    levels = [e["/S"] for e in elements if re.fullmatch(r"/H\d", e["/S"])]
    assert [*dict.fromkeys(levels)] == ["/H1", "/H2", "/H3"]
    scopes = {e["/A"]["/Scope"] for e in elements if e["/S"] == "/TH"}
    assert scopes == {"/Column", "/Row"}
    assert all(len(e["/A"]["/Headers"]) for e in elements if e["/S"] == "/TD")
    mix, bridge = (e["/Alt"] for e in elements if e["/S"] == "/Figure")
    assert "：63.49%" in mix  # 80m of 126m is in stage 1.
    assert re.search("期首残高：600,000円.*期末残高：7,050,000円", bridge)


@pytest.mark.parametrize("lang", ["en", "ja"])
def test_word_has_every_heading_and_table_in_styles_of_its_own(small_packs, pack_data, lang):
    word, notes = (
        docx.Document(small_packs[lang] / "pack.docx"),
        pack_data(small_packs[lang])["notes"],
    )
    headings = [p.text for p in word.paragraphs if p.style.name == "Heading 1"]
    assert headings[:-1] == [f"{n}\t{note['title']}" for n, note in enumerate(notes, 1)]
    used = word.element.xpath("//w:pStyle/@w:val | //w:rStyle/@w:val | //w:tblStyle/@w:val")
    assert set(used) <= {style.style_id for style in word.styles}
    assert word.styles.element.xpath("//w:rPrDefault//w:rFonts/@w:eastAsia") == ["MS Mincho"]
    assert len(word.element.xpath("//w:tr[1]//w:tblHeader")) == len(word.tables)
    tables = [table for note in notes for table in note["tables"]]
    for table, due in zip(word.tables, tables, strict=True):
        for row, own in zip(table.rows[1:], due["rows"], strict=True):
            label, *cells = (cell.text for cell in row.cells)
            assert label == own["label"]
            for text, column in zip(cells, due["columns"], strict=True):
                if (amount := own["cells"].get(column["key"], {}).get("amount")) is not None:
                    assert figures_after("", [text]) == [amount]


def test_the_json_follows_its_schema_and_the_workbook_has_the_same_rows(small_packs, pack_data):
    schema = json.loads(files("reports.render").joinpath("pack.schema.json").read_text("utf-8"))
    for folder in small_packs.values():
        jsonschema.validate(json.loads((folder / "pack.json").read_bytes()), schema)
    notes = pack_data(small_packs["en"])["notes"]
    sheets = openpyxl.load_workbook(small_packs["en"] / "pack.xlsx").worksheets[1:]
    for note, sheet in zip(notes, sheets, strict=True):
        rows = [[value for value in row if value is not None] for row in sheet.values]
        for row in (row for table in note["tables"] for row in table["rows"]):
            values = [value for cell in row["cells"].values() for value in cell.values()]
            due = [v if isinstance(v, str) else pytest.approx(float(v), rel=1e-14) for v in values]
            assert [row["label"], *due] in rows


def test_own_text_is_printed_and_what_is_missing_is_listed(small_packs, pack_data, pages):
    assert any("It is the definition used for capital." in page for page in pages["en"])
    english, japanese = ("".join(pack_data(f)["to_supply"]) for f in small_packs.values())
    assert "text.write_off" in english
    assert "text.default" not in english
    assert "disclosure.ja.text.default" in japanese


def test_a_closed_period_gives_the_same_bytes_whatever_is_recorded_later(
    small_bank, small_packs, signing_key, tmp_path
):
    small_bank.backup(tmp_path / "later.book")
    later = Book(tmp_path / "later.book")
    policy = later.policy()
    policy["measurement"]["lgd"] = 0.9
    later.set_policy(policy, "2025-06-30", "A new study", late="It came after the close")
    for path in write_pack(later, *YEAR, tmp_path / "again", key=signing_key[0]).files:
        assert path.read_bytes() == (small_packs["en"] / path.name).read_bytes(), path.name


def test_words_supplied_after_the_close_are_used(book, tmp_path, pack_data, no_pdf):
    book.lend("L1", 100_000, on="2025-01-10")
    book.close(YEAR[1])
    first = write_pack(book, *YEAR, tmp_path / "pack")
    words = {"en": {"text": {"grouping": "By product."}}}
    book.use(YEAR[1], measurement={"lgd": 1}, disclosure=words, late="The notes were written")
    book.configure(entity="Synthetic Bank", reason="It had no name")
    second = write_pack(book, *YEAR, tmp_path / "pack", units="millions")
    assert (second.hash, second.draft) == (first.hash, False)
    assert len(second.to_supply) == len(first.to_supply) - 2
    overview, *others = pack_data(tmp_path / "pack")["notes"]
    assert "By product." in [text for note in others for text in note["text"]]
    assert overview["tables"][0]["rows"][0]["cells"]["total"] == {"amount": 500}
    assert write_pack(book, *YEAR, tmp_path / "now", known_at="latest").draft


def test_a_full_disk_leaves_the_earlier_pack_and_no_new_folder(book, tmp_path, monkeypatch, no_pdf):
    before = {path: path.read_bytes() for path in write_pack(book, *YEAR, tmp_path / "old").files}
    write = Path.write_bytes

    def fill_up(path, data):
        write(path, data[:9])
        if "pack.xlsx" in path.name:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    for folder in ("old", "new/pack"):
        with pytest.raises(Refusal, match="No space left"):
            write_pack(book, *YEAR, tmp_path / folder, lang="ja")
    assert {path: path.read_bytes() for path in (tmp_path / "old").iterdir()} == before
    assert not (tmp_path / "new").exists()


def test_a_file_is_no_folder_for_a_pack(book):
    with pytest.raises(Refusal, match="is a file"):
        write_pack(book, *YEAR, book.path)


def test_without_pango_the_message_says_how_to_install_it(book, tmp_path, monkeypatch):
    def fail(name):
        raise OSError("cannot load library 'libpango-1.0-0'")

    monkeypatch.setattr(typesetting, "import_module", fail)
    monkeypatch.setattr(sys, "platform", "darwin")
    with pytest.raises(Refusal, match="brew install pango"):
        write_pack(book, *YEAR, tmp_path / "pack")
    assert not (tmp_path / "pack").exists()


def test_an_outdated_opening_is_warned_of_and_changes_no_byte(book, run, tmp_path, no_pdf):
    start, end = YEAR
    book.lend("L1", 1000, on=start)
    book.close(start)
    book.rate("L1", "B", on=start, late="found")
    book.close(end)
    before = write_pack(book, start, end, tmp_path / "before")
    book.restate(start, "material")
    with pytest.warns(LedgerWarning, match=f"The close of {end} opens from {start} as it was"):
        after = write_pack(book, start, end, tmp_path / "after")

    assert [f.read_bytes() for f in after.files] == [f.read_bytes() for f in before.files]
    said = run("pack", book.path, "--from", start, "--to", end, "--out", tmp_path / "after").stderr
    assert said.startswith(f"Note: The close of {end} opens from")
