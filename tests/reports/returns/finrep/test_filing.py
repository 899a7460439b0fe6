"""What is written, what is refused, and what is left to other systems."""

import csv
import io
import zipfile

import pytest

from ledger.core.errors import LedgerWarning, Refusal
from reports import write_finrep
from reports.returns.finrep import filling
from reports.returns.finrep.datapoints import taxonomy
from reports.returns.layout import facts_of, stamp, wording_of
from tests.reports.returns.finrep.filing import (
    DEC,
    JUN,
    LEI,
    MAR,
    cells,
    filled,
    members,
    policy,
    record,
    written,
    xbridge,
)

LOAN = "2025-01-10 origination L amount=100000 sme=no finrep_purpose=other\n"


def file(book, day, out, **options):
    return write_finrep(book, day, out, **{"lei": LEI, "country": "DE", "no_pdf": True} | options)


def test_the_demo_files_with_nothing_to_explain(demo, run, tmp_path):
    asked = ("--as-of", MAR, "--lei", LEI, "--country", "DE", "--out", tmp_path, "--no-pdf")
    result = run("returns", "finrep", demo.path, *asked)
    (package,), found, ecl = tmp_path.glob("*.zip"), written(tmp_path), demo.ecl(MAR)

    assert result.stderr == ""
    assert int(found["F_12.01.a", "0520", "0100"]) == -ecl["allowance"].sum()
    assert int(found["F_18.00.e", "0550", "0010"]) == ecl["undrawn"].sum()
    checked = xbridge(package)
    assert (checked.returncode, checked.stdout.strip()) == (0, "No issues found.")
    assert xbridge(package.rename(package.with_name("misnamed.zip"))).returncode == 1


def test_the_package_holds_the_same_cells_in_the_major_unit(new_book, tmp_path):
    book = new_book("EUR")
    book.set_policy(policy(), "2020-01-01", "first")
    record(book, LOAN.replace("100000", "1234.56"))
    for day in (DEC, MAR, JUN):
        book.close(day)
    file(book, MAR, tmp_path / "out")
    package, *_ = file(book, JUN, tmp_path / "out", basis="individual")
    with zipfile.ZipFile(package) as archive:
        texts = {
            name.rpartition("/")[2]: archive.read(name).decode() for name in archive.namelist()
        }
    tables = [text for name, text in texts.items() if name.startswith("f_")]
    values = [row["factValue"] for text in tables for row in csv.DictReader(io.StringIO(text))]

    assert [*(tmp_path / "out").glob("*.zip")] == [package]
    assert package.name.startswith(f"{LEI}.IND_DE_FINREP9030300_FINREP9_{JUN}_")
    assert "dp152247" not in texts["f_04.04.1.csv"], "there are no debt securities"
    assert written(tmp_path / "out")["F_04.04.1", "0140", "0010"] == "1222.21"
    assert sorted(values) == sorted(written(tmp_path / "out").values())
    assert "baseCurrency,iso4217:EUR\ndecimalsMonetary,2\n" in texts["parameters.csv"]
    assert "F_12.01,true\n" in texts["FilingIndicators.csv"]
    assert "F_01.01,false\n" in texts["FilingIndicators.csv"]
    assert (
        package.read_bytes()
        == file(book, JUN, tmp_path / "again", basis="individual")[0].read_bytes()
    )


@pytest.mark.parametrize(
    ("events", "code"),
    [
        ("2025-01-10 origination M amount=1000 sector=", "no_sector"),
        (
            "2025-01-10 origination M amount=1000 sector=\n2026-02-01 repayment M amount=1000",
            "no_sector",
        ),
        ("2025-01-10 origination M amount=1000 sector=household kind=bond", "bond_of_household"),
        ("2025-01-10 origination M amount=1000 finrep_purpose=other", "no_sme"),
        ("2025-01-10 origination M amount=1000 sector=household", "no_purpose"),
        (
            "2025-01-10 origination M amount=9 kind=revolving limit=9 sector=other_financial\n"
            "2026-03-02 arrears M due_since=2026-03-01",
            "no_product",
        ),
        (
            "2025-01-10 origination M amount=1000 sector=other_financial\n"
            "2025-01-10 collateral M amount=5",
            "no_security",
        ),
    ],
)
def test_an_instrument_that_lacks_a_term_is_refused_by_name(bank, tmp_path, events, code):
    bank.set_policy(policy(collateral={"homes": {"finrep": "residential"}}), "2021-01-01", "types")
    record(bank, LOAN + events)
    bank.close(MAR)
    with pytest.raises(Refusal) as refused:
        file(bank, MAR, tmp_path / "out")

    assert [(p.code, p.instrument) for p in refused.value.problems] == [(f"finrep.{code}", "M")]
    assert not (tmp_path / "out").exists()


def test_a_later_entry_fills_a_blank_of_a_close_and_changes_nothing_that_it_sealed(bank):
    record(bank, f"{LOAN}2025-01-10 origination M amount=1000 sector=")
    bank.close(DEC)
    bank.close(MAR)
    later = f"{MAR} amendment M sector=central_bank\n{MAR} amendment L sector=household"
    record(bank, later, late="for FINREP")
    returned = filled(bank, MAR)

    assert cells(returned, "F_12.01", 90) == {10: -10, 100: -10}
    assert members(returned, "F_04.04.1", 120, 15) == {"L": 100_000}


def rests_on(returned):
    """The stamp on each page, and the first page's facts that are hashes."""
    words = wording_of(returned, "en")
    facts = {words(label): words(value) for label, value in facts_of(returned, words)}
    return words(stamp(returned)), {label: v for label, v in facts.items() if len(v) == 64}


@pytest.mark.parametrize("blank", ["sector", "collateral", "change"])
def test_a_return_names_the_last_commit_that_filled_a_blank_of_its_close(bank, blank):
    land = {"land": {"finrep": "commercial"}}
    bank.set_policy(policy(collateral={"land": {}}), "2021-01-01", "a type")
    record(bank, LOAN.replace("sme", "sector= sme") if blank == "sector" else LOAN)
    record(bank, "2025-01-10 collateral L amount=500 collateral_type=land")
    bank.close(DEC)
    dearer = policy(0.02, collateral={"land": {}})
    bank.set_policy(dearer, "2026-02-01", "new", change=None if blank == "change" else "parameters")
    close = bank.close(MAR)
    if blank == "sector":
        later = record(bank, f"{MAR} amendment L sector=household", late="for FINREP")
    elif blank == "collateral":
        later = bank.set_policy(policy(0.02, collateral=land), "2026-04-01", "for FINREP")
    else:
        later = bank.set_policy(dearer, "2026-02-01", "said", change="methodology", late="FINREP")
    record(bank, f"{MAR} amendment L sme=yes", late="not a blank, so it is not used")
    returned = filled(bank, MAR)

    assert rests_on(returned) == (
        f"Close {close.hash[:12]}, with later entries to {later.hash[:12]}",
        {"Hash": close.hash, f"Later entries, to commit {later.commit}": later.hash},
    )
    assert returned.remarks[-1].key == "finrep.remark.completed"


def test_later_entries_that_fill_no_blank_are_not_named(bank):
    record(bank, LOAN)
    close = bank.close(MAR)
    record(bank, f"{MAR} amendment L sector=household", late="a correction, which is not used")
    bank.set_policy(policy(0.02, collateral={"land": {"finrep": "commercial"}}), JUN, "next")

    assert rests_on(filled(bank, MAR)) == (f"Close {close.hash[:12]}", {"Hash": close.hash})


def test_what_the_book_does_not_hold_at_all_is_left_and_said(bank, tmp_path):
    bank.set_policy(policy(collateral={"land": {}}), "2021-01-01", "a type")
    record(
        bank,
        """
        2025-01-10 origination L amount=100000
        2025-01-10 collateral L amount=500 collateral_type=land
        2026-02-01 sale L amount=1000
        2025-01-10 origination FAIR amount=500 kind=bond measured_at=fvoci
        2026-03-02 arrears FAIR due_since=2026-03-01""",
    )
    bank.close(MAR)
    with pytest.warns(LedgerWarning) as caught:
        file(bank, MAR, tmp_path, lei=LEI[:-2] + "00")
    left = (tmp_path / "left-to-others.csv").read_text("utf-8").splitlines()

    assert [warning.message.code.removeprefix("finrep.") for warning in caught] == [
        *(f"without.{what}" for what in ("prices", "purpose", "security", "sme")),
        *("overdue_at_fair_value", "opening_not_closed", "lei_mistyped"),
    ]
    assert {"F_04.04.1,0125,0010", "F_18.00.d,0330,0201", "F_12.01.a,0520,0125"} <= set(left)
    assert {"F_18.00.a,0170,0010", "F_18.00.a,0231,0010", "F_09.01.1,0010,0100"} <= set(left)
    assert not set(left) & {",".join(place) for place in written(tmp_path)}


def test_a_date_that_is_not_closed_is_at_most_a_draft_with_no_package(bank, tmp_path):
    record(bank, LOAN.replace("2025", "2026"))
    with pytest.raises(Refusal, match="2026-03-31 is not closed"):
        file(bank, MAR, tmp_path / "out")
    with pytest.warns(LedgerWarning, match="no package was written"):
        files = file(bank, MAR, tmp_path / "out", known_at="latest")

    assert [path.name for path in files] == ["finrep.csv", "left-to-others.csv", "finrep.xlsx"]


@pytest.mark.parametrize(
    "wrong", [{"lei": "../x"}, {"country": "de"}, {"country": "EU"}, {"basis": "solo"}]
)
def test_a_malformed_code_is_refused(bank, tmp_path, wrong):
    with pytest.raises(Refusal, match=next(iter(wrong.values()))):
        file(bank, MAR, tmp_path, **wrong)


def test_a_book_under_the_asbj_draft_is_refused(book):
    book.use("2021-01-01", framework="asbj")
    with pytest.raises(Refusal, match="for IFRS 9"):
        filled(book, MAR)


def test_a_true_figure_that_breaks_a_warning_is_filed_with_that_said(bank):
    """The EBA expects every allowance to be a loss, but a POCI asset's may be a gain."""
    record(
        bank,
        """
        2025-12-31 origination P amount=1000 fee=600 poci=yes sector=other_financial
        2025-12-31 estimate P amount=400 due=2027-12-31
        2026-02-01 estimate P amount=500 due=2027-12-31""",
    )
    bank.close(DEC)
    bank.close(MAR)
    returned = filled(bank, MAR)

    assert cells(returned, "F_12.01", 600) == {40: 100, 100: 100}
    assert members(returned, "F_18.00", 70, 900) == {"P": 400}
    assert {doubt.code for doubt in returned.doubts} == {"finrep.rule_warning"}
    assert any("v23149_s" in doubt for doubt in returned.doubts)


@pytest.mark.parametrize(
    ("place", "said"),
    [
        (("F_12.01", "0160", "0010"), "rule v5054_m"),
        (("F_18.00", "0201", "0010"), "the pack has 0"),
    ],
)
def test_a_wrong_sum_is_never_written(bank, monkeypatch, place, said):
    record(bank, LOAN)
    right = filling.amounts_of
    monkeypatch.setattr(filling, "amounts_of", lambda tables: right(tables) | {place: 7})
    with pytest.raises(Refusal, match=said):
        filled(bank, MAR)


@pytest.mark.parametrize("lang", ["en", "ja"])
def test_every_cell_of_the_taxonomy_has_a_row_and_a_column_with_words(bank, lang):
    returned = filled(bank, MAR)
    words = wording_of(returned, lang)
    places = {(table.code, *place) for table in returned.tables for place in table.cells}

    assert places == set(taxonomy().datapoints)
    for table in returned.tables:
        labels = [header.label for header in (*table.rows, *table.columns)]
        assert all(map(words, [table.title, *labels, *table.footnotes, *returned.remarks]))
