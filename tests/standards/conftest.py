"""A book in yen with an LGD of 40%, a CCF of 100% and discounted losses, in yearly steps."""

import pytest

GRADES = [{"name": "A", "pd": 0.01}, {"name": "B", "pd": 0.05}, {"name": "D", "default": True}]


@pytest.fixture
def bank(new_book):
    """Makes that book. Keywords add to its policy, or replace parts of it."""

    def bank(measurement=None, **keys):
        book = new_book()
        usual = {"lgd": 0.4, "ccf": 1.0, "discount": "compound", "step": "year"}
        book.use(measurement=usual | (measurement or {}), **{"grades": GRADES} | keys)
        return book

    return bank
