"""Money lent at par on modified terms has their rate as its own original rate (IFRS 9 5.4.3)."""

import pytest

from tests.reference.interest import solve

MADE, FIRST, SECOND, THIRD, FOURTH = (f"{year}-12-31" for year in range(2024, 2029))
MODIFICATION = "Modification gain or loss"
KINDS = [{}, {"kind": "commitment", "limit": 1_000_000}, {"kind": "revolving", "limit": 1_000_000}]


@pytest.fixture
def redrawn(bank):
    """A loan at 10% is modified, and then drawn up to 1,000,000."""

    def redrawn(first, agreed, on=FIRST, **terms):
        book = bank(measurement={"life_months": 12})
        book.lend("L1", first, on=MADE, rate=0.1, frequency=12, **terms)
        book.record("modification", "L1", on=FIRST, **agreed)
        book.record("drawdown", "L1", on=on, amount=1_000_000 - first)
        return book

    return redrawn


def value(coupon, years, rate):
    """Of a bullet loan of 1."""
    return sum(coupon / (1 + rate) ** (k + 1) for k in range(years)) + (1 + rate) ** -years


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("modified", [THIRD, SECOND], ids=["later", "on the day of the drawing"])
@pytest.mark.parametrize(("first", "agreed", "then"), [(1_000, 0.05, 0.04), (400_000, 0.2, 0.15)])
def test_a_further_modification_loses_only_what_it_gives_up(
    redrawn, kind, modified, first, agreed, then
):
    book = redrawn(first, {"rate": agreed}, SECOND, maturity=FOURTH, **kind)
    book.record("modification", "L1", on=modified, rate=then)

    carried = first * value(agreed, 2, 0.1) + 1_000_000 - first
    rate = solve(lambda rate: 1_000_000 * value(agreed, 2, rate), carried)
    before, after = (1_000_000 * value(c, 1 + (modified == SECOND), rate) for c in (agreed, then))
    assert book.gross(modified) == round(after)
    assert book.posted(MODIFICATION, FIRST, modified) == round(before - after)


def test_each_part_is_worth_its_payments_at_its_own_rate(redrawn):
    book = redrawn(1_000, {"rate": 0.05}, SECOND, maturity=THIRD)
    book.record("modification", "L1", on=SECOND, rate=0.04)

    assert book.gross(SECOND) == round(1_040 / 1.1 + 999_000 * 1.04 / 1.05) == 990_431


def test_a_drawing_on_the_day_of_the_first_modification_is_on_the_old_terms(redrawn):
    book = redrawn(1_000, {"rate": 0.05}, FIRST, maturity=THIRD)
    book.record("modification", "L1", on=SECOND, rate=0.04)

    assert book.gross(SECOND) == round(1_040_000 / 1.1)


@pytest.mark.parametrize(
    ("maturity", "change"), [(None, {"rate_until": FOURTH}), ("2027-06-30", {"maturity": FOURTH})]
)
def test_with_no_payments_left_the_rates_are_weighted_by_principal(redrawn, maturity, change):
    book = redrawn(400_000, {"rate": 0.05}, SECOND, maturity=maturity, **KINDS[2])
    book.record("modification", "L1", on=THIRD, rate=0.04, **change)

    assert book.gross(THIRD) == round(1_040_000 / 1.07)


@pytest.mark.parametrize("first", [0, 1_000])
def test_a_relief_that_is_over_leaves_a_line_at_its_lasting_rate(redrawn, first):
    relief = {"rate": 0, "rate_until": SECOND}
    book = redrawn(first, relief, "2026-06-30", maturity=None, **KINDS[2])
    book.record("modification", "L1", on=THIRD, rate=0.04, rate_until=FOURTH)

    assert book.gross(THIRD) == round(1_040_000 / 1.1)


def test_calling_a_loan_in_does_not_raise_the_rate(redrawn):
    book = redrawn(999_999, {"rate": 0.05}, "2026-12-15", maturity=FOURTH)
    book.record("amendment", "L1", on="2026-12-01", maturity="2027-01-31")
    book.record("modification", "L1", on=SECOND, maturity=THIRD)

    assert book.gross(SECOND) == round(1_050_000 / 1.1)


def test_a_drawing_takes_its_share_of_a_commitments_fee_into_the_rate(redrawn):
    fee = 1_000_000 - 1_000_000 * value(0.1, 4, 0.12)
    book = redrawn(400_000, {"rate": 0.05}, SECOND, maturity=FOURTH, fee=round(fee), **KINDS[1])
    rate = float(1_050_000 / book.gross(THIRD))
    book.record("modification", "L1", on=THIRD, rate=0.04)

    assert book.posted(MODIFICATION, SECOND, THIRD) == round(10_000 / rate)


@pytest.mark.parametrize(
    ("agreed", "cut_to", "gross"),
    [
        ({"rate": 0.05}, 0.04, 1_040_000 / 1.05),
        ({"rate": 0.2}, 0.15, 1_150_000 / 1.2),
        ({"rate": 0.2, "rate_until": SECOND}, 0.1, 1_100_000 / 1.2),
    ],
)
def test_terms_agreed_before_the_drawing_are_the_loans_original_terms(bank, agreed, cut_to, gross):
    book = bank()
    terms = {"kind": "commitment", "limit": 1_000_000, "maturity": SECOND, "frequency": 12}
    book.lend("L1", 0, on="2024-06-30", rate=0.1, **terms)
    book.record("modification", "L1", on="2024-09-30", **agreed)
    book.record("drawdown", "L1", on="2024-12-31", amount=1_000_000)
    book.record("modification", "L1", on=FIRST, rate=cut_to)

    assert book.gross(FIRST) == round(gross)
