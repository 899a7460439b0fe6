"""Layout files fit the journal to a general ledger's import."""

import csv
import io

import pytest

from ledger import Refusal

NOV, DEC, JAN = "2024-11-30", "2024-12-31", "2025-01-09"
ACCOUNTS = {
    "allowance": {"name": "貸倒引当金", "code": "0129"},
    "impairment": {"name": "貸倒引当金繰入額", "code": "720"},
    "direct_write_off": {"name": "貸出金償却", "code": "730"},
    "gross": {"name": "貸出金", "code": "120"},
}
PLAIN = {"Account": "{account}", "Amount": "{amount}"}


@pytest.fixture
def lent(new_book):
    """A loan of 1,000,000 with an allowance of 5,000."""

    def lent(currency="JPY", **accounts):
        book = new_book(currency)
        book.use(accounts=ACCOUNTS | accounts)
        book.lend("L1", 1_000_000, on=DEC)
        book.close(DEC)
        return book

    return lent


def rows(file):
    return list(csv.DictReader(io.StringIO(file.text)))


def test_xero_has_signed_amounts_against_codes(lent):
    file = lent("USD").journal_file(NOV, DEC, "xero")

    assert file.text.startswith("*Narration,*Date,Description,*AccountCode,*TaxRate,*Amount,Tr")
    assert [(row["*Date"], row["*AccountCode"], row["*Amount"]) for row in rows(file)] == [
        ("31 Dec 2024", "720", "5000.00"),
        ("31 Dec 2024", "0129", "-5000.00"),
    ]
    assert len({row["*Narration"] for row in rows(file)}) == 1
    assert "has not been tried against Xero" in file.notices[0]


def test_money_forward_has_pairs_in_cp932_that_each_balance(lent, run):
    book = lent()
    book.record("write_off", "L1", on=JAN, amount=1_000_000)
    book.close(JAN)
    printed = run("journal", book.path, "--from", DEC, "--to", JAN, "--for", "money-forward")

    header, *found = csv.reader(io.StringIO(printed.stdout_bytes.decode("cp932")))
    assert (len(header), header[8], header[16]) == (27, "借方金額(円)", "貸方金額(円)")
    net = {}
    for row in found:
        assert (row[1], row[8]) == ("2025/01/09", row[16])
        net[row[2]] = net.get(row[2], 0) + int(row[8])
        net[row[10]] = net.get(row[10], 0) - int(row[16])
    assert (net["貸倒引当金"], net["貸出金"]) == (5_000, -1_000_000)
    assert net == {name: book.posted(name, DEC, JAN) for name in net}
    assert "has not been tried against Money Forward" in printed.stderr


def test_a_file_gives_the_columns_the_marks_and_the_forms(lent):
    book = lent("EUR")
    layout = book.file(
        """
        header = false
        delimiter = ";"
        decimal = ","
        line_end = "lf"
        date_format = "DD.MM.YY"
        zero = "0"
        debit_mark = "S"
        credit_mark = "H"
        [columns]
        company = 1000
        when = "{date}"
        period = "{year}{month}"
        number = "{{{entry}.{line}}}"
        konto = "{code}"
        soll = "{debit}"
        haben = "{credit}"
        betrag = "{unsigned} {currency}"
        seite = "{side}"
        """,
        ".toml",
    )

    assert book.journal_file(NOV, DEC, layout).content == (
        b"1000;31.12.24;202412;{1.1};720;5000,00;0;5000,00 EUR;S\n"
        b"1000;31.12.24;202412;{1.2};0129;0;5000,00;5000,00 EUR;H\n"
    )


def test_a_shipped_layout_is_changed_by_naming_only_what_differs(lent):
    own = {"based_on": "xero", "max_rows": 1, "columns": {"*TaxRate": "No VAT"}}
    file = lent().journal_file(NOV, DEC, own | {"quote": "all", "encoding": "utf-8-sig"})

    assert [row["*TaxRate"] for row in rows(file)] == ["No VAT", "No VAT"]
    assert file.content.startswith(b'\xef\xbb\xbf"*Narration","*Date"')
    assert "The file has 2 rows" in file.notices[-1]


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", "＝A1", "\t=A1"])
def test_a_name_never_becomes_a_formula_and_a_credit_stays_a_number(lent, name):
    file = lent(allowance=name).journal_file(NOV, DEC, {"columns": PLAIN})

    assert rows(file)[1] == {"Account": "'" + name.replace("\t", " "), "Amount": "-5000"}
    assert "has an apostrophe" in file.notices[0]


def test_commas_and_quotes_are_kept_and_a_line_break_is_a_space(lent):
    file = lent(allowance='Loss, "general"\r\npart').journal_file(NOV, DEC, {"columns": PLAIN})

    assert rows(file)[1]["Account"] == 'Loss, "general" part'


@pytest.mark.parametrize(
    ("currency", "account", "layout", "message"),
    [
        ("JPY", "𠮷田引当金", "money-forward", "cp932 lacks '𠮷' (U+20BB7) of '𠮷田引当金'"),
        ("JPY", "1〜3年", "money-forward", "cp932 lacks '〜'"),
        ("USD", "引当金", "money-forward", "is for amounts in JPY, but the book is in USD"),
        ("USD", "Allowance", "xero", "needs a code for the account 'Allowance'"),
    ],
)
def test_what_a_ledger_cannot_take_is_refused(lent, currency, account, layout, message):
    with pytest.raises(Refusal) as refused:
        lent(currency, allowance=account).journal_file(NOV, DEC, layout)

    assert message in str(refused.value)


def test_a_code_may_be_optional(lent):
    columns = PLAIN | {"Code": {"value": "{code}", "optional": True, "header": "Nr"}}
    file = lent(allowance="Allowance").journal_file(NOV, DEC, {"columns": columns})

    assert [row["Nr"] for row in rows(file)] == ["720", ""]


def test_a_bad_layout_is_refused_with_its_key_and_the_remedy(lent):
    book = lent()
    for keys, columns, message in [
        ({"encodng": "cp932"}, {}, "Did you mean 'encoding'"),
        ({"encoding": "rot13"}, {}, "it is not a text encoding"),
        ({"encoding": "ascii"}, {"Text": "é"}, "ascii lacks 'é'"),
        ({"delimiter": ";;"}, {}, "it should be one character"),
        ({"date_format": "%Y-%m-%d"}, {}, "as yyyy/mm/dd"),
        ({"date_format": "mm/mm/yyyy"}, {}, "a year, a month and a day"),
        ({"header": "no"}, {}, "true or false"),
        ({"based_on": "zero"}, {}, "Did you mean 'xero'"),
        ({"based_on": "xero"}, {}, "xero has no column 'Amount'. Did you mean '*Amount'"),
        ({"rows": "pairs"}, {}, 'It needs rows = "postings"'),
        ({}, {"Text": "{meno}"}, "columns.Text has {meno}, which is not a field"),
        ({}, {"Text": "{memo.upper}"}, "has {memo.upper}"),
        ({}, {"Text": "{amount:>9}"}, "has {amount:>9}"),
        ({}, {"Text": "{memo"}, "a lone brace"),
        ({}, {"Text": "memo"}, 'write "{memo}"'),
        ({}, {"Text": ["memo"]}, "text in quotes"),
        (
            {},
            {"Amount": "{debit}"},
            "{amount}, or {debit} with {credit}, or {unsigned} with {side}",
        ),
        ({}, {"Account": "{class}"}, "Add a column for {account}, or {code}"),
        ({"debit_mark": "C"}, {"Side": "{side}"}, "Give each side its own"),
        ({}, {"Account": {"value": "{account}", "max_length": 5}}, "'貸倒引当金繰入額' has 8"),
    ]:
        with pytest.raises(Refusal) as refused:
            book.journal_file(NOV, DEC, keys | {"columns": PLAIN | columns})
        assert message in str(refused.value)
