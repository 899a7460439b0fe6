"""Every figure, stored hash and notice is the same however the book is split."""

import shutil

import pytest

from benchmarks import books
from ledger import Book, Refusal
from ledger.book import session_of
from ledger.core import threads
from ledger.parts.split import partitions
from reports import write_pack
from reports.checking.figures import cells, content_of
from tests.simulation.twins import seeds
from tests.simulation.years import Years

JAN, FEB, MAR = "2025-01-31", "2025-02-28", "2025-03-31"


@pytest.fixture
def whole_and_split(monkeypatch):
    """Does the same work on a whole book, and in parts of each size."""

    def both(work, *sizes):
        found = []
        for size in (10**6, *sizes):
            monkeypatch.setenv("ECL_LEDGER_PARTITION", str(size))
            found.append(work(size))
        assert found[1:] == [found[0]] * len(sizes)
        return found[0]

    return both


def stored(book):
    """The hash of all the rows of each commit, and what it says of them. Its time is left out."""
    commits = session_of(book).snapshot().commits
    return [(commit.action, commit.digest, commit.details) for commit in commits[1:]]


@pytest.fixture
def copies(book, tmp_path):
    return lambda size: type(book)(shutil.copyfile(book.path, tmp_path / f"{size}.book"), actor="a")


@pytest.mark.parametrize("seed", seeds(1, first=3))
@pytest.mark.soak
def test_years_of_tapes_corrections_and_closes(seed, whole_and_split, tmp_path):
    def kept(size):
        (tmp_path / str(size)).mkdir()
        years = Years(seed, tmp_path / str(size) / "a.book")
        return stored(years.book), years.closes

    whole_and_split(kept, 3)


def test_two_tapes_two_closes_and_a_pack(whole_and_split, tmp_path, monkeypatch):
    """Large enough for packed columns and for scratch files, with an overlay and a late entry."""
    tapes = [
        (day, shutil.copy(tape, tmp_path / f"{day}.csv"))
        for day, tape in books.tapes(tmp_path / "tape.csv", 2_500, 2)
    ]
    (start, _), (end, _) = tapes
    events = tmp_path / "events.csv"
    events.write_text(
        "date,event,instrument,grade,overlay,amount,reason,approver,expires\n"
        f"{start},rating,L00000007,doubtful,,,,,\n"
        f"{end},overlay,,,floods,1000003,floods,committee,2099-12-31\n"
    )

    def month_end(size):
        # The split book is also worked on in threads.
        monkeypatch.setattr(threads, "SMALLEST_THREADED_ROWS", size)
        book = Book.create(tmp_path / f"{size}.book", "JPY", actor="tester")
        book.set_policy(books.policy(), "2025-01-01", "for the test")
        notices = []
        for day, tape in tapes:
            notices += book.import_tape(tape, day, allow_exits=True).notices
            if day == end:
                book.import_events(events, late="found after the close")
            notices += book.close(day).notices
        write_pack(book, start, end, tmp_path / str(size), no_pdf=True)
        pack = content_of((tmp_path / str(size) / "pack.json").read_bytes())
        lines = book.rollforward(start, end, by_instrument=True)
        assert {"late_entries", "overlays", "new", "derecognised"} <= {*lines["line"]}
        tables = [book.ecl(end), lines, book.journal(start, end)]
        return stored(book), notices, list(cells(pack)), [table.to_csv() for table in tables]

    whole_and_split(month_end, 700)


def test_what_crosses_instruments_stays_in_one_part(book, copies, whole_and_split):
    """A to D are tied by a borrower, a change of borrower and a refinancing; E and F by a limit."""
    book.use("2001-01-01", staging={"rules": ["default_spreads"]}, measurement={"ccf": 1})
    header = "instrument,borrower,kind,facility,limit,balance,grade,refinances"
    first = "A,P,loan,,,100,A,\nE,T,revolving,F,1000,100,A,\nB,Q,loan,,,200,A,\nC,Q,loan,,,300,A,"
    second = (
        "F,U,loan,F,,300,A,\nD,R,loan,,,50,A,C\nB,P,loan,,,150,A,\nG,,loan,,,9,A,\n"
        "A,P,loan,,,100,X,\nE,T,revolving,F,1000,100,A,"
    )

    def closed(size):
        own = copies(size)
        for day, rows in {JAN: first, FEB: second}.items():
            own.tape(f"{header}\n{rows}", day, allow_exits=True)
            own.close(day)
        events = session_of(own).snapshot().events
        parts = [[events.names["instrument"][n] for n in part] for part in partitions(events, 1)]
        return stored(own), own.stages(FEB), own.column("undrawn", FEB), sorted(map(sorted, parts))

    _, stages, undrawn, parts = whole_and_split(closed, 1, 3)

    assert parts == [["A", "B", "C", "D"], ["E", "F"], ["G"]]
    assert stages["B"] == "3"
    assert undrawn["E"] + undrawn["F"] == 1000 - 100 - 300


def test_empty_cells_instalments_and_default_names_are_numbered_alike(copies, whole_and_split):
    header = "instrument,kind,class,maturity,balance,grade,watchlist"
    first = "Z,loan,,2030-01-31,5,A,yes\nY,loan,firms,2030-01-31,6,B,yes"
    invoices = "".join(
        f"\n{name},trade_receivable,,2025-0{month}-15,{month},A,no"
        for month in (4, 3)
        for name in "NM"
    )
    second = "N,trade_receivable,,2025-04-15,4,A,no\nY,loan,,,6,,\nZ,loan,,2030-01-31,4,,yes"

    def loaded(size):
        own = copies(size)
        own.tape(f"{header}\n{first}{invoices}", JAN)
        own.tape(f"{header}\n{second}", FEB, allow_exits=True)
        assert {"tape_note", "instalment"} <= {*own.events()["event"]}
        return stored(own)

    whole_and_split(loaded, 1)


def test_a_tapes_faults_and_notices_name_the_same_rows(book, copies, whole_and_split):
    header = "instrument,balance,written_off"
    book.tape(f"{header}\nA,100,5\nB,100,0\nC,100,5\nD,100,0", JAN)

    def told(size):
        own = copies(size)
        with pytest.raises(Refusal) as refusal:
            own.tape(f"{header}\nD,100,0\nC,100,4\nB,100,0\nA,100,3", FEB)
        receipt = own.tape(f"{header}\nD,100,9\nC,100,5\nB,100,9\nA,100,5", FEB)
        return [(p.row, p.message) for p in refusal.value.problems], receipt.notices

    problems, notices = whole_and_split(told, 1)

    assert [row for row, _ in problems] == [3, 5]
    assert "lent since: D, B" in notices[0].replace(" and", ",")


def test_the_gaps_of_all_the_parts_are_listed(book, monkeypatch):
    monkeypatch.setenv("ECL_LEDGER_PARTITION", "1")
    for name in ("L1", "L2"):
        book.lend(name, 100, on=JAN, grade=None)

    with pytest.raises(Refusal, match=r"L1 on .* no grade.*\n.*L2 on .* no grade"):
        book.close(MAR)
