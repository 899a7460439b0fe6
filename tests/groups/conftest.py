"""A yen parent and a dollar subsidiary, small enough to consolidate by hand.

Losses are undiscounted, with an LGD of 50%, so a stage 1 loan's ECL is its amount × PD ÷ 2.
The dollar stands at ¥100, ¥120 and ¥110 on the three closes, so it averages ¥110 and then ¥115.
"""

import itertools
import shutil

import pytest

from ledger import Group
from tests.conftest import TinyBook

CLOSES = START, MIDDLE, END = "2024-12-31", "2025-06-30", "2025-12-31"
US_GRADES = [{"name": "1", "pd": 0.02}, {"name": "2", "pd": 0.1}, {"name": "9", "default": True}]
US_TERMS = 'classes = { commercial = "corporate" }\ngrades = { 1 = "A", 2 = "C", 9 = "X" }'
_CLOSED = {}


@pytest.fixture
def group_of(tmp_path):
    """Makes a group of books, each followed by any further lines of its table."""
    numbers = itertools.count()

    def make(*listed, top=""):
        tables = [
            item if isinstance(item, str) else f'[[books]]\npath = "{item.path.name}"'
            for item in listed
        ]
        path = tmp_path / f"group-{next(numbers)}.toml"
        path.write_text("\n".join(['entity = "Example Group"', top, *tables]), "utf-8")
        return Group(path)

    return make


def make_bank(path):
    book = TinyBook.create(path, "JPY", entity="Bank", actor="tester")
    corporate = {"class": "corporate", "on": "2024-06-30"}
    book.use()
    book.lend("L1", 1_000_000, borrower="Acme", **corporate)
    book.lend("IG", 400_000, borrower="SUB-US", grade="B", **corporate)
    book.repay("L1", 200_000, on="2025-03-31")
    book.repay("IG", 100_000, on="2025-09-30")
    for day, rate in zip(CLOSES, (100, 120, 110), strict=True):
        book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate)
    return book


def make_us(path):
    book = TinyBook.create(path, "USD", entity="US Inc", actor="tester")
    commercial = {"class": "commercial"}
    book.use(grades=US_GRADES)
    book.lend("L1", 5000, borrower="Acme", grade="1", on="2024-06-30", **commercial)
    book.lend("L2", 1000, borrower="Bolt", grade="2", on="2024-06-30", **commercial)
    book.rate("L2", "9", on="2025-05-31")
    book.lend("L3", 2000, borrower="Cole", grade="2", on="2025-08-31", **{"class": "cards"})
    book.record("write_off", "L2", on="2025-10-31", amount=1000)
    book.record("recovery", "L2", on="2025-11-30", amount=100)
    return book


@pytest.fixture(scope="session")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("members")
    return make_bank(folder / "bank.book").path, make_us(folder / "us.book").path


@pytest.fixture
def bank(originals, tmp_path):
    """The parent, not yet closed. It has lent to its subsidiary, SUB-US."""
    return TinyBook(shutil.copy(originals[0], tmp_path), actor="tester")


@pytest.fixture
def us(originals, tmp_path):
    """The subsidiary, not yet closed. Its L1 and its Acme are not the parent's."""
    return TinyBook(shutil.copy(originals[1], tmp_path), actor="tester")


def close(*books, on=CLOSES):
    """Many tests close the same book on the same days, so that is done once and then copied."""
    for book in books:
        if (key := (book.log()["hash"].iloc[-1], *on)) in _CLOSED:
            book.path.write_bytes(_CLOSED[key])
        else:
            for day in on:
                book.close(day)
            _CLOSED[key] = book.path.read_bytes()


def lines(group, start=START, end=END, measure="allowance", **options):
    totals = group.rollforward(start, end, **options).groupby("line", sort=False)[measure].sum()
    return {line: amount for line, amount in totals.items() if amount}


@pytest.fixture
def group(bank, us, group_of):
    close(bank, us)
    return group_of(bank, 'intragroup = ["SUB-US"]', us, US_TERMS)
