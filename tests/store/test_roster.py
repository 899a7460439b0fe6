"""A long block's roster finds instruments as its column would, and is checked like a column."""

import numpy as np
import pytest

from ledger import Book, DamagedBook
from ledger.events.kinds import PRINCIPAL_KINDS
from ledger.events.roster import Roster, roster_of
from ledger.intake.tapes import reconciliation
from ledger.projections.latest import latest
from ledger.store import blocks, chunks, columns
from ledger.store.packing import CHUNK_ROWS
from tests.store.conftest import tampered
from tests.store.test_packing import asked, snapshot_of, stored

LOANS = 2_400
DAYS = ["2025-01-31", "2025-02-28", "2025-03-31", "2025-04-30"]


def test_the_words_are_as_documented():
    assert roster_of(np.array([0, 2, 31, 33])).tolist() == [1 + 4 + 2**31, 2]


@pytest.mark.parametrize("instruments", [[0, 2, 1], [0, 1, 1], [-1, 0, 1], [0, 1, 900]])
def test_a_column_that_is_out_of_order_or_sparse_has_no_roster(instruments):
    assert roster_of(np.array(instruments, dtype=np.int32)) is None


@pytest.mark.parametrize("size", [1_001, 1_024, 5_000])
def test_a_roster_finds_the_rows_that_a_search_of_the_column_finds(size):
    chance = np.random.default_rng(size)
    instruments = np.flatnonzero(chance.random(1_001) < 0.7)
    chosen, roster = chance.random(size) < 0.15, Roster(roster_of(instruments))

    rows, owners = roster.find(chosen)

    wanted = [(row, own) for row, own in enumerate(instruments) if chosen[own]]
    assert list(zip(rows, owners, strict=True)) == wanted
    assert roster.find(~chosen) is None


def test_scattered_cells_are_read_without_their_column(book):
    numbers = np.arange(2 * CHUNK_ROWS + 7)
    cells = {"gross": numbers * 3, "stage": np.where(numbers % 2, -1, 2).astype(np.int32)}
    snapshot, block = stored(book, "close_result", cells | {"ecl": numbers * 0})
    rows = np.array([2 * CHUNK_ROWS + 6, 5, CHUNK_ROWS, 5, CHUNK_ROWS - 1])

    assert snapshot.reader.cells(block, "gross", rows).tolist() == list(3 * rows)
    assert snapshot.reader.cells(block, "stage", rows).tolist() == [2, -1, 2, -1, -1]
    assert snapshot.reader.cells(block, "ecl", rows).tolist() == [0] * 5
    assert not snapshot.reader.in_memory.columns.keys() & block.digests.values()


def shown(month):
    """Each loan's balance and interest. Some stand still for a time, leave, or come back."""
    moved = (min(month, n % 4) if n % 50 < 3 else month for n in range(LOANS))
    return {
        n: (90_000 + n - 700 * months, 1 + n + months)
        for n, months in enumerate(moved)
        if not (n % 97 == 5 and month >= 1) and not (n % 97 == 6 and month == 2)
    }


def load(book, monkeypatch, months):
    for module in (blocks, reconciliation):
        monkeypatch.setattr(module, "CHUNK_ROWS", 2_000)
    for month in range(months):
        rows = (f"L{n},{b},{i},A,2030-01-31,1%" for n, (b, i) in shown(month).items())
        header = "instrument,balance,accrued_interest,grade,maturity,rate"
        book.tape("\n".join([header, *rows]), DAYS[month])
    return book


def test_old_tapes_give_their_figures_through_their_rosters(book, monkeypatch):
    load(book, monkeypatch, len(DAYS))
    events, read = snapshot_of(book).events, []
    monkeypatch.setattr(
        columns,
        "read_chunks",
        lambda *given: read.append(given[2][0].name) or chunks.read_chunks(*given),
    )

    last = [block.last_day for block in events.blocks("accrued_interest")]
    assert latest(events, "accrued_interest", max(last)).found.all()
    assert read.count("instrument") == 1
    for month, day in enumerate(sorted({*last})):
        tape = shown(month)
        wanted = [tape.get(n, (0, 0)) for n in range(LOANS)]
        owed = latest(events, PRINCIPAL_KINDS, day, having="balance")["balance"]
        interest = latest(events, "accrued_interest", day)["amount"]
        assert list(zip(owed, interest, strict=True)) == wanted
    assert Book(book.path).verify().problems == ()


def test_an_edited_roster_gives_no_figure(book, monkeypatch):
    load(book, monkeypatch, 3)
    pieces = "SELECT first_piece FROM packed_chunk WHERE name = 'roster'"
    assert asked(book, pieces)
    edited = tampered(book, f"UPDATE packed_piece SET digits = x'01' WHERE id IN ({pieces})")

    assert not edited.verify().ok
    with pytest.raises(DamagedBook, match="was altered"):
        edited.ecl(DAYS[2])


def test_a_sound_chain_over_a_false_roster_is_caught(book, monkeypatch):
    monkeypatch.setattr(blocks, "roster_of", lambda instruments: roster_of(instruments + 1))
    load(book, monkeypatch, 1)

    assert {problem.code for problem in Book(book.path).verify().problems} == {
        "damage.column_altered"
    }
