"""Every message is in the catalogue, in both languages, and is used with its own blanks."""

import ast
import re
from pathlib import Path
from string import Formatter

import pytest

from ledger.messages import LANGUAGES
from ledger.messages.phrase_files import CATALOGUE, phrases_in

ROOT = Path(__file__).parents[2]
SOURCES = [ROOT / "cli.py", *(ROOT / "ledger").rglob("*.py"), *(ROOT / "reports").rglob("*.py")]
TREES = {path.relative_to(ROOT).as_posix(): ast.parse(path.read_text("utf-8")) for path in SOURCES}
MESSAGES = {
    f"{file.stem}.{key}": texts
    for file in sorted(CATALOGUE.glob("*.toml"))
    for key, texts in phrases_in((file,)).items()
}
JAPANESE = re.compile(r"[ぁ-んァ-ン一-龥]")
SENTENCE = re.compile(r"\b[A-Za-z][a-z]*,? [a-z]+,? [a-z]+\b")
SQL = re.compile(r"\b(SELECT|INSERT|PRAGMA|CREATE|FROM|WHERE)\b")
NOT_MESSAGES = "# not a message"
"""On the first line of a statement whose data is made of words, such as a list of column names."""


def blanks(text):
    return {name for _, name, *_ in Formatter().parse(text) if name}


def texts_in(tree):
    """Each literal, with an f-string's blanks as `{}`. Docstrings are left out."""
    skipped = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if isinstance(node, ast.JoinedStr):
            skipped |= {id(part) for part in node.values}
            yield (
                node,
                "".join(p.value if isinstance(p, ast.Constant) else "{}" for p in node.values),
            )
        elif (
            isinstance(node, ast.Constant)
            and isinstance(node.value, str)
            and id(node) not in skipped
        ):
            yield node, node.value


def test_every_message_is_in_both_languages_with_the_same_blanks():
    def is_faulty(texts):
        if set(texts) != set(LANGUAGES):
            return True
        untranslated = SENTENCE.search(
            re.sub(r"{.*?}|`.*?`", "", texts["en"])
        ) and not JAPANESE.search(texts["ja"])
        return untranslated or blanks(texts["en"]) != blanks(texts["ja"])

    assert [code for code, texts in MESSAGES.items() if is_faulty(texts)] == []


@pytest.mark.parametrize("path", TREES)
def test_each_call_names_a_message_and_fills_its_blanks(path):
    wrong = []
    for node in ast.walk(TREES[path]):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "say":
            given = {keyword.arg for keyword in node.keywords}
            for code in (n.value for n in ast.walk(node.args[0]) if isinstance(n, ast.Constant)):
                literal = isinstance(node.args[0], ast.Constant)
                if code not in MESSAGES:
                    wrong += [code] if literal else []
                elif None not in given and not blanks(MESSAGES[code]["en"]) <= given:
                    wrong.append(code)

    assert wrong == []


def test_every_message_is_used():
    """A code may be put together, as in `f"memos.{name}"`. Its own module then tests each one."""
    texts = {text for tree in TREES.values() for _, text in texts_in(tree)}
    stems = tuple(t.partition("{}")[0] for t in texts if re.match(r"\w+\.[\w.]*\{\}", t))

    assert [code for code in MESSAGES if code not in texts and not code.startswith(stems)] == []


@pytest.mark.parametrize("path", TREES)
def test_no_sentence_is_written_into_the_code(path):
    lines = (ROOT / path).read_text("utf-8").splitlines()
    excused = {
        line
        for node in ast.walk(TREES[path])
        if isinstance(node, ast.stmt) and NOT_MESSAGES in lines[node.lineno - 1]
        for line in range(node.lineno, node.end_lineno + 1)
    }
    inline = [
        f"{node.lineno}: {text}"
        for node, text in texts_in(TREES[path])
        if SENTENCE.search(text) and not SQL.search(text) and node.lineno not in excused
    ]

    assert inline == []
