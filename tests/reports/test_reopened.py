"""A pack made after a close was reopened says so."""

import pytest

from ledger.core.errors import LedgerWarning
from reports import write_pack
from reports.edition import FILES

START, JAN, FEB, MISTAKE = "2024-12-31", "2025-01-31", "2025-02-28", "2025-10-31"


@pytest.fixture
def written(book, tmp_path, monkeypatch):
    monkeypatch.setitem(FILES, "pack.pdf", lambda document: b"%PDF: not typeset in this test")
    book.lend("L1", 100_000, on=START)
    book.close(START)

    def written(start, end, **options):
        write_pack(book, start, end, tmp_path / "pack", **options)
        return (tmp_path / "pack" / "pack.json").read_text("utf-8").replace("\xa0", " ")

    return written


def test_the_next_pack_names_the_withdrawn_close_and_the_reason(book, written):
    book.close(MISTAKE)
    book.reopen(MISTAKE, reason="meant January")
    book.close(JAN)

    assert "A close of 31 October 2025 was withdrawn in commit 6" in written(START, JAN)
    assert "記録された理由は「meant January」" in written(START, JAN, lang="ja")


def test_a_later_reopening_changes_no_byte_of_an_earlier_pack(book, written):
    book.close(JAN)
    before = written(START, JAN)
    book.close(FEB)
    book.reopen(FEB, reason="a tape was missing")

    assert written(START, JAN) == before


def test_the_pack_of_a_withdrawn_close_is_as_it_was_and_warns(book, written):
    sealed = book.close(JAN).commit
    before = written(START, JAN)
    book.reopen(JAN, reason="a tape was missing")

    with pytest.warns(LedgerWarning, match="commit 6 has since withdrawn that close"):
        assert written(START, JAN, known_at=sealed) == before
    assert '"draft": true' in written(START, JAN)
