"""The notes' figures. Those of the small bank are worked out in conftest.py."""

from dataclasses import replace

import pytest

from ledger import Refusal
from reports.notes.table import Cell, StageMix
from reports.notes.text import Amount, Rate
from reports.notes.ties import check_ties


@pytest.fixture(scope="module")
def notes(notes_for, small_bank):
    return notes_for(small_bank)


def test_the_allowance_rolls_forward_by_stage_beside_the_prior_year(notes):
    rows = {
        key: [*row.values()] for key, row in notes.table("allowance", "allowance.drawn").items()
    }
    assert rows == {
        "opening": [600_000, 0, 0, 600_000, 0],
        "transfer_to_2": [-200_000, 200_000, 0, 0, 0],
        "transfer_to_3": [-50_000, 0, 50_000, 0, 0],
        "new": [0, 0, 0, 0, 600_000],
        "exposure": [-100_000, 0, 0, -100_000, 0],
        "remeasurement": [0, 3_600_000, 6_950_000, 10_550_000, 0],
        "write_offs": [0, 0, -4_000_000, -4_000_000, 0],
        "closing": [250_000, 3_800_000, 3_000_000, 7_050_000, 600_000],
    }
    assert notes.table("allowance", "allowance.undrawn")["closing"]["total"] == 50_000


def test_the_condensed_table_has_the_lines_of_the_model_note(notes):
    rows = notes.table("allowance", "allowance.drawn.condensed", "loans")
    assert {key: row["total"] for key, row in rows.items()} == {
        "opening": 600_000,
        "transfer_to_2": 0,
        "transfer_to_3": 0,
        "volume": -100_000,
        "write_offs": -4_000_000,
        "risk": 10_550_000,
        "closing": 7_050_000,
    }


def test_sentences_come_from_the_figures(notes):
    assert "rose by JPY 6,450,000, from JPY 600,000 to JPY 7,050,000" in notes.text("allowance")
    assert (
        "JPY 40,000,000 moved to stage 2 with an allowance of JPY 200,000, and remeasurement "
        "there added JPY 3,600,000"
    ) in notes.text("gross")
    assert "down by JPY 20,000,000 and the allowance down by JPY 100,000" in notes.text("gross")


def test_a_restated_comparative_says_so(book, notes_for):
    book.lend("L1", 1000, on="2024-01-10")
    book.close("2024-12-31")
    book.repay("L1", 400, on="2024-06-30", late="found in suspense")
    book.restate("2024-12-31", "a missed repayment")
    assert "The close of 31 December 2024 has been restated" in notes_for(book).text("overview")


def test_exposure_by_grade_pd_industry_and_loan_to_value(notes):
    def totals(note, key):
        rows = notes.table(note, key)
        return {key.split(":")[1]: row["total"] for key, row in rows.items() if ":" in key}

    assert totals("quality", "grade.drawn") == {"A": 80e6, "B": 40e6, "X": 6e6}
    assert totals("quality", "pd.drawn") == {"to_0.01": 80e6, "to_0.11": 40e6, "impaired": 6e6}
    assert totals("concentration", "industry.drawn") == {"Paper": 6e6, "Steel": 120e6}
    assert totals("concentration", "ltv.drawn") == {"over_1.0": 80e6, "": 46e6}
    assert notes.table("quality", "grade.drawn")["grade:B"]["coverage"] == Rate(0.095)


def test_the_charge_maximum_exposure_collateral_and_enforcement(notes):
    charged = notes.table("charge", "charge")["total"]
    assert (charged["impairment"], charged["recoveries"]) == (10_450_000, -1_000_000)
    maximum = notes.table("collateral", "maximum_exposure")["total"]
    assert maximum["total"] == 126_000_000 + 20_000_000 - 7_100_000
    assert notes.table("collateral", "cover")["total"]["covered"] == 30_000_000
    assert notes.table("collateral", "impaired_cover")["total"]["uncovered"] == 6_000_000
    assert notes.table("write_offs", "still_enforced")["total"]["enforced"] == 3_000_000


def test_borrowers_are_named_only_if_asked(notes, notes_for, small_bank):
    named = notes_for(small_bank, name_borrowers=True).all["concentration"].tables[-1]
    assert [row.label for row in named.rows[:2]] == ["Borrower-One", "Borrower-Two"]
    assert "Borrower-" not in repr(notes.all)
    assert notes.table("concentration", "largest_borrowers")["borrower:2"]["exposure"] == 60e6


def test_notes_that_do_not_apply_are_left_out(notes, notes_for, book):
    assert not {"matrix", "modifications", "adoption", "classes"} & set(notes.all)
    assert set(notes_for(book).all) == {"overview", "practices", "measurement", "scenarios"}


@pytest.mark.parametrize(
    ("note", "rows", "places", "complaint"),
    [
        ("allowance", [1], [0], "the total of column 1"),
        ("allowance", [1, -1], [0], "the total of row transfer_to_2"),
        ("gross", [1, -1], [0, 3], "row closing is 80,000,001 against 80,000,000"),
    ],
)
def test_a_note_that_does_not_tie_is_refused(notes, note, rows, places, complaint):
    table = notes.all[note].tables[0]
    changed = list(table.rows)
    for row in rows:
        cells = list(changed[row].cells)
        for place in places:
            cells[place] = Cell(Amount(cells[place].value.minor + 1), cells[place].slice)
        changed[row] = replace(changed[row], cells=cells)
    wrong = replace(notes.all[note], blocks=[replace(table, rows=changed)])
    with pytest.raises(Refusal, match=complaint):
        check_ties(notes.disclosure, [wrong])


def test_one_loans_surplus_collateral_covers_no_other(book, notes_for):
    book.lend("L1", 1000, on="2025-01-10")
    book.lend("L2", 600, on="2025-01-10")
    book.record("collateral", "L1", on="2025-01-10", amount=5000)
    cover = notes_for(book).table("collateral", "cover")["total"]
    assert cover == {
        "exposure": 1600,
        "value": 5000,
        "covered": 1000,
        "uncovered": 600,
        "no_ecl": 1000,
    }


def test_the_provision_matrix_keeps_defaults_out_of_its_bands(book, notes_for):
    bands = [{"to_days": 0, "rate": 0.01}, {"to_days": 30, "rate": 0.1}, {"rate": 0.3}]
    book.use("2001-01-01", measurement={"method": "provision_matrix", "bands": bands})
    for name, due, grade in (
        ("T1", "2026-01-31", "A"),
        ("T2", "2025-12-01", "A"),
        ("T3", "2026-01-31", "X"),
    ):
        book.lend(name, 1000, on="2025-11-01", grade=grade, kind="trade_receivable", maturity=due)
    rows = notes_for(book).table("matrix", "matrix.1")
    assert rows["allowance"] == {
        "to_0": 10,
        "to_30": 100,
        "over_30": 0,
        "impaired": 500,
        "total": 610,
    }
    assert rows["rate"]["to_30"] == Rate(0.1)


def test_scenarios_at_full_weight_and_overlays(book, notes_for):
    bad = {"name": "bad", "weight": 0.25, "pd_multiplier": 3}
    book.use("2001-01-01", scenarios=[{"name": "base", "weight": 0.75}, bad])
    book.lend("L1", 100_000, on="2025-01-10")
    book.approve("overlay", on="2025-06-30", overlay="floods", percentage="10%")
    notes = notes_for(book)
    losses = notes.table("scenarios", "scenario_losses")
    assert [row["loss.closing"] for row in losses.values()] == [500, 1500, 750]
    assert [row["closing"] for row in notes.table("scenarios", "overlays").values()] == [
        750,
        75,
        825,
    ]


def test_each_scenarios_macro_path_is_shown_for_as_long_as_it_runs(book, notes_for):
    paths = {"base": [2.5, 2.75], "bad": [4.25]}
    scenarios = [{"name": n, "weight": 0.5, "macro": {"jobless": p}} for n, p in paths.items()]
    book.use("2001-01-01", scenarios=scenarios)
    book.lend("L1", 100_000, on="2025-01-10")
    rows = notes_for(book).table("scenarios", "macro_paths").values()

    assert [[cell and cell.value for cell in row.values()] for row in rows] == [
        [2.5, 4.25],
        [2.75, None],
    ]


def test_first_adoption_is_bridged_and_has_no_comparatives(new_book, notes_for):
    book = new_book()
    book.use("2025-01-01")
    book.lend("L1", 100_000, on="2024-06-30")
    book.record("adoption", on="2025-01-01", amount=120, **{"class": "loans"})
    notes = notes_for(book)
    bridge = notes.table("adoption", "adoption")["loans"]
    assert bridge == {"before": 120, "remeasurement": 380, "total": 500}
    assert "prior" not in notes.table("quality", "grade.drawn")["total"]


def test_a_reserve_with_no_balances_on_the_day_of_adoption_is_pointed_out(new_book, notes_for):
    book = new_book()
    book.use("2025-01-01")
    book.record("adoption", on="2025-01-01", amount=120, **{"class": "loans"})
    book.tape("instrument,balance\nL1,100000", "2025-01-31")
    assert "holds no balance of loans at 1 January 2025" in notes_for(book).text("adoption")


@pytest.mark.parametrize("raised", ["2024-09-30", "2025-03-31"])
def test_a_modified_loan_is_told_by_its_stage_on_the_eve(book, notes_for, raised):
    book.use("2001-01-01", staging={"rules": ["watchlist"]})
    book.lend("L1", 100_000, on="2024-06-30", maturity="2026-06-30")
    book.record("flag", "L1", on=raised, watchlist="yes")
    book.record("modification", "L1", on="2025-07-01", maturity="2030-06-30")
    book.record("flag", "L1", on="2025-09-30", watchlist="no")
    rows = notes_for(book).table("modifications", "modifications")
    # On 30 June it had a year to run, so its lifetime ECL was 1% × a half.
    assert (rows["cost_before"]["current"], rows["cured"]["current"]) == (99_500, 100_000)
    book.use("2002-01-01", framework="asbj")
    assert "modifications" not in notes_for(book).all


def test_foreclosed_assets_and_a_write_off_whose_enforcement_is_unknown(book, notes_for):
    book.lend("L1", 1000, on="2025-01-10")
    book.record("foreclosure", "L1", on="2025-05-10", amount=700)
    book.record("disposal", "L1", on="2025-06-10", amount=200)
    book.record("write_off", "L1", on="2025-06-10", amount=300)
    notes = notes_for(book)
    assert notes.table("collateral", "foreclosed")["total"] == {"current": 500}
    assert notes.table("write_offs", "still_enforced")["total"]["enforced"] == 0
    assert "Whether JPY 300 written off in the period is still" in notes.text("write_offs")


@pytest.mark.parametrize(
    "options",
    [{"by_closes": True}, {"by_closes": False}, {"by_closes": False, "known_at": "latest"}],
)
def test_the_demos_notes_tie_and_equal_the_ledgers_frames(demo, notes_for, options):
    year = "2025-03-31", "2026-03-31"
    notes, lines = notes_for(demo, *year, **options), demo.rollforward(*year, **options)
    for (group, component), own in lines.groupby(["class", "component"]):
        shown = notes.table("classes", f"allowance.{component}", group)
        for row in own[own["allowance"] != 0].itertuples():
            assert shown[row.line][row.stage] == row.allowance
    by_region = demo.ecl(year[1], known_at=options.get("known_at")).groupby("region")["gross"].sum()
    shown = notes.table("concentration", "region.drawn.across")
    assert {name: shown[f"region:{name}"]["total"] for name in by_region.index} == dict(by_region)


@pytest.mark.parametrize(("days", "charted"), [(0, False), (40, True)])
def test_the_stage_mix_is_charted_only_if_there_are_several_stages(book, notes_for, days, charted):
    book.tape("instrument,balance,days_past_due\nL1,100,0", "2024-12-31")
    book.tape(f"instrument,balance,days_past_due\nL1,90,{days}", "2025-12-31")

    assert any(isinstance(b, StageMix) for b in notes_for(book).all["overview"].blocks) == charted
