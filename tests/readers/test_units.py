import pytest

from ledger import Refusal

TAPE = "instrument,balance,rate\nA,5,0.25\n"


@pytest.mark.parametrize(
    ("title", "worth"),
    [
        ("単位:千", 10**3),
        ("（単位：百万円）", 10**6),
        ("金額は億円", 10**8),
        ("Loan book $'000", 10**3),
        ("Loan book ($m)", 10**6),
        ("JPY millions", 10**6),
        ("Amounts: EUR k", 10**3),
        ("Amounts in JPY bn", 10**9),
        ("Millions of U.S. dollars", 10**6),
        ("Kreditbuch in TEUR", 10**3),
        ("Mio. EUR", 10**6),
        ("Beträge in Tsd. EUR", 10**3),
        ("Amounts in T€", 10**3),
        ("in Mio. €", 10**6),
        ("Mrd. EUR", 10**9),
        ("en milliers d'euros", 10**3),
        ("EUR x1000", 10**3),
        ("All figures x 1.000.000", 10**6),
        ("単位：1,000円", 10**3),
        ("Unit,1000", 10**3),
        ("CHF '000", 10**3),
        ("kSEK", 10**3),
        ("(In hundreds of millions of yen)", 10**8),
        ("(in ten thousand yen)", 10**4),
        ('"JPY 000,000"', 10**6),
        ("Thousands of pounds", 10**3),
    ],
)
def test_a_multiple_in_a_title_must_be_confirmed(files, title, worth):
    assert f"amounts_in = {worth}," in files.refusal(f"{title}\n\n{TAPE}")


@pytest.mark.parametrize(
    "title",
    [
        "Loans over $5m",
        "100万円以上の貸出",
        "USD M&A loans",
        "単位:千葉支店",
        "LTV above 80%",
        "PO Box 1000",
        "Business unit 1000",
    ],
)
def test_other_titles_change_nothing(files, title):
    assert files.read(f"{title}\n\n{TAPE}") == files.read(TAPE)


@pytest.mark.parametrize("title", ["（単位：円、％）", "Rates in %", "Rates in per cent"])
def test_a_small_rate_under_a_title_that_says_percent_is_not_taken_as_a_fraction(files, title):
    assert "may be a percentage" in files.refusal(f"{title}\n\n{TAPE}")
    assert files.read(f"{title}\n\n{TAPE}", percent=["rate"])["rate"] == [0.0025]


def test_a_currency_in_a_header_must_be_that_of_each_row(book):
    rows = "rate,maturity,currency\nA,5,0,2030-03-31,JPY\nB,7,0,2030-03-31,USD"
    in_header = book.file(f"instrument,残高(円),{rows}")
    in_title = book.file(f"単位:円\n\ninstrument,balance,{rows}")

    with pytest.raises(Refusal, match=r"row 3, column 残高\(円\).* is in JPY by its header"):
        book.import_tape(in_header, "2025-01-31")
    for file, mapping in ((in_header, {"columns": {"balance": "残高(円)"}}), (in_title, None)):
        receipt = book.import_tape(file, "2025-01-31", mapping=mapping, dry_run=True)
        assert "the file says JPY" in " ".join(receipt.notices)


@pytest.mark.parametrize(("second", "noticed"), [(-7, True), (7, False)])
def test_a_tape_that_shows_loans_as_negative_is_pointed_out(book, second, noticed):
    tape = f"instrument,balance,rate,maturity\nA,-5,0,2030-03-31\nB,{second},0,2030-03-31"
    notices = book.import_tape(book.file(tape), "2025-01-31").notices

    assert ("Most balances are negative" in " ".join(notices)) == noticed


@pytest.mark.parametrize(("title", "worth"), [("（単位：百万円）", 10**6), ("単位:円", 1)])
def test_last_months_mapping_does_not_scale_a_file_in_another_unit(book, title, worth):
    def loaded(amounts_in):
        mapping = {"amounts_in": amounts_in, "constants": {"maturity": "2030-03-31"}}
        return book.tape(f"{title}\n{TAPE}", "2025-01-31", mapping=mapping, dry_run=True)

    with pytest.raises(Refusal, match=f"one unit 1000. .* give amounts_in = {worth}\\."):
        loaded(1000)
    assert "seem to be in" in loaded({"balance": 1000}).notices[0]
    assert "seem to be in" not in " ".join(loaded(worth).notices)


@pytest.mark.parametrize(("worth", "said"), [(1000, "says 円"), (1, "seem to be in 千")])
def test_a_header_that_differs_from_the_title_gets_a_note_either_way(book, worth, said):
    mapping = {"amounts_in": worth, "constants": {"maturity": "2030-03-31", "rate": "0"}}
    text = "単位:千円\ninstrument,balance(円)\nA,5"

    assert said in " ".join(book.tape(text, "2025-01-31", mapping=mapping).notices)
    assert list(book.events(kind="origination")["amount"]) == [5 * worth]


@pytest.mark.parametrize("units", [("円", "千円"), ("1", "1000"), ("USD", "USD thousands")])
def test_rows_in_different_units_are_refused(files, units):
    text = "instrument,balance,unit\nA,5,{}\nB,5,{}".format(*units)

    assert "rows are in {} and {}".format(*units) in files.refusal(text)


def test_a_column_of_units_must_be_confirmed(files):
    assert "amounts_in = 1000," in files.refusal("instrument,balance,単位\nA,5,千円")


def test_a_currency_that_would_be_overlooked_is_pointed_out(book):
    by_content = book.tape("instrument,balance,Währung\nA,5,USD", "2025-01-31", dry_run=True)
    by_title = book.tape("Currency: CHF\ninstrument,balance\nA,5", "2025-01-31", dry_run=True)

    assert "Did you mean 'currency'" in " ".join(by_content.notices)
    assert "the file says CHF" in " ".join(by_title.notices)


def test_a_frequency_in_words_is_read_in_months(files):
    words = ("Monthly", "四半期", "Semi-annual", "yearly", "2", "")

    assert files.column("frequency", *words) == [1, 3, 6, 12, 2, None]
