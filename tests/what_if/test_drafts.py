"""A what-if equals recording the same policy in a copy, and records nothing itself."""

import json
import shutil

import openpyxl
import pytest

from ledger import Book, Refusal
from ledger.book import session_of
from ledger.core.dates import day_of
from ledger.queries.what_if import load_policy, under_policy
from reports import write_impact
from tests.what_if.conftest import DAY, figures

STAGING = {"rules": ["lifetime_pd"], "pd_ratio": 2, "probation_months": {"stage_2": 1}}


@pytest.fixture
def bank(book):
    """Closed on `DAY`, with overlays, dollars, a cure on probation and next year's policy."""
    book.use(on="2025-01-01", staging=STAGING, measurement={"discount": "compound", "ccf": 0.5})
    book.record("exchange_rate", on="2025-01-01", currency="USD", exchange_rate=151.37)
    book.lend("steady", 1_000_000, on="2025-01-10", grade="B", rate="3%", limit=1_500_000)
    book.lend("dollars", 12_345.67, on="2025-01-10", currency="USD", rate="5%", fee=100)
    book.lend("cured", 2_000_000, on="2025-01-10", rate="2%")
    book.lend("today", 3_000_000, on=DAY, grade="B")
    book.rate("cured", "D", on="2025-06-01")
    book.rate("cured", "A", on="2025-10-15")
    book.approve("overlay", on="2025-12-01", overlay="risen", percentage="15%", stage=2)
    book.approve("overlay", on="2025-12-01", overlay="all", amount=10_001)
    book.use(on="2026-04-01", measurement={"lgd": 0.01, "ccf": 0})
    book.close(DAY)
    return book


@pytest.fixture
def draft(bank):
    """B's PD more than doubles, and probation lasts four months."""
    policy = bank.policy(DAY)
    policy["grades"][1]["pd"] = 0.049
    policy["staging"]["probation_months"] = {"stage_2": 4}
    policy["measurement"]["lgd"] = 0.6
    return policy


def recorded_in_a_copy(book, policy, day):
    copy = Book(shutil.copyfile(book.path, book.path.with_name(f"copy-{day}.book")), actor="x")
    copy.set_policy(policy, day, "tried", late="tried")
    return copy.ecl(day, known_at="latest")


@pytest.mark.parametrize("day", [DAY, "2025-11-20", "2026-04-01"])
def test_it_equals_recording_the_same_policy_in_a_copy(bank, draft, day):
    before = bank.path.read_bytes()
    tried = bank.ecl(day, policy=draft)

    assert bank.path.read_bytes() == before
    assert tried.equals(recorded_in_a_copy(bank, draft, day))
    assert not tried.equals(bank.ecl(day))


def test_the_past_keeps_its_own_policy_and_the_report_ends_at_the_same_figure(bank, draft):
    assert set(bank.stages(DAY).values()) == {"1"}
    # `today` is made under the draft, so its PD has not risen.
    assert bank.column("reason", DAY, policy=draft) == {
        **{"steady": "lifetime_pd", "cured": "probation"},
        **{"dollars": "performing", "today": "performing"},
    }
    steps = figures(bank, policies={"d": draft})["causes.bridge:d"]
    assert [*steps] == ["in_force", "pd", "lgd", "staging", "overlays", "draft"]
    *causes, last = (cells["total"] for cells in steps.values())
    assert sum(causes) == last == recorded_in_a_copy(bank, draft, DAY)["ecl"].sum()


def test_a_rehearsal_gives_the_same_figure(bank, draft):
    effect = bank.rehearse(lambda book: book.set_policy(draft, DAY, "tried", late="tried"), DAY)
    assert effect.totals["ecl_after"].sum() == bank.allowance(DAY, policy=draft)


def test_a_close_leaves_out_late_entries_and_says_so(bank, draft):
    as_closed = bank.ecl(DAY, policy=draft)
    assert not as_closed.attrs["notices"]
    bank.repay("cured", 500_000, on="2025-12-20", late="found")

    again = bank.ecl(DAY, policy=draft)
    assert again.equals(as_closed)
    assert "--known-at latest" in again.attrs["notices"][0]
    latest = bank.ecl(DAY, policy=draft, known_at="latest")
    assert latest.equals(recorded_in_a_copy(bank, draft, DAY))


def test_since_an_earlier_day_it_replaces_every_policy_after_it(bank, draft):
    view = session_of(bank).view(DAY)
    stages = under_policy(view, load_policy(draft), day_of("2024-01-01")).results["stage"]
    # `steady` was made at the higher PD too.
    assert stages.tolist() == [1, 1, 2, 1]


def test_a_book_with_no_policy_yet_can_try_one(book, new_book):
    empty = new_book()
    empty.lend("L1", 1_000_000, on="2025-01-10", repayment="bullet")
    assert empty.allowance(DAY, policy=book.policy()) == 5000


def test_the_commands_read_a_read_only_book(bank, run, tmp_path):
    file = tmp_path / "=own.toml"
    file.write_text(run("policy", bank.path, "--as-of", DAY).stdout.replace("0.5", "0.25"), "utf-8")
    expected = recorded_in_a_copy(bank, file, DAY)["ecl"].sum()
    bank.path.chmod(0o444)
    before, asked = bank.path.read_bytes(), (bank.path, "--as-of", DAY, "--policy", file)

    assert "=own.toml (not recorded)" in run("ecl", *asked).stdout
    rows = json.loads(run("ecl", *asked, "--format", "json").stdout)
    assert sum(row["ecl"] for row in rows) == expected
    data = []
    for lang in ("en", "ja"):
        out = tmp_path / lang
        run("impact", *asked, "--out", out, "--lang", lang, "--no-pdf", "--shock", "pd=5%")
        data.append((out / "impact.csv").read_text("utf-8"))
    assert data[0] == data[1]
    assert f"summary,totals,,{DAY}/draft:=own,ecl,{expected}\n" in data[0]
    summary = openpyxl.load_workbook(out / "impact.xlsx")["1 概要"]
    (name, total, *_), *_ = (row for row in summary.iter_rows() if row[0].value == "=own")
    assert (name.data_type, total.value) == ("s", expected)
    assert bank.path.read_bytes() == before


def test_bad_arguments_are_refused_and_nothing_is_written(bank, run, tmp_path):
    wrong, out = tmp_path / "wrong.toml", tmp_path / "out"
    wrong.write_text('framework = "ifrs9"\n[measurement]\nlgd = 45', "utf-8")
    asked = "impact", bank.path, "--as-of", DAY, "--out", out

    assert "wrong.toml" in run(*asked, "--policy", wrong, exits=1).output
    assert "wrong.toml" in run("ecl", *asked[1:4], "--policy", wrong, exits=1).output
    assert "pd=25%" in run(*asked, "--shock", "pd", exits=2).output
    assert "twice" in run(*asked, "--shock", "pd=1%", "--shock", "pd=2%", exits=2).output
    assert "Drop either" in run(*asked, "--shock", "pd=1%", "--no-sensitivities", exits=1).output
    with pytest.raises(Refusal, match="at least one date"):
        write_impact(bank, [], out)
    assert not out.exists()


def test_the_pdf_has_every_section(methods, tmp_path):
    from pypdf import PdfReader

    draft = methods.policy()
    draft["measurement"]["lgd"] = 0.6
    dates = [DAY, "2026-01-31", "2026-02-28"]
    written = write_impact(methods, dates, tmp_path, policies={"<b>案": draft}, units="thousands")

    assert [path.name for path in written.files] == [
        *("impact.pdf", "impact.xlsx", "impact.csv", "impact.json")
    ]
    pdf = PdfReader(written.files[0])
    assert [item.title for item in pdf.outline if not isinstance(item, list)] == [
        *("1 Summary", "2 By class and stage", "3 Why each draft differs"),
        *("4 Sensitivities", "5 Range"),
    ]
    assert "a rise of JPY 62 thousand" in " ".join(pdf.pages[0].extract_text().split())
