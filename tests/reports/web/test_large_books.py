"""What keeps the pages of a large book quick leaves them as they were."""

from queue import Queue

import pandas as pd
import pytest

from ledger.core.dates import iso
from ledger.valuation.engine import InProcess
from reports.web import listing, warming
from reports.web.app import create_app


def test_a_commit_read_a_page_at_a_time_lists_what_the_whole_does(new_book, reader, monkeypatch):
    monkeypatch.setattr(listing, "ROWS_A_PAGE", 2)
    book, made = new_book(), {"date": "2025-01-10", "event": "origination", "amount": "100"}
    made |= {"rate": "0.01", "origination_grade": "A"}
    book.use()
    loans = [made | {"ref": name, "instrument": name, "maturity": "2026-01-10"} for name in "ABCDE"]
    number, see = book.import_events(pd.DataFrame(loans)).commit, reader(book)

    for page, names in ((0, "AB"), (2, "CD"), (9, "E")):
        excerpt, whole = (
            see("/commit", number=number, page=page, sort=by) for by in ("", "number")
        )
        assert "".join(row[3] for row in excerpt.rows() if len(row) > 3) == names
        assert excerpt.text == whole.text


def test_a_search_ignores_case_beyond_ascii(new_book, reader):
    book = new_book()
    book.use()
    book.lend("L1", 100, on="2025-01-10", borrower="ÉTOILE (a.b)")
    book.lend("L2", 100, on="2025-01-10", borrower="étoile (axb)")

    text = reader(book)("/instruments", q="éToile (A.").text
    assert "L1" in text
    assert "L2" not in text


@pytest.fixture
def warmed(bank, monkeypatch):
    """The application, and a wait for the end of its next warming, which gives the close's day."""
    app, done = create_app(bank), Queue()
    monkeypatch.setattr(warming, "SMALLEST_WARMED", 1)
    monkeypatch.setattr(warming, "_SECONDS_BETWEEN_LOOKS", 0.01)
    monkeypatch.setattr(warming, "_start_the_checks", lambda _, __, seal: done.put(iso(seal.day)))
    with warming.kept_warm(app.extensions["site"], app.extensions["work_out"]):
        yield app, lambda: done.get(timeout=120)


def test_a_server_warms_itself_when_it_starts_and_after_a_close(bank, warmed, monkeypatch):
    app, wait = warmed
    assert wait() == "2025-02-28"
    with monkeypatch.context() as cold:
        cold.setattr(InProcess, "results", None)
        cold.delattr("reports.web.pages.instruments.ecl_table")
        cold.delattr("reports.web.pages.overview.Totals.of_lines")
        for address in ("/", "/instruments", "/?as_of=2025-01-31"):
            assert app.test_client().get(address).status_code == 200

    bank.close("2025-03-31")
    assert wait() == "2025-03-31"
