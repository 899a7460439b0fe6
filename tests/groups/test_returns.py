"""A group's returns, against figures worked by hand."""

import csv
from hashlib import sha256

import pytest

from ledger import Refusal
from ledger.core.dates import day_of
from ledger.group import reading_of
from reports import write_finrep, write_japan
from reports.returns.finrep import group_finrep_of
from reports.returns.layout import facts_of, wording_of
from tests.groups.conftest import END, MIDDLE, START, US_GRADES, US_TERMS, close
from tests.reports.returns.finrep import seeded
from tests.reports.returns.finrep.filing import LEI, cells, written

pytestmark = pytest.mark.filterwarnings("ignore::ledger.core.errors.LedgerWarning")


@pytest.fixture
def books(bank, us):
    """With what the returns ask for. The loan to the subsidiary needs no sector."""
    bank.record("amendment", "L1", on=START, sector="non_financial")
    for name, day in (("L1", START), ("L2", START), ("L3", "2025-08-31")):
        us.record("amendment", name, on=day, sector="household")
    return bank, us


def finrep(source, folder, day=END):
    write_finrep(source, day, folder, lei=LEI, country="DE", no_pdf=True)
    return {place: int(float(value)) for place, value in written(folder).items()}


def movements(found):
    return {
        column: v
        for (table, row, column), v in found.items()
        if (table[:7], row) == ("F_12.01", "0520")
    }


def test_finrep_translates_each_closes_movements_and_adjusts_for_the_rest(
    books, group_of, tmp_path
):
    bank, us = books
    close(bank, us)
    found = finrep(group_of(bank, 'intragroup = "SUB-US"', us, US_TERMS), tmp_path / "out")

    assert movements(found) == {
        "0010": -15_000,
        "0020": -100 * 115,
        "0040": 1000 - 450 * 110 - 500 * 115,
        "0080": 1000 * 115,
        "0090": -3000,
        "0100": -20_500,
        "0110": 100 * 115,
    }
    flows = [found["F_18.01", "0150", column] for column in ("0010", "0020")]
    assert flows == [1000 * 110 + 1000 * (115 - 110), -1000 * 115]


@pytest.mark.parametrize(
    ("key", "day", "opening", "other", "closing"),
    [
        ("joined", MIDDLE, -5000, -66_000 + 3500, -20_500),
        ("joined", END, -5000, -16_500, -20_500),
        ("left", MIDDLE, -15_000, 66_000 - 6500, -4000),
    ],
)
def test_joining_and_leaving_are_other_adjustments(
    books, group_of, tmp_path, key, day, opening, other, closing
):
    bank, us = books
    close(bank, us)
    group = group_of(bank, 'intragroup = "SUB-US"', us, US_TERMS, f"{key} = {day}")

    found = movements(finrep(group, tmp_path / "out"))
    assert (found["0010"], found["0090"], found["0100"]) == (opening, other, closing)


def test_japans_claims_leave_out_the_group_and_are_translated(bank, us, group_of, tmp_path):
    def categorised(grades):
        return [g | {"category": "doubtful" if "default" in g else "middle"} for g in grades]

    bank.use(grades=categorised(bank.policy()["grades"]))
    us.use(grades=categorised(US_GRADES))
    close(bank, on=[MIDDLE])
    group = group_of(bank, 'intragroup = "SUB-US"', us, US_TERMS)
    with pytest.raises(Refusal, match=f"^{us.path.name}: "):
        write_japan(group, MIDDLE, tmp_path, no_pdf=True)
    close(us, on=[MIDDLE])
    write_japan(group, MIDDLE, tmp_path, no_pdf=True)

    with (tmp_path / "claims.csv").open() as file:
        rows = {row[0]: row[1:] for row in csv.reader(file)}
    assert rows["doubtful"] == ["120000", "0", "60000"]
    assert rows["normal"] == ["1400000", "0", "10000"]


def test_a_group_of_one_book_returns_that_books_cells(books, group_of, tmp_path, run):
    us = books[1]
    close(us)
    group = group_of(us)
    options = "--as-of", END, "--lei", LEI, "--country", "DE", "--no-pdf", "--out"
    for name, path in (("book", us.path), ("group", group.path)):
        run("returns", "finrep", path, *options, tmp_path / name)

    assert written(tmp_path / "group") == written(tmp_path / "book")
    refused = run(
        "returns", "finrep", group.path, *options, tmp_path, "--basis", "individual", exits=1
    )
    assert "is for one book" in refused.stderr


def test_a_seeded_subsidiary_that_joins_still_meets_the_ebas_rules(book, new_book, group_of):
    seeded.fill(other := new_book("EUR"), 0)
    grades = ", ".join(f'"{grade["name"]}"' for grade in other.policy()["grades"])
    for day, rate in (("2025-12-31", 161.37), ("2026-06-30", 149.93)):
        book.record("exchange_rate", on=day, currency="EUR", exchange_rate=rate)
    inside = 'intragroup = [{ borrower = "B7", joined = 2026-05-31 }]'
    group = group_of(book, other, "joined = 2026-05-05", inside, top=f"grades = [{grades}]")

    returned = group_finrep_of(reading_of(group).consolidation(), day_of("2026-06-30"))
    assert [doubt for doubt in returned.doubts if "rule" in doubt.code] == []
    closing = sum(cells(returned, "F_18.00", row).get(60, 0) for row in (70, 191))
    assert sum(cells(returned, "F_18.01", 150).values()) == closing != 0


def test_a_return_names_the_group_file_and_each_books_later_entries(bank, us, group_of):
    bank.record("amendment", "L1", on=START, sector="non_financial")
    close(bank, us)
    rate = bank.record("exchange_rate", on="2025-09-30", currency="USD", exchange_rate=99, late="x")
    bank.record("exchange_rate", on="2026-01-31", currency="USD", exchange_rate=130)
    for name in ("L1", "L2", "L3"):
        sector = us.record("amendment", name, on="2025-08-31", sector="household", late="FINREP")
    group = group_of(bank, 'intragroup = "SUB-US"', us, US_TERMS)
    returned = group_finrep_of(reading_of(group).consolidation(), day_of(END))
    words = wording_of(returned, "en")
    facts = {words(label): words(value) for label, value in facts_of(returned, words)}

    assert facts[f"Bank: later entries, to commit {rate.commit}"] == rate.hash
    assert facts[f"US Inc: later entries, to commit {sector.commit}"] == sector.hash
    assert facts["Group file"] == sha256(sha256(group.path.read_bytes()).digest()).hexdigest()
