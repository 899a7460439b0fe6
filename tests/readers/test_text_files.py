import gzip
import hashlib

import pytest

from ledger.intake.vocabulary import LOAN_VOCABULARY
from ledger.readers import read_table, unpacking

HEADER = "instrument,borrower,balance,maturity,rate\n"
ROWS = "007,Acme,1200.5,2030-03-31,0.025\n1E5,Total,300,2028-01-05,\nNA,,-20,2027-12-15,0.011\n"
CLEAN = HEADER + ROWS
EXPECTED = {
    "instrument": ["007", "1E5", "NA"],
    "borrower": ["Acme", "Total", None],
    "balance": [120050, 30000, -2000],
    "maturity": ["2030-03-31", "2028-01-05", "2027-12-15"],
    "rate": [0.025, None, 0.011],
}
QUOTED = "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines())

FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-16 big-endian": CLEAN.encode("utf-16-be"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "ctrl-z": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "sep line": "sep=^\r\n" + CLEAN.replace(",", "^"),
    "quoted": QUOTED,
    "spaces before quotes": QUOTED.replace(",", ", "),
    "guarded zeros": CLEAN.replace("007", '="007"'),
    "gzip": gzip.compress(CLEAN.encode()),
    "titles": "貸出明細（千葉支店）100万円以上\n基準日,2026/3/31\n\n" + CLEAN,
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,,,\n  \n\n"),
    "blank columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "spare delimiter in rows": HEADER + ROWS.replace("\n", ",\n"),
    "spare delimiter in header": HEADER.replace("\n", ",\n") + ROWS,
    "stray spaces": CLEAN.replace(",", "\xa0,\u3000 "),
    "letter case": HEADER.upper() + ROWS,
    "english headers": "Loan No.,Customer ID,Outstanding Balance,Maturity Date,Interest-Rate\n"
    + ROWS,
    "japanese headers": ("貸出番号,顧客番号,残高（円）,満期日,約定金利\n" + ROWS).encode("cp932"),
    "total": CLEAN + "Total,,1480.50,,\n",
    "total under another column": CLEAN + ',合　計,"1,480.5",,\n',
    "total with a count": CLEAN + "3,Total,1480.5,,\n",
    "short total": CLEAN + "\n合計,,1480.5\n",
    "total on top": HEADER + "総計,,1480.5,,\n" + ROWS,
    "subtotals": CLEAN.replace("NA,", "小計,,1500.5,,\nNA,") + "小計,,-20,,\n合計,,1480.5,,\n",
    "notes": CLEAN + "\n※ 速報値\nSource: core system,,,,\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_form_reads_as_the_clean_file_does(files, form):
    assert files.read(FORMS[form]) == EXPECTED


def test_a_mapping_settles_the_layout(files):
    assert files.read(ROWS, names=list(EXPECTED)) == EXPECTED
    assert files.read("a,b,c,d,e\n" + ROWS, names=list(EXPECTED), header_row=1) == EXPECTED
    assert files.read("1,2,3,4,5\n" + CLEAN, header_row=2) == EXPECTED
    assert files.read(CLEAN.replace(",", "~"), delimiter="~") == EXPECTED
    assert files.read(CLEAN + "3 records\nEND\n\n", footer_rows=2) == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp932", ["髙橋商事①", "ﾔﾏﾀﾞ ｼｮｳｼﾞ", "優良"]),
        ("cp932", ["優良"]),
        ("cp932", ["ｶ)ﾄｳｷｮｳ", "ｽｽﾞｷ ﾀﾛｳ"]),
        ("euc_jp", ["優良", "要判定"]),
        ("euc_jp", ["さくら工業"]),
        ("iso2022_jp", ["さくら工業"]),
        ("cp1252", ["Société Générale", "Müller"]),
        ("cp1252", ["MÜLLER", "São Tomé"]),
        ("cp1252", ["Crédit"]),
        ("cp1252", ["O’Brien"]),
    ],
)
def test_legacy_encodings_are_told_apart_and_named(files, encoding, names):
    content = files.listing("borrower", names).encode(encoding)
    assert files.read(content)["borrower"] == names


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("gbk", "北京建设"), ("cp949", "한국상사"), ("cp1251", "Сбербанк"), ("euc_jp", "山田")],
)
def test_an_encoding_that_cannot_be_told_must_be_named(files, encoding, name):
    content = files.listing("borrower", [name]).encode(encoding)
    assert "--encoding" in files.refusal(content)
    assert files.read(content, encoding=encoding)["borrower"] == [name]


def test_a_wrongly_named_encoding_is_refused(files):
    assert "is UTF-8" in files.bad_column("borrower", "優良要判定", encoding="shift_jis")


REFUSED = {
    "too few": (CLEAN + "L9,B,5\n", "row 5, value 'L9,B,5': has 3 fields where 5"),
    "too many": (CLEAN + "L9,B,1,000,2030-03-31,\n", "has 6 fields where 5"),
    "all too many": (HEADER + ROWS.replace("\n", ",x\n"), "row 2: has 6 fields where 5"),
    "split numbers": ("instrument,balance,rate\nA,1,000,\nB,2,000,\n", "row 2"),
    "open quote": ('balance,instrument,memo\n1,A,"x\n2,B,y\n', "row 2: has a quote"),
    "open last quote": ('balance,instrument\n1,A\n2,"B', "row 3: has a quote"),
    "two meanings": ("instrument,balance,残高\nA,1,1\n", "'balance' and '残高' both mean balance"),
    "header twice": ("instrument,limit,limit\nA,1,2\n", "both mean limit"),
    "wrong total": (CLEAN + "Total,,1480.51,,\n", "row 5, column balance, value '1480.51'"),
    "empty total": (CLEAN + "Total,,,,\n", "no figure"),
    "other total": ("instrument,balance,limit\nA,1,5\nTotal,1,6\n", "add up to 5,"),
    "data above": ("A,B,5,2030-03-31,0.1\n" + CLEAN, "row 1: looks like data"),
    "no headers": (ROWS, "names"),
    "thousands": ("（単位：千円）\n" + CLEAN, "amounts_in"),
    "thousands in a note": (CLEAN + "※ 金額は千円\n", "amounts_in"),
    "empty lines": ("instrument" + ",x" * 999 + "\n" * 200_000, "empty or short lines"),
    "millions": ("instrument,Balance (millions)\nA,1\n", "amounts_in"),
    "error cell": (CLEAN.replace("Acme", "#N/A"), "spreadsheet error"),
    "lost letters": (CLEAN.replace("Acme", "Acm\ufffd"), "characters lost"),
    "empty": (" \n", "is empty"),
    "cut gzip": (gzip.compress(CLEAN.encode())[:-9], "cut short"),
    "pdf": (b"%PDF-1.7", "is a PDF"),
    "nul": (CLEAN.replace("Acme", "Ac\0me"), "row 2: holds NUL"),
    "wide": ("instrument" + ",x" * 2000, "limit is 2,000"),
    "long cell": (CLEAN.replace("Acme", "x" * 40_000), "32,767"),
    "very long cell": (CLEAN.replace("Acme", "x" * 200_000), "32,767"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_a_fault_is_refused_with_its_cause(files, fault):
    content, cause = REFUSED[fault]
    assert cause in files.refusal(content)


def test_unpacking_stops_at_the_limit(files, monkeypatch):
    monkeypatch.setattr(unpacking, "ALWAYS_UNPACKED_BYTES", 2**20)
    assert "unpacks to more than" in files.refusal(gzip.compress(b"0" * 2**23))


def test_rows_are_numbered_as_a_spreadsheet_shows_them(files):
    content = 'Tape\n\ninstrument,borrower\nA,"two\nlines"\n\n \nB,x\n'
    assert files.table(content).rows.tolist() == [4, 7]


def test_a_row_of_words_after_a_gap_is_still_data(files):
    table = read_table(
        files.save("name,grade\nAcme,A\n\nBolt,B\n"), None, vocabulary=LOAN_VOCABULARY
    )
    assert table["name"].to_pylist() == ["Acme", "Bolt"]


def test_a_file_of_headers_alone_has_no_rows(files):
    assert files.read(HEADER) == {name: [] for name in EXPECTED}


def test_the_digest_is_of_the_file_as_given(files):
    table = files.table(FORMS["gzip"])
    assert (table.name, table.sha256) == ("tape.csv", hashlib.sha256(FORMS["gzip"]).hexdigest())


@pytest.mark.parametrize("corner", ["from", ""])
def test_with_no_fields_every_column_is_kept(files, corner):
    content = f"One-year matrix\n\n{corner};AA;AA-\nAA;90%;10%\nAA-;0,125;0,875\n"
    table = read_table(files.save(content), None, vocabulary=LOAN_VOCABULARY)
    assert table.names == [corner or "column 1", "AA", "AA-"]
    assert table["AA"].to_pylist() == ["90%", "0,125"]
    assert table.parse("AA-", "number").tolist() == [0.1, 0.875]


def test_files_joined_end_to_end_read_as_one(files):
    first, second = "\ufeffinstrument,balance\nA,1\n", "\ufeffinstrument,balance\ninstrument,2\n"

    assert files.read(first + second) == {"instrument": ["A", "instrument"], "balance": [100, 200]}
