"""Where amounts are shown: new loans, assets at fair value through OCI, and a class's accounts."""

import pytest

from ledger import Refusal

START, YEAR = "2024-12-30", ("2024-12-31", "2025-12-31")
AS_MADE = {"journal": {"new_at": "origination"}}


def test_a_loan_made_and_defaulted_in_a_period_is_new_in_stage_1(bank):
    book = bank(**AS_MADE)
    book.lend("L1", 1_000_000, on="2025-03-31")
    book.repay("L1", 100_000, on="2025-05-31")
    book.rate("L1", "D", on="2025-09-30")

    assert book.lines(*YEAR, stage="1") == {"new": 4_000, "transfer_to_3": -4_000}
    assert book.lines(*YEAR, "gross", stage="1") == {"new": 1_000_000, "transfer_to_3": -1_000_000}
    assert book.lines(*YEAR, stage="3") == {
        "transfer_to_3": 4_000,
        "exposure": -400,
        "remeasurement": 356_400,
        "closing": 360_000,
    }


def test_by_default_it_is_new_in_its_closing_stage(bank):
    book = bank()
    book.lend("L1", 1_000_000, on="2025-03-31")
    book.rate("L1", "D", on="2025-09-30")

    assert book.lines(*YEAR, stage="3") == {"new": 400_000, "closing": 400_000}


def test_a_tape_that_first_shows_it_in_default_gives_the_grade_that_it_was_made_with(bank):
    book, header = bank(**AS_MADE), "instrument,balance,grade,origination_grade,written_off"
    book.tape(f"{header}\nL0,0,A,A,0", YEAR[0])
    book.tape(f"{header}\nL1,700000,D,A,300000\nL2,500000,D,D,0", YEAR[1])

    assert book.lines(*YEAR, stage="1") == {"new": 4_000, "transfer_to_3": -4_000}
    assert book.lines(*YEAR, stage="3")["new"] == 200_000


def test_one_that_came_and_went_is_new_and_derecognised(bank):
    book = bank(**AS_MADE)
    book.lend("L1", 1_000_000, on="2025-03-31")
    book.repay("L1", 1_000_000, on="2025-05-31")

    assert book.lines(*YEAR) == {"new": 4_000, "derecognised": -4_000}


def test_a_bond_at_fair_value_has_its_allowance_in_oci(loan):
    book = loan(kind="bond", measured_at="fvoci")

    assert book.posted("Loss allowance in OCI", START, YEAR[0]) == -4_000
    assert book.posted("Loss allowance", START, YEAR[0]) == 0
    assert book.lines(START, YEAR[0], component="fvoci") == {"new": 4_000, "closing": 4_000}


def test_a_change_of_category_moves_the_allowance_and_no_profit(loan):
    book = loan(kind="bond", measured_at="fvoci")
    book.record("amendment", "L1", on="2025-01-01", measured_at="amortised_cost")

    rows = book.journal(*YEAR)[["account", "debit", "credit"]].to_numpy().tolist()
    assert rows == [["Loss allowance in OCI", 4_000, 0], ["Loss allowance", 0, 4_000]]


def test_a_class_may_have_accounts_of_its_own(bank):
    book = bank(
        accounts={"impairment": "Credit cost"},
        classes={"cards": {"accounts": {"allowance": {"name": "Card allowance", "code": "1591"}}}},
    )
    book.lend("L1", 1_000_000, on=YEAR[0])
    book.lend("C1", 500_000, on=YEAR[0], **{"class": "cards"})

    posted = [
        book.posted(n, START, YEAR[0]) for n in ("Card allowance", "Loss allowance", "Credit cost")
    ]
    assert posted == [-2_000, -4_000, 6_000]


@pytest.mark.parametrize(
    ("event", "cells", "message"),
    [
        ("modification", {"rate_until": "2025-12-31"}, "column rate.*rate_until needs it"),
        ("modification", {"holiday_until": "2025-12-31"}, "deferred or waived"),
        ("modification", {"rate": 0, "rate_until": "2025-01-31"}, "not after the event's date"),
        (
            "origination",
            {"amount": 1, "maturity": "2030-01-31", "rate": 0, "refinances": "L9"},
            "refinances 'L9'",
        ),
        ("amendment", {"poci": "yes"}, "is fixed at origination"),
    ],
)
def test_incomplete_terms_are_refused(loan, event, cells, message):
    with pytest.raises(Refusal, match=message):
        loan().record(event, "L2" if event == "origination" else "L1", on="2025-06-30", **cells)
