"""Every amount in a note leads to the instruments that make it up, and they sum to it."""

import csv
import io
from decimal import Decimal

import pytest

from reports.notes.dimensions import DIMENSIONS
from reports.web import slices


def amount(text):
    digits = text.replace(",", "").replace("–", "0")
    return -Decimal(digits[1:-1]) if digits.startswith("(") else Decimal(digits)


def downloaded(see, address):
    return list(csv.DictReader(io.StringIO(see(address, download="csv").html.lstrip("\ufeff"))))


def check_every_cell(see, page):
    cells = {href: text for href, text in page.links if href.startswith("/cell")}
    assert cells
    for href, text in cells.items():
        measure = "gross" if "measure=gross" in href else "allowance"
        assert sum(Decimal(row[measure]) for row in downloaded(see, href)) == amount(text), href


@pytest.mark.parametrize(
    "address",
    [
        "/",
        "/rollforward",
        "/rollforward?layout=condensed&class=loans&known_at=latest",
        "/rollforward?as_of=2025-01-31&class=cards",
        "/exposure",
        "/exposure?by=region&class=cards",
    ],
)
def test_each_amount_is_the_sum_of_its_download(see, address):
    check_every_cell(see, see(address))


def test_every_dimension_leads_to_the_defaulted_loan(see):
    for by in DIMENSIONS:
        href = see("/exposure", by=by).link("200,000")
        assert f"by={by}" in href
        assert [row["instrument"] for row in downloaded(see, href)] == ["L3"]


def test_cells_tie_with_overlays_write_offs_and_late_entries(see, bank):
    bank.approve("overlay", on="2025-03-01", overlay="storm", amount=701)
    bank.record("write_off", "L3", on="2025-03-15", amount=200_000)
    page = see("/rollforward", as_of="2025-03-31")
    assert all(line in page.text for line in ("Late entries", "overlays", "Write-offs"))
    check_every_cell(see, page)


def test_the_prior_periods_cells_lead_to_that_periods_loans(see, bank):
    bank.close("2025-03-31")
    href = next(h for h, _ in see("/rollforward").links if "lines=new" in h and "prior" in h)
    page = see(href)
    assert "31 January 2025 to 28 February 2025" in page.text
    assert page.rows()[0] == ["L5", "L5", "loans", "Stage 1", "3,000"]
    assert "As of 28 February 2025" in see(page.link("L5")).text


def test_cents_and_a_share_in_stage_2_tie(reader, new_book):
    book = new_book("USD")
    group = {"name": "north", "where": {"region": "North"}, "share": 0.3}
    book.use(staging={"rules": ["collective"], "collective": [group]})
    book.lend("L1", "1000.01", on="2025-01-10", region="North")
    see = reader(book)

    check_every_cell(see, see("/exposure", as_of="2025-01-31"))
    assert [row[3:] for row in see("/cell", measure="gross").rows()[:2]] == [
        ["Stage 1", "Drawn", "700.01"],
        ["Stage 2", "Drawn", "300.00"],
    ]
    assert [row[1] for row in see("/instrument", id="L1").rows("arithmetic")[:2]] == [
        "12 months",
        "Lifetime",
    ]


def test_a_cell_lists_what_left_the_book_with_its_borrower(see):
    rows = see("/cell", measure="gross", lines="derecognised", component="drawn").rows()
    assert rows == [
        ["L4", "Acme", "loans", "Stage 1", "(100,000)"],
        ["Total of all rows (1)", "(100,000)"],
    ]


def test_an_opening_balance_leads_to_its_loans_as_they_stood_then(see):
    loan = see(see("/cell", lines="opening", component="drawn").link("L3"))
    assert "As of 31 January 2025, as sealed by commit 7" in loan.text
    assert loan.rows("arithmetic")[-1] == ["ECL reported", "5,000"]


def test_a_list_that_does_not_sum_to_its_cell_is_never_shown(see, monkeypatch):
    monkeypatch.setattr(slices, "figure", lambda disclosure, of: 1)
    assert "do not add up" in see("/cell", 422).text


@pytest.fixture
def many(reader, book):
    lines = "\n".join(f"N{number:03},{1000 * (number % 7 + 1)}" for number in range(120))
    book.tape(f"instrument,balance\n{lines}", "2025-01-31")
    return reader(book)


def test_paging_shows_each_row_once_and_always_the_whole_total(many):
    page, names = many("/cell", measure="gross"), []
    for _ in range(3):
        *rows, total = page.rows()
        names += [row[0] for row in rows]
        assert total == ["Total of all rows (120)", "477,000"]
        if len(names) < 120:
            page = many(page.link("Next"))
    assert sorted(names) == [f"N{number:03}" for number in range(120)]
    assert many("/cell", measure="gross", page=99).rows() == page.rows()


def test_headings_sort_by_value_one_way_and_then_the_other(many):
    page = many(many("/instruments").link("Gross carrying amount"))
    assert page.rows()[0][7] == "7,000"
    assert many(page.link("Gross carrying amount")).rows()[0][7] == "1,000"


def test_a_search_has_its_own_total_and_download(many):
    page = many("/cell", measure="gross", q="n00")
    assert page.rows()[-2:] == [
        ["Total of the rows found (10)", "34,000"],
        ["Total of all rows (120)", "477,000"],
    ]
    assert len(downloaded(many, "/cell?measure=gross&q=n00")) == 10
    assert "No row holds" in many("/cell", q="%_.*").text


def test_a_search_finds_the_words_that_are_shown(see):
    assert see("/instruments", q="デフォルト格付", lang="ja").rows()[0][0] == "L3"


@pytest.fixture
def cured(bank):
    """L3 defaulted in February, and is back in stage 1 at the close of March."""
    bank.rate("L3", "C", on="2025-03-05")
    bank.close("2025-03-31")
    return "/rollforward?as_of=2025-03-31&from=2025-01-31&class=cards"


def test_a_period_across_closes_is_their_sum_down_to_the_instruments(see, cured):
    page = see(cured)
    assert "Transfers to stage 3" in page.text
    assert "Transfers to stage 1" in page.text
    assert "not what was posted" not in page.text
    check_every_cell(see, page)


def test_point_to_point_says_that_it_is_not_what_was_posted(see, cured):
    page = see(cured, movements="point_to_point")
    assert "Transfers" not in page.text
    assert "not what was posted" in page.text
    assert all("point_to_point" in href for href, _ in page.links if href.startswith("/cell"))
    assert "Transfers to stage 3" in see(page.link("See the sum of the closes")).text
    assert "movements cannot be “monthly”" in see(cured, 400, movements="monthly").text


@pytest.mark.parametrize("path", ["/", "/rollforward", "/exposure"])
def test_bonds_at_fvoci_have_cells_of_their_own(see, bank, path):
    bond = {"kind": "bond", "measured_at": "fvoci", "class": "bonds"}
    bank.lend("B1", 7_000_000, on="2025-03-10", **bond)
    bank.close("2025-03-31")
    page = see(path) if path == "/" else see(path, **{"class": "bonds"})

    assert "component=fvoci" in page.link("35,000")
    check_every_cell(see, page)
