"""A slow page of the explorer shows its progress, and holds up nobody."""

from threading import Event

import pytest

from ledger.core import progress
from ledger.valuation.engine import InProcess
from reports.web import lanes

LATEST = "/instruments?as_of=2025-02-28&known_at=latest"


@pytest.fixture
def held(monkeypatch):
    """Each valuation reports a step, and then waits until the test lets it go."""
    begun, go, days, results = Event(), Event(), [], InProcess.results

    def slow(engine, snapshot, day):
        days.append(day)
        progress.report("Valuing slowly", 1, 4)
        begun.set()
        assert go.wait(60)
        return results(engine, snapshot, day)

    monkeypatch.setattr(InProcess, "results", slow)
    monkeypatch.setattr(lanes, "PATIENCE_SECONDS", 0.05)
    yield begun, go, days
    go.set()


def test_a_valuation_shows_progress_survives_a_reload_and_lets_a_colleague_read(office, held):
    begun, go, days = held
    preparer, auditor = office.person("preparer"), office.person("auditor")

    assert preparer.client.get(LATEST).status_code == 202
    assert begun.wait(60)
    reloaded = preparer.client.get(LATEST)
    assert reloaded.status_code == 202
    assert "Valuing slowly" in reloaded.text
    assert 'max="4" value="1"' in reloaded.text
    assert "5,000" in auditor.see("/instruments?as_of=2025-02-28&q=L1").text

    go.set()
    assert "3,000" in preparer.see(LATEST).text
    assert len(days) == 1


def test_a_slow_page_is_never_handed_to_another_person(office, held):
    begun, go, _ = held
    preparer, auditor = office.person("preparer"), office.person("auditor")
    assert preparer.client.get(LATEST).status_code == 202
    assert begun.wait(60)
    go.set()

    assert "<small>Auditor</small>" in auditor.see(LATEST).html
    assert "<small>Preparer</small>" in preparer.see(LATEST).html


def test_a_slow_page_is_worked_out_again_once_the_book_has_changed(office, held):
    begun, go, _ = held
    preparer = office.person("preparer")
    assert preparer.client.get(LATEST).status_code == 202
    assert begun.wait(60)

    office.book.lend("NEW-7", 100_000, on="2025-02-10", late="found in suspense")
    go.set()

    assert "NEW-7" in preparer.see(LATEST).text


def test_a_book_with_no_users_answers_with_the_page_itself(bank, reader, held):
    held[1].set()

    assert "3,000" in reader(bank)(LATEST).text
