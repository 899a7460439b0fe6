"""Per-loan agreement with the PyPI package creditriskengine, which others wrote."""

import random

import numpy as np
import pytest
from creditriskengine.ecl.ifrs9.ecl_calc import ecl_12_month, ecl_lifetime
from creditriskengine.ecl.ifrs9.lifetime_pd import (
    cumulative_pd_from_annual,
    marginal_pd_from_cumulative,
)

from tests.reference.money import rounded

PDS = {"A": [0.004, 0.006, 0.009], "B": [0.02], "C": [0.11, 0.08, 0.06, 0.05]}
LGD = 0.45


def balances(principal, repayment, rate, count):
    """Before each payment."""
    if repayment == "annuity":
        left = [1 - (1 + rate) ** (paid - count) for paid in range(count)]
        return principal * np.array(left) / left[0]
    return principal * (1 - np.arange(count) / count * (repayment == "equal_principal"))


def theirs(loan, months_a_period):
    """`ecl_lifetime` discounts by period, so it takes the rate of one period."""
    periods_a_year = 12 // months_a_period
    rate, count = loan["rate"] / periods_a_year, loan["years"] * periods_a_year
    curve = PDS[loan["grade"]]
    if loan["stage"] == 1 and periods_a_year == 1:
        return ecl_12_month(curve[0], LGD, loan["amount"], rate)
    yearly = [curve[min(period // periods_a_year, len(curve) - 1)] for period in range(count)]
    hazards = [1 - (1 - pd) ** (1 / periods_a_year) for pd in yearly]
    marginal = marginal_pd_from_cumulative(cumulative_pd_from_annual(hazards))
    kept = slice(periods_a_year if loan["stage"] == 1 else None)
    eads = balances(loan["amount"], loan["repayment"], rate, count)
    return ecl_lifetime(marginal[kept], LGD, eads[kept], rate)


@pytest.mark.parametrize(("step", "months"), [("month", 1), ("year", 12)])
def test_each_loans_ecl_is_that_of_creditriskengine(new_book, step, months):
    rng, book, day = random.Random(months), new_book(), "2025-03-31"
    book.use(
        grades=[{"name": name, "pd": curve} for name, curve in PDS.items()],
        staging={"rules": ["watchlist"]},
        measurement={"lgd": LGD, "step": step, "discount": "compound"},
    )
    loans = {
        f"L{number}": {
            "amount": rng.randint(10_000, 900_000_000),
            "rate": rng.randint(1, 1500) / 10_000,
            "repayment": rng.choice(["bullet", "equal_principal", "annuity"]),
            "years": rng.randint(1, 30),
            "grade": rng.choice(list(PDS)),
            "stage": rng.randint(1, 2),
        }
        for number in range(150)
    }
    rows = [
        {"instrument": name, "balance": loan["amount"], "frequency": months}
        | {
            "maturity": f"{2025 + loan['years']}-03-31",
            "watchlist": ["no", "yes"][loan["stage"] - 1],
        }
        | {key: loan[key] for key in ("rate", "repayment", "grade")}
        for name, loan in loans.items()
    ]
    book.import_tape(book.rows(rows), day)

    expected = {name: rounded(theirs(loan, months), "JPY") for name, loan in loans.items()}
    assert book.column("ecl", day) == expected
