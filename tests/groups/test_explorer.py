"""The explorer on a group file."""

import io
import zipfile

import pytest

from ledger import Refusal
from reports import Accounts, serve
from reports.edition import FILES
from reports.web.app import create_app
from tests.groups.conftest import END, MIDDLE, START, US_TERMS, close
from tests.groups.test_figures import us_policy
from tests.reports.web.conftest import Seen


@pytest.fixture
def get(group):
    client = create_app(group).test_client()

    def get(address, status=200):
        seen = Seen(response := client.get(address))
        assert response.status_code == status, seen.text
        return seen

    return get


def test_a_cell_leads_to_its_instruments_and_each_to_its_own_book(get):
    rollforward = get(f"/rollforward?from={START}")
    cell = get(rollforward.link("20,500"))

    assert "Translation of foreign operations" in rollforward.text
    assert [(row[0], row[1], row[-1]) for row in cell.rows()[:3]] == [
        ("US Inc", "L3", "11,000"),
        ("US Inc", "L1", "5,500"),
        ("Bank", "L1", "4,000"),
    ]
    own = get(cell.link("L1"))
    assert "5,000.00" in own.text
    assert "this book’s own figures" in own.text
    assert "20,500" in get(own.link("Example Group")).text


def test_an_instrument_is_worked_out_under_the_policy_that_the_group_used(bank, us, group_of):
    close(us, on=[END])
    group = group_of(bank, us, US_TERMS, f'policy = "{us_policy(us, 0.77)}"')
    client = create_app(group).test_client()
    revalued = Seen(client.get(Seen(client.get(f"/instruments?as_of={END}")).link("L3")))
    own = Seen(client.get(revalued.link("Show it under the book’s own policy")))

    assert ("154.00" in revalued.text, "154.00" in own.text) == (True, False)


def test_every_tab_of_the_group_and_of_a_book_answers(get):
    for front in (get("/"), get("/?entity=US+Inc&lang=ja")):
        for address, _ in front.links[:14]:
            if not address.startswith(("/backtests", "/impact")):
                get(address)

    assert "elimination, brought forward" in get("/consolidation").text
    assert [row[0] for row in get("/instruments?q=L1").rows()[:2]] == ["US Inc", "Bank"]
    assert "11,000" in get("/exposure?class=cards").text


def test_what_belongs_to_one_book_asks_which(get):
    asked = get("/instrument?id=L1", 404)

    assert "Choose the book" in asked.text
    assert "no entity called" in get("/?entity=Nobody", 404).text
    assert "numbers its own commits" in get("/?known_at=3", 422).text
    assert get("/?known_at=latest").text.count("as a draft") == 1


def test_a_cited_page_keeps_its_figures_until_the_group_file_changes(get, group, us):
    cited = get("/instruments").citation
    us.lend("late", 1000, grade="1", on=END, late="found")
    us.restate(END, "found")

    assert "21,600" in get("/instruments").text
    assert "20,500" in get(cited).text
    assert "written to since" in get(cited).text
    group.path.write_text(group.path.read_text().replace('["SUB-US"]', "[]"))
    assert "cites another group file" in get(cited, 404).text


def test_a_returns_cell_and_the_pack_are_the_groups(bank, us, group_of, monkeypatch):
    bank.record("amendment", "L1", on=START, sector="non_financial")
    for name in ("L1", "L2"):
        us.record("amendment", name, on=START, sector="household")
    close(bank, us, on=[START, MIDDLE])
    client = create_app(group_of(bank, 'intragroup = "SUB-US"', us, US_TERMS)).test_client()
    monkeypatch.setattr("reports.pack.why_no_pdf", lambda: None)
    monkeypatch.setitem(FILES, "pack.pdf", lambda _: b"")

    cell = Seen(client.get("/returns?return=finrep&table=F_12.01&row=0520&column=0100"))
    assert sorted(row[:3] for row in cell.rows()[:3]) == [
        ["Bank", "L1", "Acme"],
        ["US Inc", "L1", "Acme"],
        ["US Inc", "L2", "Bolt"],
    ]
    archive = zipfile.ZipFile(io.BytesIO(client.get("/pack?download=zip").data))
    assert "pack.group.toml" in archive.namelist()


def test_a_book_with_users_is_not_read_through_its_group_without_signing_in(get, group, bank, us):
    Accounts(us.path).add("theirs", "auditor", identity="a@example.com")
    with pytest.raises(Refusal, match="take the parent's users"):
        serve(group, port=0)
    assert get("/", 302).response.location.startswith("/login")

    Accounts(bank.path).add("ours", "preparer", password="a long enough password")
    app = create_app(group)
    app.config["WTF_CSRF_ENABLED"] = False
    client = app.test_client()
    client.post("/login", data={"name": "ours", "password": "a long enough password"})
    own = client.get("/instrument?entity=Bank&id=L1")
    assert (own.status_code, client.get("/close").status_code) == (200, 404)
    assert 'href="/close?' not in own.text
