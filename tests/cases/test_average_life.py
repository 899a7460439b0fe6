"""A group's average life goes by the borrower's category (ASBJ ¶63)."""

from ledger.calibration import average_life

DAY = "2024-12-31"
GRADES = [
    {"name": "A", "pd": 0.01, "category": "prime"},
    {"name": "B", "pd": 0.05, "category": "watch"},
    {"name": "D", "category": "doubtful"},
]


def test_a_borrowers_worst_category_decides_whose_life_is_averaged(bank):
    book = bank(
        framework="asbj",
        grades=GRADES,
        staging={"rules": ["past_due", "borrower_category"]},
        measurement={"average_life_months": {"watch": 24}, "discount": "none"},
    )
    for borrower, grades in (("watched", "AB"), ("doubtful", "BD")):
        for grade in grades:
            terms = {"grade": grade, "borrower": borrower, "maturity": "2034-12-31"}
            book.lend(f"{borrower} {grade}", 1_000_000, on=DAY, **terms)

    assert book.column("ecl", DAY) == {
        "watched A": 7960,  # 400,000 × (1 − 0.99²)
        "watched B": 39_000,  # 400,000 × (1 − 0.95²)
        "doubtful B": 160_505,  # 400,000 × (1 − 0.95¹⁰), over its own ten years
        "doubtful D": 400_000,
    }
    assert book.explain("watched A", DAY).periods["months"].max() == 24


def test_the_average_is_of_the_loans_that_will_be_given_it(bank):
    book = bank(framework="asbj", grades=GRADES, staging={"rules": ["borrower_category"]})
    for borrower, grade, amount, maturity in (
        ("watched", "A", 1000, "2029-12-31"),
        ("watched", "B", 3000, "2025-12-31"),
        ("doubtful", "B", 5000, "2034-12-31"),
        ("doubtful", "D", 5000, "2034-12-31"),
    ):
        terms = {"grade": grade, "borrower": borrower, "maturity": maturity}
        book.lend(f"{borrower} {grade}", amount, on=DAY, **terms)

    (found,) = average_life(book, DAY).summary["lives"]

    # (1,000 × 60 + 3,000 × 12) / 4,000
    assert (found["category"], found["instruments"], found["months"]) == ("watch", 2, 24)
