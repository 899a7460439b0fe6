"""A bank small enough to work out by hand, and its packs, each rendered once."""

import io
import json
from decimal import Decimal

import pandas as pd
import pytest
from pypdf import PdfReader

from ledger import Book, generate_key
from ledger.book import session_of
from reports import write_pack
from reports.notes.contents import notes_of
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import OwnText, Paragraph, Wanted
from reports.notes.text import Amount
from reports.notes.ties import check_ties
from reports.render.wording import Wording

POLICY = {
    "framework": "ifrs9",
    "grades": [{"name": "A", "pd": 0.01}, {"name": "B", "pd": 0.1}, {"name": "X", "default": True}],
    "staging": {"rules": ["notches"], "notches": 1},
    "measurement": {"lgd": 0.5, "ccf": 0.5, "discount": "none"},
    "disclosure": {"en": {"text": {"default": "It is the definition used for capital."}}},
}

# With an LGD of a half and no discounting, the ECL at the ends of 2024 and 2025 is:
#   L1  1% of the unsecured 70m, then of 50m          350,000    250,000
#   L2  1% of 40m, then 1 - 0.9 × 0.9 of it           200,000  3,800,000
#   L3  1% of 10m, then all of the 6m left             50,000  3,000,000
#   L4  1% of half of the undrawn 20m                  50,000     50,000
EVENTS = """date,event,instrument,borrower,amount,grade,kind,limit,industry,enforced,maturity,rate
2024-01-10,origination,L1,Borrower-One,100000000,,,,Steel,,2027-12-31,0
2024-01-10,origination,L2,Borrower-Two,40000000,,,,Steel,,2027-12-31,0
2024-01-10,origination,L3,Borrower-Three,10000000,,,,Paper,,2027-12-31,0
2024-01-10,origination,L4,Borrower-Two,0,,commitment,20000000,Steel,,2027-12-31,0
2024-01-10,rating,L1,,,A
2024-01-10,rating,L2,,,A
2024-01-10,rating,L3,,,A
2024-01-10,rating,L4,,,A
2024-01-10,collateral,L1,,30000000
2025-03-10,repayment,L1,,20000000
2025-04-10,rating,L2,,,B
2025-05-10,rating,L3,,,X
2025-06-10,write_off,L3,,4000000,,,,,yes
2025-07-10,recovery,L3,,1000000
"""
YEAR = "2024-12-31", "2025-12-31"


@pytest.fixture(scope="session")
def signing_key(tmp_path_factory):
    path = tmp_path_factory.mktemp("key") / "close.pem"
    return path, generate_key(path)


@pytest.fixture(scope="session")
def small_bank(tmp_path_factory, signing_key):
    path = tmp_path_factory.mktemp("small") / "small.book"
    book = Book.create(path, "JPY", entity="Synthetic 試験銀行", actor="tester")
    book.set_policy(POLICY, "2023-01-01", "First policy")
    book.import_events(pd.read_csv(io.StringIO(EVENTS), dtype=str))
    for day in ("2023-12-31", *YEAR):
        book.close(day, key=signing_key[0])
    return book


@pytest.fixture(scope="session")
def small_packs(tmp_path_factory, small_bank, signing_key):
    """Its folders for 2025, by language. The English one is signed."""
    folder = tmp_path_factory.mktemp("packs")
    write_pack(small_bank, *YEAR, folder / "en", key=signing_key[0])
    write_pack(small_bank, *YEAR, folder / "ja", lang="ja")
    return {lang: folder / lang for lang in ("en", "ja")}


@pytest.fixture(scope="session")
def pdf_pages():
    """Each page's lines, with runs of spaces closed up."""

    def read(path):
        texts = (page.extract_text(extraction_mode="layout") for page in PdfReader(path).pages)
        return [[" ".join(line.split()) for line in text.splitlines()] for text in texts]

    return read


@pytest.fixture(scope="session")
def pack_data():
    return lambda folder: json.loads((folder / "pack.json").read_bytes(), parse_float=Decimal)


class Notes:
    """A period's notes, tied, to be read by their keys."""

    def __init__(self, book, start=YEAR[0], end=YEAR[1], *, known_at=None, by_closes=True, **more):
        self.disclosure = DisclosurePeriod(
            session_of(book).period(start, end, known_at, by_closes), **more
        )
        self.all = {note.key: note for note in notes_of(self.disclosure)}
        check_ties(self.disclosure, list(self.all.values()))

    def table(self, note, key, group=None):
        """Rows by class or else by key, with amounts in minor units."""
        (table,) = [t for t in self.all[note].tables if (t.key, t.group) == (key, group)]
        return {
            row.group if row.key == "class" else row.key: {
                column.key: cell.value.minor if isinstance(cell.value, Amount) else cell.value
                for column, cell in zip(table.columns, row.cells, strict=True)
            }
            for row in table.rows
            if row.cells
        }

    def text(self, note, lang="en"):
        say = Wording.of(self.disclosure.period.closing, lang)
        said = (say(b.text) for b in self.all[note].blocks if isinstance(b, Paragraph | Wanted))
        return "\n".join(said).replace("\xa0", " ")

    def wants(self, note):
        return [b.topic for b in self.all[note].blocks if isinstance(b, OwnText) and b.required]


@pytest.fixture(scope="session")
def notes_for():
    return Notes
