"""A group's pack: its notes against figures worked by hand, and its verification."""

import json
import re
import shutil
from hashlib import sha256
from importlib.resources import files
from pathlib import Path

import jsonschema
import pytest

from ledger import Book, Group, generate_key
from ledger.group import reading_of
from reports import verify_pack, write_pack
from reports.notes.contents import notes_of
from reports.notes.disclosure_period import DisclosurePeriod
from reports.notes.table import Paragraph, Table
from reports.notes.text import Amount
from reports.notes.ties import check_ties
from reports.render.wording import Wording
from tests.groups.conftest import END, MIDDLE, START, US_GRADES, US_TERMS, close
from tests.groups.test_figures import us_policy
from tests.reports.returns.finrep.filing import record


def tied_notes(source, start=START, end=END):
    disclosure = DisclosurePeriod(reading_of(source).period(start, end, by_closes=True), True)
    notes = notes_of(disclosure)
    check_ties(disclosure, notes)
    return notes


def figures(source, *period):
    """Every amount, by note, table, class, row and column. The notes must tie."""
    return {
        (note.key, table.key, row.group or table.group, row.key, column.key): cell.value.minor
        for note in tied_notes(source, *period)
        for table in note.tables
        for row in table.rows
        for column, cell in zip(table.columns, row.cells, strict=False)
        if isinstance(cell.value, Amount)
    }


def column(found, note, table, name):
    return {k[2] or k[3]: v for k, v in found.items() if (*k[:2], k[4]) == (note, table, name)}


def row(found, note, table, name):
    return {k[4]: v for k, v in found.items() if k[:4] == (note, table, None, name)}


def text_of(source, lang="en"):
    say = Wording(lang, "JPY")
    blocks = [block for note in tied_notes(source) for block in note.blocks]
    texts = [
        b.title if isinstance(b, Table) else b.text
        for b in blocks
        if isinstance(b, Table | Paragraph)
    ]
    texts += [row.label for block in blocks if isinstance(block, Table) for row in block.rows]
    return "\n".join(map(say, texts)).replace("\xa0", " ")


def test_a_two_currency_group_ties_in_every_note(bank, us, group_of):
    us.record("collateral", "L1", on=END, amount=1000, collateral_type="land")
    us.use(on=END, grades=US_GRADES, collateral={"land": {"haircut": 1}})
    close(bank, us)
    found = figures(group_of(bank, 'intragroup = ["SUB-US"]', us, US_TERMS))

    assert row(found, "overview", "by_stage", "total") == {
        "1": 20_500,
        "2": 0,
        "3": 0,
        "total": 20_500,
    }
    assert row(found, "allowance", "allowance.drawn", "translation") == {
        "1": 150 * 110 - (100 * 100 - 50 * 110 + 100 * 115),
        "2": 0,
        "3": 0 - (500 * 110 + 500 * 115 - 1000 * 115),
        "total": 3000,
    }
    assert row(found, "gross", "gross.drawn", "closing")["total"] == 1_570_000
    assert row(found, "charge", "charge", "total") == {
        "impairment": -1000 + 450 * 110 + 600 * 115,
        "recoveries": -100 * 115,
        "total": 106_000,
    }
    assert column(found, "charge", "by_close", "total") == {
        MIDDLE: 48_500,
        END: 57_500,
        "total": 106_000,
    }
    assert column(found, "quality", "grade.drawn", "total") == {
        "grade:A": 1_350_000,
        "grade:C": 220_000,
        "total": 1_570_000,
        "allowance": 20_500,
    }
    exposures = column(found, "concentration", "largest_borrowers", "exposure")
    assert [exposures[f"borrower:{rank}"] for rank in (1, 2, 3)] == [800_000, 550_000, 220_000]
    assert column(found, "collateral", "maximum_exposure", "total")["total"] == 1_549_500
    assert column(found, "collateral", "cover.by_type", "value")["corporate"] == 110_000
    assert column(found, "write_offs", "still_enforced", "total")["corporate"] == 900 * 110
    assert row(found, "consolidation", "ecl", "total") == {
        "translated": 7000 + 16_500,
        "adjustment": 0,
        "eliminated": -3000,
        "total": 20_500,
    }
    assert row(found, "consolidation", "exposure.prior", "entity:Bank")["eliminated"] == -400_000


def test_each_entity_tells_its_own_parameters_and_borrowers(group):
    text = text_of(group)

    assert "US Inc: " in text
    assert "Acme (Bank)\nAcme (US Inc)" in text
    assert "The grades of US Inc are shown as the group’s: 1 as A, 2 as C and 9 as X." in text
    assert "連結修正仕訳" in text_of(group, "ja")


def test_the_consolidation_adjustment_is_shown_with_its_journal(bank, us, group_of):
    us.use(framework="asbj", grades=US_GRADES, measurement={"lgd": 0.25})
    close(bank, us)
    found = figures(group_of(bank, us, US_TERMS, f'policy = "{us_policy(us, 0.5)}"'))

    assert row(found, "consolidation", "ecl", "entity:US Inc") == {
        "translated": 75 * 110,
        "adjustment": 75 * 110,
        "eliminated": 0,
        "total": 16_500,
    }
    forward = (
        "consolidation",
        "entries",
        "corporate",
        "allowance:revaluation_brought_forward:US Inc",
    )
    assert found[*forward, "credit"] == 50 * 100
    assert row(found, "charge", "charge", "total")["total"] == 106_000 - 1000


@pytest.mark.parametrize(("key", "charged"), [("joined", 57_500 - 1000), ("left", 49_500 - 1000)])
def test_joining_and_leaving_are_no_charge(bank, us, group_of, key, charged):
    close(bank, us)
    inside = f'intragroup = [{{ borrower = "SUB-US", {key} = {MIDDLE} }}]'
    group = group_of(bank, inside, us, US_TERMS, f"{key} = {MIDDLE}")

    on_the_subsidiary = -1000 * (key == "left")
    assert row(figures(group), "charge", "charge", "total")["total"] == charged + on_the_subsidiary
    assert figures(group, START, MIDDLE)["allowance", "allowance.drawn", None, key, "total"]
    assert figures(group, MIDDLE, END)["allowance", "allowance.drawn", None, key, "prior"]


def test_an_entity_may_join_on_a_day_that_no_book_closed(bank, us, group_of):
    close(bank, us)
    found = figures(group_of(bank, us, US_TERMS, "joined = 2025-07-15"))

    assert found["allowance", "allowance.drawn", None, "joined", "total"] == 550 * 120
    assert column(found, "charge", "by_close", "total")["2025-07-15"] == 0


TROUBLED = """
    2024-03-31 origination {0}1 borrower={1} amount=90000 rate=0.05
    2024-03-31 origination {0}2 borrower={1} amount=70001 kind=revolving limit=99000 rate=0.04
    2024-03-31 rating {0}1 grade=B
    2024-03-31 rating {0}2 grade=B
    2024-03-31 collateral {0}1 amount=30000
    2024-11-30 rating {0}1 grade=X
    2025-02-28 modification {0}1 rate=0.01
    2025-04-30 foreclosure {0}1 amount=5000
    2025-08-31 write_off {0}1 amount=20003 enforced=yes
    2025-10-31 recovery {0}1 amount=777
    2025-03-31 origination {0}3 borrower={1} amount=8000 poci=yes fee=2000 recovery_amount=7000 recovery_date=2026-12-31
"""  # noqa: E501


def test_eliminating_a_borrower_is_as_if_it_had_never_borrowed(bank, new_book, group_of):
    both, alone = new_book("USD"), new_book("USD")
    for book, borrowers in ((both, ("OUT", "IN")), (alone, ("OUT",))):
        book.use(measurement={"ccf": 0.5, "discount": "compound"})
        record(book, "".join(TROUBLED.format(name, name) for name in borrowers))
    close(bank, both, alone)

    found, due = (
        {k: v for k, v in figures(group).items() if k[0] != "consolidation"}
        for group in (group_of(bank, both, 'intragroup = "IN"'), group_of(bank, alone))
    )
    assert found == due
    assert {"modifications", "impaired_purchases", "foreclosed"} <= {key[1] for key in due}
    assert found["charge", "profit_or_loss", None, "interest", "current"]
    assert ("modifications", "modifications", None, "revised", "current") not in found


@pytest.mark.soak
def test_a_group_of_one_book_and_its_translation_give_that_books_figures(demo, new_book, tmp_path):
    """At a steady two cents to the yen, every amount in cents is twice that in yen."""
    start, end = map(str, demo.closes()["date"].iloc[[-3, -1]])
    parent, own = new_book("USD"), figures(demo, start, end)
    parent.set_policy(demo.policy(end), "2000-01-01", "the group's")
    parent.record("exchange_rate", on="2000-01-01", currency="JPY", exchange_rate=0.02)
    close(parent, on=demo.closes()["date"].drop_duplicates())

    for factor, books in ((1, [demo]), (2, [parent, demo])):
        listed = "".join(f"[[books]]\npath = '{book.path}'\n" for book in books)
        (path := tmp_path / f"{factor}.toml").write_text(f"entity = 'G'\n{listed}")
        found = {
            (note, key.removesuffix(".book_2"), *rest): amount
            for (note, key, *rest), amount in figures(Group(path), start, end).items()
            if note != "consolidation" and not key.endswith(".book_1")
        }
        assert found == {place: amount * factor for place, amount in own.items()}


def test_a_book_that_release_1_closed_gives_a_group_its_figures(group_of, tmp_path):
    book = Book(shutil.copy(Path(__file__).parents[1] / "release/format-1/released.book", tmp_path))
    period = sorted(set(book.closes()["date"]))[-2:]

    found = {k: v for k, v in figures(group_of(book), *period).items() if k[0] != "consolidation"}
    assert found == figures(book, *period)


def test_overlays_and_scenarios_are_each_books_own_less_what_is_eliminated(bank, group_of):
    scenarios = [
        {"name": "base", "weight": 0.5},
        {"name": "bad", "weight": 0.5, "pd_multiplier": 3},
    ]
    bank.use(scenarios=scenarios)
    bank.approve("overlay", on=END, overlay="floods", amount=1400)
    found = figures(group_of(bank, 'intragroup = "SUB-US"'))

    assert column(found, "scenarios", "scenario_losses", "loss.closing") == {
        "scenario:base": 4000,
        "scenario:bad": 12_000,
        "weighted": 8000,
    }
    assert column(found, "scenarios", "overlays", "closing") == {
        "model": 8000,
        "overlay:floods": 1400,
        "consolidation": -600,
        "total": 8800,
    }


def test_first_adoption_adds_up_the_books_that_adopt(new_book, group_of):
    books = new_book(), new_book("USD")
    for book in books:
        book.use(on=START)
        book.lend("L1", 10_000, on="2024-06-30")
        book.record("adoption", on=START, amount=30, **{"class": "loans"})
    for day in (START, END):
        books[0].record("exchange_rate", on=day, currency="USD", exchange_rate=100)

    found = row(figures(group_of(*books), "2024-12-30", END), "adoption", "adoption", "total")
    assert found == {"before": 30 * 101, "remeasurement": 20 * 101, "total": 50 * 101}


def packed(group, folder, **options):
    write_pack(group, START, END, folder, no_pdf=True, **options)
    return json.loads((folder / "pack.json").read_text("utf-8"))


def test_the_pack_names_each_close_holds_the_group_file_and_verifies(
    group, bank, us, tmp_path, run
):
    public = generate_key(tmp_path / "key")
    pack = packed(group, folder := tmp_path / "pack", key=tmp_path / "key")
    hashes = [book.verify().hash for book in (bank, us)]
    before = {path.name: path.read_bytes() for path in folder.iterdir()}

    jsonschema.validate(
        pack, json.loads(files("reports.render").joinpath("pack.schema.json").read_text())
    )
    assert [(b["entity"], b["hash"]) for b in pack["books"]] == [
        *zip(group.books, hashes, strict=True)
    ]
    assert (pack["entity"], pack["draft"]) == ("Example Group", False)
    assert before["pack.group.toml"] == group.path.read_bytes()
    assert verify_pack(folder, public_key=public, hash=hashes[1])

    us.lend("later", 1, grade="1", on="2026-01-31")
    bank.record("exchange_rate", on="2026-01-31", currency="USD", exchange_rate=90)
    packed(group, folder, key=tmp_path / "key")
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before

    group.path.write_text(f"# A comment changes nothing.\n{group.path.read_text()}")
    printed = sha256("".join(hashes).encode()).hexdigest()[:12]
    assert "and the books" in run("verify", group.path, "--pack", folder, "--hash", printed).stdout
    assert verify_pack(folder, bank).problems[0].code == "groups.pack.needs_the_group"
    us.restate(END, "again")
    assert any(
        note.startswith("US Inc: ") and "again" not in note
        for note in verify_pack(folder, group).notes[2:]
    )


def test_a_pack_of_other_books_or_another_group_file_does_not_verify(group, us, new_book, tmp_path):
    packed(group, folder := tmp_path / "pack")
    text = group.path.read_text()

    group.path.write_text(text.replace('["SUB-US"]', "[]"))
    assert verify_pack(folder, group).problems[0].code == "groups.pack.other_file"

    # The same edit to the pack's copy, and to its hash, still leaves the figures.
    manifest = json.loads((folder / "manifest.json").read_text())
    (folder / "pack.group.toml").write_bytes(content := group.path.read_bytes())
    manifest["files"]["pack.group.toml"] = sha256(content).hexdigest()
    (folder / "manifest.json").write_text(json.dumps(manifest))
    assert verify_pack(folder, group).problems[0].code == "pack_checks.figure_differs"

    Path(new_book("USD").path).replace(us.path)
    assert "has no commit with the hash" in verify_pack(folder, Group(group.path)).problems[0]


@pytest.mark.filterwarnings("ignore::ledger.core.errors.LedgerWarning")
def test_a_book_that_is_not_closed_makes_a_draft_that_verifies(bank, us, group_of, tmp_path):
    close(bank)
    policy = us_policy(us, 0.4)
    group = group_of(bank, us, US_TERMS, f'policy = "{policy}"')
    pack = packed(group, folder := tmp_path / "pack")
    close(us)

    assert (pack["draft"], [book["closed"] for book in pack["books"]]) == (True, [True, False])
    assert re.search("not rest on a close of US Inc", " ".join(pack["notes"][0]["text"]))
    assert verify_pack(folder, group)
    us_policy(us, 0.5)
    assert verify_pack(folder, group).problems[0].code == "groups.pack.other_policy"


def test_verifying_a_group_verifies_each_book(group, us, run):
    assert "6 closes replayed" in run("verify", group.path, "--hash", us.verify().hash).stdout
    assert not group.verify(hash="0" * 8)

    us.path.write_bytes(us.path.read_bytes().replace(b"tester", b"forger"))
    assert group.verify().problems[0].startswith(us.path.name)
