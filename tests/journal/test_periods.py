"""A journal is that of each close in its period, in the accounts that each close named."""

import pytest

from ledger import Refusal

DEC, JAN, FEB = "2024-12-31", "2025-01-31", "2025-02-28"


@pytest.fixture
def there_and_back(book):
    """The allowance is 5,000, then 10,000, then 5,000 again."""
    book.lend("L1", 1_000_000, on=DEC)
    book.rate("L1", "B", on="2025-01-10")
    book.rate("L1", "A", on="2025-02-10")
    for day in (DEC, JAN):
        book.close(day)
    return book


def test_the_default_is_what_each_close_posted(there_and_back):
    there_and_back.close(FEB)
    journal = there_and_back.journal(DEC, FEB)

    charges = journal.query("account == 'Impairment loss'")
    assert [(str(row.date), row.debit - row.credit) for row in charges.itertuples()] == [
        (JAN, 5_000),
        (FEB, -5_000),
    ]
    assert journal.equals(there_and_back.journal(DEC, FEB, by_closes=True))
    assert journal.attrs["notices"] == ()


def test_point_to_point_says_that_it_is_not_what_was_posted(there_and_back, run):
    book = there_and_back
    book.close(FEB)
    journal = book.journal(DEC, FEB, point_to_point=True)

    assert journal.empty
    assert "across 1 close, so it is not what was posted" in journal.attrs["notices"][0]
    assert book.journal(JAN, FEB, point_to_point=True).attrs["notices"] == ()
    assert "--by-closes gives the sum" in book.rollforward(DEC, FEB).attrs["notices"][0]
    assert book.rollforward(DEC, FEB, by_closes=True).attrs["notices"] == ()
    assert "--by-closes" in run("rollforward", book.path, "--from", DEC, "--to", FEB).stderr
    with pytest.raises(Refusal, match="not both"):
        book.journal(DEC, FEB, by_closes=True, point_to_point=True)


def test_each_close_keeps_the_accounts_of_its_own_policy(there_and_back):
    own = {"allowance": {"name": "Allowance on loans", "code": "1290"}}
    there_and_back.use("2025-02-01", classes={"loans": {"accounts": own}})
    there_and_back.close(FEB)

    rows = there_and_back.journal(DEC, FEB)[["entry", "account", "debit", "credit"]]
    assert rows.to_numpy().tolist() == [
        [1, "Impairment loss", 5_000, 0],
        [1, "Loss allowance", 0, 5_000],
        [2, "Loss allowance", 10_000, 0],
        [2, "Allowance on loans", 0, 10_000],
        [3, "Allowance on loans", 5_000, 0],
        [3, "Impairment loss", 0, 5_000],
    ]


@pytest.mark.parametrize(
    ("name", "code", "moved"), [("New", "1290", False), ("Old", "1291", True), ("Old", "", False)]
)
def test_a_balance_is_transferred_only_to_another_account(book, name, code, moved):
    book.use(accounts={"allowance": {"name": "Old", "code": "1290"}})
    book.lend("L1", 1_000_000, on=DEC)
    book.close(DEC)
    book.use("2025-01-01", accounts={"allowance": {"name": name, "code": code}})
    book.close(JAN)

    rows = book.journal(DEC, JAN)[["code", "debit", "credit"]].to_numpy().tolist()
    assert rows == ([["1290", 5_000, 0], ["1291", 0, 5_000]] if moved else [])
