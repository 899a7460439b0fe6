"""Large blocks are packed. SQL and the product read back what was stored, and an edit is found."""

import sqlite3
from contextlib import closing

import numpy as np
import pyarrow as pa
import pytest

from ledger import Book, DamagedBook
from ledger.core.arrays import NO_AMOUNT
from ledger.intake.tapes import reconciliation
from ledger.messages import speaking
from ledger.store import blocks, chunks
from ledger.store.connection import reading, writing
from ledger.store.integrity import faults
from ledger.store.packing import CHUNK_ROWS, Packed, pack
from ledger.store.snapshot import Snapshot
from ledger.store.writer import CommitMetadata, NewRows, append
from tests.store.conftest import columns_of, tampered

ROWS = 2 * CHUNK_ROWS + 7
PACKED = ["packed_chunk", "packed_piece", "packed_value"]


def asked(book, query):
    with closing(sqlite3.connect(book.path)) as sql:
        return sql.execute(query).fetchall()


def snapshot_of(book):
    with reading(book.path) as connection:
        return Snapshot.read(book.path, connection)


def stored(book, table, cells):
    """Appends the cells as one block, and returns the book's snapshot and that block."""
    with writing(book.path) as connection:
        before = Snapshot.read(book.path, connection)
        append(book.path, connection, before, CommitMetadata("test"), [NewRows(table, "x", cells)])
    snapshot = snapshot_of(book)
    return snapshot, snapshot.stored_by(snapshot.head.id, [table])[0]


def test_the_documented_example_is_packed_as_shown():
    packed = pack(np.array([1500, 1000, NO_AMOUNT, 13345]))

    assert (*packed[:3], packed.digits.hex()) == (1000, 13345, 3, "000500000000012346012345")


def test_every_kind_of_cell_comes_back_in_sql_and_in_arrays(book):
    def repeated(*cells):
        return [cells[row % len(cells)] for row in range(ROWS)]

    wanted = {
        "instrument": list(range(ROWS)),
        "stage": repeated(2),
        "band": [None] * CHUNK_ROWS + [0] * (ROWS - CHUNK_ROWS),
        "grade": repeated(None, 0, 99),
        "gross": repeated(-(4 * 10**18), 4 * 10**18, None, -1, 0),
        "undrawn": repeated(10**17, 10**17 + 5, None),
        "ecl": repeated(0, 99, 100, 9_999, 10_000, 10**9 + 7),
        "pd": [None] * CHUNK_ROWS + repeated(0.1 + 0.2, None, 0.0, 1e-300, 1.0)[CHUNK_ROWS:],
        "reason": repeated("", None, "延滞", "007", "a'b")[:-7] + [None] * 7,
    }
    types = {"gross": np.int64, "undrawn": np.int64, "ecl": np.int64, "pd": np.float64}
    empty = {"gross": NO_AMOUNT, "undrawn": NO_AMOUNT, "pd": np.nan}
    cells = {
        name: np.array(
            [empty.get(name, -1) if c is None else c for c in own], types.get(name, "i4")
        )
        for name, own in wanted.items()
        if name != "reason"
    }
    snapshot, block = stored(book, "close_result", cells | {"reason": pa.array(wanted["reason"])})

    shown = asked(book, f"SELECT id, {', '.join(wanted)} FROM close_result")
    assert shown == list(zip(range(1, ROWS + 1), *wanted.values(), strict=True))
    assert snapshot.column(block, "reason").to_pylist() == wanted["reason"]
    for name, values in cells.items():
        np.testing.assert_array_equal(snapshot.column(block, name), values, strict=True)
    with reading(book.path) as connection:
        assert faults(snapshot, connection) == []


def test_a_few_rows_are_found_and_read_from_their_chunks_alone(book, monkeypatch):
    numbers = np.arange(5 * CHUNK_ROWS)
    cells = {"instrument": (numbers // 2).astype(np.int32), "gross": numbers * 3}
    snapshot, block = stored(book, "close_movement", cells)
    read, fetch = [], chunks._stored
    monkeypatch.setattr(
        chunks, "_stored", lambda *given: read.append(given[2].place) or fetch(*given)
    )
    chosen = np.isin(np.arange(len(numbers)), [CHUNK_ROWS // 2, 2 * CHUNK_ROWS + 1])

    rows = snapshot.reader.rows_with(block, "instrument", chosen)

    assert rows.tolist() == [CHUNK_ROWS, CHUNK_ROWS + 1, 4 * CHUNK_ROWS + 2, 4 * CHUNK_ROWS + 3]
    assert snapshot.reader.cells(block, "gross", rows[::-1]).tolist() == list(3 * rows[::-1])
    assert read == [1, 4, 1, 4]


def two_closes(book):
    header = "instrument,balance,accrued_interest,grade,maturity,rate,attribute.branch"
    for day, paid, grades in [("2025-01-31", 0, "AAB"), ("2025-02-28", 700, "ABC")]:
        loans = (
            f"L{n},{90_000 + n * 37 - paid},{n + paid},{grades[n % 3]},2030-01-31,{n % 7}%,B{n % 4}"
            for n in range(2_000)
        )
        book.tape("\n".join([header, *loans]), day)
        book.close(day)
    return book


def test_every_view_shows_packed_blocks_as_it_shows_rows(book, new_book, monkeypatch):
    two_closes(book)
    with monkeypatch.context() as never_packing:
        never_packing.setattr(blocks, "SMALLEST_PACKED_ROWS", 10**9)
        plain = new_book()
        plain.use()
        two_closes(plain)

    tables = "SELECT DISTINCT table_name FROM block WHERE id IN (SELECT block FROM packed_chunk)"
    assert (len(asked(book, tables)), asked(plain, tables)) == (5, [])
    for view in ["events", "results", "movements", "attributes", *sum(asked(book, tables), ())]:
        query = f"SELECT * FROM {view} ORDER BY 1, 2"
        assert asked(book, query) == asked(plain, query), view
    assert book.verify().problems == ()


@pytest.fixture
def packed(book):
    """With no close, so that a check is quick."""
    numbers = np.arange(2_000)
    cells = {"gross": numbers * 1_000, "pd": numbers % 5 / 8, "stage": np.ones(2_000, np.int32)}
    stored(book, "close_result", cells | {"reason": pa.array(["7", "b"] * 1_000)})
    return book


def test_the_guards_refuse_any_change(packed):
    with closing(sqlite3.connect(packed.path)) as sql:
        for table in [*PACKED, "close_result"]:
            for change in (
                "UPDATE {} SET id = id",
                "DELETE FROM {}",
                "REPLACE INTO {} (id) VALUES (1)",
            ):
                with pytest.raises(sqlite3.Error, match=r"append-only|is a view"):
                    sql.execute(change.format(table))


def test_any_edit_of_a_packed_block_is_caught(packed):
    edits = [
        f"UPDATE packed_chunk SET {column} = {column} || 1 WHERE id = 1"
        for column in columns_of(packed, "packed_chunk")
    ]
    edits += [f"DELETE FROM {table} WHERE id = 1" for table in PACKED]
    edits += [
        "INSERT INTO packed_chunk (commit_id, block, name) VALUES (3, 2, 'ecl')",
        "INSERT INTO packed_piece (digits) VALUES (x'00')",
        "INSERT INTO packed_value (value) VALUES (1)",
        "INSERT INTO plain_close_result (id, commit_id, gross) VALUES (5, 3, 1)",
        "UPDATE packed_piece SET digits = zeroblob(length(digits)) WHERE id = 2",
        "UPDATE packed_piece SET digits = CAST(digits AS TEXT) WHERE id = 3",
        "UPDATE packed_value SET value = 0.126 WHERE value = 0.125",
        "UPDATE packed_value SET value = 7 WHERE value = '7'",
        "UPDATE packed_value SET value = 0 WHERE value = 0.0",
        # The same bytes, with the last cell of the first piece moved into the second.
        "UPDATE packed_piece SET digits = CAST(x'00999000' || digits AS BLOB) WHERE id = 2; "
        "UPDATE packed_piece SET digits = substr(digits, 1, 3996) WHERE id = 1",
    ]

    assert tampered(packed).verify().ok
    for edit in edits:
        assert not tampered(packed, edit).verify().ok, edit


@pytest.mark.parametrize("edit", ["packed_chunk SET least = 5", "packed_piece SET digits = x'01'"])
def test_an_edited_chunk_gives_no_figure(packed, edit):
    snapshot = snapshot_of(tampered(packed, f"UPDATE {edit} WHERE id = 1"))

    with pytest.raises(DamagedBook, match="commit 3 was altered"):
        snapshot.column(snapshot.stored_by(3, ["close_result"])[0], "gross")


@pytest.mark.parametrize(
    "forged",
    [
        Packed(0, 1, 1, b"\x01\x0a" * 1_000, None),  # No digit, which NumPy would take for 0.
        Packed(0, 5, 1, b"\x01\x00" * 1_000, None),
        Packed(1, 2, 1, b"\x01\x00" * 1_000, None),
    ],
)
def test_a_sound_chain_over_chunks_that_mislead_is_caught(book, monkeypatch, forged):
    with monkeypatch.context() as forger:
        forger.setattr(chunks, "pack", lambda *_: forged)
        stored(book, "close_result", {"gross": np.array([1, 0] * 1_000)})

    assert [problem.code for problem in Book(book.path).verify().problems] == [
        "damage.column_altered"
    ]


def test_a_long_shuffled_tape_is_stored_in_the_books_order(book, monkeypatch):
    monkeypatch.setattr(reconciliation, "CHUNK_ROWS", 2)
    header = "instrument,balance,grade,maturity,rate"
    for day, balances in [
        ("2025-01-31", {"A": 100, "B": 200, "C": 300}),
        ("2025-02-28", {"C": 270, "A": 90, "B": 180}),
    ]:
        loans = (f"{name},{owed},A,2030-01-31,1%" for name, owed in balances.items())
        book.tape("\n".join([header, *loans]), day)

    repaid = "SELECT instrument, amount FROM events WHERE event = 'repayment' ORDER BY number"
    assert asked(book, repaid) == [("A", 10), ("B", 20), ("C", 30)]


def test_blocks_that_are_checked_in_threads_tell_their_faults_in_order_and_in_japanese(book):
    for _ in range(2):
        stored(book, "close_result", {"gross": np.arange(ROWS)})
    edited = tampered(book, "UPDATE packed_piece SET digits = x'00'")

    with speaking("ja"):
        problems = edited.verify().problems

    assert [problem[:16] for problem in problems] == [
        f"コミット {commit} が改変されています" for commit in (3, 4)
    ]
