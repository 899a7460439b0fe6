"""A currency's decimals are in the book. For format 1 they come from its closes, or the user.

Each `huf` book lent HUF 1,000,000 at 0.40 yen, which is 400,000 yen. Its name gives the decimals
that Babel had at the import, and then at each close.
"""

import json
import sqlite3
from contextlib import closing
from decimal import Decimal

import pytest

from ledger import Book, Refusal
from ledger.core.currencies import DECIMALS

DAY, NEXT, LATER = "2024-12-31", "2025-03-31", "2025-06-30"


def stored(book):
    with closing(sqlite3.connect(book.path)) as sql:
        query = "SELECT id, json_extract(details, '$.decimals_of') FROM book_commit"
        rows = sql.execute(query).fetchall()
    return {commit: json.loads(found) for commit, found in rows if found}


def in_forints(book, name, amount, on=DAY):
    return book.lend(name, amount, on=on, currency="HUF")


@pytest.mark.parametrize(
    ("code", "decimals"),
    {"JPY": 0, "HUF": 2, "IDR": 2, "COP": 2, "RSD": 2, "IQD": 3, "KWD": 3, "CLF": 4}.items(),
)
def test_a_new_book_takes_the_decimals_of_iso_4217(new_book, code, decimals):
    book, smallest = new_book(code), Decimal(1).scaleb(-decimals)
    book.use()
    book.lend("L1", smallest, on=DAY)

    assert book.gross(DAY) == smallest
    with pytest.raises(Refusal, match="more decimals than its currency"):
        book.lend("L2", smallest / 10, on=DAY)


def test_they_are_stored_on_first_use_and_outlive_a_change_of_the_table(book, monkeypatch):
    book.record("exchange_rate", on=DAY, currency="HUF", exchange_rate=0.4)
    first = in_forints(book, "L1", "999999.50").commit
    taped = book.tape("instrument,balance,currency\nT1,0,USD", DAY).commit
    monkeypatch.setitem(DECIMALS, "HUF", 0)
    in_forints(book, "L2", "2.50")

    assert stored(book) == {first: {"HUF": 2}, taped: {"USD": 2}}
    assert Book(book.path).ecl(DAY)["gross"].tolist() == [400_000, 1]


@pytest.mark.parametrize(("name", "decimals"), [("huf-2-2", 2), ("huf-0-0", 0)])
def test_a_close_shows_them_and_the_upgrade_stores_them(old_book, name, decimals):
    book = old_book(name)

    assert book.gross(NEXT) == book.gross(DAY, known_at=3) == 400_000
    book.repay("L1", 250_000, on=NEXT)
    assert (book.gross(NEXT), stored(book)) == (300_000, {5: {"HUF": decimals}})
    with pytest.raises(Refusal, match=rf"2024-12-31 \(commit 4\) was sealed with {decimals}"):
        book.configure(decimals={"HUF": 2 - decimals}, reason="a slip")


def test_a_fee_does_not_hide_them_and_a_currency_beyond_doubt_is_stored_too(old_book):
    book = old_book()
    book.rate("LATE", "A", on="2025-10-31")

    assert stored(book) == {13: {"HUF": 2, "USD": 2}}


@pytest.mark.parametrize(
    ("name", "decimals", "readings"),
    [
        ("huf-2", 2, "100,000,000 with 0, or 1,000,000.00 with 2"),
        ("huf-0", 0, "1,000,000 with 0, or 10,000.00 with 2"),
    ],
)
def test_with_no_close_the_book_asks(old_book, run, name, decimals, readings):
    book = old_book(name)
    for question in (book.export, book.events, lambda: book.ecl(DAY), lambda: book.close(DAY)):
        with pytest.raises(Refusal, match=f"no close shows it. .* L1 .* is {readings}. Record"):
            question()
    with pytest.raises(Refusal, match="--decimals HUF=N"):
        book.repay("L1", 1, on=NEXT)
    assert "--decimals HUF=N" in run("verify", book.path).stderr

    # What needs no answer upgrades the book, and leaves the question open.
    book.configure(entity="Example Bank", reason="named")
    with pytest.raises(Refusal, match="no close shows it"):
        book.ecl(DAY)
    run("configure", book.path, "--decimals", f"HUF={decimals}", "--reason", "as in the contract")

    assert book.gross(DAY) == book.gross(DAY, known_at=3) == 400_000
    assert book.configure(decimals={"huf": decimals}, reason="again").commit == 5
    assert book.verify().notes == ()


def test_a_commitment_with_nothing_drawn_shows_them(old_book):
    assert old_book("huf-undrawn-0-0").column("undrawn", NEXT) == {"L1": 400_000}


def test_a_deep_discount_is_not_taken_for_decimals_yet_the_answer_must_fit_its_close(old_book):
    book = old_book("huf-poci-0-0")
    for question in (book.verify, lambda: book.ecl(NEXT)):
        with pytest.raises(Refusal, match="no close shows it"):
            question()
    with pytest.raises(Refusal, match="was sealed with 0"):
        book.configure(decimals={"HUF": 2}, reason="a slip")
    book.configure(decimals={"HUF": 0}, reason="as in the contract")

    assert (book.gross(DAY, known_at="latest"), book.verify().problems) == (4_000, ())


def test_a_reader_can_answer_through_the_environment_but_a_writer_cannot(old_book, monkeypatch):
    book = old_book("huf-2")
    before = book.path.read_bytes()
    monkeypatch.setenv("ECL_LEDGER_DECIMALS", "idr=0, HUF=2")

    assert book.gross(DAY) == 400_000
    with pytest.raises(Refusal, match=r"only for reading.* --decimals HUF=2"):
        book.close(DAY)
    assert book.path.read_bytes() == before
    assert old_book("huf-0-0").gross(NEXT) == 400_000  # What a book shows, it is not told.
    for text in ("HUF", "HUF=3", "USD=2"):
        monkeypatch.setenv("ECL_LEDGER_DECIMALS", text)
        with pytest.raises(Refusal, match="Set it like HUF=2,IDR=0"):
            Book(book.path).ecl(DAY)


def test_closes_that_disagree_stay_as_sealed_and_the_next_corrects_the_wrong_one(old_book):
    book = old_book("huf-2-2-0")

    assert (book.gross(DAY), book.gross(NEXT), book.verify().problems) == (400_000, 40_000_000, ())
    with pytest.raises(Refusal, match=r"\(commit 4\) used 2 and .* \(commit 6\) used 0"):
        book.ecl(LATER)
    notices = book.configure(decimals={"HUF": 2}, reason="Babel was upgraded in March").notices
    book.close(LATER)

    assert "now read 100 times too small" in notices[0]
    assert (book.gross(NEXT), book.gross(LATER)) == (40_000_000, 400_000)
    assert book.lines(NEXT, LATER, "gross")["corrections"] == 400_000 - 40_000_000
    found = book.verify()
    assert found.problems == ()
    assert "is 800,000 as sealed, and would be 8,000" in found.notes[0]  # 5% of 40%


def test_an_answer_can_be_corrected_until_something_rests_on_it(old_book):
    book = old_book("huf-2")
    for decimals in (0, 2):
        book.configure(decimals={"HUF": decimals}, reason="as in the contract")
    book.repay("L1", 500_000, on=NEXT)

    with pytest.raises(Refusal, match="commit 6 rests on the earlier answer, 2"):
        book.configure(decimals={"HUF": 0}, reason="a slip")
    assert book.gross(NEXT) == 200_000


@pytest.mark.parametrize(
    ("decimals", "message"),
    [
        ({"HUF": 3}, "never held HUF with 3 decimals. Give 0 or 2"),
        ({"HUF": -1}, "Give a whole number"),
        ({"HUF": True}, "Give a whole number"),
        ({"HUFF": 2}, "Did you mean 'HUF'"),
        ({"IDR": 0}, "holds IDR with 2 decimals, which is not in doubt"),
        ({"JPY": 2}, "holds JPY with 0 decimals, which is not in doubt"),
        ("HUF=2", "Give them by currency"),
    ],
)
def test_an_impossible_answer_is_refused(old_book, decimals, message):
    book = old_book("huf-2")
    before = book.path.read_bytes()

    with pytest.raises(Refusal, match=message):
        book.configure(decimals=decimals, reason="a slip")
    assert book.path.read_bytes() == before


def test_a_book_keeps_the_decimals_that_its_own_currency_was_given(old_book):
    book = old_book("in-huf")
    in_forints(book, "L2", 500)

    assert (str(book.gross(DAY)), stored(book)) == ("1000500", {})
    with pytest.raises(Refusal, match="more decimals than its currency"):
        in_forints(book, "L3", "0.50")


@pytest.mark.parametrize(
    ("name", "gross"), [("huf-0-0", 400_000), ("huf-2-2", 400_000), ("in-huf", 1_000_000)]
)
def test_an_export_keeps_its_amounts_in_a_book_with_other_decimals(old_book, new_book, name, gross):
    book = old_book(name)
    copy = new_book(book.currency)
    copy.import_events(book.export())

    assert copy.gross(NEXT) == gross
    assert copy.events(kind="origination")["amount"].tolist() == [1_000_000]
