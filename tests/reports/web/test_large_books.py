"""What keeps the pages of a large book quick leaves them as they were."""

from queue import Queue

import pandas as pd
import pytest

from ledger.core.dates import iso
from ledger.valuation.engine import InProcess
from reports.web import listing, warming
from reports.web.app import create_app


def _lend(book, amounts):
    """Returns the number of the one commit that makes the loans."""
    book.use()
    made = {"date": "2025-01-10", "event": "origination", "maturity": "2026-01-10", "rate": "0.01"}
    made |= {"origination_grade": "A"}
    loans = [made | {"ref": n, "instrument": n, "amount": str(a)} for n, a in amounts.items()]
    rated = {"date": "2025-01-10", "event": "rating", "grade": "A"}
    commit = book.import_events(pd.DataFrame(loans)).commit
    book.import_events(pd.DataFrame([rated | {"ref": f"r{n}", "instrument": n} for n in amounts]))
    return commit


def test_a_commit_read_a_page_at_a_time_lists_what_the_whole_does(new_book, reader, monkeypatch):
    monkeypatch.setattr(listing, "ROWS_A_PAGE", 2)
    book = new_book()
    number, see = _lend(book, dict.fromkeys("ABCDE", 100)), reader(book)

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

    tape = bank.tape("instrument,balance\nT1,100\nT2,200", "2025-03-31", source="cards").commit
    bank.close("2025-03-31")
    assert wait() == "2025-03-31"
    monkeypatch.delattr("reports.web.pages.commits.events_table")
    assert app.test_client().get(f"/commit?number={tape}&q=T2").status_code == 200


@pytest.mark.parametrize(("sort", "due"), [("gross", "ADGJ"), ("-gross", "CFIL")])
def test_equal_amounts_keep_their_order_from_page_to_page(new_book, reader, monkeypatch, sort, due):
    monkeypatch.setattr(listing, "ROWS_A_PAGE", 1)
    book, names = new_book(), [*"ABCDEFGHIJKL", *(f"M{number}" for number in range(30))]
    _lend(book, {name: 100 * (1 + place % 3) for place, name in enumerate(names)})

    see = reader(book)
    firsts = [see("/instruments", sort=sort, page=page).rows()[0][0] for page in range(1, 5)]
    assert "".join(firsts) == due
