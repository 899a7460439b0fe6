"""Invoice lists, ageing reports and FIRE files, from the file to the allowance."""

import json
import re
import tomllib

import pytest

from ledger import starting_mapping
from ledger.core.errors import Refusal

DAY = "2026-03-31"
RATES = {0: 0.003, 30: 0.02, 60: 0.05, 90: 0.2}
BANDS = [*({"to_days": days, "rate": rate} for days, rate in RATES.items()), {"rate": 0.5}]


@pytest.fixture
def book(new_book):
    made = new_book("USD")
    made.use(measurement={"method": "provision_matrix", "bands": BANDS})
    return made


def load(book, text, on=DAY, **mapping):
    return book.import_tape(book.file(text), on, mapping=mapping or None)


def figures(book, on=DAY):
    return f"{book.gross(on):.2f}", f"{book.allowance(on):.2f}"


INVOICES = """Date,instrument,maturity,balance
    2026-01-15,1001,2026-02-14,700
    2026-02-20,1002,2026-03-22,900
    2026-03-31,1003,2026-04-30,300"""


def test_the_dates_of_invoices_are_not_those_of_tapes(book):
    receipt = load(book, INVOICES)
    assert figures(book) == ("1900.00", "53.90")  # 700 × 5% + 900 × 2% + 300 × 0.3%
    assert any("every row was read" in notice for notice in receipt.notices)


@pytest.mark.parametrize(
    ("more", "on"),
    [("", None), ("", "2026-02-20"), ("\n2026-03-10,1001,2026-02-14,-50", DAY)],
)
def test_a_date_column_that_could_be_either_is_refused(book, more, on):
    with pytest.raises(Refusal, match=r'as_of = "Date".*ignore = \["Date"\]'):
        load(book, INVOICES + more, on)


def test_a_date_column_under_which_instruments_recur_holds_tapes(book):
    rows = "2026-02-28,A,2026-04-30,700\n2026-03-31,A,2026-04-30,500"
    load(book, f"Date,instrument,maturity,balance\n{rows}", None)
    assert (book.gross("2026-02-28"), book.gross(DAY)) == (700, 500)


@pytest.mark.parametrize(
    "rows",
    [
        "instrument,balance,Dr/Cr\nA,1000,Dr\nB,400,Cr",
        "instrument,balance,貸借\nA,1000,借方\nB,-400,貸方",
        "instrument,balance,D/C\nA,1000,\nB,400,C\nTotal,600,D",
        "instrument,balance\nA,1000.00 DR\nB,400.00 CR",
    ],
)
def test_a_credit_is_no_asset(book, rows):
    load(book, rows, constants={"days_past_due": 0})
    assert figures(book) == ("1000.00", "3.00")


@pytest.mark.parametrize(
    ("debit", "credit"), [("Dr", "Cr"), ("Invoice", "Credit note"), ("", "CR")]
)
def test_sides_under_another_header_are_refused_until_mapped_or_ignored(files, debit, credit):
    rows = f"instrument,balance,Type\nA,1000,{debit}\nB,400,{credit}\n"
    assert re.search(r'row 3.*dr_cr = "Type".*ignore = \["Type"\]', files.refusal(rows))
    assert files.read(rows, 0, columns={"dr_cr": "Type"})["balance"] == [1000, -400]
    assert files.read(rows, 0, ignore=["Type"])["balance"] == [1000, 400]


def test_sides_that_cannot_be_trusted_are_refused(files):
    rows = "instrument,balance,Dr/Cr\nA,1000,S\nB,400,H\n"
    assert "[codes.dr_cr]" in files.refusal(rows)
    assert files.read(rows, 0, codes={"dr_cr": {"S": "Dr", "H": "Cr"}})["balance"] == [1000, -400]
    assert "negative credit" in files.refusal("instrument,balance,Dr/Cr\nA,5,Cr\nB,-4,Cr\n")


def test_keeping_the_sides_as_an_attribute_does_not_settle_them(book):
    with pytest.raises(Refusal, match='dr_cr = "Type"'):
        load(book, "instrument,balance,Type\nA,9,Dr\nB,4,Cr", attributes={"side": "Type"})


def test_a_country_code_is_no_side(files):
    assert files.read("instrument,balance,land\nA,1,CR\nB,2,PE\n", 0)["balance"] == [1, 2]


def test_cr_beside_an_amount_is_a_minus(files):
    cells = "20.00 CR", "$1,020.50Cr", "Cr 5", "7 Dr.", "CRC 3"
    assert files.column("balance", *cells[:4]) == [-2000, -102_050, -500, 700]
    assert files.column("limit", cells[4]) == [300]
    assert "only beside a balance" in files.bad_column("limit", cells[0])
    assert "not a number" in files.bad_column("balance", "-20.00 CR")


GROUPED = {
    "in a column of their own": """Ageing detail
        ,instrument,maturity,balance
        Acme,,,
        ,1001,2026-02-14,700
        ,1002,2026-03-22,900
        Total for Acme,,,1600
        3M Co,,,
        ,1003,2026-04-30,300
        Total for 3M Co,,,300
        TOTAL,,,1900""",
    "on short lines among the numbers": """instrument,maturity,balance
        Acme
        1001,2026-02-14,700
        1002,2026-03-22,900
        Total Acme,,1600

        3M Co
        1003,2026-04-30,300
        Total 3M Co,,300""",
    "among the dates": """Date,instrument,maturity,balance
        Acme,,,
        2026-01-15,1001,2026-02-14,700
        2026-02-20,1002,2026-03-22,900
        Acme 計,,,1600
        3M Co,,,
        2026-03-31,1003,2026-04-30,300
        3M Co Total,,,300""",
}


@pytest.mark.parametrize("headings", GROUPED)
def test_each_invoice_has_the_customer_of_its_heading(book, headings):
    load(book, GROUPED[headings])
    assert book.column("borrower", DAY) == {"1001": "Acme", "1002": "Acme", "1003": "3M Co"}
    assert figures(book) == ("1900.00", "53.90")


@pytest.mark.parametrize("headings", GROUPED)
def test_a_customers_total_is_checked(book, headings):
    with pytest.raises(Refusal, match="add up to 1,600"):
        load(book, GROUPED[headings].replace("1600", "1700"))


def test_headings_may_be_something_else(files):
    rows = "instrument,balance\n{0},\nA,1\nTotal {0},1\n{1},\nB,2\nTotal {1},2\n".format
    assert list(files.read(rows("Current", "1 - 30 days"))) == ["instrument", "balance"]
    assert files.read(rows("USD", "EUR"))["currency"] == ["USD", "EUR"]
    read = files.read(rows("Cards", "Homes"), columns={"class": "heading"})
    assert (read["class"], "borrower" in read) == (["Cards", "Homes"], False)
    nested = "instrument,balance\nNorth,\n" + rows("X", "Y").partition("\n")[2] + "Total North,3\n"
    read = files.read(nested, columns={"region": "heading 1", "borrower": "heading 2"})
    assert (read["region"], read["borrower"]) == (["North", "North"], ["X", "Y"])


def test_a_row_that_no_total_closes_is_no_heading(book):
    with pytest.raises(Refusal, match=r"row 2.*is empty.*\[fallbacks\]"):
        load(book, "instrument,maturity,balance\nA,,\nB,2026-04-30,5\nTotal,,5")


SUMMARY = "\nAcme,1000,200,,-,40,1240\nBolt,,300,100,50,0,450\nTotal,1000,500,100,50,40,1690"


@pytest.mark.parametrize(
    "header",
    [
        "Customer,Current,1-30,31-60,61-90,Over 90,Total",
        ",Not yet due,1 - 30 days,31 - 60 days,61 - 90 days,91 and over,Total",
        "borrower,Current,0-30,30-60,60-90,90+,Balance",
        "得意先,期日前,30日以内,31～60日,61～90日,90日超,合計",
    ],
)
def test_an_ageing_summary_has_a_balance_in_each_band(book, header):
    load(book, header + SUMMARY)
    # 1,000 × 0.3% + 500 × 2% + 100 × 5% + 50 × 20% + 40 × 50%
    assert figures(book) == ("1690.00", "48.00")
    assert book.ecl(DAY).groupby("borrower")["gross"].sum().to_dict() == {"Acme": 1240, "Bolt": 450}


def test_a_summarys_total_may_be_on_top(book):
    load(book, "Customer,Current,1-30\nTotal,4,6\nA,1,2\nB,3,4")
    assert book.gross(DAY) == 10


def test_a_summary_follows_the_last_months(book):
    header = "Customer,Current,1-30,31+\n"
    load(book, header + "Acme,1000,200,", "2026-02-28")
    load(book, header + "Acme,,1000,200", bands={"Current": 0, "1-30": 30, "31+": 60})
    assert figures(book) == ("1200.00", "30.00")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Customer,0-30,31-60,61+\nA,1,2,3", r"\[bands\]"),
        ("Customer,Current,30 days,60 days,Balance\nA,1,2,3,6", r"\[bands\]"),
        ("Customer,Current,1-30,61+\nA,1,2,3", r"\[bands\]"),
        ("Customer,Current,1-30,Disputed,Total\nA,1,2,3,6", "row 2.*add up to 3"),
        ("Customer,Current,1-30\nA,1,2\nB,1,2\nTotal,2,5", "row 4.*add up to 4"),
        ("Customer,Current,1-30,Credit limit\nA,1,2,9", r'ignore = \["Credit limit"\]'),
    ],
)
def test_a_summary_that_leaves_doubt_is_refused(book, text, cause):
    with pytest.raises(Refusal, match=cause):
        load(book, text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Customer,Current,1-30,31-60,61-90,91+\nA,0,0,0,0,100", "after 180 days.*'91\\+'"),
        ("Customer,Current,1-30,31-90,91-180,181+\nA,0,0,100,0,0", "after 60 days.*'31-90'"),
    ],
)
def test_a_band_that_the_policy_divides_is_refused_until_its_days_are_given(new_book, text, cause):
    book, longer = new_book("USD"), [*BANDS[:-1], {"to_days": 180, "rate": 0.5}, {"rate": 1}]
    book.use(measurement={"method": "provision_matrix", "bands": longer})
    with pytest.raises(Refusal, match=cause):
        load(book, text)

    load(book, text, bands=dict.fromkeys(text.split("\n")[0].split(",")[1:], 200))
    assert figures(book) == ("100.00", "100.00")


def test_without_a_matrix_a_band_must_not_span_a_backstop(new_book):
    book, text = new_book("USD"), "Customer,Current,1-30,31+\nA,1,2,3"
    with pytest.raises(Refusal, match="Set the policy first"):
        load(book, text)

    book.use()
    with pytest.raises(Refusal, match=r"after 89 days.*'31\+'"):
        load(book, text)


def test_a_mapping_gives_the_days_of_bands(book):
    load(book, "Customer,0-30,31-60\nA,1000,200", bands={"0-30": 0, "31-60": 30})
    assert figures(book) == ("1200.00", "7.00")


def test_a_fire_file_loads_with_the_shipped_mapping(new_book, run):
    book = new_book("USD")
    book.use(measurement={"ccf": 0.5})
    usual = {"date": "2026-03-31T00:00:00Z", "end_date": "2028-03-31T00:00:00Z", "rate": 4.5}
    loans = [
        {"id": "drawn", "balance": 150_025, "currency_code": "USD", "customer_id": "C1"},
        {
            "id": "offer",
            "balance": 20_000,
            "on_balance_sheet": False,
            "asset_liability": "liability",
        },
        {"id": "owed", "balance": 7_000, "asset_liability": "liability"},
    ]
    rated = [usual | loan | {"grade": "A", "repayment_frequency": "at_maturity"} for loan in loans]
    file = book.file(json.dumps({"data": {"loan": rated, "customer": [{"id": "C1"}]}}), ".json")
    run("import-tape", book.path, file, "--map", "fire")

    assert book.gross(DAY) == 1500.25
    assert book.column("undrawn", DAY)["offer"] == 200
    assert book.column("borrower", DAY)["drawn"] == "C1"


def test_a_negative_undrawn_amount_names_the_key_that_settles_it(book):
    text = "instrument,balance,undrawn,days_past_due\nA,5,-1,0"
    with pytest.raises(Refusal, match="negative_as_zero"):
        load(book, text)
    assert '# negative_as_zero = ["undrawn"]' in starting_mapping(book.file(text))


def drafted(files, text):
    """The draft's columns, with every guess accepted."""
    draft = starting_mapping(files.save(text)).partition("# [constants]")[0]
    return tomllib.loads(re.sub(r"(?m)^# (?=\w+ = )", "", draft))["columns"]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (
            "id,loan_amnt,issue_d,out_prncp,total_pymnt\n7,900,Jan-18,310.25,600\n8,500,Feb-18,0,520",
            {"instrument": "id", "start": "issue_d", "balance": "out_prncp"},
        ),
        (
            "LnNbr,date,Original UPB,CurrentUPB\nA,2019-01-05,900,310\nB,2020-03-09,500,20",
            {"instrument": "LnNbr", "start": "date", "balance": "CurrentUPB"},
        ),
        ("k,x,y\nA,3,310.25\nB,3,20.10", {"instrument": "k", "balance": "y"}),
        (
            "Loan,Principal,Owed\nA,Ms Sato,310\nB,Mr Ito,20",
            {"instrument": "Loan", "balance": "Owed"},
        ),
        (
            "Loan,Date,Owed\nA,2026-02-28,310\nA,2026-03-31,20",
            {"instrument": "Loan", "as_of": "Date", "balance": "Owed"},
        ),
        ("Customer,Current,1-30,Total\nA,1,2,3\nB,2,2,4", {"borrower": "Customer"}),
    ],
)
def test_a_draft_judges_columns_by_their_values_too(files, text, columns):
    assert drafted(files, text) == columns
