"""Figures that IFRS 7 asks for, worked by hand, and the index that leads to them."""

from typing import get_args

import pytest

from ledger.policy.closing import Topic
from reports.notes.index import index_of
from reports.notes.requirements import REQUIREMENTS
from reports.render.wording import PHRASE_FILES, Wording, phrases_in

START, MARCH, JUNE = "2024-12-31", "2025-03-31", "2025-06-30"
ADOPTED = "2025-01-01"


def enforced(notes):
    return notes.table("write_offs", "still_enforced")["total"]["enforced"]


def test_what_is_still_enforced_includes_the_interest_lost_with_the_principal(book, notes_for):
    book.lend("L1", 1000, on=START, fee=100)
    book.record("accrued_interest", "L1", on=MARCH, amount=80)
    book.record("write_off", "L1", on=JUNE, amount=1000, enforced="yes")
    book.record("recovery", "L1", on="2025-09-30", amount=1030)

    # The fee reduces the carrying amount, but not the claim.
    assert enforced(notes_for(book)) == 1000 + 80 - 1030


def test_interest_written_off_alone_is_still_enforced_in_its_own_period(book, notes_for):
    book.lend("L1", 1000, on="2024-01-31")
    book.record("flag", "L1", on="2024-01-31", enforced="yes")
    for accrued, lost, amount in (("2024-05-31", "2024-06-30", 30), (MARCH, JUNE, 50)):
        book.record("accrued_interest", "L1", on=accrued, amount=amount)
        book.record("interest_write_off", "L1", on=lost, amount=amount)

    assert enforced(notes_for(book)) == 50


@pytest.mark.parametrize(("rise", "claim"), [(300, 300), (1000, 1080), (1050, 1050)])
def test_interest_within_a_tapes_write_off_counts_once(book, notes_for, rise, claim):
    header = "instrument,balance,accrued_interest,written_off,enforced"
    book.tape(f"{header}\nL1,1000,80,0,no", START)
    book.tape(f"{header}\nL1,0,0,{rise},yes", MARCH)

    assert enforced(notes_for(book)) == claim


def rows_of(notes, note, key):
    (table,) = (table for table in notes.all[note].tables if table.key == key)
    return {
        (row.group, row.key): [cell.value.minor for cell in row.cells]
        for row in table.rows
        if row.cells
    }


def test_cover_is_divided_among_the_types_of_collateral_by_their_values(book, notes_for):
    book.use(collateral={kind: {"haircut": 0.2} for kind in ("land", "shares")})
    book.record("exchange_rate", on=START, currency="USD", exchange_rate=100)
    book.lend("L1", 1000, on=START)
    book.lend("L2", 5, on=START, currency="USD", grade="X")
    book.lend("L3", 400, on=START, borrower="B", **{"class": "cars"})
    book.record("collateral", "L1", on=START, amount=800, collateral_type="land")
    book.record("collateral", "L1", on=MARCH, amount=400, collateral_type="shares")
    book.record("collateral", "L2", on=MARCH, amount=3, collateral_type="land")
    book.record("collateral", on=MARCH, borrower="B", amount=150)
    notes = notes_for(book)

    # L1's 1,000 is covered 8 : 4, and L2's land is 3 dollars at 100.
    assert rows_of(notes, "collateral", "cover.by_type") == {
        ("loans", "type:land"): [800 + 300, 667 + 300, 800],
        ("loans", "type:shares"): [400, 333, 0],
        ("cars", "type:"): [150, 150, 0],
        (None, "total"): [1650, 1450, 800],
    }
    assert rows_of(notes, "collateral", "impaired_cover.by_type") == {
        ("loans", "type:land"): [300, 300, 0],
        (None, "total"): [300, 300, 0],
    }


def test_collateral_first_taken_in_the_period_covered_nothing_before(book, notes_for):
    book.use(collateral={"land": {"haircut": 0.2}})
    book.lend("L1", 1000, on=START)
    book.close(START)
    book.record("collateral", "L1", on=MARCH, amount=1200, collateral_type="land")

    by_type = rows_of(notes_for(book), "collateral", "cover.by_type")
    assert by_type["loans", "type:land"] == [1200, 1000, 0]


def test_commitments_have_every_dimension_that_loans_have(book, notes_for):
    terms = {"industry": "Steel", "region": "North", "external_grade": "BBB"}
    book.use(measurement={"ccf": 1})
    book.lend("C1", 200, on=START, kind="commitment", limit=1000, **terms)
    book.record("collateral", "C1", on=START, amount=1050)
    book.record("arrears", "C1", on="2025-12-31", due_since="2025-11-20")
    notes = notes_for(book)

    for note, dimension, bucket in (
        ("quality", "external_grade", "BBB"),
        ("quality", "pd", "to_0.01"),
        ("quality", "arrears", "to_60"),
        ("quality", "reason", "past_due"),
        ("concentration", "industry", "Steel"),
        ("concentration", "region", "North"),
        # 1,000 / 1,050, where the 200 drawn alone is under half of the security.
        ("concentration", "ltv_if_drawn", "to_1.0"),
    ):
        assert notes.table(note, f"{dimension}.undrawn")[f"{dimension}:{bucket}"]["2"] == 800


@pytest.mark.parametrize(("due_since", "cost"), [("2025-02-28", 0), ("2025-02-27", 900)])
def test_a_modified_receivable_counts_only_beyond_30_days_past_due(
    book, notes_for, due_since, cost
):
    book.use(measurement={"method": "provision_matrix", "bands": [{"rate": 0.1}]})
    book.lend("R1", 1000, on=START, kind="trade_receivable")
    book.record("arrears", "R1", on="2025-03-01", due_since=due_since)
    book.record("modification", "R1", on=MARCH, maturity="2040-12-31")

    # On 30 March, the eve of the modification, it is 30 or 31 days past due.
    assert notes_for(book).table("modifications", "modifications")["cost_before"]["current"] == cost


def test_the_practice_on_modified_assets_is_told_in_later_years_too(book, notes_for):
    book.lend("L1", 1000, on="2023-01-31")
    assert "modifications" not in notes_for(book).wants("practices")
    book.record("modification", "L1", on="2023-06-30", maturity="2040-12-31")
    notes = notes_for(book)

    assert "modifications" not in notes.all
    assert "returns to 12-month ECL only when" in notes.text("practices")
    assert "modifications" in notes.wants("practices")


@pytest.fixture
def adopting(new_book):
    """Every asset is in grade A, so its ECL is 0.5% of its exposure."""
    book = new_book()
    book.use(ADOPTED, measurement={"ccf": 1})

    def reserve(group, amount, category=None):
        book.record(
            "adoption", on=ADOPTED, amount=amount, measured_before=category, **{"class": group}
        )

    return book, reserve


def test_adoption_shows_each_change_of_category_apart(adopting, notes_for):
    book, reserve = adopting
    book.lend("L1", 100_000, on=START, kind="commitment", limit=140_000)
    book.lend("B1", 60_000, on=START, measured_at="fvoci", **{"class": "bonds"})
    book.lend("N1", 20_000, on=START, **{"class": "notes"})
    reserve("loans", 450)
    reserve("loans", 420, "loans_and_receivables")
    reserve("loans", 30, "provision")
    reserve("bonds", 10, "held_to_maturity")
    reserve("notes", 0, "available_for_sale")
    reserve("traded", 70, "loans_and_receivables")
    notes = notes_for(book)

    assert {key: row for (_, key), row in rows_of(notes, "adoption", "by_category").items()} == {
        "loans_and_receivables:amortised_cost": [420, 0, 80, 500],
        "loans_and_receivables:none": [70, -70, 0, 0],
        "held_to_maturity:fvoci": [10, 290, 0, 300],
        "available_for_sale:amortised_cost": [0, 100, 0, 100],
        "provision:provision": [30, 0, 170, 200],
        "total": [530, 320, 250, 1100],
    }
    assert notes.table("adoption", "adoption")["loans"]["before"] == 450
    assert book.posted("Reserve before adoption", START, "2025-12-31") == 530
    assert "measured_before" not in notes.text("adoption")


def test_adoption_asks_for_a_category_or_a_split_that_it_lacks(adopting, notes_for):
    book, reserve = adopting
    book.lend("L1", 100_000, on=START)
    book.lend("B1", 60_000, on=START, measured_at="fvoci", **{"class": "bonds"})
    book.lend("B2", 20_000, on=START, **{"class": "bonds"})
    reserve("loans", 450)
    reserve("bonds", 10, "held_to_maturity")
    book.lend("N1", 40_000, on=START, **{"class": "notes"})
    reserve("notes", 7, "held_to_maturity")
    reserve("notes", 5, "available_for_sale")
    notes = notes_for(book)

    rows = rows_of(notes, "adoption", "by_category")
    assert rows[None, "unstated:amortised_cost"] == [450, 0, 50, 500]
    assert rows[None, "held_to_maturity:both"] == [10, 0, 390, 400]
    assert rows[None, "several:amortised_cost"] == [12, 0, 188, 200]
    lacking = index(notes)["42P"][1]
    assert "The category of loans before" in lacking
    assert "allowance of bonds and notes before and after" in lacking


def index(notes, framework="ifrs9", written=()):
    (table,), say = index_of([*notes.all.values()], framework, written).tables, Wording()
    return {say(row.label): [say(cell.value) for cell in row.cells[1:]] for row in table.rows}


def test_the_index_leads_to_a_table_or_to_what_is_missing(small_bank, notes_for):
    notes = notes_for(small_bank)
    found = index(notes, written=["default"])

    assert [*notes.all].index("write_offs") + 1 == 11
    assert found["35L"] == ["Table 11.1", ""]
    assert found["35K(a)"] == ["Table 10.1", ""]
    assert found["35F(b)"] == ["Note 5", ""]
    assert found["35F(c)"] == ["Note 5", "How instruments were grouped into segments."]
    assert found["35I"][0] == f"Tables 3.1–3.{len(notes.all['gross'].tables)}"
    assert {found[cited][0] for cited in ("16A", "35F(f)", "38(b)", "42P")} == {"Nothing recorded"}
    assert index(notes, "asbj")["¶92"] == found["35L"]


def test_the_index_has_every_paragraph_and_all_that_a_note_can_ask_for():
    def numbers(framework):
        cited = (one for own in REQUIREMENTS for one in getattr(own, framework).split())
        return {one.partition("(")[0] for one in cited}

    assert numbers("asbj") == {str(number) for number in range(68, 95)}
    assert numbers("ifrs9") >= {"16A", "38", "42P", *(f"35{letter}" for letter in "ABCDEFGHIJKLMN")}
    phrases = phrases_in(PHRASE_FILES)
    wanted = {key for key in phrases if key.endswith("wanted")}
    assert {ask for own in REQUIREMENTS for ask in own.asks.split()} == {*get_args(Topic), *wanted}
    assert all(f"index.subject.{own.key}" in phrases for own in REQUIREMENTS)
