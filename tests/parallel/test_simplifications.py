"""The effect of each simplification, worked by hand.

Losses are yearly, with an LGD of 50%, and are not discounted unless a test says so.
"""

import pytest

END = "2026-03-31"
YEARLY = {"step": "year"}
NOTCHES = {"rules": ["notches"], "notches": 2}
CATEGORIES = {"rules": ["borrower_category"]}
SCENARIOS = [
    {"name": "base", "weight": 0.75},
    {"name": "bad", "weight": 0.25, "pd_multiplier": 3},
]


@pytest.fixture
def effects(compare):
    def find(book, **keys):
        return {each.name: each for each in compare(book, simplifications=keys).simplifications}

    return find


def sides(effect):
    return effect.in_use, effect.without.ecl, effect.with_it.ecl


def two_loans(book):
    """Both began in the watch category, so only staging by category puts them in stage 2."""
    book.lend("L1", 30_000, on=END, grade="W", maturity="2027-03-31", frequency=12)
    book.lend("L2", 10_000, on=END, grade="W", maturity="2031-03-31", frequency=12)
    return book


IN_STAGE_1 = 2_000  # 40,000 × 10% × 50%
OWN_LIVES = 1_500 + 2_048  # L2: 5,000 × (1 - 0.9⁵)
AVERAGE_LIFE = 3_800  # 24 months for both: 20,000 × (1 - 0.9²)


def test_a_simplification_that_is_not_in_use_is_added(bank, effects):
    found = effects(two_loans(bank(YEARLY, NOTCHES)))

    assert sides(found["borrower_category"]) == (False, IN_STAGE_1, OWN_LIVES)
    assert found["borrower_category"].with_it.stage_2 == 40_000
    assert sides(found["average_life_months"]) == (False, OWN_LIVES, AVERAGE_LIFE)
    assert found["average_life_months"].average_lives == (("loans", "watch", 24),)


def test_one_that_is_in_use_is_taken_away(bank, effects):
    book = two_loans(bank(YEARLY | {"average_life_months": {"watch": 24}}, CATEGORIES))

    found = effects(book, full_staging=NOTCHES)

    assert sides(found["borrower_category"]) == (True, IN_STAGE_1, OWN_LIVES)
    assert sides(found["average_life_months"]) == (True, OWN_LIVES, AVERAGE_LIFE)


def test_average_lives_may_be_given(bank, effects):
    found = effects(two_loans(bank(YEARLY, CATEGORIES)), average_life_months={"watch": 36})

    assert sides(found["average_life_months"]) == (False, OWN_LIVES, 5_420)  # 1 - 0.9³


@pytest.mark.parametrize("in_use", [False, True])
def test_the_central_scenario(bank, effects, in_use):
    own = {"loans": {"measurement": {"central_scenario": "base"}}} if in_use else {}
    book = two_loans(bank(YEARLY, NOTCHES, scenarios=SCENARIOS, segments=own))

    assert sides(effects(book)["central_scenario"]) == (in_use, 3_000, 2_000)


def test_the_contractual_rate_and_the_12_month_minimum(bank, effects):
    with_fee, short = bank(YEARLY | {"discount": "compound"}), bank({})
    with_fee.lend("L", 110_000, on=END, grade="W", maturity="2027-03-31", frequency=12, fee=10_000)
    short.lend("L", 100_000, on=END, grade="W", maturity="2026-09-30")

    contractual = effects(with_fee)["interest"]

    assert sides(contractual) == (False, 4_545, 5_500)  # 5% of 100,000 / 1.1, and of 110,000
    assert contractual.with_it.gross - contractual.without.gross == 10_000
    assert sides(effects(short)["minimum_12_months"]) == (False, 2_566, 5_000)  # 1 - √0.9


def test_a_book_under_ifrs_9_is_first_put_under_the_draft(bank, effects):
    found = effects(two_loans(bank(YEARLY, NOTCHES | {"stage_2_days": 20}, framework="ifrs9")))

    assert sides(found["framework"]) == (False, IN_STAGE_1, IN_STAGE_1)
    assert sides(found["borrower_category"]) == (False, IN_STAGE_1, OWN_LIVES)


@pytest.mark.parametrize(("rebut", "ecl"), [("recorded", 488), ("eligible", 250)])
def test_a_new_borrower_to_be_assessed_may_be_rebutted(bank, effects, rebut, ecl):
    book = bank(YEARLY, NOTCHES)
    book.lend("L", 10_000, on=END, grade="J", maturity="2028-03-31", frequency=12)

    assert effects(book, rebut=rebut)["borrower_category"].with_it.ecl == ecl


def test_what_cannot_be_worked_out_is_left_out_with_its_remedy(bank, effects):
    even = [{"name": "up", "weight": 0.5}, {"name": "down", "weight": 0.5, "pd_multiplier": 2}]
    book = two_loans(bank(YEARLY, CATEGORIES, scenarios=even))

    found = effects(book)

    assert "[simplifications.full_staging]" in found["borrower_category"].omitted
    assert "up, down are equally likely" in found["central_scenario"].omitted
    assert found["central_scenario"].with_it is None
    assert effects(book, central_scenario="up")["central_scenario"].with_it.ecl == OWN_LIVES


def test_a_segment_with_no_grades_can_keep_its_own_staging(bank, effects):
    cards = {"staging": {"rules": []}, "measurement": {"method": "loss_rate", "loss_rate": 0.1}}
    book = two_loans(bank(YEARLY, NOTCHES, segments={"cards": cards}))
    book.lend("C", 1_000, on=END, grade=None, **{"class": "cards"})

    assert "not_by_category" in effects(book)["borrower_category"].omitted
    found = effects(book, not_by_category=["cards"])["borrower_category"]
    assert sides(found) == (False, IN_STAGE_1 + 100, OWN_LIVES + 100)


def test_with_no_loan_to_average_the_effect_is_nil(bank, effects):
    book = bank(YEARLY, CATEGORIES)
    book.lend("L", 10_000, on=END)

    assert sides(effects(book)["average_life_months"]) == (False, 50, 50)


def test_probation_does_not_hide_the_effect_of_other_staging(bank, effects):
    book = bank(YEARLY, CATEGORIES | {"probation_months": 3})
    book.lend("L", 10_000, on="2025-03-31", grade="W", maturity="2031-03-31", frequency=12)

    found = effects(book, full_staging=NOTCHES)

    assert sides(found["borrower_category"]) == (True, 500, 2_048)
