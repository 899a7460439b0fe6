"""A draft starts from what was worked out for its base, and no answer may show that."""

import shutil
import threading
from dataclasses import replace

import numpy as np
import pytest

from ledger import Book, DamagedBook
from ledger.core.dates import day_of
from ledger.events import log
from ledger.intake.draft import Draft
from ledger.intake.tapes import reading_ahead
from ledger.projections import latest as replaying
from ledger.projections.latest import latest
from ledger.store import blocks, columns
from ledger.writing.recording import Recording
from tests.store.conftest import tampered
from tests.store.test_packing import snapshot_of

DAYS = ["2025-01-31", "2025-02-28", "2025-03-31", "2025-04-30", "2025-05-31"]
HEADER = "instrument,balance,accrued_interest,grade,days_past_due,collateral,maturity,rate"


def tape(book, month, back=()):
    """One loan leaves each month and one arrives. L7's figures never change."""
    rows = (
        f"L{n},{900 + n - 10 * m},{n + m},{'AB'[(n + m) // 3 % 2]},{5 * (n == m + 1)},"
        f"{100 * (n % 2) + m // 2},2030-01-31,{1 + (n == 5) * m}%"
        for n in (*back, *range(month, month + 9))
        for m in [0 if n == 7 else month]
    )
    return book.file("\n".join([HEADER, *rows]))


@pytest.fixture
def aged(book, monkeypatch):
    for module in (blocks, columns):
        monkeypatch.setattr(module, "SMALLEST_CACHED_ROWS", 2)
    monkeypatch.setattr(reading_ahead, "SMALLEST_THREADED_ROWS", 1)
    for month in range(4):
        book.import_tape(tape(book, month), DAYS[month], allow_exits=True)
    return book


def cache_of(book):
    return book.path.with_name(f"{book.path.name}.cache")


def spoil_the_cache(book):
    files = list(cache_of(book).iterdir())
    assert files
    for file in files:
        file.write_bytes(file.read_bytes()[::-1])


BEFORE_THE_TAPE = {
    "a damaged cache": spoil_the_cache,
    "no cache": lambda book: shutil.rmtree(cache_of(book)),
    "a back-dated repayment": lambda book: book.repay("L7", 40, on="2025-02-10", ref="late"),
    "a rating after the tape": lambda book: book.rate("L7", "C", on="2025-06-10", ref="early"),
    "a reversed tape": lambda book: book.reverse_commit(snapshot_of(book).head.id, "slip"),
    "the same date": lambda book: book.import_tape(tape(book, 4), DAYS[4], allow_exits=True),
}


@pytest.mark.parametrize("case", BEFORE_THE_TAPE)
def test_a_tape_stores_what_a_replay_from_the_start_would(aged, monkeypatch, case):
    copy = shutil.copy(aged.path, aged.path.with_name("copy.book"))
    shutil.copytree(cache_of(aged), f"{copy}.cache")

    def outcome(book):
        BEFORE_THE_TAPE[case](book)
        receipt = Book(book.path).import_tape(tape(book, 4, back=[0]), DAYS[4], allow_exits=True)
        assert receipt.events
        return [commit.digest for commit in snapshot_of(book).commits], receipt.notices

    found = outcome(aged)
    for module in (log, reading_ahead):
        monkeypatch.setattr(module, "LARGEST_BASE", -1)
    assert found == outcome(type(aged)(copy))


def test_a_draft_adds_to_its_base_by_date_and_can_take_from_it(aged):
    draft = Draft(snapshot_of(aged).events)
    loan, last = draft.events.names["instrument"].code("L6"), day_of(DAYS[3])

    def interest(day):
        return latest(draft.events, "accrued_interest", day)["amount"][loan]

    def report(day, amount):
        draft.add("accrued_interest", 1, {"date": day, "instrument": loan, "amount": amount})

    report(last - 1, 70)
    assert [interest(last - 2), interest(last - 1), interest(last)] == [6 + 2, 70, 6 + 3]
    report(last, 80)
    assert interest(last) == 80
    stored = latest(draft.base, "accrued_interest", last).number[loan]
    draft.reverse(np.array([stored, draft.next_number - 1]), last)
    assert interest(last) == 70
    report(last - 2, 90)
    assert interest(last) == 70
    assert replace(draft.events, recorded=[]).base is None


def test_what_was_read_ahead_is_not_replayed_again(aged, monkeypatch):
    events, replayed, real = aged._session.snapshot().events, [], replaying._replayed
    list(reading_ahead._steps(events, "default"))

    def watched(blocks, size, day, by, having, where=None, *rest, **start):
        if size >= events.size and where is None:
            replayed.extend(block.kind for block in blocks if block.last_day <= day_of(DAYS[3]))
        return real(blocks, size, day, by, having, where, *rest, **start)

    monkeypatch.setattr(replaying, "_replayed", watched)
    aged.import_tape(tape(aged, 4), DAYS[4], allow_exits=True)

    assert replayed == []


def test_damage_that_is_met_while_reading_ahead_still_refuses_the_tape(aged):
    edited = tampered(aged, "UPDATE plain_event_narrow SET amount = 1 WHERE event = 'collateral'")

    with pytest.raises(DamagedBook, match="was altered"):
        edited.import_tape(tape(aged, 4), DAYS[4], allow_exits=True)


def test_reading_ahead_has_ended_before_the_commit_needs_the_file_to_itself(aged, monkeypatch):
    readers, store = [], Recording.commit_events

    def endless(*_):
        readers.append(threading.current_thread())
        while True:
            yield threading.Event().wait(0.01)

    def watched(recording, metadata):
        assert [reader.is_alive() for reader in readers] == [False]
        return store(recording, metadata)

    monkeypatch.setattr(reading_ahead, "_steps", endless)
    monkeypatch.setattr(Recording, "commit_events", watched)

    assert aged.import_tape(tape(aged, 4), DAYS[4], allow_exits=True).events
