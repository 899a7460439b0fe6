"""The supervisors' returns in the explorer."""

import io
import zipfile

import pytest

from reports import write_japan

END = "2026-03-31"
GRADES = [{"name": "A", "pd": 0.01, "category": "prime"}, {"name": "D", "category": "doubtful"}]


@pytest.fixture
def lender(new_book):
    book = new_book()
    book.use(framework="asbj", grades=GRADES)
    book.tape(
        """instrument,borrower,kind,grade,balance,collateral,sector
        L1,<b>Acme,loan,D,4000,1000,non_financial
        L2,<b>Acme,loan,D,2000,0,non_financial
        L3,Sato,loan,A,9000,0,household
        P4,Ward,bond,A,500,0,general_government""",
        END,
    )
    book.close(END)
    return book


def test_from_the_tab_to_a_cell_to_its_loans(reader, lender):
    see = reader(lender)
    table = see(see(see("/").link("Returns")).link("Open the table of claims"))
    assert table.rows("cells")[1] == [
        *("Doubtful claims", "6,000", "1,000", "2,500", "3,500"),
        *("58.33%", "50.00%", "40.00%"),
    ]
    assert "are left out: P4" in table.text

    cell = see(table.link("2,500"))
    assert [row[::2] for row in cell.rows()[:2]] == [["L1", "1,500"], ["L2", "1,000"]]
    assert "&lt;b&gt;Acme" in cell.html
    assert "L2" in see(cell.link("L2")).text
    assert "L1,<b>Acme,1500" in see(table.link("2,500"), download="csv").html


def test_the_words_and_the_doubts_follow_the_page(reader, lender):
    see = reader(lender)
    see("/returns?return=japan")
    text = see("/returns?return=japan&lang=ja").text
    assert "三月以上延滞債権" in text
    assert "集計に含めていません（P4）" in text


def test_a_late_entry_shows_only_in_the_view_that_knows_it(reader, lender):
    see = reader(lender)
    lender.rate("L3", "D", on=END, late="heard in April")
    pages = [see("/returns?return=japan", **view) for view in ({}, {"known_at": "latest"})]
    assert [page.rows("cells")[1][1] for page in pages] == ["6,000", "15,000"]


def test_the_download_is_what_the_command_writes(reader, lender, tmp_path):
    with pytest.warns(UserWarning, match="P4"):
        written = write_japan(lender, END, tmp_path / "out", lang="ja", units="thousands")
    saved = reader(lender).client.get("/returns?return=japan&download=zip&lang=ja&units=thousands")

    with zipfile.ZipFile(io.BytesIO(saved.data)) as zipped:
        found = {name: zipped.read(name) for name in zipped.namelist()}
    assert found == {path.name: path.read_bytes() for path in written}
    assert list(found) == ["claims.csv", "japan.xlsx", "japan.pdf"]


@pytest.mark.parametrize(
    ("query", "status", "words"),
    [
        ("return=mars", 400, "japan"),
        ("row=total", 400, "names no return"),
        ("return=japan&table=other", 400, "reconciliation"),
        ("return=japan&row=total", 404, "no such cell"),
        ("return=japan&row=total&column=coverage", 404, "no such cell"),
        ("return=japan&download=zip&units=crores", 400, "millions"),
    ],
)
def test_a_wrong_address_is_explained(reader, lender, query, status, words):
    assert words in reader(lender)(f"/returns?{query}", status).text


def test_what_a_return_lacks_is_named(see):
    assert "L1 on 2025-02-28: its grade, A, has no" in see("/returns?return=japan", 422).text


@pytest.fixture
def european(new_book):
    book = new_book("EUR")
    book.use()
    book.close("2024-12-31")
    book.lend("L1", 1000, on="2025-02-01", sector="credit_institution", borrower="Bank")
    book.lend("L2", 3000, on="2025-02-01", sector="general_government", grade="B")
    book.close("2025-03-31")
    return book


def test_a_cell_of_finrep_leads_to_its_loans(reader, european):
    """Half of 1% and of 2% is lost, and an asset's allowance is negative."""
    see = reader(european)
    table = see(see(see("/returns").link("Open FINREP")).link("F 12.01"))
    cell = see(table.link("(35.00)"))

    assert [row[::2] for row in cell.rows()[:2]] == [["L2", "(30.00)"], ["L1", "(5.00)"]]
    assert "0020 Origination and acquisition" in cell.text


def test_finreps_download_needs_a_sound_filer(reader, european):
    see, lei = reader(european), "529900T8BM49AURSDO55"
    address = "/returns?return=finrep&download=zip&country=de&basis=individual"
    see(address, 422)
    assert lei[:-1] in see(address, 422, lei=f"{lei[:-1]}4").text

    with zipfile.ZipFile(io.BytesIO(see.client.get(f"{address}&lei={lei}").data)) as zipped:
        package, *others = zipped.namelist()
    assert package.startswith(f"{lei}.IND_DE_")
    assert {"finrep.csv", "finrep.xlsx", "finrep.pdf"} <= set(others)
