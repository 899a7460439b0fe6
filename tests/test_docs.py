"""The manual's examples run as written, and the output that they show is real and whole.

A fenced block with a file name is written to that file, and a `python` block is run. In a `console`
block each `$` line is run, and the lines under it, if there are any, are its whole output. A `sql`
block runs on the book that the page last named, and the `text` block after it is its result.
An archive of books that a page names is unpacked first.

Spaces and line breaks are free, any hash or time matches another, and a line of only `...` stands
for omitted lines. A command must succeed unless it shows an `Error:` or ends in `# exits 1`.

A failure prints the real output. With `UPDATE_DOCS=1`, the real output is also written into the
page wherever the page shows something else, so a lone `?` under a command asks for its output.
"""

import os
import re
import shlex
import shutil
import sqlite3
import tarfile
import tomllib
from contextlib import closing
from pathlib import Path

import pytest
from click.testing import CliRunner

import cli
from ledger import Book
from ledger.events.kinds import COLUMNS, KINDS
from ledger.intake.tapes.columns import TAPE_COLUMNS
from ledger.policy.measurement import Measurement
from ledger.policy.policy import Policy
from ledger.policy.staging import RULE_NEEDS, Staging
from ledger.readers import Mapping

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("README*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.md")])
FENCE = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
RUNNABLE = ("console", "python", "toml", "sql")
MANUAL = "\n".join(page.read_text("utf-8") for page in PAGES)
STEP = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
HASH = r"\b(?=\d*[a-f])[0-9a-f]{12,}\b"
TIME = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?"


def pattern_of(lines):
    """Matches these whole lines, however they are spaced and whatever their hashes and times."""
    pattern = ""
    for part in re.split(f"({HASH}|{TIME})", " ".join(lines.split())):
        if re.fullmatch(HASH, part):
            pattern += f"[0-9a-f]{{{len(part)}}}"
        elif re.fullmatch(TIME, part):
            pattern += TIME
        else:
            pattern += r"\s+".join(map(re.escape, part.split(" ")))
    return pattern + r"\n" if pattern else ""


def is_whole(shown, output):
    parts = re.split(r"^ *\.\.\.$", shown, flags=re.MULTILINE)
    lines = "".join(f"{line.strip()}\n" for line in output.splitlines() if line.strip())
    return bool(re.fullmatch(r"(?:.*\n)+".join(map(pattern_of, parts)), lines))


def tidied(output):
    """Without the temporary folder's path, or spaces at the ends of lines."""
    lines = output.replace(f"{Path.cwd()}{os.sep}", "").strip("\n").splitlines()
    return "".join(f"{line.rstrip()}\n" for line in lines)


def query_result(book_path, query):
    with closing(sqlite3.connect(book_path)) as connection:
        cursor = connection.execute(query)
        rows = [[column[0] for column in cursor.description], *cursor]
    cells = [["NULL" if cell is None else str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return tidied("\n".join("  ".join(map(str.ljust, row, widths)) for row in cells))


class Examples:
    """Runs one page's blocks in order, and collects the output that the page shows wrongly."""

    def __init__(self, page, book_path):
        self.page, self.book_path = page, book_path
        self.names, self.faults, self.query = {}, [], None

    def run_block(self, block):
        """Gives the block as it should stand in the page."""
        kind, file, text = block.groups()
        if self.query:
            assert kind == "text", f"no result is shown for {self.query}"
            text = self.checked(self.query, text, query_result(self.book_path, self.query))
            self.query = None
        elif file:
            Path(file).write_text(text, "utf-8")
        elif kind == "console":
            text = STEP.sub(self.run_step, text)
        elif kind == "python":
            exec(text, self.names)
        elif kind == "sql":
            self.query = text
        elif kind == "toml" and self.page.name == "files.md":
            Mapping.model_validate(tomllib.loads(text))
        elif kind == "toml":
            Policy.model_validate({"framework": "ifrs9"} | tomllib.loads(text))
        return f"{block[0].splitlines()[0]}\n{text}```"

    def run_step(self, step):
        command, shown = step.groups()
        program, *arguments = shlex.split(command.replace("\\\n", " "), comments=True)
        assert program == "ecl-ledger"
        self.book_path = next((a for a in arguments if a.endswith(".book")), self.book_path)
        result = CliRunner().invoke(cli.main, arguments, catch_exceptions=False)
        if shown.strip():
            shown = self.checked(command, shown, tidied(result.output))
        fails = re.search("^(Error|エラー)", shown, re.MULTILINE) or command.endswith("# exits 1")
        if result.exit_code != int(bool(fails)):
            self.faults.append(f"$ {command}\nexited with {result.exit_code}:\n{result.output}")
        return f"$ {command}\n{shown}"

    def checked(self, command, shown, output):
        if is_whole(shown, output):
            return shown
        self.faults.append(f"$ {command}\n{output}")
        return output


def has_examples(page):
    return any(kind in RUNNABLE for kind, _, _ in FENCE.findall(page.read_text("utf-8")))


def copying(demo):
    """In place of building the same book again."""

    def build(folder, framework, lang, _):
        assert (framework, lang) == ("ifrs9", "en")
        return Book(shutil.copytree(demo.path.parent, folder) / demo.path.name)

    return build


@pytest.mark.usefixtures("typeset_once")
@pytest.mark.parametrize("page", [*filter(has_examples, PAGES)], ids=lambda page: page.name)
def test_a_pages_examples_run(page, book, tmp_path, monkeypatch, request):
    text = page.read_text("utf-8")
    if "$ ecl-ledger demo" in text:
        monkeypatch.setattr("ledger.demo.build_demo", copying(request.getfixturevalue("demo")))
    monkeypatch.chdir(shutil.copytree(ROOT / "examples" / "models", tmp_path / "page"))
    for path in re.findall(r"`(tests/[^`]+\.tar\.xz)`", text):
        with tarfile.open(ROOT / path) as archive:
            archive.extractall(filter="data")
    monkeypatch.setenv("ECL_LEDGER_LANG", "ja" if page.name.endswith(".ja.md") else "en")
    monkeypatch.setenv("ECL_LEDGER_ACTOR", "accountant")
    monkeypatch.setenv("COLUMNS", "100")

    examples = Examples(page, book.path)
    corrected = FENCE.sub(examples.run_block, text)

    assert not examples.query, f"no result is shown for {examples.query}"
    if os.environ.get("UPDATE_DOCS") and page.read_text("utf-8") == text:
        page.write_text(corrected, "utf-8")
    if examples.faults:
        pytest.fail("\n".join(["The real output is:", *examples.faults]), pytrace=False)


@pytest.mark.parametrize(
    ("shown", "whole"),
    [
        ("Closed (hash 0123456789ab) at 2026-01-31 09:00.\nL1 100\nL2 200\n", True),
        ("Closed (hash 0123456789ab)\n  at 2026-01-31 09:00.\n...\nL2 200\n", True),
        ("...\nL1 100\n...\n", True),
        ("L1 100\nL2 200\n", False),
        ("Closed (hash\n...\n", False),
        ("...\nL2 20\n", False),
        ("...\n200\n", False),
        ("...\nL2 200\n...\n", False),
    ],
)
def test_a_fragment_of_the_output_is_not_enough(shown, whole):
    output = "Closed (hash 999999999999) at 2027-05-05 17:30.\n\n L1   100\n L2   200\n"

    assert is_whole(shown, output) == whole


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
