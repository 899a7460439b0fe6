"""The usual book of the cases: yen, IFRS 9, LGD 40%, CCF 100%, and grades A, B and D."""

import pytest

GRADES = [{"name": "A", "pd": 0.01}, {"name": "B", "pd": 0.05}, {"name": "D", "default": True}]


@pytest.fixture
def bank(new_book):
    """Makes that book. Keywords add to its policy, or replace parts of it."""

    def bank(currency="JPY", measurement=None, **keys):
        book = new_book(currency)
        usual = {"lgd": 0.4, "ccf": 1.0, "discount": "compound"}
        book.use(measurement=usual | (measurement or {}), **{"grades": GRADES} | keys)
        return book

    return bank


@pytest.fixture
def loan(bank):
    """Makes that book with L1, a bullet loan of 1,000,000 made on 2024-12-31 at grade A."""

    def loan(policy=None, **terms):
        book = bank(**policy or {})
        book.lend("L1", 1_000_000, on="2024-12-31", **terms)
        return book

    return loan
