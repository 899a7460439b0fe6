"""A small closed book, and a reader of the explorer's pages that needs no browser."""

import re
import shutil
from html import unescape
from urllib.parse import urlencode

import pytest
from argon2 import PasswordHasher, profiles
from jinja2 import FileSystemBytecodeCache

from reports.web.app import create_app


def plain(html):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", html)).split())


class Seen:
    def __init__(self, response):
        self.response, self.html = response, response.get_data(as_text=True)
        self.text = plain(self.html.partition("<main")[2].partition("</main>")[0])

    @property
    def links(self):
        """Each link's address and text, in order."""
        found = re.findall(r'<a [^>]*?href="(/[^"]*)"[^>]*>(.*?)</a>', self.html, re.DOTALL)
        return [(unescape(href), plain(text)) for href, text in found]

    def link(self, text):
        return next(href for href, shown in self.links if shown == text)

    @property
    def citation(self):
        return self.links[-1][0]

    def rows(self, within="list"):
        """The cells of the first table from an element on, less its headings."""
        body = self.html.split(f'id="{within}"')[1].split("</table>")[0].split("</thead>")[1]
        return [
            [plain(cell) for cell in re.findall(r"<t[dh][^>]*>(.*?)</t[dh]>", row, re.DOTALL)]
            for row in body.split("</tr>")[:-1]
        ]


class Reader:
    def __init__(self, book, compiled):
        app = create_app(book)
        app.jinja_env.bytecode_cache = compiled
        self.client = app.test_client()

    def __call__(self, address, status=200, **query):
        joint = "&" if "?" in address else "?"
        response = self.client.get(address.partition("#")[0] + joint + urlencode(query))
        assert response.status_code == status, (address, plain(response.text))
        return Seen(response)


@pytest.fixture(scope="session")
def kept(tmp_path_factory):
    """For what is slow to make and the same in every test: the templates and the book."""
    return tmp_path_factory.mktemp("explorer")


@pytest.fixture
def reader(kept):
    return lambda book: Reader(book, FileSystemBytecodeCache(str(kept)))


@pytest.fixture
def bank(new_book, kept):
    """Closed on 31 January (commit 7) and 28 February (11). Commit 12 is a late repayment.

    L1's ECL is 5,000 at the second close, and 3,000 once the repayment is known.
    """
    book, copy = new_book(), kept / "bank.book"
    if copy.exists():
        shutil.copyfile(copy, book.path)
        return book
    book.use(measurement={"ccf": 0.5})
    book.lend("L1", 1_000_000, on="2025-01-10", borrower="Acme")
    book.lend("L2", 400_000, on="2025-01-10", grade="B", borrower="Acme", limit=600_000)
    book.lend("L3", 200_000, on="2025-01-10", grade="C", **{"class": "cards"})
    book.lend("L4", 100_000, on="2025-01-10", borrower="Acme")
    book.close("2025-01-31")
    book.rate("L3", "X", on="2025-02-05")
    book.repay("L4", 100_000, on="2025-02-10")
    book.lend("L5", 300_000, on="2025-02-12", grade="B")
    book.close("2025-02-28")
    book.repay("L1", 400_000, on="2025-02-20", late="found in suspense")
    book.backup(copy)
    return book


@pytest.fixture
def see(reader, bank):
    return reader(bank)


@pytest.fixture
def cheap_hashes(monkeypatch):
    """Argon2 is slow on purpose, and most tests sign several people in."""
    hasher = PasswordHasher.from_parameters(profiles.CHEAPEST)
    monkeypatch.setattr("reports.web.desk.accounts._hasher", lambda: hasher)


@pytest.fixture
def open_office(kept, cheap_hashes, monkeypatch):
    from tests.reports.web.office import Office

    # On a busy machine any page might be slow enough to answer with its progress.
    monkeypatch.setattr("reports.web.lanes.PATIENCE_SECONDS", 60)
    return lambda book, **settings: Office(book, kept, **settings)


@pytest.fixture
def office(open_office, bank):
    return open_office(bank)
