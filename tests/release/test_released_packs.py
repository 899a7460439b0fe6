"""A pack of release 1.0 still passes against its book, and an edited one still fails."""

import hashlib
import json
import shutil
from io import BytesIO

import openpyxl
import pypdf
import pytest

from reports import verify_pack, write_pack


def amend(folder, change):
    manifest = json.loads((folder / "manifest.json").read_bytes())
    change(manifest)
    (folder / "manifest.json").write_text(json.dumps(manifest), "utf-8")


def forge(folder, name, change):
    """Edit a file, and its hash in the manifest."""
    before = (folder / name).read_bytes()
    (folder / name).write_bytes(data := change(before))
    assert data != before
    amend(folder, lambda m: m["files"].update({name: hashlib.sha256(data).hexdigest()}))


@pytest.fixture
def unsigned(made_by_1_0, tmp_path):
    """The sealed pack, as 1.0 writes it when given no key."""
    folder = shutil.copytree(made_by_1_0 / "signed", tmp_path / "pack")
    amend(folder, lambda manifest: manifest.update(public_key=None, signature=None))
    return folder


@pytest.mark.parametrize("upgraded", [pytest.param(False, marks=pytest.mark.soak), True])
def test_it_passes_before_and_after_the_upgrade(old_book, made_by_1_0, unsigned, run, upgraded):
    book = old_book()
    if upgraded:
        book.close("2025-10-31")

    for folder, proof in [
        (made_by_1_0 / "signed", "Its signature vouches for the wording"),
        (unsigned, "does not show that its wording and charts are unedited"),
        (made_by_1_0 / "draft", "does not show that its wording and charts are unedited"),
    ]:
        found = verify_pack(folder, book)
        assert found.problems == ()
        assert proof in " ".join(found.notes)
        assert verify_pack(folder).ok
    assert (
        "matches its manifest and the book" in run("verify", book.path, "--pack", unsigned).stdout
    )


def in_json(change):
    def edit(data):
        pack = json.loads(data)
        change(pack, pack["notes"][0]["tables"][0]["rows"])
        return json.dumps(pack).encode()

    return edit


def doubled(pack, rows):
    rows.insert(0, rows[0] | {"cells": rows[0]["cells"] | {"total": {"amount": 5}}})


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (
            lambda _, rows: rows[0]["cells"]["total"].update(amount=5),
            "5 where the book gives 944299",
        ),
        (lambda _, rows: rows[0]["cells"].pop("total"), "nothing where the book gives 944299"),
        (lambda _, rows: rows[0]["cells"].update(total={"text": "5"}), "nothing where the book"),
        (lambda _, rows: rows[0].update(key="another"), "where the book gives nothing"),
        (doubled, "5 where the book gives 944299"),
        (lambda _, rows: rows.pop(0), "pack.xlsx differs from what the book gives"),
        (lambda pack, _: pack["notes"][0]["text"].append("ECL were 948,000"), "has 948,000, which"),
        (lambda pack, _: pack.update(currency="USD"), "the currency USD where the book gives JPY"),
        (lambda pack, _: pack.update(notes=[{}]), "does not follow its schema"),
    ],
)
def test_an_edited_figure_in_its_data_is_caught(old_book, unsigned, change, problem):
    forge(unsigned, "pack.json", in_json(change))

    assert problem in verify_pack(unsigned, old_book()).problems[0]


def in_workbook(cell, value):
    def edit(data):
        workbook, out = openpyxl.load_workbook(BytesIO(data)), BytesIO()
        workbook.worksheets[1][cell] = value
        workbook.save(out)
        return out.getvalue()

    return edit


def in_pdf(data):
    """Turns the summary's first 940,000 into 490,000. A glyph takes two bytes."""
    writer, out = pypdf.PdfWriter(clone_from=BytesIO(data)), BytesIO()
    content = writer.pages[2].get_contents()
    for parts in (operands[0] for operands, operator in content.operations if operator == b"TJ"):
        glyphs = b"".join(getattr(part, "original_bytes", b"") for part in parts)
        if len(glyphs) == 14 and glyphs[8:] == glyphs[4:6] * 3:
            parts[:] = [pypdf.generic.ByteStringObject(glyphs[2:4] + glyphs[:2] + glyphs[4:])]
            break
    writer.pages[2].replace_contents(content)
    writer.write(out)
    return out.getvalue()


@pytest.mark.parametrize(
    ("name", "change", "problem"),
    [
        ("pack.xlsx", in_workbook("F8", 5), "pack.xlsx differs from what the book gives: overview"),
        ("pack.xlsx", in_workbook("A4", "ECL were 948,000"), "pack.xlsx has 948,000, which"),
        ("pack.xlsx", lambda data: data[:100], "cannot be read as a workbook"),
        ("pack.pdf", in_pdf, "pack.pdf differs from what the book gives: overview, by_stage"),
        ("pack.pdf", lambda data: data[:100], "cannot be read as a PDF"),
    ],
)
def test_an_edited_figure_on_its_pages_is_caught(old_book, unsigned, name, change, problem):
    forge(unsigned, name, change)

    assert verify_pack(unsigned).ok
    assert problem in verify_pack(unsigned, old_book()).problems[0]


def without_its_summary(data):
    writer, out = pypdf.PdfWriter(clone_from=BytesIO(data)), BytesIO()
    writer.remove_page(2)
    writer.write(out)
    return out.getvalue()


@pytest.mark.soak
def test_naming_release_1_does_not_excuse_an_edited_new_pack(old_book, tmp_path, typeset_once):
    book = old_book()
    book.close("2025-10-31")
    for end, problems in [
        ("2025-09-30", ["but pack.json names 2.", "but pack.xlsx was not made by it"]),
        ("2025-10-31", ["pack.pdf has", "pack.json has '1.0.0'"]),
    ]:
        write_pack(book, "2025-06-30", end, folder := tmp_path / end)
        assert verify_pack(folder, book).ok
        forge(folder, "pack.pdf", without_its_summary)
        amend(folder, lambda manifest: manifest["software"].update({"ecl-ledger": "1.0.0"}))
        assert problems[0] in verify_pack(folder, book).problems[0]
        forge(folder, "pack.json", in_json(lambda pack, _: pack.update(release="1.0.0")))
        assert problems[1] in verify_pack(folder, book).problems[0]
