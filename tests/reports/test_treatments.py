"""The notes tell the treatments that the book uses, and no others."""

START, END = "2024-12-31", "2025-12-31"


def test_a_plain_book_claims_none_of_them(book, notes_for):
    book.lend("L1", 1000, on=START)
    notes = notes_for(book)
    text = notes.text("measurement") + notes.text("practices")

    assert "at least what it would be in stage 2" in text
    words = ("unearned", "FVOCI", "concession", "refinance", "credit balances", "floating")
    assert [word for word in words if word in text] == []


def test_each_setting_is_told_with_its_figure_in_both_languages(book, notes_for):
    book.use(
        "2025-06-30",
        staging={"forbearance_months": {"stage_3": 12, "stage_2": 24}},
        measurement={
            "undrawn_runs_off": True,
            "accrue_to_default_months": 3,
            "net_credit_balances": True,
        },
        journal={"stage_3_interest": "suspended", "new_at": "origination"},
    )
    book.lend("L1", 1000, on=START, grade="X", rate_type="fixed", draw_by=END)
    book.lend("L2", 1000, on="2025-03-31", refinances="L1")
    notes = notes_for(book)

    for note, english, japanese in (
        ("practices", "out of stage 1 for at least 24 months", "少なくとも24か月の間、12か月の"),
        ("practices", "stays so for at least 12 months", "少なくとも12か月の間、信用減損"),
        ("practices", "refinances another", "借換えにより"),
        ("measurement", "includes 3 months of contractual interest", "3か月分の約定利息"),
        ("measurement", "repaid on the loan’s own schedule", "返済予定に従って"),
        ("measurement", "oldest due first", "期日の古いもの"),
        ("measurement", "no longer accrued", "未収計上せず"),
        ("measurement", "A change to a fixed rate does not", "固定金利の変更"),
        ("measurement", "the last day on which it may be drawn", "引出期限"),
        ("gross", "at their amounts at origination", "発生の認識時の金額"),
    ):
        assert english in notes.text(note)
        assert japanese in notes.text(note, "ja")
    assert [*notes.table("measurement", "changes.1")] == [
        "staging.forbearance_months",
        "measurement.undrawn_runs_off",
        "measurement.accrue_to_default_months",
        "measurement.net_credit_balances",
        "journal.stage_3_interest",
        "journal.new_at",
    ]


def test_a_guarantees_liability_is_the_higher_of_its_fee_and_its_loss(book, notes_for):
    book.use("2001-01-01", measurement={"ccf": 1.0})
    for name, fee in (("G1", 50_000), ("G2", 2000)):
        book.lend(name, 0, on=END, kind="guarantee", limit=1_000_000, fee=fee)

    # Each has an ECL of 1% of a half of 1,000,000, which is 5,000.
    assert notes_for(book).table("allowance", "guarantees")["total"] == {
        "guaranteed": 2_000_000,
        "unearned_fee": 52_000,
        "provision": 3000,
        "liability": 50_000 + 5000,
    }


def test_an_overlay_that_a_guarantees_fee_covers_still_foots(book, notes_for):
    book.use("2001-01-01", measurement={"ccf": 1.0})
    book.lend("G1", 0, on=END, kind="guarantee", limit=1_000_000, fee=6000)
    book.approve("overlay", on=END, overlay="floods", amount=4000)

    # 5,000 and 4,000 exceed the fee by 3,000.
    rows = notes_for(book).table("scenarios", "overlays")
    assert [row["closing"] for row in rows.values()] == [0, 4000, -1000, 3000]


def test_an_overlay_that_stops_at_the_exposure_still_foots(book, notes_for):
    book.lend("L1", 1000, on=END, grade="X")
    book.approve("overlay", on=END, overlay="floods", amount=700)

    rows = notes_for(book).table("scenarios", "overlays")
    assert [row["closing"] for row in rows.values()] == [500, 700, -200, 1000]
