"""Gaps and verdicts have codes, and read in either language."""

import pytest

from ledger import Refusal
from ledger.impairment.gaps import Gaps
from ledger.messages import speaking


def refused(book, lang):
    with speaking(lang), pytest.raises(Refusal) as refusal:
        book.ecl("2025-01-31")
    return refusal.value.problems[0]


def test_a_gap_keeps_its_own_code_behind_its_instruments_name(book):
    book.use()
    book.lend("L1", 100, on="2025-01-10", currency="USD")

    english, japanese = refused(book, "en"), refused(book, "ja")

    assert english.code == japanese.code == "gaps.no_exchange_rate"
    assert english.message.startswith("L1 on 2025-01-31: there is no rate for USD.")
    assert "2025-01-31 時点" in japanese.message
    assert "USD の為替レートがありません。" in japanese.message


def test_only_the_gaps_that_are_shown_are_put_into_words():
    described = []
    gaps = Gaps()
    gaps.add([True] * 1000, lambda row: described.append(row) or "lacks something.")
    assert described == []

    with pytest.raises(Refusal) as refusal:
        gaps.refuse([f"L{n}" for n in range(1000)], 739_000)

    assert refusal.value.total == 1000
    assert len(described) == len(refusal.value.problems) < 1000


def test_a_verdict_is_explained_in_the_readers_language(book):
    book.use(staging={"rules": ["notches"], "notches": 2})
    book.lend("L1", 100, on="2024-01-10")
    book.rate("L1", "C", on="2025-01-05")

    with speaking("ja"):
        last = book.history("L1", "2025-01-31").iloc[-1]

    assert last["reason"] == "notches"
    assert "2段階の低下" in last["detail"]
