"""A book stored by any release opens, verifies and gives the figures that it gave then."""

import shutil
from pathlib import Path

import pytest

import migrations
from ledger import Book
from ledger.events.kinds import KINDS

FORMATS = sorted(book.parent for book in Path(__file__).parent.glob("format-*/released.book"))
FIRST_SEALED_BY = 9
PERIOD = ["--from", "2025-03-31", "--to", "2026-03-31"]
QUESTIONS = {
    "ecl.csv": ["ecl", "--as-of", "2026-03-31"],
    "ecl-as-first-sealed.csv": ["ecl", "--as-of", "2026-03-31", "--known-at", str(FIRST_SEALED_BY)],
    "rollforward.csv": ["rollforward", *PERIOD],
    "journal.csv": ["journal", *PERIOD],
    "log.csv": ["log"],
}


@pytest.fixture(params=FORMATS, ids=lambda folder: folder.name)
def released(request, tmp_path):
    return request.param, Book(shutil.copy(request.param / "released.book", tmp_path))


def test_every_released_format_has_a_book_that_holds_every_kind_of_its_events(tmp_path):
    """A format is released once it has a book here. Only the newest may still be without."""
    assert [folder.name for folder in FORMATS] == [f"format-{n + 1}" for n in range(len(FORMATS))]
    assert len(FORMATS) >= len(migrations.STEPS) - 1
    for number, folder in enumerate(FORMATS, 1):
        book = Book(shutil.copy(folder / "released.book", tmp_path / f"{number}.book"))

        assert set(book.events()["event"]) == {n for n, k in KINDS.items() if k.since <= number}
        assert {"close", "restate"} <= set(book.log()["action"])


def test_it_verifies_and_replays(released):
    found = released[1].verify()

    assert (found.problems, found.closes) == ((), 3)


@pytest.mark.parametrize("name", QUESTIONS)
def test_it_gives_its_figures(released, prints, name):
    folder, book = released
    command, *options = QUESTIONS[name]

    prints(folder / name, command, book.path, *options)


def test_it_takes_new_commits_and_still_verifies(released):
    book = released[1]

    assert book.close("2026-04-30").commit == len(book.log())
    assert book.verify().problems == ()
