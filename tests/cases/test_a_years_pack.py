"""A year is its months, in the pack: 12%, in default from 15 January, and closed twelve times."""

import json
from itertools import pairwise

import pandas as pd
import pytest

from ledger import Refusal
from reports import verify_pack, write_pack
from reports.edition import FILES

YEAR = "2024-12-31", "2025-12-31"
CLOSES = [f"{day:%Y-%m-%d}" for day in pd.date_range(*YEAR, freq="ME")]


@pytest.fixture
def book(loan, monkeypatch):
    monkeypatch.setitem(FILES, "pack.pdf", lambda document: b"%PDF: not typeset in this test")
    book = loan(rate=0.12, frequency=1)
    book.rate("L1", "D", on="2025-01-15")
    book.record("estimate", "L1", on="2025-01-15", amount=675_000, due="2026-01-31")
    return book


def notes_in(folder):
    return {note["key"]: note for note in json.loads((folder / "pack.json").read_bytes())["notes"]}


def column(note, table, key):
    (rows,) = [own["rows"] for own in note["tables"] if own["key"] == table]
    return {row["key"]: row["cells"][key]["amount"] for row in rows}


def test_the_years_pack_is_the_sum_of_the_twelve_journals(book, tmp_path):
    posted = {"Interest revenue": [], "Impairment loss": []}
    book.close(CLOSES[0])
    for start, end in pairwise(CLOSES):
        book.close(end)
        for account, amounts in posted.items():
            amounts.append(book.posted(account, start, end))
    interest, impairment = posted.values()

    write_pack(book, *YEAR, tmp_path / "posted")
    charge = notes_in(tmp_path / "posted")["charge"]
    assert column(charge, "profit_or_loss", "current") == {
        "credit_losses": sum(impairment),
        "interest": sum(interest),
        "total": sum(impairment) + sum(interest),
    }
    assert [*column(charge, "by_close", "interest").values()] == [*interest, sum(interest)]
    # Eleven months of 1% on an allowance that grows from about 400,000.
    assert 40_000 < sum(interest) < 41_000

    write_pack(book, *YEAR, tmp_path / "ends", point_to_point=True)
    notes = notes_in(tmp_path / "ends")
    assert column(notes["charge"], "charge", "total")["total"] == sum(impairment) + sum(interest)
    assert all("not what was posted" in " ".join(notes[n]["text"]) for n in ("overview", "charge"))
    assert all(verify_pack(tmp_path / name, book).ok for name in ("posted", "ends"))


def test_a_pack_is_not_both_by_closes_and_point_to_point(book, tmp_path):
    with pytest.raises(Refusal, match="either by closes or point to point"):
        write_pack(book, *YEAR, tmp_path / "pack", by_closes=True, point_to_point=True)
    assert not (tmp_path / "pack").exists()
