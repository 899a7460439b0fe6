import hashlib
import io
import json
import re
import shutil
import zipfile

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from pypdf import PdfWriter
from pypdf.annotations import FreeText

from ledger.core.errors import LedgerWarning, Refusal
from ledger.messages import say
from reports import edition, verify_pack, write_pack
from reports.checking.content import in_pdf
from reports.render import pdf, typesetting

YEAR = "2024-12-31", "2025-12-31"


@pytest.fixture
def copy_of(small_packs, tmp_path, monkeypatch):
    """A pack to tamper with. Its PDF is not typeset again: test_pack.py shows the same bytes."""

    def copy(lang):
        pdf = (small_packs[lang] / "pack.pdf").read_bytes()
        monkeypatch.setitem(edition.FILES, "pack.pdf", lambda document: pdf)
        return shutil.copytree(small_packs[lang], tmp_path / lang)

    return copy


def amend(folder, change):
    manifest = json.loads((folder / "manifest.json").read_bytes())
    change(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest), "utf-8")


def forge(folder, name, change):
    """Edit a file and its hash in the manifest."""
    data = change((folder / name).read_bytes())
    (folder / name).write_bytes(data)
    amend(
        folder, lambda manifest: manifest["files"].update({name: hashlib.sha256(data).hexdigest()})
    )


def test_a_sound_pack_passes_with_and_without_its_book(small_packs, small_bank, signing_key):
    alone = verify_pack(small_packs["en"], public_key=signing_key[1])
    assert (alone.problems, alone.hash) == ((), small_bank.closes()["hash"].iloc[-1])
    assert "not signed" in verify_pack(small_packs["ja"]).notes[-1]
    assert verify_pack(small_packs["ja"], small_bank).problems == ()


def test_what_is_no_pack_is_told_what_to_do(small_packs, tmp_path):
    pdf = small_packs["en"] / "pack.pdf"
    assert verify_pack(pdf).problems[0].endswith(f"--pack {small_packs['en']}")
    for alone in (shutil.copy(pdf, tmp_path), tmp_path):
        assert "verify BOOK --hash HASH" in verify_pack(alone).problems[0]
    assert "no such folder" in verify_pack(tmp_path / "absent").problems[0]


def test_the_signature_can_be_checked_as_documented(small_packs, signing_key):
    manifest = json.loads((small_packs["en"] / "manifest.json").read_bytes())
    signature = bytes.fromhex(manifest.pop("signature"))
    text = json.dumps(manifest, ensure_ascii=False, sort_keys=True, separators=(",", ":"))
    Ed25519PublicKey.from_public_bytes(bytes.fromhex(signing_key[1])).verify(
        signature, text.encode()
    )
    assert manifest["public_key"] == signing_key[1]


@pytest.mark.parametrize("name", ["pack.pdf", "pack.docx", "pack.xlsx", "pack.json"])
def test_an_edited_file_is_caught_even_with_its_hash_changed(copy_of, small_bank, name):
    folder = copy_of("ja")
    (folder / name).write_bytes((folder / name).read_bytes() + b"\n")
    assert verify_pack(folder).problems == (
        f"{name} was altered: it differs from its hash in the manifest",
    )
    forge(folder, name, bytes)
    assert verify_pack(folder).ok
    assert verify_pack(folder, small_bank).problems == (say("pack_checks.other_bytes", name=name),)


def test_the_book_names_the_figure_that_was_changed(copy_of, small_bank):
    folder = copy_of("ja")
    forge(folder, "pack.json", lambda data: data.replace(b"7050000", b"7000000"))
    assert verify_pack(folder, small_bank).problems[0] == (
        "pack.json has 7000000 where the book gives 7050000: "
        "overview, by_stage, allowance.drawn, total"
    )


def test_a_signed_pack_needs_no_book_to_show_a_forgery(copy_of, signing_key):
    folder = copy_of("en")
    forge(folder, "pack.pdf", lambda data: data + b"\n")
    assert verify_pack(folder).problems == ("the signature on the manifest is not valid",)
    amend(folder, lambda manifest: manifest.update(public_key=None, signature=None))
    found = verify_pack(folder, public_key=signing_key[1])
    assert found.problems == ("the manifest is not signed by that key",)


def test_a_shortened_key_is_refused_and_not_reported_as_a_forgery(book, signing_key, tmp_path):
    for check in (book.verify, lambda **kept: verify_pack(tmp_path, **kept)):
        with pytest.raises(Refusal, match="Give all 64 hexadecimal digits"):
            check(public_key=signing_key[1][:12])


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (lambda manifest: manifest["commit"].update(actor="another"), "differs from its hash"),
        (lambda manifest: manifest["commit"].update(signature="00"), "signature on commit"),
        (lambda manifest: manifest["edition"].update(end="2026-03-31"), "is not a close of"),
        (lambda manifest: manifest.update(entity="Another"), "different entities"),
        (lambda manifest: manifest["files"].pop("pack.pdf"), "not in the manifest"),
        (lambda manifest: manifest["files"].update({"../a": ""}), "no file of a pack"),
        (lambda manifest: manifest.pop("files"), "is not a manifest (files"),
    ],
)
def test_an_edited_manifest_is_caught(copy_of, change, problem):
    folder = copy_of("ja")
    amend(folder, change)
    assert problem in verify_pack(folder).problems[0]


def test_another_book_and_a_missing_file(copy_of, book):
    folder = copy_of("ja")
    assert "another book's" in verify_pack(folder, book).problems[0]
    (folder / "pack.xlsx").unlink()
    assert "pack.xlsx: cannot be read" in verify_pack(folder).problems[0]


def test_a_pack_still_in_its_archive_or_an_outer_folder_is_recognised(tmp_path):
    (tmp_path / "sent" / "pack").mkdir(parents=True)
    (tmp_path / "sent" / "pack" / "manifest.json").touch()
    archive = shutil.make_archive(str(tmp_path / "mail"), "zip", tmp_path / "sent")

    assert "Unpack it" in verify_pack(archive).problems[0]
    assert "a folder in it does" in verify_pack(tmp_path / "sent").problems[0]


def test_the_hash_on_a_page_is_checked_with_no_book(small_packs, small_bank, run):
    earlier, last = small_bank.log()["hash"].iloc[0], small_bank.closes()["hash"].iloc[-1]
    asked = ("verify", "--pack", small_packs["en"], "--hash")

    assert "That is the hash given." in run(*asked, last[:16].upper()).stderr
    assert f"is {last}, not {earlier}" in run(*asked, earlier, exits=1).stderr
    assert "first 8 digits" in run(*asked, last[:2], exits=1).stderr


def rezipped(data, old=b"", new=b""):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return out.getvalue()


def from_elsewhere(folder, **software):
    amend(folder, lambda manifest: manifest["software"].update(software or {"zlib": "1.0"}))


@pytest.fixture
def no_pango(monkeypatch):
    def fail(name):
        raise OSError("cannot load library 'libpango-1.0-0'")

    monkeypatch.setattr(typesetting, "import_module", fail)


@pytest.mark.soak
def test_a_machine_without_harfbuzzs_subsetter_accepts_an_untouched_pack(
    small_packs, small_bank, monkeypatch
):
    for module in ("weasyprint.text.ffi", "weasyprint.pdf.fonts"):
        monkeypatch.setattr(f"{module}.harfbuzz_subset", None)
    found = verify_pack(small_packs["ja"], small_bank)
    assert found.problems == ()
    assert "pack.pdf was made with other software (subsetter harfbuzz)" in found.notes[-2]


def test_a_machine_without_pango_still_reads_the_pdf(small_packs, small_bank, no_pango):
    found = verify_pack(small_packs["en"], small_bank)
    assert found.problems == ()
    assert "has the words and figures that the book gives" in found.notes[-2]


@pytest.mark.soak
def test_other_page_breaks_are_no_edit_but_another_figure_is(small_bank, tmp_path, monkeypatch):
    def set_differently(html, charts, time):
        html = html.replace("size: A4", "size: 200mm 215mm").replace("break-inside: avoid", "")
        pages.append(html)
        return typesetting.typeset(html, charts, time)

    pages = []
    monkeypatch.setattr(pdf, "typeset", set_differently)
    data = write_pack(small_bank, *YEAR, tmp_path).files[0].read_bytes()

    assert [*in_pdf(data, pages[0])] == []
    (where,) = in_pdf(data, pages[0].replace(">7,050,000<", ">7,500,000<", 1))
    assert re.search("has '.*7,050,000.*' where the book gives '.*7,500,000", where)


def test_another_pdf_is_caught_whatever_the_software(copy_of, small_packs, small_bank):
    other = (small_packs["en"] / "pack.pdf").read_bytes()
    forge(folder := copy_of("ja"), "pack.pdf", lambda data: other)
    assert verify_pack(folder, small_bank).problems[1].endswith("it was edited")
    from_elsewhere(folder)
    assert "where the book gives" in verify_pack(folder, small_bank).problems[0]


def test_a_pdf_that_lacks_characters_is_still_read(book, tmp_path, request):
    book.configure(entity="한국은행", reason="It had no name")
    with pytest.warns(LedgerWarning, match="not PDF/A"):
        write_pack(book, *YEAR, tmp_path / "pack")
    request.getfixturevalue("no_pango")
    assert verify_pack(tmp_path / "pack", book).problems == ()


def test_a_note_laid_over_the_pdf_is_caught_whatever_the_software(copy_of, small_bank):
    def overlaid(data):
        writer, out = PdfWriter(clone_from=io.BytesIO(data)), io.BytesIO()
        writer.add_annotation(2, FreeText(text="7,000,000", rect=(400, 600, 500, 620)))
        writer.write(out)
        return out.getvalue()

    forge(folder := copy_of("ja"), "pack.pdf", overlaid)
    from_elsewhere(folder)
    assert "annotation on page 3" in verify_pack(folder, small_bank).problems[0]


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        (b"", b"", None),
        (b"<v>7050000<", b"<v>7000000<", "has '7000000.0' where the book gives '7050000.0'"),
        (b"Synthetic", b"Synthetik", "Synthetik"),
        (b'formatCode="#,##0;', b'formatCode="#,##0,;', "formatCode"),
        (b'<row r="7"', b'<row hidden="1" r="7"', "hidden"),
    ],
)
def test_a_workbook_from_other_software_is_compared_cell_by_cell(
    copy_of, small_bank, old, new, problem
):
    forge(folder := copy_of("ja"), "pack.xlsx", lambda data: rezipped(data, old, new))
    from_elsewhere(folder)
    problems = verify_pack(folder, small_bank).problems
    assert problem in problems[0] if problem else not problems


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        (b"", b"", None),
        (b">7,050,000<", b">7,000,000<", "has '7,000,000' where the book gives '7,050,000'"),
        (b"<w:b/>", b"<w:vanish/>", "has 'vanish' where the book gives 'b'"),
        (b"</w:body>", b"", "cannot be read as a Word document"),
    ],
)
def test_a_word_file_from_other_software_is_compared_in_words_and_markup(
    copy_of, small_bank, old, new, problem
):
    forge(folder := copy_of("ja"), "pack.docx", lambda data: rezipped(data, old, new))
    from_elsewhere(folder)
    problems = verify_pack(folder, small_bank).problems
    assert problem in problems[0] if problem else not problems


def test_only_a_pack_of_release_1_may_lack_the_word_file(copy_of):
    (folder := copy_of("ja")).joinpath("pack.docx").unlink()
    amend(folder, lambda manifest: manifest["files"].pop("pack.docx"))
    assert "pack.docx: cannot be read" in verify_pack(folder).problems[0]


def test_the_words_of_another_release_are_not_called_an_edit(copy_of, small_bank):
    folder = copy_of("ja")
    forge(folder, "pack.json", lambda data: data.replace(b'"title": "', b'"title": "1. ', 1))
    from_elsewhere(folder)
    assert "it was edited" in verify_pack(folder, small_bank).problems[1]
    from_elsewhere(folder, **{"ecl-ledger": "9.0.0"})
    assert "ecl-ledger 9.0.0, zlib 1.0, which may" in verify_pack(folder, small_bank).problems[1]


def test_without_pango_the_rest_of_a_pack_is_offered_written_and_accepted(
    copy_of, small_packs, small_bank, run, no_pango
):
    folder = copy_of("ja")
    asked = ("pack", small_bank.path, "--from", YEAR[0], "--to", YEAR[1], "--out", folder)
    assert "--no-pdf" in run(*asked, exits=1).stderr
    run(*asked, "--no-pdf")

    assert sorted(path.suffix for path in folder.iterdir()) == [".docx", ".json", ".json", ".xlsx"]
    for found in (verify_pack(folder), verify_pack(folder, small_bank)):
        assert found.ok
        assert "The pack was written without a PDF, so this check covers none." in found.notes
    shutil.copy(small_packs["ja"] / "pack.pdf", folder)
    assert "not in the manifest" in verify_pack(folder).problems[0]
