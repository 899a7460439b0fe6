"""The notes on what happened in a period: modifications, write-offs, foreclosures, adoption."""

import pytest

START, MARCH, APRIL = "2024-12-31", "2025-03-31", "2025-04-30"


def current(notes, note, table):
    return {key: row["current"] for key, row in notes.table(note, table).items()}


def modified(notes):
    return current(notes, "modifications", "modifications")


def test_what_is_written_off_with_a_modification_takes_its_allowance_along(book, notes_for):
    book.lend("L1", 1000, on=START, grade="X")
    book.record("write_off", "L1", on=MARCH, amount=600)
    book.record("modification", "L1", on=MARCH, maturity="2040-12-31")

    assert modified(notes_for(book))["cost_before"] == 200


@pytest.mark.parametrize(
    ("event", "amount", "cost"),
    [("write_off", 400, 600), ("write_off", 700, 300), ("repayment", 300, 300), ("sale", 500, 300)],
)
def test_an_estimate_foresaw_what_goes_with_a_modification(book, notes_for, event, amount, cost):
    book.lend("L1", 1000, on=START, grade="X")
    book.record("estimate", "L1", on=START, due="2026-12-31", amount=600)
    book.record(event, "L1", on=MARCH, amount=amount)
    book.record("modification", "L1", on=MARCH, maturity="2040-12-31")

    assert modified(notes_for(book))["cost_before"] == cost


def test_so_did_an_lgd_at_default(book, notes_for):
    book.use(on=START, measurement={"lgd_basis": "at_default"})
    book.lend("L1", 1000, on=START, grade="X")
    book.record("write_off", "L1", on=MARCH, amount=400)
    book.record("modification", "L1", on=MARCH, maturity="2040-12-31")

    assert modified(notes_for(book))["cost_before"] == 500


def test_a_modified_loan_and_its_allowance_are_at_one_exchange_rate(book, notes_for):
    for day, rate in ((START, 100), (MARCH, 150)):
        book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate)
    book.lend("L1", 1000, on=START, grade="X", currency="USD")
    book.record("modification", "L1", on=MARCH, maturity="2040-12-31")

    assert modified(notes_for(book))["cost_before"] == 75_000


def test_a_loan_rolled_over_between_tapes_was_never_overdue(book, notes_for):
    header = "instrument,balance,maturity,modified"
    book.tape(f"{header}\nL1,1000,2025-01-31,no", START)
    book.tape(f"{header}\nL1,1000,2027-01-31,yes", MARCH)

    assert set(modified(notes_for(book)).values()) == {0}
    book.rate("L1", "X", on="2025-01-15")
    assert modified(notes_for(book))["cost_before"] == 500


def test_what_is_recorded_late_is_told_in_the_period_that_charges_it(book, notes_for):
    book.lend("L1", 1000, on="2024-01-31", grade="X")
    book.record("write_off", "L1", on="2024-06-30", amount=50, enforced="yes")
    book.record("foreclosure", "L1", on="2024-06-30", amount=50)
    book.close(START)
    late = {"on": "2024-12-20", "late": "found in January"}
    book.record("write_off", "L1", amount=400, enforced="yes", **late)
    book.record("foreclosure", "L1", amount=300, **late)
    book.record("modification", "L1", maturity="2040-12-31", **late)

    notes = notes_for(book)
    assert notes.table("write_offs", "still_enforced")["total"]["enforced"] == 400
    assert current(notes, "collateral", "foreclosed")["total"] == 300
    assert modified(notes)["cost_before"] == 100
    assert "write_offs" not in notes_for(book, known_at="latest").all


def test_a_late_foreclosure_is_told_under_its_own_type(book, notes_for):
    book.lend("L1", 1000, on="2024-01-31")
    book.record("foreclosure", "L1", on="2024-11-30", amount=500, collateral_type="land")
    book.close(START)
    book.record("foreclosure", "L1", on="2024-10-31", amount=100, collateral_type="cars", late="x")

    assert current(notes_for(book), "collateral", "foreclosed") == {"type:cars": 100, "total": 100}


def test_each_asset_taken_keeps_its_type_and_exchange_rate(book, notes_for):
    for day, rate in ((START, 100), (APRIL, 150)):
        book.record("exchange_rate", on=day, currency="USD", exchange_rate=rate)
    book.lend("L1", 1000, on=START, currency="USD")
    book.record("foreclosure", "L1", on=MARCH, amount=600, collateral_type="land")
    book.record("foreclosure", "L1", on=APRIL, amount=10, collateral_type="shares")
    book.record("disposal", "L1", on=APRIL, amount=100)

    held = current(notes_for(book), "collateral", "foreclosed")
    assert held == {"type:land": 50_000, "type:shares": 1500, "total": 51_500}


def test_the_adoption_bridge_holds_a_loan_that_was_recorded_late(new_book, notes_for):
    book, adopted = new_book(), "2025-01-01"
    book.use(on=adopted)
    book.lend("L1", 1000, on="2024-01-31")
    book.record("adoption", on=adopted, amount=3, **{"class": "loans"})
    book.close(adopted)
    book.lend("L2", 2000, on="2024-02-29", late="a forgotten branch")

    bridge = notes_for(book).table("adoption", "adoption")["total"]
    assert (bridge["remeasurement"], bridge["total"]) == (12, 15)


def test_a_loan_with_a_share_in_stage_2_has_one_loan_to_value(book, notes_for):
    book.use(staging={"rules": ["collective"], "collective": [{"name": "all", "share": 0.3}]})
    book.lend("L1", 800_005, on=START)
    book.lend("L2", 7, on=START, **{"class": "other"})
    book.record("collateral", "L1", on=START, amount=1_600_010)

    bands = notes_for(book).table("concentration", "ltv.drawn.across")
    assert {row["total"] for row in bands.values()} - {0} == {800_005, 7, 800_012}
