"""The register of overlays, on a book whose model ECL is 1,000 throughout."""

import json
from datetime import date

import pytest

from ledger import Refusal
from ledger import calibration as models

CLOSES = ("2024-03-31", "2024-06-30", "2024-09-30", "2025-06-30")


def rows(fit, table, *columns):
    return [tuple(row[name] for name in columns) for row in fit.summary[table]]


@pytest.fixture
def book(book):
    book.lend("L1", 2000, on="2024-01-31", grade="X", region="north")
    return book


def test_amounts_changes_expiry_and_release(book):
    book.approve("overlay", on=CLOSES[0], overlay="war", amount=250, expires="2024-12-31")
    book.approve(
        "overlay", on=CLOSES[0], overlay="flood", percentage=0.1, region="north", expires=CLOSES[1]
    )
    book.approve("overlay", on=CLOSES[0], overlay="rates", amount=650)
    book.close(CLOSES[0])
    book.approve("overlay", on=CLOSES[1], overlay="war", amount=500, expires="2024-12-31")
    book.approve("overlay", on=CLOSES[1], overlay="rates", amount=0, reason="now in the model")
    book.close(CLOSES[1])
    book.approve("overlay", on=CLOSES[2], overlay="war", amount=500, approver="board")
    for day in CLOSES[2:]:
        book.close(day)

    fit = models.overlay_register(book)

    assert rows(fit, "register", "overlay", "status", "amount", "peak", "age_months", "ended") == [
        ("flood", "expired", 0, 100, 3, date(2024, 6, 30)),
        ("rates", "released", 0, 650, 3, date(2024, 6, 30)),
        ("war", "in_force", 500, 500, 15, None),
    ]
    assert rows(fit, "register", "changes", "applies_to", "reason", "recorded_by", "approver") == [
        (0, "region=north", "reviewed", "tester", "committee"),
        (1, None, "now in the model", "tester", "committee"),
        (2, None, "reviewed", "tester", "board"),
    ]
    assert rows(fit, "closes", "overlays", "ecl", "share_of_ecl") == [
        (1000, 2000, 0.5),
        (600, 1600, 0.375),
        (500, 1500, 1 / 3),
        (500, 1500, 1 / 3),
    ]
    assert rows(fit, "amounts", "overlay", "movement", "change", "amount", "share_of_ecl") == [
        ("flood", "new", 100, 100, 0.05),
        ("rates", "new", 650, 650, 0.325),
        ("war", "new", 250, 250, 0.125),
        ("flood", "unchanged", 0, 100, 0.0625),
        ("rates", "released", -650, 0, 0),
        ("war", "increased", 250, 500, 0.3125),
        ("flood", "expired", -100, 0, 0),
        ("war", "unchanged", 0, 500, 1 / 3),
        ("war", "unchanged", 0, 500, 1 / 3),
    ]
    assert [kind for name, kind in rows(fit, "entries", "overlay", "entry") if name == "war"] == [
        *("new", "changed", "extended")
    ]
    assert [warning.code for warning in fit.warnings] == ["backtests.overlay_long_standing"]
    later = models.overlay_register(book, CLOSES[1], CLOSES[2])
    assert rows(later, "amounts", "overlay", "opening") == [("flood", 100), ("war", 500)]


def test_a_close_keeps_an_overlay_that_was_reversed_later(book):
    receipt = book.approve("overlay", on=CLOSES[0], overlay="mistake", amount=300)
    book.close(CLOSES[0])
    book.reverse_commit(receipt.commit, reason="wrong book", late="found later")

    fit = models.overlay_register(book, end=CLOSES[1])

    assert rows(fit, "amounts", "movement", "amount") == [("new", 300), ("reversed", 0)]
    assert rows(fit, "closes", "closed") == [(True,), (False,)]
    assert rows(fit, "register", "status", "peak") == [("reversed", 300)]


def test_what_the_exposure_has_no_room_for_is_shown_apart(book):
    book.approve("overlay", on=CLOSES[0], overlay="large", amount=1500, approver="Tester")

    fit = models.overlay_register(book)

    assert rows(fit, "closes", "overlays", "not_booked") == [(1000, 500)]
    assert [warning.code for warning in fit.warnings] == ["backtests.overlay_self_approved"]


def test_a_book_with_no_overlay_is_refused(book):
    with pytest.raises(Refusal, match="has no overlay"):
        models.overlay_register(book)


def test_the_command_gives_every_table(book, run):
    book.approve("overlay", on=CLOSES[0], overlay="war", amount=250)
    asked = ("model", "overlay-register", book.path)

    assert (
        "2024-03-31,war,new,0,250,250,0.2" in run(*asked, "--format=csv", "--table=amounts").stdout
    )
    assert json.loads(run(*asked, "--format=json").stdout)["entries"][0]["percentage"] is None
    assert "register, closes" in run(*asked, "--format=csv", "--table=x", exits=2).stderr
    assert "leave out --table" in run(*asked, "--table=amounts", exits=2).stderr
