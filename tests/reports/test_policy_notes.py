"""The notes that are written from the policy."""

import pytest

from reports.render.wording import Wording

MACRO = {"type": "macro", "intercept": 0.01, "coefficients": {"jobless": 0.002}, "long_run": 0.02}
EVERYTHING = {
    "framework": "asbj",
    "grades": [
        {"name": "A", "pd": [0.01, 0.02], "category": "prime"},
        {"name": "B", "pd": 0.05, "category": "watch"},
        {"name": "X", "category": "bankrupt"},
    ],
    "scenarios": [{"name": "base", "weight": 1, "macro": {"jobless": [4, 4.25]}}],
    "models": {"jobs": MACRO | {"multipliers": {"A": 1, "B": 2}}},
    "staging": {
        "rules": ["notches", "grade_ceiling", "lifetime_pd", "low_credit_risk", "collective"],
        "notches": {"A": 1, "B": 1},
        "ceiling_grade": "B",
        "low_risk_grade": "A",
        "pd_ratio": 2.5,
        "pd_min_increase": 0.007,
        "pd_increase": 0.03,
        "collective": [{"name": "coast", "where": {"region": "Coast"}, "share": 0.3}],
        "unknown_origination": "lifetime",
        "materiality": 150,
        "probation_months": 1,
    },
    "measurement": {
        "lgd": {"A": 0.4, "B": 0.5, "X": 0.6},
        "ccf": [0.2, 0.5],
        "step": "year",
        "interest": "contractual",
        "minimum_12_months": True,
        "central_scenario": "base",
    },
    "segments": {
        "cards": {"staging": {"stage_2_months": 2}, "measurement": {"minimum_12_months": False}},
        "cars": {
            "staging": {"rules": ["borrower_category", "per_borrower"]},
            "measurement": {"pd_model": "jobs", "average_life_months": {"watch": 30}},
        },
        "unused": {"measurement": {"lgd": 0.99}},
    },
}


@pytest.fixture
def notes(new_book, notes_for):
    book = new_book()
    book.set_policy(EVERYTHING, "2024-01-01", "First policy")
    for segment in ("loans", "cards", "cars"):
        book.lend(segment, 1000, on="2025-01-10", segment=segment)
    return notes_for(book)


def test_each_rule_is_told_with_its_threshold_and_segments_where_they_differ(notes):
    text = notes.text("practices")
    for sentence in (
        "It is more than 1 month past due.",
        "at least 2.5 times that expected at origination, and at least 0.7 percentage points",
        "in which case 30% of it moves",
        "An overdue amount of JPY 150 or less",
        "For cards, the same holds except as follows.\nIt is more than 2 months past due.",
        "For cars, the following holds instead.",
        "It has a default grade (X).",
    ):
        assert sentence in text
    assert "期日経過が3か月を超えている" in notes.text("practices", "ja")


def test_parameters_and_simplifications_are_those_in_use(notes):
    text, rows = notes.text("measurement"), notes.table("measurement", "parameters")
    assert "is taken as 12 months. This does not apply to cards." in text
    assert "(Watch: 30 months). This applies to cars." in text
    assert "predicts PD by a linear regression on jobless" in text
    assert Wording()(rows["lgd:"]["value"]) == "A: 40%, B: 50% and X: 60%"
    assert "lgd:unused" not in rows


def test_reasons_are_asked_of_the_preparer_only_where_they_are_needed(notes, book, notes_for):
    assert notes.wants("practices") == ["low_credit_risk", "default", "grouping", "write_off"]
    book.lend("L1", 1000, on="2025-01-10")
    book.record("arrears", "L1", on="2025-11-01", due_since="2025-11-01")
    book.approve("rebuttal", "L1", on="2025-12-01", presumption="past_due")
    assert notes_for(book).wants("practices") == ["rebuttal", "default", "grouping", "write_off"]


def test_changes_are_those_of_the_period_with_the_reason_recorded(book, notes_for):
    book.use("2024-06-30", measurement={"lgd": 0.4})
    book.close("2024-12-31")
    book.use("2025-06-30", measurement={"lgd": 0.45}, disclosure={"en": {"names": {"A": "Top"}}})
    book.use("2026-06-30", measurement={"lgd": 0.6})
    notes = notes_for(book)
    rows = notes.table("measurement", "changes.1")
    assert {key: [*map(Wording(), row.values())] for key, row in rows.items()} == {
        "measurement.lgd": ["40%", "45%"]
    }
    assert notes.text("measurement").count("The reason recorded is “for the test”") == 1


def changed(notes, lang="en"):
    say = Wording(lang)
    (table,) = [t for t in notes.all["measurement"].tables if t.key.startswith("changes.")]
    return {say(row.label): [say(cell.value) for cell in row.cells] for row in table.rows}


def test_every_kind_of_change_is_told_in_words(book, notes_for):
    book.set_policy(EVERYTHING | {"collateral": {"land": {"haircut": 0.2}}}, "2025-06-30", "Review")
    notes = notes_for(book)
    rows = changed(notes)
    assert rows["Yearly PD (A)"] == ["1%", "1% and 2%, by year"]
    assert rows["Rise in PD to stage 2"] == ["None", "3%"]
    assert rows["Haircut (land)"] == ["Not set", "20%"]
    assert rows["Time past due to stage 2 (cards)"] == ["Not set", "2 months"]
    assert rows["Staging rules (cars)"][1] == "Borrower category and Borrower’s other exposures"
    assert "_" not in repr(rows) + repr(changed(notes, "ja"))


def test_a_policy_withdrawn_after_the_opening_close_is_a_change(book, notes_for):
    book.lend("L1", 1000, on="2024-01-10")
    mistake = book.use("2024-06-30", measurement={"lgd": 0.05})
    book.close("2024-12-31")
    book.reverse_commit(mistake.commit, "a typing error", late="found in the audit")
    notes = notes_for(book)
    assert changed(notes) == {"Loss given default": ["5%", "50%"]}
    assert "After 31 December 2024 was closed" in notes.text("measurement")


def test_a_book_of_receivables_claims_no_stages_and_no_pd_model(new_book, notes_for):
    book = new_book()
    for day, rate in (("2024-01-01", 0.1), ("2025-06-30", 0.2)):
        bands = [{"to_days": 30, "rate": 0.01}, {"rate": rate}]
        matrix = {"measurement": {"method": "provision_matrix", "bands": bands}}
        policy = {"framework": "ifrs9", "grades": [{"name": "A", "pd": 0.01}]}
        book.set_policy(policy | {"segments": {"loans": matrix}}, day, "Review")
    book.lend("T1", 1000, on="2025-11-01", grade=None, kind="trade_receivable")
    notes = notes_for(book)
    assert "none is assessed for a significant increase" in notes.text("practices")
    assert "days or more past due" not in notes.text("practices")
    assert "PD and LGD" not in notes.text("measurement")
    assert "Internal grades" not in notes.text("measurement")
    assert [*notes.table("measurement", "parameters")] == ["method:loans", "bands:loans"]
    assert changed(notes)["Loss rates by time past due (loans)"][1] == (
        "Up to 30 days: 1% and 31 days or more: 20%"
    )


def test_a_setting_that_no_method_in_use_reads_is_not_told(book, notes_for):
    book.use("2001-01-01", measurement={"forward_adjustment": 1.2})
    book.lend("L1", 1000, on="2025-01-10")
    assert "forward_adjustment:" not in notes_for(book).table("measurement", "parameters")


def test_a_setting_that_only_a_segment_reads_is_still_told(book, notes_for):
    rates = {"method": "loss_rate", "loss_rate": 0.01, "lifetime_loss_rate": 0.1}
    homes = {"homes": {"measurement": {"method": "pd_lgd"}}}
    book.use("2001-01-01", measurement=rates | {"prepayment_rate": 0.04}, segments=homes)
    for segment in ("loans", "homes"):
        book.lend(segment, 1000, on="2025-01-10", segment=segment)
    assert "prepayment_rate:" in notes_for(book).table("measurement", "parameters")


@pytest.mark.parametrize(
    ("segment", "said"),
    [("loans", "the weights below are not applied"), ("cars", "except in the segments that use")],
)
def test_weights_are_not_claimed_for_a_central_scenario(book, notes_for, segment, said):
    book.use(
        "2001-01-01",
        framework="asbj",
        scenarios=[{"name": "base", "weight": 0.6}, {"name": "bad", "weight": 0.4}],
        segments={"loans": {"measurement": {"central_scenario": "base"}}},
    )
    book.lend("L1", 1000, on="2025-01-10")
    book.lend("L2", 1000, on="2025-01-10", segment=segment)
    assert said in notes_for(book).text("scenarios")
