"""Real processes, killed, starved and raced. The book stays whole or says what is wrong."""

import os
import random
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from ledger import Book, DamagedBook, Refusal
from ledger.store.connection import writing
from tests.store.conftest import alter_a_row

ROOT, DAY, LOANS = Path(__file__).parents[2], "2025-01-31", 40_000


def start(*arguments, **options):
    command = [sys.executable, ROOT / "cli.py", *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_until_writing(book, process):
    journal = Path(f"{book.path}-journal")
    while not journal.exists() and process.poll() is None:
        time.sleep(0.001)


@pytest.fixture
def events(book):
    rows = (f"{n},{DAY},origination,L{n},1000,2030-01-31,0,0.01" for n in range(LOANS))
    return book.file("\n".join(["ref,date,event,instrument,amount,maturity,rate,pd", *rows]))


@pytest.mark.parametrize("work", ["import", "close"])
@pytest.mark.soak
def test_a_kill_at_a_random_moment_leaves_all_or_nothing(book, events, work):
    if work == "close":
        book.import_events(events)
    commits, chance, interrupted = len(book.log()), random.Random(work), 0
    for longest in (0, 0.05, 0.15, 0.4):
        copy = Book(shutil.copy(book.path, book.path.with_name(f"killed-{longest}.book")))
        process = start(work, copy.path, events if work == "import" else DAY)
        wait_until_writing(copy, process)
        time.sleep(chance.uniform(0, longest))
        process.kill()
        process.communicate()

        stored = len(copy.log()) - commits
        interrupted += stored == 0
        assert copy.verify().ok
        assert copy.ecl(DAY)["ecl"].sum() == 5 * LOANS * (work == "close" or stored)
    assert interrupted


def test_ctrl_c_stops_cleanly(book, events):
    process = start(
        "import",
        book.path,
        events,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    wait_until_writing(book, process)
    process.send_signal(signal.SIGINT)

    assert (process.communicate()[1].strip(), process.returncode) == ("Aborted!", 1)
    assert book.verify().commits == 2


def test_a_full_disk_is_named_and_stores_nothing(book, events):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (600_000, 600_000))

    before = book.path.read_bytes()
    process = start("import", book.path, events, preexec_fn=little_room)

    assert "disk is full" in process.communicate()[1]
    # Undone before the command ended, so that a copy put in the book's place is not harmed.
    assert (book.path.read_bytes(), Path(f"{book.path}-journal").exists()) == (before, False)
    assert (process.returncode, book.verify().ok, len(book.log())) == (1, True, 2)


def test_a_restore_that_fills_the_disk_leaves_the_book_as_it_was(book, tmp_path):
    book.backup(copy := tmp_path / "copy.book")
    book.lend("L1", 100, on=DAY)
    before = book.path.read_bytes()

    def no_room_for_the_journal():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before), len(before)))

    process = start("restore", book.path, copy, preexec_fn=no_room_for_the_journal)

    assert "disk is full" in process.communicate()[1]
    assert (book.path.read_bytes(), Path(f"{book.path}-journal").exists()) == (before, False)


def test_a_second_writer_is_judged_against_what_the_first_stored(book):
    book.lend("L1", 100, on=DAY)
    files = [
        book.file(f"ref,date,event,instrument,amount\n{n},{DAY},repayment,L1,70") for n in "ab"
    ]
    with closing(sqlite3.connect(book.path, isolation_level=None)) as holder:
        holder.execute("BEGIN IMMEDIATE")
        writers = [start("import", book.path, file) for file in files]
        impatient = start(
            "import", book.path, files[0], env=os.environ | {"ECL_LEDGER_WAIT": "0.5"}
        )
        assert "another process is using the book" in impatient.communicate()[1]

    errors = sorted(writer.communicate()[1] for writer in writers)
    assert errors[0] == ""
    assert "only 100 is owed" in errors[1]
    assert book.gross(DAY) == 30


def test_a_backup_during_a_write_holds_whole_commits(book, events, tmp_path):
    process = start("import", book.path, events)
    wait_until_writing(book, process)
    book.backup(tmp_path / "copy.book")
    process.communicate()

    copy = Book(tmp_path / "copy.book")
    assert (process.returncode, copy.verify().ok) == (0, True)
    assert len(copy.ecl(DAY)) in (0, LOANS)
    with pytest.raises(Refusal, match="never overwritten"):
        book.backup(copy.path)


def test_a_read_only_book_is_read_and_left_untouched(book, events):
    book.import_events(events)
    shutil.rmtree(f"{book.path}.cache")
    # A file in the cache's place stands for read-only media, which root would write to anyway.
    Path(f"{book.path}.cache").touch()
    book.path.chmod(0o444)
    before = book.path.read_bytes()

    assert Book(book.path).ecl(DAY)["ecl"].sum() == 5 * LOANS
    with pytest.raises(Refusal, match="read-only"):
        book.close(DAY)
    assert book.path.read_bytes() == before


@pytest.mark.parametrize("kept", [0, 0.001, 0.5, 0.99])
def test_a_truncated_file_is_refused(book, events, run, kept):
    book.import_events(events)
    os.truncate(book.path, int(book.path.stat().st_size * kept))

    for command in (["verify"], ["ecl", "--as-of", DAY]):
        assert "Error: " in run(command[0], book.path, *command[1:], exits=1).stderr


@pytest.mark.parametrize(
    "spoil", [lambda data: data[:-8], lambda data: data[4:] + data[:4], bytes.swapcase]
)
def test_a_corrupt_or_forged_cache_changes_no_answer(book, events, spoil):
    book.import_events(events)
    expected = book.ecl(DAY)
    for file in Path(f"{book.path}.cache").iterdir():
        file.write_bytes(spoil(file.read_bytes()))

    assert Book(book.path).ecl(DAY).equals(expected)


def test_another_books_cache_changes_no_answer(book, new_book, events):
    book.import_events(events)
    other = new_book()
    other.use()
    other.import_events(other.file(events.read_text().replace(",1000,", ",3000,")))
    shutil.rmtree(f"{other.path}.cache")
    shutil.copytree(f"{book.path}.cache", f"{other.path}.cache")

    assert Book(other.path).ecl(DAY)["ecl"].sum() == 15 * LOANS


def test_verify_does_not_trust_the_cache(book, events):
    book.import_events(events)
    alter_a_row(book.path, "'other'")

    assert "commit 3 was altered" in book.verify().problems[0]


@pytest.mark.parametrize("content", [b"", b"instrument,balance\n" * 20, None])
def test_a_file_that_is_not_a_book_is_refused_and_left_alone(tmp_path, content):
    path = tmp_path / "other"
    if content is None:
        sqlite3.connect(path).executescript("CREATE TABLE notes (text)").connection.close()
    else:
        path.write_bytes(content)
    before = path.read_bytes()

    with pytest.raises(DamagedBook, match="not an ecl-ledger book"):
        Book(path)
    with pytest.raises(Refusal, match="never overwritten"):
        Book.create(path, "JPY")
    assert path.read_bytes() == before


def test_a_book_from_a_newer_format_is_refused(book):
    sqlite3.connect(book.path).executescript("PRAGMA user_version = 99").connection.close()

    with pytest.raises(Refusal, match=r"format 99.*Upgrade"):
        Book(book.path)


def test_a_commit_waits_until_it_is_on_the_disk(book, usual_syncing, monkeypatch):
    monkeypatch.setattr("ledger.store.connection.SYNCHRONOUS", usual_syncing)
    with writing(book.path) as connection:
        assert connection.execute("PRAGMA synchronous").fetchone() == (3,)  # EXTRA
