"""A backup counts only if it is sound, and restoring one loses nothing."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from ledger import Book, DamagedBook, Refusal
from ledger.book import session_of
from ledger.core.errors import LedgerWarning
from ledger.store import backups, soundness
from tests.store.conftest import DAY, alter_a_row, hot_journal, lend_many


@pytest.fixture
def backup(book, tmp_path):
    """It holds one loan of 100. The book has since gained one of 200."""
    book.lend("A", 100, on=DAY)
    book.backup(copy := tmp_path / "copy.book")
    book.lend("B", 200, on=DAY)
    return copy


def gross(path):
    assert Book(path).verify().problems == ()
    return Book(path).ecl(DAY)["gross"].sum()


def journal_of(path):
    return Path(f"{path}-journal")


@pytest.mark.parametrize("ref", [None, "'other'"])
def test_a_book_with_an_altered_row_is_neither_backed_up_nor_closed(cached, tmp_path, ref):
    cached.ecl(DAY)
    alter_a_row(cached.path, ref)
    before = set(tmp_path.iterdir())

    with pytest.raises(DamagedBook, match=r"(?s)No backup was made.*commit 3 was altered"):
        cached.backup(tmp_path / "copy.book")
    with pytest.raises(DamagedBook, match=r"(?s)nothing was sealed.*commit 3 was altered"):
        cached.close(DAY)
    assert (set(tmp_path.iterdir()), len(cached.log())) == (before, 3)


@pytest.fixture
def checks(monkeypatch):
    """Counts the checks of every row, in a ledger to which 2,000 rows are a large book."""
    made, check = [], soundness.faults
    monkeypatch.setattr(soundness, "ALWAYS_CHECKED_ROWS", 2_000)
    monkeypatch.setattr(soundness, "faults", lambda *given: made.append(1) or check(*given))
    return made


def test_a_large_book_is_checked_again_only_if_something_else_touched_it(checks, cached):
    checks.clear()
    cached.close(DAY)
    cached.repay("L1", 10, on="2025-02-10")
    cached.close("2025-02-28")
    assert len(checks) == 0

    os.utime(cached.path)
    cached.close("2025-03-31")
    cached.close("2025-04-30")
    assert len(checks) == 1


def test_neither_a_later_commit_nor_a_time_set_back_hides_an_edit(checks, cached):
    was = cached.path.stat()
    alter_a_row(cached.path)
    os.utime(cached.path, ns=(was.st_atime_ns, was.st_mtime_ns))
    cached.configure(entity="Other", reason="renamed")

    with pytest.raises(DamagedBook, match="nothing was sealed"):
        cached.close(DAY)


def test_decay_that_verify_has_found_stops_the_next_close(checks, book, monkeypatch):
    monkeypatch.setattr(soundness, "_state", lambda path: b"as a failing disk leaves it")
    lend_many(book, 2_000)
    alter_a_row(book.path)

    assert not book.verify()
    with pytest.raises(DamagedBook, match="nothing was sealed"):
        book.close(DAY)


def test_restore_keeps_what_it_replaces_and_says_what_is_missing(book, backup, run):
    saved = backup.read_bytes()
    first = run("restore", book.path, backup)
    second = json.loads(run("restore", book.path, backup, "--format", "json").stdout)

    assert "lacks 1 commit of the book" in first.stderr
    assert (gross(book.path), gross(f"{book.path}.replaced-1")) == (100, 300)
    assert second == {
        "commit": 3,
        "hash": Book(backup).verify().hash,
        "kept": f"{book.path}.replaced-2",
        "dropped": 0,
    }
    assert backup.read_bytes() == saved


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: b"",
        lambda data: data[:5000],
        lambda data: data[: len(data) // 2],
        lambda data: bytes(100) + data[100:],
        lambda data: data[:100] + bytes(4000) + data[4100:],
        lambda data: data[:8192] + bytes(len(data) - 8192),
    ],
)
def test_a_book_in_any_state_can_be_restored(book, backup, spoil):
    book.path.write_bytes(spoiled := spoil(book.path.read_bytes()))

    done = Book.restore(book.path, backup)

    assert gross(book.path) == 100
    # SQLite counts changes in the first 100 bytes, and fills the last page.
    assert done.kept.read_bytes()[100 : len(spoiled)] == spoiled[100:]


def test_restore_beside_the_books_own_journal_keeps_the_book_whole(book, backup):
    torn, journal = hot_journal(book.path)
    book.path.write_bytes(torn)
    journal_of(book.path).write_bytes(journal)

    done = Book.restore(book.path, backup)

    assert (gross(book.path), gross(done.kept)) == (100, 300)


def test_restore_mends_a_backup_that_was_copied_by_hand_beside_a_journal(book, backup):
    lend_many(book, 500)
    journal_of(book.path).write_bytes(hot_journal(book.path)[1])
    shutil.copyfile(backup, book.path)

    Book.restore(book.path, backup)

    assert (gross(book.path), journal_of(book.path).exists()) == (100, False)


def test_a_stray_journal_beside_the_backup_is_not_applied_to_it(book, backup):
    lend_many(book, 500)
    saved = backup.read_bytes()
    journal_of(backup).write_bytes(hot_journal(book.path)[1])

    Book.restore(book.path, backup)

    assert (gross(book.path), backup.read_bytes()) == (100, saved)


def test_a_copy_taken_in_the_middle_of_a_write_is_restored_with_its_journal(book, backup):
    torn, journal = hot_journal(backup)
    backup.write_bytes(torn := bytes(4096) + torn[4096:])  # The journal holds that page.
    journal_of(backup).write_bytes(journal)

    Book.restore(book.path, backup)

    assert (gross(book.path), backup.read_bytes()) == (100, torn)


@pytest.mark.parametrize("work", ["init", "restore", "backup"])
def test_a_new_file_adopts_no_journal_or_cache(book, backup, work):
    lend_many(book, 2_000)
    journal = hot_journal(book.path)[1]
    book.path.unlink()
    journal_of(book.path).write_bytes(journal)

    with pytest.warns(LedgerWarning, match="left by an earlier file"):
        {
            "init": lambda: Book.create(book.path, "JPY"),
            "restore": lambda: Book.restore(book.path, backup),
            "backup": lambda: Book(backup).backup(book.path),
        }[work]()

    assert gross(book.path) == (0 if work == "init" else 100)
    assert Path(f"{book.path}-journal.stray-1").read_bytes() == journal
    assert not Path(f"{book.path}.cache").exists()


def test_a_bad_backup_is_refused_and_changes_nothing(book, backup, new_book, tmp_path):
    other = new_book().path
    alter_a_row(backup)
    (notes := tmp_path / "notes.txt").write_text("Minutes of the credit committee. " * 10)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    for given, error, message in [
        (backup, DamagedBook, r"(?s)Nothing was restored.*copy\.book: commit 3 was altered"),
        (notes, DamagedBook, "notes.txt: this is not an ecl-ledger book"),
        (other, Refusal, "backup of another book"),
        (book.path, Refusal, "same file"),
        (tmp_path / "missing", Refusal, "no such backup"),
    ]:
        with pytest.raises(error, match=message):
            Book.restore(book.path, given)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_book_that_was_only_just_made_may_be_restored_over(backup, new_book):
    Book.restore(path := new_book("USD").path, backup)

    assert gross(path) == 100


def test_whoever_has_the_book_open_goes_on_with_the_restored_one(book, backup):
    with closing(sqlite3.connect(book.path)) as other:
        count = "SELECT count(*) FROM commits"
        assert (other.execute(count).fetchall(), book.gross(DAY)) == ([(4,)], 300)
        Book.restore(book.path, backup)
        assert other.execute(count).fetchall() == [(3,)]

    assert book.lend("C", 400, on=DAY).commit == 4
    assert (book.gross(DAY), gross(book.path)) == (500, 500)


def test_a_reader_that_a_restore_overtakes_is_not_told_of_damage(book, backup):
    under_way = session_of(Book(book.path)).view(DAY)
    Book.restore(book.path, backup)

    with pytest.raises(Refusal, match="restored, moved or replaced"):
        len(under_way.results)


def test_restore_waits_for_a_writer(book, backup, monkeypatch):
    monkeypatch.setenv("ECL_LEDGER_WAIT", "0.05")
    with closing(sqlite3.connect(book.path, isolation_level=None)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        with pytest.raises(Refusal, match="another process"):
            Book.restore(book.path, backup)

    assert gross(book.path) == 300


def test_no_commit_can_land_between_keeping_the_book_and_replacing_it(book, backup, monkeypatch):
    script = "import sqlite3, sys; sqlite3.connect(sys.argv[1], 0).execute('BEGIN IMMEDIATE')"
    tried, put_in_place = [], backups.put_in_place

    def then_try_to_write(*given):
        put_in_place(*given)
        tried.append(subprocess.run([sys.executable, "-c", script, book.path], capture_output=True))

    monkeypatch.setattr(backups, "put_in_place", then_try_to_write)
    Book.restore(book.path, backup)

    assert b"database is locked" in tried[0].stderr
