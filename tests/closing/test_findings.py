"""Findings are shown in the reader's language, and stored the same in every language."""

import ast
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from ledger import Book, Refusal
from ledger.book import session_of
from ledger.closing import checks
from ledger.closing.findings import accepted_warnings
from ledger.messages import speaking
from ledger.messages.phrase_files import CATALOGUE, phrases_in

JAN = "2025-01-31"
ENGLISH = "still owed after maturity: A, B, C and 1 more."
JAPANESE = "満期を過ぎても残高があります（A、B、C ほか1件）。"


@pytest.fixture
def matured(book):
    for name in "ABCD":
        book.lend(name, 1000, on="2025-01-10", maturity="2025-01-20")
    return book


def last_commit(book):
    return session_of(book).snapshot().head


def test_a_close_stores_the_same_in_either_language(matured, tmp_path):
    copy = Book(shutil.copyfile(matured.path, tmp_path / "copy.book"))
    in_english = matured.close(JAN)
    with speaking("ja"):
        in_japanese = copy.close(JAN)

    assert last_commit(copy).details == last_commit(matured).details
    assert last_commit(copy).digest == last_commit(matured).digest
    assert last_commit(copy).detail["warnings"][0]["message"] == ENGLISH
    assert in_english.notices == (f"Accepted warning, past_maturity: {ENGLISH}",)
    assert in_japanese.notices == (f"了承した警告（past_maturity）: {JAPANESE}",)
    assert copy.verify().ok


def test_check_and_a_strict_close_speak_the_readers_language(matured):
    with speaking("ja"):
        found = matured.check(JAN)
        with pytest.raises(Refusal, match="満期を過ぎても") as refused:
            matured.close(JAN, strict=True)

    assert found.to_numpy().tolist() == [["warning", "past_maturity", JAPANESE]]
    assert refused.value.problems[0].code == "findings.past_maturity"


def test_a_stored_warning_is_read_in_either_language(matured):
    matured.close(JAN)

    assert accepted_warnings(last_commit(matured))[0].message == ENGLISH
    with speaking("ja"):
        assert accepted_warnings(last_commit(matured))[0].message == JAPANESE


def test_a_warning_of_release_1_is_read_in_english(book):
    details = '{"warnings": [{"level": "warning", "check": "swing", "message": "moved."}]}'

    with speaking("ja"):
        (found,) = accepted_warnings(replace(last_commit(book), details=details))

    assert (found.check, found.message) == ("swing", "moved.")


def test_each_warning_has_a_text_and_each_text_a_warning():
    nodes = [
        node
        for path in Path(checks.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
    ]
    literals = {
        str(n.value).removeprefix("findings.") for n in nodes if isinstance(n, ast.Constant)
    }
    warned = {
        node.args[0].value
        for node in nodes
        if isinstance(node, ast.Call)
        and getattr(node.func, "attr", "") in ("warn", "warn_of")
        and isinstance(node.args[0], ast.Constant)
    }

    assert warned <= phrases_in((CATALOGUE / "findings.toml",)).keys() <= literals
