"""Lists of loans and bonds as lenders, funds and debt offices publish them."""

import pytest

from ledger import starting_mapping
from ledger.core.errors import Refusal

DAY = "2026-03-31"
COLUMNS = {"instrument": "ISIN Code", "balance": "Amount in issue"}
SECTIONS = """Fixed,ISIN Code,Amount in issue,,
Short,,,,
Note 2027,XS1,100,,
Long,,,,
Note 2050,XS2,200,,
Indexed,ISIN Code,"Amount  in Issue",Base index,
Note 2040,XS3,400,237.4,"""


@pytest.fixture
def book(new_book):
    made = new_book()
    made.use(measurement={"rate": 0.02, "life_months": 12})
    return made


def load(book, text, **mapping):
    return book.import_tape(book.file(text), DAY, mapping=mapping or None)


def test_sections_become_a_column_that_a_mapping_may_use(book):
    load(book, SECTIONS, columns=COLUMNS | {"class": "section"}, constants={"grade": "A"})
    by_class = book.ecl(DAY).groupby("class")["gross"].sum().to_dict()
    assert by_class == {"Short": 100, "Long": 200, "Indexed": 400}


def test_sections_that_are_not_used_are_spoken_of(book):
    assert "section" in load(book, SECTIONS, columns=COLUMNS, constants={"grade": "A"}).notices[0]


@pytest.mark.parametrize("heading", ["EUR", "Long (in thousands)", "31-60", "300"])
def test_a_heading_that_bears_on_the_amounts_is_not_passed_over(book, heading):
    with pytest.raises(Refusal, match="row 4"):
        load(book, SECTIONS.replace("Long", heading), columns=COLUMNS, constants={"grade": "A"})


@pytest.mark.parametrize(
    "closing",
    [
        "Note:,Figures are provisional.\nPage 1 of 1,",
        "This list is given for information only. " * 3 + ",",
    ],
)
def test_closing_paragraphs_and_page_numbers_are_skipped(book, closing):
    receipt = load(book, f"instrument,balance,grade\nA,100,A\n{closing},")
    assert book.gross(DAY) == 100
    assert any("skipped" in notice for notice in receipt.notices)


def test_a_sector_column_of_industries_is_not_the_supervisors_sector(book):
    text = "instrument,balance,grade,Sector\nA,100,A,Energy\nB,200,A,{}"
    with pytest.raises(Refusal, match=r"codes\.sector"):
        load(book, text.format("household"))

    assert 'industry = "Sector"' in " ".join(load(book, text.format("Transport")).notices)
    assert book.gross(DAY) == 300


def test_a_header_in_another_currencys_sign_is_spoken_of(book):
    receipt = load(book, "instrument,grade,Owed (US$)\nA,A,100", columns={"balance": "Owed (US$)"})
    assert any("USD" in notice for notice in receipt.notices)


def test_a_draft_offers_the_amounts_that_are_owed(book):
    amounts = "Disbursed Amount (US$),Undisbursed Amount (US$),Due (US$)"
    lender = f"Credit Number,Currency of Commitment,{amounts}\nC1,EUR,900,100,700.50"
    fund = (
        "Name,Sector,Market Value,Par Value,ISIN,Redemption Date\nA,Energy,98.5,100,XS1,2030-01-31"
    )

    of_lender, of_fund = (starting_mapping(book.file(text)) for text in (lender, fund))

    assert 'undrawn = "Undisbursed Amount (US$)"' in of_lender
    assert 'currency = "' not in of_lender
    for line in ('balance = "Par Value"', 'instrument = "ISIN"', 'maturity = "Redemption Date"'):
        assert line in of_fund
    assert '# industry = "Sector"' in of_fund


def test_a_draft_offers_no_empty_column(book):
    draft = starting_mapping(book.file("CUSIP,Current Face Value,Par Value\nC1,2.35,\nC2,1.57,"))
    assert 'balance = "Current Face Value"' in draft
