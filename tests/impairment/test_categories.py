"""Borrower categories and their rebuttals (ASBJ ¶58-62)."""

import pytest

from ledger import Refusal

NAMES = [
    "prime",
    "middle",
    "assess",
    "watch",
    "special_attention",
    "doubtful",
    "de_facto_bankrupt",
    "bankrupt",
]
GRADES = [{"name": name, "category": name, "pd": 0.01} for name in NAMES]
LAST_YEAR, NOW = "2025-03-31", "2026-03-31"


def use(book, **staging):
    book.use(framework="asbj", grades=GRADES, staging={"rules": ["borrower_category"], **staging})


def borrower(book, *grades):
    """One grade for each year-end up to now; None for no exposure."""
    for year, grade in zip(range(2027 - len(grades), 2027), grades, strict=True):
        if grade:
            book.record("rating", borrower="B", grade=grade, on=f"{year}-01-01")
    made = 2027 - len([grade for grade in grades if grade])
    for name in ("L1", "L2"):
        book.lend(name, 100, on=f"{made}-01-01", borrower="B", grade=None)


def rebut(book, on):
    book.approve("rebuttal", borrower="B", presumption="category", on=on, expires=on)


@pytest.mark.parametrize(("category", "stage"), list(zip(NAMES, "11222333", strict=True)))
def test_each_category_has_its_stage(book, category, stage):
    use(book)
    borrower(book, category)

    assert book.stages(NOW)["L1"] == stage


@pytest.mark.parametrize("before", ["middle", None])
def test_assess_may_be_rebutted_for_the_whole_borrower(book, before):
    use(book)
    borrower(book, before, "assess")
    assert book.stages(NOW) == {"L1": "2", "L2": "2"}

    rebut(book, NOW)
    assert book.stages(NOW) == {"L1": "1", "L2": "1"}


@pytest.mark.parametrize(
    ("before", "why"),
    [("prime", "was prime"), ("assess", "was assess and not rebutted"), ("watch", "was watch")],
)
def test_an_ineligible_rebuttal_is_refused_saying_why(book, before, why):
    use(book)
    borrower(book, before, "assess")

    with pytest.raises(Refusal, match=f"no condition of ¶58.2. holds: it {why} on {LAST_YEAR}"):
        rebut(book, NOW)


def test_rebuttals_chain_across_year_ends_and_lapse_when_a_link_is_reversed(book):
    use(book)
    borrower(book, "middle", "assess", "assess", "assess")
    rebut(book, "2024-03-31")
    first = book.events(kind="rebuttal")["ref"][0]
    rebut(book, LAST_YEAR)
    rebut(book, NOW)
    assert book.stages(NOW)["L1"] == "1"

    book.reverse(first, "never approved")
    assert book.stages(NOW)["L1"] == "2"


@pytest.mark.parametrize(
    ("grades", "stage"),
    [
        (["middle", "assess", "assess", "assess"], "1"),
        (["prime", "assess", "assess", "assess"], "2"),
        ([None, "assess"], "1"),
        (["middle", "watch"], "2"),
    ],
)
def test_eligible_rebuts_wherever_the_draft_allows(book, grades, stage):
    use(book, rebut="eligible")
    borrower(book, *grades)

    assert book.stages(NOW)["L1"] == stage


def test_watch_is_rebutted_for_one_instrument_only(book):
    use(book)
    borrower(book, "watch")
    book.approve("rebuttal", "L2", presumption="category", on=NOW)

    assert book.stages(NOW) == {"L1": "2", "L2": "1"}
    with pytest.raises(Refusal, match="For watch, name the instrument"):
        rebut(book, NOW)


def test_special_attention_is_never_rebutted(book):
    use(book)
    borrower(book, "special_attention")

    with pytest.raises(Refusal, match="it is special_attention"):
        book.approve("rebuttal", "L1", presumption="category", on=NOW)


def test_a_year_end_before_an_opening_load_is_unknown_unless_the_tape_brings_it(book):
    use(book, rebut="eligible")
    book.tape(
        """instrument,balance,grade,previous_category,previous_rebutted
        unknown,1,assess,,
        middle,1,assess,middle,
        new,1,assess,none,
        chained,1,assess,assess,yes
        broken,1,assess,assess,no""",
        "2025-09-30",
    )

    expected = {"unknown": "2", "middle": "1", "new": "1", "chained": "1", "broken": "2"}
    assert book.stages(NOW) == book.stages("2027-03-31") == expected


@pytest.mark.parametrize(("previous", "stage"), [(None, "2"), ("watch", "2"), ("middle", "1")])
def test_a_loan_older_than_its_entry_was_no_new_exposure(book, previous, stage):
    use(book, rebut="eligible")
    book.lend("L1", 100, on=NOW, grade="assess", start="2020-01-01", previous_category=previous)

    assert book.stages(NOW) == {"L1": stage}


def test_a_default_grade_with_no_category_allows_no_rebuttal_next_year(book):
    staging = {"rules": ["borrower_category"], "rebut": "eligible"}
    book.use(framework="asbj", grades=[*GRADES, {"name": "X", "default": True}], staging=staging)
    book.lend("L1", 100, on=LAST_YEAR, borrower="B", grade="middle")
    book.lend("L2", 100, on=LAST_YEAR, borrower="B", grade="X")
    book.record("rating", borrower="B", grade="assess", on=NOW)

    assert book.stages(NOW) == {"L1": "2", "L2": "2"}


@pytest.mark.parametrize(("category", "stage"), [("watch", "1"), ("special_attention", "2")])
def test_no_judgement_puts_special_attention_in_stage_1(book, category, stage):
    use(book)
    book.lend("L1", 100, on=NOW, grade=category)
    book.approve("judgement", "L1", on=NOW, stage=1)

    assert book.stages(NOW) == {"L1": stage}
