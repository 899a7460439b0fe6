"""docs/standards.md answers every paragraph once, and names only tests that exist."""

import ast
import re
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LAST = {"5.4.": 9, "5.5.": 20, "B5.4.": 9, "B5.5.": 55}
PARAGRAPHS = {
    *(f"{section}{n}" for section, last in LAST.items() for n in range(1, last + 1)),
    *(f"¶{n}" for n in range(4, 71)),
    *("3.2.12", "4.2.1(c)", "Appendix A"),
}
RUN = re.compile(r"(.*?)(\d+)–\1(\d+)")
LEFT_OUT = ("**Yours", "**Not done")


def rows():
    """The four cells of each row of the paragraph tables."""
    lines = (ROOT / "docs" / "standards.md").read_text("utf-8").splitlines()
    table = [line.strip("| ").split(" | ") for line in lines if line.startswith("| ")]
    return [cells for cells in table if cells[0] != "Paragraph"]


def paragraphs(cell):
    """Spells out each run, so that ¶4–¶6 is three paragraphs."""
    for part in cell.split(", "):
        if run := RUN.fullmatch(part):
            yield from (f"{run[1]}{n}" for n in range(int(run[2]), int(run[3]) + 1))
        else:
            yield part.partition(":")[0]


@cache
def defined_in(path):
    body = ast.parse((ROOT / path).read_text("utf-8")).body if (ROOT / path).is_file() else []
    return {node.name for node in body if isinstance(node, ast.FunctionDef)}


def named_by(cell):
    return [name.partition("::")[::2] for name in re.findall(r"`([^`]+)`", cell)]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("B5.5.9–B5.5.11", ["B5.5.9", "B5.5.10", "B5.5.11"]),
        ("¶4–¶5, ¶9", ["¶4", "¶5", "¶9"]),
        ("Appendix A: credit loss", ["Appendix A"]),
    ],
)
def test_a_run_of_paragraphs_is_spelt_out(cell, expected):
    assert list(paragraphs(cell)) == expected


def test_every_paragraph_has_one_row():
    found = Counter(paragraph for cells in rows() for paragraph in paragraphs(cells[0]))

    assert set(found) == PARAGRAPHS
    assert [name for name, count in found.items() if count > 1] == ["Appendix A"]


def test_every_test_that_is_named_exists():
    named = [test for cells in rows() for test in named_by(cells[-1])]

    assert [(path, name) for path, name in named if name not in defined_in(path)] == []


def test_a_row_names_a_test_or_says_that_the_product_leaves_it():
    for paragraph, _, answer, shown in rows():
        assert named_by(shown) or any(mark in answer for mark in LEFT_OUT), paragraph
