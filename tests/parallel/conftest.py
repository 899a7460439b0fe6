"""A Japanese bank small enough to work by hand."""

import pytest

from ledger.book import session_of
from ledger.queries.parallel import load_parallel, parallel_run

GRADES = [
    {"name": "A", "pd": 0.01, "category": "prime"},
    {"name": "M", "pd": 0.02, "category": "middle"},
    {"name": "J", "pd": 0.05, "category": "assess"},
    {"name": "W", "pd": 0.1, "category": "watch"},
    {"name": "S", "pd": 0.2, "category": "special_attention"},
    {"name": "D", "category": "doubtful"},
    {"name": "E", "category": "de_facto_bankrupt"},
    {"name": "F", "category": "bankrupt"},
]
FLAT = {"method": "loss_rate", "loss_rate": 0.01, "lifetime_loss_rate": 0.1, "ccf": 1}


@pytest.fixture
def bank(new_book):
    """Makes empty books. The ECL is 1% in stage 1, 10% in stage 2 and half the unsecured in 3."""

    def make(measurement=FLAT, staging=None, **keys):
        book = new_book()
        keys = {"framework": "asbj", "grades": GRADES, **keys}
        book.use(staging=staging or {}, measurement=measurement, **keys)
        return book

    return make


@pytest.fixture
def compare():
    """The parallel run of a book on some dates, with the file's tables as keywords."""

    def run(book, *dates, **tables):
        views = [session_of(book).view(date) for date in dates or ["2026-03-31"]]
        return parallel_run(views, load_parallel(tables, views[-1].events))

    return run
