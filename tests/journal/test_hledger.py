"""hledger itself reads the journals. With a PD of 1% and an LGD of 50%, grade A costs 0.5%."""

import shutil
from decimal import Decimal
from itertools import pairwise
from pathlib import Path

import pytest

from ledger import Book
from ledger.journal import posted
from tests.journal.outside import installed_hledger

NOV, DEC, JAN, FEB, MAR = "2024-11-30", "2024-12-31", "2025-01-31", "2025-02-28", "2025-03-31"
DAYS = (NOV, DEC, JAN, FEB, MAR)
ALLOWANCE, GROSS = "Loss allowance", "Gross carrying amount"
PROVISION = "Provision for commitments and guarantees"


@pytest.fixture
def hledger():
    return installed_hledger()


def text(book, start, end, **options):
    return book.journal_file(start, end, "hledger", **options).text


def months(book, **options):
    return [text(book, *period, **options) for period in pairwise(DAYS)]


def lend_and_close(book, group="loans", later=None, **keys):
    """A loan and a card. The loan falls to B in January, and nothing happens in March."""
    book.use(measurement={"ccf": 1.0}, **keys)
    book.lend("L1", 1_000_000, on=DEC, **{"class": group})
    book.lend("C1", 200_000, on=DEC, kind="revolving", limit=600_000, **{"class": "cards"})
    book.rate("L1", "B", on="2025-01-10")
    book.repay("L1", 400_000, on="2025-02-10")
    if later:
        book.use("2025-02-01", measurement={"ccf": 1.0}, **later)
    for day in DAYS[1:]:
        book.close(day)
    return book


def test_journals_pass_alone_joined_in_any_order_and_as_one(book, hledger):
    journals = months(lend_and_close(book))
    expected = {ALLOWANCE: -7_000, PROVISION: -2_000, "Impairment loss": 9_000}

    for whole in ("".join(journals), "".join(reversed(journals)), text(book, NOV, MAR)):
        assert hledger.balances(whole) == expected
    assert [hledger.balances(one)[ALLOWANCE] for one in journals] == [-6000, -11000, -7000, -7000]
    assert hledger.balances(journals[-1])["Brought forward"] == 9_000
    assert hledger.balances(text(book, DEC, MAR, point_to_point=True))[ALLOWANCE] == -7_000
    assert hledger.balances(text(book, NOV, MAR), "tag:class=cards", "Loss.allowance") == {
        ALLOWANCE: -1_000
    }


def test_a_complete_journal_also_proves_the_gross_amount(book, hledger):
    journals = months(lend_and_close(book), complete=True)

    assert hledger.balances("".join(journals)) == {
        GROSS: 800_000,
        "Cash": -800_000,
        ALLOWANCE: -7_000,
        PROVISION: -2_000,
        "Impairment loss": 9_000,
    }
    assert hledger.balances(journals[2])[GROSS] == 800_000
    assert "= 800000 JPY" in journals[2]
    assert GROSS not in text(book, JAN, FEB)


@pytest.mark.parametrize("role", ["allowance", "provision", "gross"])
@pytest.mark.parametrize("start", [NOV, JAN])
def test_a_wrong_posting_fails_though_its_entry_balances(book, hledger, monkeypatch, role, start):
    lend_and_close(book)
    right = posted.postings

    def with_a_stray_yen(period, complete):
        found = right(period, complete)
        stray = found[-1]._replace(entry=99, role=role, amount=1)
        return [*found, stray, stray._replace(role="impairment", amount=-1)]

    monkeypatch.setattr(posted, "postings", with_a_stray_yen)
    checked = hledger.run(text(book, start, MAR, complete=True), "check")

    assert checked.returncode == 1
    assert "balance assertion" in checked.stderr


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("Allowance; general", "Allowance; general"),
        ("Allowance  ;  10 JPY", "Allowance ; 10 JPY"),
        ("; allowance", "； allowance"),
        ("(Allowance)", "（Allowance）"),
        ("[Allowance]", "［Allowance］"),
        ("(a) Allowance (b)", "（a) Allowance (b）"),
        ("Allowance (loans)", "Allowance (loans)"),
        ("* Allowance", "＊ Allowance"),
        ("Impairment loss:Allowance", "Impairment loss:Allowance"),
        ("Allowance\ninclude other.journal\t= 5", "Allowance include other.journal = 5"),
        ("貸倒引当金　　（一般）", "貸倒引当金 （一般）"),
        (" ", "allowance"),
        ("Brought forward", "Brought forward"),
    ],
)
def test_any_name_stays_a_name(book, hledger, name, read):
    book.configure(entity="A bank\n2025-01-01 x", reason="renamed")
    account = {"name": name, "code": "date:soon"}
    lend_and_close(book, "a, date:2030-01-01 [2030-01-01]; 法人", accounts={"allowance": account})

    assert hledger.balances(text(book, JAN, FEB))[read] == -7_000


def test_roles_and_classes_may_share_an_account(book, hledger):
    shared = {"allowance": "Losses", "provision": "Losses", "impairment": "Loans", "gross": "Loans"}
    lend_and_close(book, accounts=shared, classes={"cards": {"accounts": {"provision": "Cards"}}})

    assert hledger.balances("".join(months(book, complete=True))) == {
        "Losses": -7_000,
        "Cards": -2_000,
        "Loans": 800_000,
        "Loans:impairment": 9_000,
        "Cash": -800_000,
    }


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ({"accounts": {"allowance": {"name": "New", "code": "1"}}}, {"New": -7_000}),
        ({"accounts": {"allowance": {"name": "New", "code": "2"}}}, {"New": -7_000}),
        ({"accounts": {"allowance": {"name": "Old", "code": "2"}}}, {"Old": -7_000}),
        ({"accounts": {"allowance": "New", "provision": "Old"}}, {"New": -7_000, "Old": -2_000}),
        (
            {
                "accounts": {"allowance": "Old"},
                "classes": {"cards": {"accounts": {"allowance": "New"}}},
            },
            {"Old": -6_000, "New": -1_000},
        ),
    ],
    ids=["renamed", "replaced", "recoded", "swapped", "split"],
)
def test_a_balance_follows_its_account(book, hledger, later, expected):
    lend_and_close(book, later=later, accounts={"allowance": {"name": "Old", "code": "1"}})

    for whole in ("".join(months(book)), text(book, NOV, MAR), text(book, JAN, FEB)):
        assert hledger.balances(whole, "Old|New") == expected
    assert hledger.balances("".join(months(book)), "Brought") == {}


def test_the_allowance_of_a_bond_at_fvoci_is_asserted_in_its_own_account(book, hledger):
    book.lend("B1", 1_000_000, on=DEC, kind="bond", measured_at="fvoci")
    book.lend("L1", 200_000, on=DEC)
    book.close(DEC)

    found = hledger.balances(text(book, NOV, DEC), "Loss.allowance")
    assert found == {ALLOWANCE: -1_000, "Loss allowance in OCI": -5_000}
    assert "= -5000 JPY" in text(book, NOV, DEC)


@pytest.mark.parametrize(("currency", "allowance"), [("USD", "-1.25"), ("KWD", "-1.250")])
def test_decimals_are_never_read_as_thousands(new_book, hledger, currency, allowance):
    book = new_book(currency)
    book.use()
    book.lend("L1", 250, on=DEC)

    assert hledger.balances(text(book, NOV, DEC))[ALLOWANCE] == Decimal(allowance)


def test_an_empty_book_has_a_journal_too(book, hledger):
    assert hledger.balances(text(book, NOV, DEC, complete=True)) == {}


def test_the_command_prints_or_writes_the_same_file(book, run, tmp_path):
    book.lend("L1", 1_000_000, on=DEC)
    asked, out = ("journal", book.path, "--from", NOV, "--to", DEC), tmp_path / "a.journal"
    printed = run(*asked, "--for", "hledger")
    run(*asked, "--for", "hledger", "--out", out)

    assert printed.stdout == out.read_text("utf-8") == text(book, NOV, DEC)
    assert "this is a draft" in printed.stderr
    assert "; 2024-12-31 is not shown as sealed" in printed.stdout
    assert "never overwritten" in run(*asked, "--for", "hledger", "--out", out, exits=1).stderr
    assert "Did you mean 'hledger'" in run(*asked, "--for", "hleger", exits=1).stderr
    run(*asked, "--for", "hledger", "--format", "json", exits=2)
    run(*asked, "--out", tmp_path / "b.csv", exits=2)


@pytest.mark.parametrize("complete", [False, True])
def test_a_book_of_release_1_is_carried_on(hledger, tmp_path, complete):
    released = Path(__file__).parents[1] / "release" / "format-1" / "released.book"
    book = Book(shutil.copy(released, tmp_path))
    book.close("2026-06-30")
    book.close("2026-09-30")
    days = ["1999-12-31", *map(str, book.closes().query("current")["date"])]
    journals = [text(book, *period, complete=complete) for period in pairwise(days)]
    last = book.ecl(days[-1])

    whole = [text(book, day, days[-1], complete=complete) for day in days[:-1]]
    for journal in ["".join(journals), *whole]:
        found = hledger.balances(journal)
        assert found[ALLOWANCE] == -last["allowance"].sum()
        assert not complete or found[GROSS] == last["gross"].sum()
    assert all(hledger.balances(journal) for journal in journals)
    assert ("may not tie to the gross amount" in journals[1]) == complete
    assert "is assigned" not in whole[0] + journals[-1]


@pytest.mark.parametrize("accounts", [{}, {"gross": "Loans"}])
def test_what_release_1_left_of_a_repaid_loan_is_cleared(book, hledger, monkeypatch, accounts):
    """Its journals never unwound a modification loss, so that stayed in the ledger."""
    book.lend("L1", 1_000_000, on=DEC, rate="10%", maturity=FEB)
    book.record("modification", "L1", on=JAN, rate="5%")
    book.repay("L1", 1_000_000, on=FEB)
    with monkeypatch.context() as patch:
        patch.setattr("ledger.closing.sealing.RULEBOOK", 1)
        for day in (DEC, JAN, FEB):
            book.close(day)
    book.use("2025-03-01", accounts=accounts)
    book.close(MAR)

    assert hledger.balances(text(book, NOV, FEB, complete=True))[GROSS] < 0
    whole = [text(book, start, MAR, complete=True) for start in (NOV, JAN, FEB)]
    for journal in (*whole, "".join(months(book, complete=True))):
        assert hledger.balances(journal, "Gross|Loans") == {}
