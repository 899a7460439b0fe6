"""Bonds at FVOCI have tables of their own, and their allowance reduces no carrying amount."""

import pytest

from reports.notes.text import Rate

START, END = "2024-12-31", "2025-12-31"
BOND = {"kind": "bond", "measured_at": "fvoci", "class": "bonds", "industry": "Steel"}


@pytest.fixture
def notes(book, notes_for):
    """With an LGD of a half, L1 carries 500, and B1 goes from 2,000 at grade A to 10,000 at C."""
    book.lend("L1", 100_000, on=START, industry="Paper")
    book.lend("B1", 400_000, on=START, **BOND)
    book.close(START)
    book.rate("B1", "C", on="2025-03-31")
    book.close("2025-06-30")
    book.close(END)
    return notes_for(book)


def test_the_summary_keeps_the_two_allowances_and_their_coverage_apart(notes):
    totals = {key: row["total"] for key, row in notes.table("overview", "by_stage").items()}
    assert totals == {
        "allowance.drawn": 500,
        "allowance.fvoci": 10_000,
        "total": 10_500,
        "gross.drawn": 100_000,
        "gross.fvoci": 400_000,
        "coverage": Rate(0.005),
        "coverage_fvoci": Rate(0.025),
    }
    assert [*notes.table("overview", "by_class")] == ["loans", "total"]
    assert notes.table("overview", "by_class_fvoci")["bonds"]["allowance.opening"] == 2000
    assert "ECL of JPY 10,000 and a gross amount of JPY 400,000" in notes.text("overview")


def test_their_movements_and_credit_quality_have_their_own_tables(notes):
    moved = {key: row["total"] for key, row in notes.table("allowance", "allowance.fvoci").items()}
    assert moved == {"opening": 2000, "credit_risk": 8000, "closing": 10_000}
    assert notes.table("allowance", "allowance.drawn")["closing"]["total"] == 500
    assert notes.table("quality", "grade.fvoci")["grade:C"]["coverage"] == Rate(0.025)
    assert notes.table("concentration", "industry.fvoci.across")["total"]["total"] == 400_000
    assert notes.table("concentration", "largest_borrowers")["total"]["gross"] == 500_000
    assert "assets at FVOCI rose by JPY 8,000" in notes.text("allowance")


def test_the_charge_is_in_profit_or_loss_and_the_credit_in_oci(notes):
    assert notes.table("charge", "charge")["bonds"]["total"] == 8000
    assert "JPY 8,000, is credited to other comprehensive income" in notes.text("charge")


def test_the_maximum_exposure_is_not_net_of_their_allowance(notes):
    rows = notes.table("collateral", "maximum_exposure")
    assert rows["bonds"] == {
        "gross": 0,
        "fvoci": 400_000,
        "less_ecl": 0,
        "total": 400_000,
        "prior": 400_000,
    }
    assert rows["total"]["total"] == 400_000 + 100_000 - 500
    assert "fair_value" in notes.wants("collateral")


def test_a_change_of_category_moves_the_allowance_and_charges_nothing(book, notes_for):
    book.lend("B1", 400_000, on=START, kind="bond")
    book.record("amendment", "B1", on="2025-04-01", measured_at="fvoci")

    notes = notes_for(book)
    assert notes.table("allowance", "allowance.drawn")["reclassified"]["total"] == -2000
    assert notes.table("allowance", "allowance.fvoci")["reclassified"]["total"] == 2000
    assert "charge" not in notes.all


def test_receivables_at_fvoci_have_their_own_matrix(book, notes_for):
    book.use("2001-01-01", measurement={"method": "provision_matrix", "bands": [{"rate": 0.1}]})
    book.lend("T1", 1000, on=END, kind="trade_receivable")
    book.lend("T2", 3000, on=END, kind="trade_receivable", measured_at="fvoci")

    notes = notes_for(book)
    assert notes.table("matrix", "matrix.1")["allowance"]["total"] == 100
    assert notes.table("matrix", "matrix.1.fvoci")["allowance"]["total"] == 300


def test_first_adoption_shows_what_is_in_oci(new_book, notes_for):
    book = new_book()
    book.use("2025-01-01")
    book.lend("B1", 400_000, on="2024-06-30", **BOND)
    book.record("adoption", on="2025-01-01", amount=0, **{"class": "bonds"})

    bridge = notes_for(book).table("adoption", "adoption")["bonds"]
    assert (bridge["total"], bridge["allowance"], bridge["fvoci"]) == (2000, 0, 2000)
