"""A format 1 book is read as it is, and upgraded only together with a commit."""

import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from ledger import Book, DamagedBook, Refusal
from ledger.closing import sealing
from ledger.store.lifecycle import migrate
from migrations import m002_journals
from reports.web.app import create_app

ROOT = Path(__file__).parents[2]
PERIOD = ["--from", "2025-06-30", "--to", "2025-09-30"]
LATER = "2025-10-31"


def sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def asked(path, query):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(query).fetchall()


def folder_of(book):
    files = (path for path in book.path.parent.iterdir() if not path.name.startswith("input-"))
    return {path.name: path.read_bytes() for path in files}


def test_the_first_step_makes_the_schema_that_release_1_made(old_book):
    query = "SELECT type, name, sql FROM sqlite_master ORDER BY rowid"
    with closing(sqlite3.connect(":memory:")) as fresh:
        migrate(fresh, 1)
        assert fresh.execute(query).fetchall() == asked(old_book().path, query)


def test_an_upgraded_book_has_the_schema_of_a_new_one(old_book, book):
    old = old_book()
    old.rate("LATE", "A", on=LATER)

    for query in ("SELECT type, name, sql FROM sqlite_master ORDER BY name", "PRAGMA user_version"):
        assert asked(old.path, query) == asked(book.path, query)


def test_reading_changes_nothing(old_book, run, tmp_path):
    book = old_book()
    book.path.chmod(0o444)
    before, day = folder_of(book), ["--as-of", "2025-09-30"]
    for command, *options in [
        ["ecl", *day],
        ["ecl", "--as-of", LATER],
        ["rollforward", *PERIOD],
        ["journal", *PERIOD],
        ["check", LATER],
        ["explain", "POCI", *day],
        ["history", "RELAPSED"],
        ["diff", *day],
        ["sample", *day, "--seed", "1"],
        ["log"],
        ["log", "--closes"],
        ["policy"],
        ["verify"],
        ["export", tmp_path / "events.csv"],
        ["backup", tmp_path / "copy.book"],
        ["pack", *PERIOD, "--out", tmp_path / "pack"],
    ]:
        run(command, book.path, *options)

    assert create_app(book).test_client().get("/").status_code == 200
    with pytest.raises(Refusal, match="read-only"):
        book.close(LATER)
    assert folder_of(book) == before
    assert asked(tmp_path / "copy.book", "PRAGMA user_version") == [(1,)]


def test_a_refusal_a_dry_run_or_nothing_to_record_changes_nothing(old_book):
    book = old_book()
    before = folder_of(book)
    sale = f"date,event,instrument,amount,proceeds\n{LATER},sale,LATE,1000,900"

    with pytest.raises(Refusal, match="is owed"):
        book.repay("LATE", 2_000_000, on=LATER)
    with pytest.raises(Refusal, match="general ledger"):
        book.close(LATER, control_totals={"loans": 1})
    assert book.import_events(book.file(sale), dry_run=True).events == 1
    assert book.configure(entity="Example Bank", reason="no change").commit == 12
    assert folder_of(book) == before


def test_the_first_commit_upgrades_it_and_keeps_a_copy_for_release_1(old_book):
    book = old_book()
    book.path.chmod(0o600)
    hashes, rows = list(book.log()["hash"]), asked(book.path, "SELECT * FROM events")

    first = book.record("sale", "LATE", on=LATER, amount=1000, proceeds=900)
    second = book.rate("LATE", "A", on=LATER)

    copy = book.path.with_name("cases.book.format-1.backup")
    assert [n for n in first.notices + second.notices if "format" in n] == [
        f"The book is now in format 2, which earlier releases cannot open. {copy.name} holds it "
        "as it was."
    ]
    assert (list(book.log()["hash"])[:-2], book.verify().problems) == (hashes, ())
    assert asked(book.path, "SELECT proceeds FROM events WHERE commit_id = 13") == [(900,)]
    assert asked(copy, "PRAGMA user_version") == [(1,)]
    assert (asked(copy, "SELECT * FROM events"), copy.stat().st_mode & 0o777) == (rows, 0o600)


def test_a_kill_before_the_commit_undoes_the_upgrade_too(old_book):
    book = old_book()
    before = book.path.read_bytes()
    # Enough rows for SQLite to write to the file before it commits.
    rows = (f"{n},{LATER},origination,N{n},1000,2030-01-31,0,0.01" for n in range(40_000))
    file = book.file("\n".join(["ref,date,event,instrument,amount,maturity,rate,pd", *rows]))
    killed = (
        "import os, sys, cli, ledger.store.writer as writer\n"
        "writer._store_index = lambda *_: os.kill(os.getpid(), 9)\n"
        "cli.main(sys.argv[1:])"
    )
    process = subprocess.run([sys.executable, "-c", killed, "import", book.path, file], cwd=ROOT)

    assert (process.returncode, book.path.read_bytes() != before) == (-signal.SIGKILL, True)
    assert len(Book(book.path).log()) == 12
    assert book.path.read_bytes() == before
    assert book.rate("LATE", "A", on=LATER).commit == 13


def test_a_step_cannot_commit_on_its_own(old_book, monkeypatch):
    book, apply = old_book(), m002_journals.apply
    before = book.path.read_bytes()
    monkeypatch.setattr(m002_journals, "apply", lambda db: (apply(db), db.conn.commit()))

    with pytest.raises(Refusal, match="not authorized"):
        book.close(LATER)
    assert book.path.read_bytes() == before


def test_a_book_that_is_open_elsewhere_follows_the_upgrade(old_book):
    book = old_book()
    other = Book(book.path)
    sealed = other.ecl("2025-09-30")
    book.rate("LATE", "A", on=LATER)

    assert other.close(LATER).commit == 14
    assert (other.ecl("2025-09-30").equals(sealed), other.verify().problems) == (True, ())
    assert other.verify(known_at=9).problems == ()


@pytest.mark.parametrize(("upgraded", "claimed"), [(False, 2), (False, 0), (True, 1)])
def test_a_forged_format_number_fails_and_takes_no_commit(old_book, upgraded, claimed):
    book = old_book()
    if upgraded:
        book.rate("LATE", "A", on=LATER)
    sql(book.path, f"PRAGMA user_version = {claimed}")

    fault = f"says that it is in format {claimed}, but its commits say {1 + upgraded}"
    assert fault in book.verify().problems[0]
    with pytest.raises(DamagedBook, match=fault):
        book.close(LATER)


def test_an_upgrade_that_no_commit_made_is_caught(old_book):
    book = old_book()
    with closing(sqlite3.connect(book.path)) as connection:
        migrate(connection)

    assert "but its commits say 1" in book.verify().problems[0]


def test_a_format_1_book_is_held_to_the_schema_of_format_1(old_book):
    book = old_book()
    sql(book.path, "ALTER TABLE event_wide ADD COLUMN proceeds INTEGER")

    assert book.verify().problems == ("table event_wide was changed",)


def test_a_new_close_cannot_claim_the_rules_of_release_1(old_book, monkeypatch):
    book = old_book()
    monkeypatch.setattr(sealing, "RULEBOOK", 1)
    book.close(LATER)

    assert "(commit 13) claims the rules of release 1.0" in book.verify().problems[0]
