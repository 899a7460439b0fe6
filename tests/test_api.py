"""Arguments as a pandas user has them to hand."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from ledger import Refusal
from reports import write_pack

DAY = "2025-01-31"


def test_numbers_from_a_frame_serve_as_names_seeds_and_constants(book):
    tape = pd.DataFrame({"instrument": [1001, b"1002"], "balance": [1000, 3000]})
    terms = {"grade": "A", "maturity": "2035-12-31", "rate": np.int64(0), "lgd": Decimal("0.2")}
    commit = book.import_tape(tape, DAY, source=7, mapping={"constants": terms}).commit

    assert book.column("ecl", DAY) == {"1001": 2, "1002": 6}  # 1% of 20%
    assert book.explain(np.int64(1001), DAY).facts["principal"] == 1000
    assert list(book.history(1001)["stage"]) == ["1"]
    assert list(book.events(instrument=1001, commit=str(commit))["amount"].dropna()) == [1000]
    assert book.sample(DAY, np.int64(1), seed=np.int64(3)).equals(book.sample(DAY, 1, seed=3))
    assert book.check(DAY, control_totals=pd.Series({"loans": 4000})).empty


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda book: book.configure(reason="x", second_approver="no"), "True or False"),
        (lambda book: book.configure(reason="x", entity=np.nan), "entity cannot be nan"),
        (lambda book: book.use(late=True), "late cannot be True"),
        (lambda book: book.set_policy(None, DAY, "x"), "a path or a dict"),
        (lambda book: book.ecl(DAY, known_at=2.5), "not a commit number"),
        (lambda book: book.sample(DAY, 1.5, seed=1), "not a whole number"),
        (lambda book: book.events(commit=99), "no commit 99"),
        (lambda book: write_pack(book.path, "2024-12-31", DAY, "pack"), "not a Book"),
    ],
)
def test_an_argument_of_the_wrong_type_is_refused(book, call, message):
    with pytest.raises(Refusal, match=message):
        call(book)


def test_a_sample_is_of_25_unless_told(book):
    book.tape("instrument,balance\nL1,1000", DAY)

    assert list(book.sample(DAY, seed=1)["hits"]) == [25]
