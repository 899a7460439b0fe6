"""The manual's examples run as written.

In a page, a fenced block with a file name is written to that file, and a `python` block is run.
In a `console` block each `$` line is run, and each line under it must appear in its output.
"""

import re
import shlex
import shutil
import sqlite3
import tomllib
from pathlib import Path

import pytest

import cli
from ledger import Book
from ledger.events.kinds import COLUMNS, KINDS
from ledger.intake.reading import Mapping
from ledger.intake.tapes.columns import TAPE_COLUMNS
from ledger.policy.measurement import Measurement
from ledger.policy.policy import Policy
from ledger.policy.staging import RULE_NEEDS, Staging

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.md")])
FENCE = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
RUNNABLE = ("console", "python", "toml", "sql")
MANUAL = "\n".join(page.read_text("utf-8") for page in PAGES)


def squeezed(text):
    return " ".join(text.split())


def run_console(text, run):
    for step in text.split("$ ")[1:]:
        command, *expected = step.strip().splitlines()
        program, *arguments = shlex.split(command, comments=True)
        assert program == "ecl-ledger"
        fails = any(line.startswith("Error:") for line in expected)
        output = squeezed(run(*arguments, exits=int(fails)).output)
        for line in expected:
            assert squeezed(line) in output, command


def has_examples(page):
    return any(kind in RUNNABLE for kind, _, _ in FENCE.findall(page.read_text("utf-8")))


def copying(demo):
    """In place of building the same book again."""

    def build(folder, framework, lang):
        assert (framework, lang) == ("ifrs9", "en")
        return Book(shutil.copytree(demo.path.parent, folder) / demo.path.name)

    return build


@pytest.mark.usefixtures("typeset_once")
@pytest.mark.parametrize("page", [*filter(has_examples, PAGES)], ids=lambda page: page.name)
def test_a_pages_examples_run(page, run, book, tmp_path, monkeypatch, request):
    if "$ ecl-ledger demo" in page.read_text("utf-8"):
        monkeypatch.setattr("ledger.demo.build_demo", copying(request.getfixturevalue("demo")))
    monkeypatch.chdir(shutil.copytree(ROOT / "examples" / "models", tmp_path / "page"))
    names = {}
    for kind, file, text in FENCE.findall(page.read_text("utf-8")):
        if file:
            Path(file).write_text(text, "utf-8")
        elif kind == "console":
            run_console(text, run)
        elif kind == "python":
            exec(text, names)
        elif kind == "sql":
            sqlite3.connect(book.path).execute(text).connection.close()
        elif kind == "toml" and page.name == "files.md":
            Mapping.model_validate(tomllib.loads(text))
        elif kind == "toml":
            Policy.model_validate({"framework": "ifrs9"} | tomllib.loads(text))


def test_every_command_event_column_and_policy_key_is_documented():
    commands = [*cli.main.commands, *cli.main.commands["model"].commands]
    keys = [*Staging.model_fields, *Measurement.model_fields, *RULE_NEEDS]
    quoted = set(re.findall(r"[\w-]+", " ".join(re.findall(r"`[^`\n]+`", MANUAL))))

    assert {*commands, *KINDS, *COLUMNS, *TAPE_COLUMNS, *keys} - quoted == set()


def anchor(heading):
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, fragment in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if fragment:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert fragment in map(anchor, headings), f"{path}#{fragment}"
