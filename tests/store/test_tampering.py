"""Every way of changing a stored row is caught, even with the guards dropped and put back."""

import hashlib
import sqlite3
import struct
from contextlib import closing

import pytest

import ledger
from ledger import Book, DamagedBook
from ledger.closing import sealing
from ledger.core import progress, threads
from ledger.messages import speaking
from ledger.valuation import results
from tests.store.conftest import columns_of, tampered

TABLES = [
    "book_commit", "block", "instrument_name", "borrower_name", "word_name",
    "plain_event_narrow", "plain_event_wide", "plain_close_result", "plain_close_movement",
    "close_posting",
]  # fmt: skip


@pytest.fixture
def sealed(book, tmp_path):
    for name, amount in [("L1", 100_000), ("L2", 250_000)]:
        book.lend(name, amount, on="2025-01-10", rate="2%")
    book.close("2025-01-31")
    book.repay("L1", 40_000, on="2025-02-10")
    book.rate("L2", "C", on="2025-02-10")
    book.public_key = ledger.generate_key(tmp_path / "closing.key")
    book.close("2025-02-28", key=tmp_path / "closing.key")
    return book


@pytest.mark.parametrize("table", TABLES)
def test_the_guards_refuse_any_change(sealed, table):
    with closing(sqlite3.connect(sealed.path)) as sql:
        for statement in (
            f"UPDATE {table} SET id = id",
            f"DELETE FROM {table}",
            f"INSERT OR REPLACE INTO {table} SELECT * FROM {table}",
        ):
            with pytest.raises(sqlite3.IntegrityError, match="append-only"):
                sql.execute(statement)


@pytest.mark.parametrize("table", [*TABLES, "_sqlite_migrations"])
@pytest.mark.soak
def test_an_edit_of_any_column_is_caught(sealed, table):
    assert tampered(sealed).verify().ok
    for column in columns_of(sealed, table):
        other = f"iif(typeof({column}) = 'text', {column} || 'x', ifnull({column} + 1, -1))"
        edit = f"UPDATE {table} SET {column} = {other} WHERE id = (SELECT max(id) FROM {table})"
        assert not tampered(sealed, edit).verify().ok, column


@pytest.mark.parametrize("table", TABLES)
def test_deleting_inserting_and_reordering_are_caught(sealed, table):
    first, last = (f"(SELECT {end}(id) FROM {table})" for end in ("min", "max"))
    names = ", ".join(columns_of(sealed, table))
    swap = [
        f"CREATE TEMP TABLE ends AS SELECT * FROM {table} WHERE id IN ({first}, {last})",
        "UPDATE ends SET id = (SELECT min(id) + max(id) FROM " + table + ") - id",
        f"INSERT OR REPLACE INTO {table} SELECT * FROM ends",
    ]
    for statements in (
        [f"DELETE FROM {table} WHERE id = {first}"],
        [f"DELETE FROM {table} WHERE id = {last}"],
        [f"INSERT INTO {table} ({names}) SELECT {names} FROM {table} LIMIT 1"],
        swap,
    ):
        assert not tampered(sealed, *statements).verify().ok, statements


@pytest.mark.parametrize("value", ["40001", "40000.5", "'forty'", "x'3430303030'", "NULL"])
@pytest.mark.parametrize("few_rows", [0, 300])
def test_an_edited_amount_names_its_commit_and_gives_no_figure(
    sealed, monkeypatch, value, few_rows
):
    monkeypatch.setattr("ledger.store.rows.FEW_ROWS", few_rows)
    edited = tampered(
        sealed, f"UPDATE plain_event_narrow SET amount = {value} WHERE event = 'repayment'"
    )

    assert "commit 6 was altered" in edited.verify().problems[0]
    if value[0] != "x":  # Those bytes spell the same amount.
        with pytest.raises(DamagedBook, match="commit 6 was altered"):
            edited.ecl("2025-03-31")


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("DROP TRIGGER block_no_delete", "trigger block_no_delete is missing"),
        ("DROP VIEW results; CREATE VIEW results AS SELECT 1", "view results was changed"),
        ("CREATE TRIGGER quiet BEFORE INSERT ON block BEGIN SELECT 1; END", "does not belong"),
    ],
)
def test_a_changed_schema_is_caught(sealed, statement, message):
    with closing(sqlite3.connect(sealed.path)) as sql:
        sql.executescript(statement)

    assert message in sealed.verify().problems[0]


def test_a_cut_off_tail_shows_only_against_a_hash_kept_elsewhere(sealed):
    kept = sealed.verify().hash[:12]
    cuts = [f"DELETE FROM {table} WHERE commit_id = 8" for table in TABLES[1:]]
    cut = tampered(sealed, "DELETE FROM book_commit WHERE id = 8", *cuts)

    assert cut.verify().ok
    assert sealed.verify(hash=kept).ok
    assert "cut short or rewritten" in cut.verify(hash=kept).problems[0]


def test_a_key_shows_which_closes_it_signed(sealed):
    problems = sealed.verify(public_key=sealed.public_key).problems

    assert problems == ("the close of 2025-01-31 (commit 5) is not signed by that key",)


def test_a_close_with_a_sound_chain_but_other_figures_fails_its_replay(sealed, monkeypatch):
    with monkeypatch.context() as forger:
        right = results.results_of

        def understated(valuation):
            found = right(valuation)
            return found | {name: found[name] - [0, 7] for name in ("ecl", "allowance")}

        forger.setattr("ledger.valuation.engine.results_of", understated)
        sealed.restate("2025-01-31", "forged")

    assert "L2 differs (ECL 1,243 as sealed, 1,250 as replayed)" in sealed.verify().problems[0]


def test_a_close_that_leaves_out_a_column_fails_its_replay(sealed, monkeypatch):
    with monkeypatch.context() as forger:
        right = results.results_of

        def ungraded(valuation):
            found = right(valuation)
            return found | {"grade": found["grade"] * 0 - 1}

        forger.setattr("ledger.valuation.engine.results_of", ungraded)
        sealed.restate("2025-01-31", "forged")

    assert "the grade of L1 differs" in sealed.verify().problems[0]


@pytest.mark.parametrize(
    ("forge", "problem"),
    [
        (lambda rows: rows | {"amount": rows["amount"] * 2}, "journal has a debit of 9,600 to"),
        (lambda rows: {}, "journal lacks a debit of 4,800 to impairment for loans (net_charge)"),
    ],
)
def test_a_close_with_another_journal_fails_its_replay(sealed, monkeypatch, forge, problem):
    """The ECL rose from 0.5% of 350,000 to 0.5% of 60,000 and 2.5% of 250,000: by 4,800."""
    right = sealing.replayed_postings
    monkeypatch.setattr(sealing, "replayed_postings", lambda period: forge(right(period)))
    sealed.restate("2025-02-28", "forged")

    assert problem in sealed.verify().problems[0]


def test_a_close_under_later_rules_asks_for_an_upgrade(sealed, monkeypatch):
    monkeypatch.setattr(sealing, "RULEBOOK", 99)
    sealed.close("2025-03-31")

    assert "Upgrade to check it" in sealed.verify().problems[0]


def text_column(cells):
    """The canonical form, from docs/book-format.md alone."""
    encoded = [None if cell is None else str(cell).encode() for cell in cells]
    lengths = b"".join(struct.pack("<i", -1 if cell is None else len(cell)) for cell in encoded)
    return lengths + b"".join(cell or b"" for cell in encoded)


def test_the_documented_canonical_form_gives_the_stored_hashes(sealed):
    forms = {"int32": ("<i", -1), "int64": ("<q", -(2**63)), "float64": ("<d", float("nan"))}

    def sha256(data):
        return hashlib.sha256(data).hexdigest()

    with closing(sqlite3.connect(sealed.path)) as sql:
        for commit in sql.execute("SELECT * FROM book_commit").fetchall():
            blocks = sql.execute("SELECT * FROM block WHERE commit_id = ?", commit[:1]).fetchall()
            assert commit[11] == sha256(text_column([field for block in blocks for field in block]))
            assert commit[13] == sha256(text_column(commit[:13]))
            for _, _, table, _, first, count, _, _, columns in blocks:
                for name, storage, _, digest in (entry.split(":") for entry in columns.split()):
                    query = f'SELECT "{name}" FROM {table} WHERE id >= ? ORDER BY id LIMIT ?'
                    cells = [cell for (cell,) in sql.execute(query, (first, count))]
                    if storage == "text":
                        assert digest == sha256(text_column(cells))
                    else:
                        form, absent = forms[storage]
                        assert digest == sha256(
                            b"".join(struct.pack(form, absent if c is None else c) for c in cells)
                        )


@pytest.mark.parametrize(
    ("statement", "code"),
    [
        ("UPDATE book_commit SET actor = 'other' WHERE id = 2", "damage.commit_altered"),
        ("DELETE FROM book_commit WHERE id = 2", "damage.commit_missing"),
        ("UPDATE block SET last_day = 1 WHERE id = 1", "damage.blocks_altered"),
        ("UPDATE book_commit SET signature = '00' WHERE id = 2", "damage.signature_mismatch"),
        ("UPDATE plain_close_result SET ecl = ecl + 1", "damage.column_altered"),
        ("UPDATE plain_close_result SET ecl = NULL", "damage.cell_altered"),
        ("DELETE FROM plain_close_result WHERE id = 1", "damage.row_missing"),
        ("UPDATE plain_close_result SET stage = stage + (1 << 32)", "damage.wrong_cell_type"),
        ("DROP VIEW results", "damage.schema_missing"),
        ("PRAGMA user_version = 1", "damage.format_mismatch"),
    ],
)
def test_a_finding_has_a_code_and_is_told_in_japanese(sealed, statement, code):
    with speaking("ja"):
        finding = tampered(sealed, statement).verify().problems[0]

    assert finding.code == code
    assert finding.endswith("。")


def test_the_error_for_a_file_that_is_no_book_has_a_code(tmp_path):
    (path := tmp_path / "notes.book").write_text("Minutes of the credit committee. " * 10)

    with speaking("ja"), pytest.raises(DamagedBook, match="帳簿ではありません") as raised:
        Book(path).log()

    assert raised.value.code == "store.not_a_book"


def test_closes_replayed_side_by_side_show_progress_and_name_the_forged_one(sealed, monkeypatch):
    with monkeypatch.context() as forger:
        forger.setattr(sealing, "replayed_postings", lambda _: {})
        sealed.restate("2025-02-28", "forged")
    monkeypatch.setattr(threads, "SMALLEST_THREADED_ROWS", 1)
    told = []

    with progress.watched_by(lambda step, *counts: told.append((step.code, *counts))):
        (problem,) = sealed.verify().problems

    assert "2025-02-28 (commit 9)" in problem
    assert {code for code, *_ in told[:-3]} == {"store.progress.checking"}
    assert told[-3:] == [("verify.progress", done, 3) for done in range(3)]


def test_a_number_too_large_for_its_storage_does_not_wrap_round_to_its_hash(sealed, monkeypatch):
    monkeypatch.setattr("ledger.store.rows.FEW_ROWS", 0)
    edited = tampered(sealed, "UPDATE plain_close_result SET stage = stage + (1 << 32)")

    assert edited.verify().problems[0].code == "damage.wrong_cell_type"
