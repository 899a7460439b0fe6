"""Wrong addresses, users' text, other hosts, and the server itself."""

import re
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from ledger.core.errors import Refusal
from reports import Accounts
from reports.web import serve
from reports.web.app import ROUTES

WRONG = [
    ("/?as_of=2025-02-30", 400, "“2025-02-30” is not a date"),
    ("/?as_of=0001-01-01&lang=ja", 400, "日付ではありません"),
    ("/?known_at=99", 400, "a commit from 1 to 12"),
    ("/?known_at=1999-01-01", 400, "Nothing was known"),
    ("/?known_at=yesterday", 400, "Nothing was known"),
    ("/?known-at=7", 400, "does not take “known-at”"),
    ("/?known_at=7&known_at=8", 400, "twice"),
    ("/?from=2025-02-28", 400, "holds no day"),
    ("/?lang=fr", 400, "en, ja"),
    ("/?head=0123456789ab", 404, "another book"),
    ("/instrument?id=l1", 404, "Try instead L1"),
    ("/instrument", 404, "There is no instrument"),
    ("/borrower?id=Acne", 404, "Try instead Acme"),
    ("/commit?number=13", 404, "The last is 12"),
    ("/event?number=0", 404, "There is no event 0"),
    ("/event?number=-1", 400, "whole number"),
    ("/instruments?sort=colour", 400, "-ecl"),
    ("/instruments?page=two", 400, "whole number"),
    ("/rollforward?class=card", 400, "cards, loans"),
    ("/cell?lines=new,old", 400, "“old”"),
    ("/cell?by=grade&bucket=Z", 400, "“Z”"),
    ("/cell?bucket=A", 400, "“A”"),
    ("/cell?by=grade&bucket=A&lines=new", 404, "no such cell"),
    ("/cell?period=prior", 404, "no such cell"),
    ("/compare?then=soon", 400, "not a date"),
    ("/nowhere", 404, "no page at this address"),
]


def test_a_wrong_address_gets_a_page_that_helps_and_keeps_the_controls(see):
    for address, status, words in WRONG:
        page = see(address, status)
        assert words in page.text, address
        assert 'id="as_of"' in page.html
        see(page.links[-1][0])


@pytest.mark.soak
def test_no_value_of_any_parameter_is_a_server_error(see):
    for path, route in ROUTES.items():
        for name in (*route.takes, *("as_of", "known_at", "from") * (path == "/")):
            for value in ("\0", "{0}²", "9" * 5000, "1900-01-01", "2299-12-31"):
                status = see.client.get(path, query_string={name: value}).status_code
                assert status < 500, (path, name, value[:20])


def test_what_cannot_be_valued_is_named_and_its_events_still_show(see, bank):
    bank.lend("L6", 100, on="2025-03-05", grade=None)
    assert "L6" in see("/", 422, as_of="2025-03-31").text
    page = see("/instrument", id="L6", as_of="2025-03-31")
    assert "gives no figure" in page.text
    assert page.rows()[0][2] == "Origination"


def test_a_book_that_is_gone_shows_no_remembered_figure(see, bank):
    see("/")
    bank.path.unlink()
    assert "there is no such book" in see("/", 422).text


@pytest.mark.parametrize("name", ['<b id="x">&amp;', "../a/b c#1?x=%2F+", "貸付 {0}", "=1+1"])
def test_any_identifier_is_shown_as_text_and_leads_to_its_page(reader, book, name):
    book.configure(reason=name, entity=name)
    book.lend(name, 1000, on="2025-01-10", borrower=name, region=name, **{"class": name})
    see = reader(book)
    pages = [see(path) for path in ("/", "/commits", "/rollforward", "/exposure?by=region")]
    pages.append(cell := see(pages[-1].link("1,000")))
    hrefs = [href for href, text in cell.links if text == name and "id=" in href]
    loan, borrower = map(see, hrefs)
    pages += [loan, borrower]
    pages += [see("/commit", number=4), see("/instruments", q=name), see("/", 400, as_of=name)]

    assert loan.text.count(f"Instrument {name}") == borrower.text.count(f"Borrower {name}") == 1
    assert not any("<b " in page.html for page in pages)
    assert "\n=" not in see("/instruments", download="csv").html


def test_only_this_computers_own_names_are_answered(see):
    hosts = {"127.0.0.1:8350": 200, "localhost:9000": 200, "[::1]": 200}
    hosts |= {"bank.example": 421, "localhost.bank.example": 421, "127.0.0.1.example:8350": 421}
    for host, status in hosts.items():
        for path in ("/commits", "/static/frame.css"):
            with see.client.get(path, headers={"Host": host}) as response:
                assert response.status_code == status, host


def test_pages_allow_no_script_load_nothing_from_outside_and_are_not_stored(see):
    for page in (see("/"), see("/nowhere", 404)):
        headers = page.response.headers
        assert headers["Content-Security-Policy"].startswith("default-src 'none'; style-src 'self'")
        assert headers["Cache-Control"] == "no-store"
        assert not re.search(r'<script|style=|(href|src|action)="(?!/\w|/[?"]|#)', page.html)


def test_nothing_writes_to_the_book(see, bank):
    before = bank.path.read_bytes()
    for path in ROUTES:
        see.client.get(path)
        assert see.client.post(path).status_code == 405
    assert bank.path.read_bytes() == before


def test_a_port_in_use_is_refused_with_a_remedy(book):
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(Refusal, match=r"in use.*--port"),
    ):
        serve(book, port=taken.getsockname()[1])


def test_a_missing_extra_is_refused_with_a_remedy(book, monkeypatch):
    monkeypatch.setitem(sys.modules, "waitress", None)
    with pytest.raises(Refusal, match=r"not installed \(waitress\).*\[explorer\]"):
        serve(book, port=0)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_it_serves_several_readers_on_loopback_until_ctrl_c(bank):
    script = (
        "import signal, sys, ledger, reports.web as explorer;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "explorer.serve(ledger.Book(sys.argv[1]), port=0, on_ready=print)"
    )
    with subprocess.Popen(
        [sys.executable, "-u", "-c", script, bank.path],
        cwd=Path(__file__).parents[3],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            url = server.stdout.readline().strip()
            assert url.startswith("http://127.0.0.1:")
            fetch = build_opener(ProxyHandler({})).open
            with ThreadPoolExecutor(4) as pool:
                pages = set(pool.map(lambda _: fetch(url, timeout=60).read(), range(8)))
            assert [b"112,000" in page for page in pages] == [True]
            server.send_signal(signal.SIGINT)
            assert (*server.communicate(timeout=60), server.returncode) == ("", "", 0)
        finally:
            server.kill()


def test_accounts_that_cannot_be_read_are_not_taken_for_none(tmp_path):
    """Or the book would be served with no sign-in. A loop of links stops even the superuser."""
    (desk := tmp_path / "bank.book.desk").symlink_to(desk)
    with pytest.raises(Refusal) as refused:
        Accounts(tmp_path / "bank.book").all()

    assert refused.value.problems[0].code == "accounts.desk_unusable"
