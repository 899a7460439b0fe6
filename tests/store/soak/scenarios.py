"""What the soak kills: every command that writes a book, each on a small synthetic one."""

import shutil
from pathlib import Path
from typing import NamedTuple

import click

import cli
from ledger import Book

RELEASED = Path(__file__).parents[2] / "release" / "format-1" / "released.book"
POLICY = """
framework = "ifrs9"
grades = [{{ name = "A", pd = {pd} }}]
measurement = {{ lgd = 0.5, discount = "none" }}
"""


class Scenario(NamedTuple):
    """A command line, run in a folder where `a.book` is a copy of the book named `starts_as`."""

    line: str
    starts_as: str | None = "open"
    writes: str = "a.book"
    keeps: str | None = None
    """The file that must hold the book as it was, once the work is done."""


SCENARIOS = {
    "init": Scenario("init a.book --currency JPY", None),
    "configure": Scenario("configure a.book --entity Other --reason soak"),
    "set-policy": Scenario("set-policy a.book ../later.toml --effective 2026-02-28 --reason soak"),
    "import": Scenario("import a.book ../events.csv"),
    "import-tape": Scenario("import-tape a.book ../february.csv --as-of 2026-02-28"),
    "import-set": Scenario(
        "import-set a.book --as-of 2026-02-28 --tape ../february.csv --events ../events.csv"
    ),
    "model": Scenario(
        "model pd-curves ../matrix.csv --adopt a.book --effective 2026-02-28 --reason soak"
    ),
    "reverse": Scenario("reverse a.book --commit 3 --reason soak"),
    "close": Scenario("close a.book 2026-01-31"),
    "restate": Scenario("restate a.book 2026-01-31 --reason soak", "closed"),
    "reopen": Scenario("reopen a.book 2026-01-31 --reason soak", "closed"),
    "confirm-date": Scenario("confirm-date a.book {today} --reason soak"),
    "backup": Scenario("backup a.book copy.book", writes="copy.book"),
    "restore": Scenario("restore a.book ../open.book", "large", keeps="a.book.replaced-1"),
    "restore, no book": Scenario("restore a.book ../open.book", None),
    "restore, unreadable": Scenario(
        "restore a.book ../open.book", "unreadable", keeps="a.book.replaced-1"
    ),
    "upgrade": Scenario(
        "configure a.book --entity Other --reason soak --approver auditor",
        "released",
        keeps="a.book.format-1.backup",
    ),
}


def writing_commands() -> set[str]:
    """A command that makes a commit takes the name of its actor. Two more write whole files.

    A group counts once: every model's `--adopt` is recorded by the same code.
    """

    def commits(command: click.Command) -> bool:
        codes = {getattr(parameter, "_help_code", None) for parameter in command.params}
        within = getattr(command, "commands", {}).values()
        return "option_help.shared.actor" in codes or any(map(commits, within))

    return {"backup", "restore", *(name for name, c in cli.main.commands.items() if commits(c))}


def prepare(folder: Path) -> None:
    """Write the books and files that the scenarios name."""

    def write(name: str, *lines: str) -> Path:
        (folder / name).write_text("\n".join(lines), "utf-8")
        return folder / name

    def tape(name: str, balance: int) -> Path:
        rows = (f"L{n},{balance + n},A,2030-12-31,2%" for n in range(200))
        return write(name, "instrument,balance,grade,maturity,rate", *rows)

    # Enough rows for the cache to be written too.
    rows = (f"{n},2026-02-10,origination,N{n},1000,2030-01-31,0,0.01" for n in range(2_000))
    events = write("events.csv", "ref,date,event,instrument,amount,maturity,rate,pd", *rows)
    write("later.toml", POLICY.format(pd=0.02))
    write("matrix.csv", "from,A,D", "A,0.97,0.03", "D,0,1")
    tape("february.csv", 90_000)
    book = Book.create(folder / "open.book", "JPY")
    book.set_policy(write("first.toml", POLICY.format(pd=0.01)), "2026-01-31", "soak")
    book.import_tape(tape("january.csv", 100_000), "2026-01-31")
    Book(shutil.copyfile(book.path, folder / "closed.book")).close("2026-01-31")
    Book(shutil.copyfile(book.path, folder / "large.book")).import_events(events)
    (folder / "unreadable.book").write_bytes(bytes(100) + book.path.read_bytes()[100:])
    shutil.copyfile(RELEASED, folder / "released.book")
