"""A book opens wherever it lies, is called damaged only if it is, and stays as private as it is."""

import os
import sqlite3
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote, urlsplit

import pytest

from ledger import Book, DamagedBook, Refusal
from ledger.core.files import restrict
from ledger.store import connection
from tests.store.conftest import DAY, alter_a_row, lend_many


@pytest.mark.parametrize("name", ["a?mode=ro", "a#1", "100%25 %", "file:経理 部", ":memory:"])
def test_any_name_serves_for_a_book_its_folder_and_its_backup(book, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (folder := Path(name)).mkdir()
    Book.create(folder / name, "JPY").backup(folder / f"{name}2")
    Book.restore(folder / name, folder / f"{name}2")

    assert Book(folder / name).configure(entity="Bank", reason="named").commit == 2
    assert {path.name for path in folder.iterdir()} == {name, f"{name}2", f"{name}.replaced-1"}


@pytest.mark.parametrize(
    "path", [r"\\fileserver\acct\b.book", r"\\?\UNC\fileserver\acct\b.book", r"Z:\決算 #1\b.book"]
)
def test_a_windows_path_reaches_sqlite_as_it_is_and_names_no_host(path):
    uri = urlsplit(connection.uri_of(PureWindowsPath(path), "ro"))

    assert (uri.netloc, unquote(uri.path), uri.query) == ("", path, "mode=ro")


def test_sqlite_opens_a_path_that_starts_as_a_share_does(book):
    uri = connection.uri_of(Path(f"/{book.path}"), "ro")

    assert sqlite3.connect(uri, uri=True).execute("SELECT max(id) FROM book_commit").fetchone() == (
        2,
    )


def test_an_old_sqlites_limit_on_variables_is_kept(book, monkeypatch):
    def old(*given, connect=sqlite3.connect, **named):
        (made := connect(*given, **named)).setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 999)
        return made

    monkeypatch.setattr(sqlite3, "connect", old)
    lend_many(book, 450)
    book.close(DAY)

    assert (book.allowance(DAY), book.verify().ok) == (450 * 5, True)


@pytest.mark.parametrize(
    ("name", "text", "code"),
    [
        ("ERROR", "too many SQL variables", "sqlite_failed"),
        ("ERROR", "invalid uri authority: fileserver", "sqlite_failed"),
        ("TOOBIG", "string or blob too big", "sqlite_failed"),
        ("BUSY", "database is locked", "in_use"),
        ("PROTOCOL", "locking protocol", "in_use"),
        ("IOERR_RDLOCK", "disk I/O error", "cannot_lock"),
        ("IOERR_READ", "disk I/O error", "drive_failed"),
        ("FULL", "database or disk is full", "disk_full"),
        ("PERM", "access permission denied", "cannot_open"),
        ("READONLY_DBMOVED", "attempt to write a readonly database", "replaced_meanwhile"),
    ],
)
def test_a_failure_of_the_machine_is_not_called_damage(book, monkeypatch, name, text, code):
    def failing(*_, **__):
        error = sqlite3.OperationalError(text)
        error.sqlite_errorname = f"SQLITE_{name}"
        raise error

    monkeypatch.setattr(sqlite3, "connect", failing)
    with pytest.raises(Refusal) as raised:
        book.verify()

    assert raised.value.code == f"store.{code}"


def test_a_missing_table_or_broken_text_is_damage(book):
    book.lend("L1", 100, on=DAY)
    alter_a_row(book.path, "CAST(x'ff' AS TEXT)")
    assert not book.verify()

    sqlite3.connect(book.path).executescript("DROP TABLE block").connection.close()
    with pytest.raises(DamagedBook, match="no such table"):
        Book(book.path).log()


def open_to_others(folder):
    ours = [path for path in folder.rglob("*") if not path.name.startswith("input-")]
    return [path.name for path in ours if path.stat().st_mode & 0o077]


@pytest.mark.parametrize("cache", ["", "elsewhere"])
def test_no_copy_is_more_open_than_the_book(book, run, tmp_path, monkeypatch, cache):
    (tmp_path / "elsewhere").mkdir(0o700)
    monkeypatch.setenv("ECL_LEDGER_CACHE", cache and str(tmp_path / cache))
    book.path.chmod(0o600)
    lend_many(book, 2_000)
    book.backup(copy := tmp_path / "copy.book")
    Book.restore(book.path, copy)
    Book.restore(tmp_path / "new.book", copy)
    run("export", book.path, tmp_path / "events.csv")
    run("explain", book.path, "L1", "--as-of", DAY, "--workbook", tmp_path / "L1.xlsx")
    period = ["--from", "2024-12-31", "--to", DAY]
    run("journal", book.path, *period, "--for", "hledger", "--out", tmp_path / "entries")
    run("pack", book.path, *period, "--no-pdf", "--out", tmp_path / "elsewhere")

    with connection.writing(book.path) as sql:
        sql.execute("CREATE TABLE unfinished (x)")
        assert Path(f"{book.path}-journal").exists()
        assert open_to_others(tmp_path) == []
    assert any((tmp_path / (cache or "usual.book.cache")).glob("?" * 64))


def test_a_cache_follows_a_book_that_is_made_private_later(cached, tmp_path):
    Path(f"{cached.path}.cache").chmod(0o755)
    cached.path.chmod(0o600)
    Book(cached.path).log()

    assert open_to_others(tmp_path) == []


def test_another_group_gets_no_more_than_everybody_does(tmp_path, monkeypatch):
    def not_a_member(*_):
        raise PermissionError

    class InOtherGroup:
        def stat(self):
            return os.stat_result((0o100660, 0, 0, 1, 0, copy.stat().st_gid + 1, 0, 0, 0, 0))

    (copy := tmp_path / "copy").touch()
    copy.chmod(0o664)
    monkeypatch.setattr(os, "chown", not_a_member)
    restrict(copy, InOtherGroup())

    assert copy.stat().st_mode & 0o777 == 0o600
