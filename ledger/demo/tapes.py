"""A synthetic portfolio, seen quarter by quarter as a core banking system would list it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ledger.core.dates import add_months, day_of, iso, months_to_reach

GRADES = np.array(["A1", "A2", "A3", "B1", "B2", "B3", "C1", "C2", "D"])
DEFAULTED = len(GRADES) - 1
QUARTERLY_PD = np.array([0.0005, 0.0015, 0.004, 0.009, 0.016, 0.03, 0.08, 0.2, 0]) / 4
REGIONS = ["Kanto", "Kansai", "Chubu", "Kyushu", "Tohoku"]
INDUSTRIES = ["Manufacturing", "Services", "Retail", "Property", "Construction", "Transport"]


class Product(NamedTuple):
    """The loans of one class: how many, their typical amount, rate, term and collateral cover.

    `repaid_in_default` is the mean share of the unsecured debt that a workout collects.
    """

    kind: str
    repayment: str
    size: int
    amount: float
    rate: float
    months: tuple[int, int]
    repaid_in_default: float
    cover: float = 0


PRODUCTS = {
    "corporate": Product("loan", "equal_principal", 700, 40e6, 0.017, (36, 120), 0.52, 0.5),
    "mortgages": Product("loan", "annuity", 1100, 26e6, 0.011, (180, 420), 0.6, 1.15),
    "cards": Product("revolving", "bullet", 900, 0.9e6, 0.15, (0, 0), 0.17),
    "leases": Product("lease", "annuity", 200, 8e6, 0.028, (36, 84), 0.5),
    "trade": Product("trade_receivable", "bullet", 250, 2.5e6, 0, (1, 2), 0.08),
}
ABROAD = {"corporate": Product("loan", "equal_principal", 120, 250e3, 0.06, (36, 120), 0.52, 0.5)}
"""The subsidiary's loans, in dollars."""

# An invoice goes by its age and not by its grade: each band's last day, and its chance of default.
INVOICE_BANDS, INVOICE_PD = (0, 30, 60), np.array([0.004, 0.035, 0.06, 0.13])


def _originate(
    chance: np.random.Generator, name: str, product: Product, count: int, day: int, first: int
) -> pd.DataFrame:
    numbers = np.arange(first, first + count)
    households = name in ("mortgages", "cards")
    term = chance.integers(product.months[0], product.months[1] + 1, count)
    # The opening book is seasoned. Later loans were made within the quarter.
    age = (term * chance.uniform(0, 0.6, count)).astype(int) * (first == 0)
    start = add_months(day - chance.integers(1, 75, count), -age)
    amount = np.round(product.amount * chance.lognormal(0, 0.35 if households else 0.8, count), -4)
    grade = np.clip(np.round(chance.normal(2.8, 1.2, count)), 0, 5).astype(int)
    owner = numbers if households else numbers * 3 // 4
    grade = pd.Series(grade).groupby(owner).transform("first").to_numpy()
    secured = product.cover * (households | (chance.random(count) < 0.6))
    return pd.DataFrame(
        {
            "instrument": [f"{name[:2].upper()}{number:05}" for number in numbers],
            "borrower": [f"B{name[:2].upper()}{number:05}" for number in owner],
            "class": name,
            "kind": product.kind,
            "repayment": product.repayment,
            "start": start,
            "maturity": add_months(start, term),
            "rate": np.round(product.rate * (1 + 0.12 * (grade - 3)), 4),
            "region": chance.choice(REGIONS, count, p=[0.4, 0.25, 0.17, 0.1, 0.08]),
            "industry": "Households" if households else chance.choice(INDUSTRIES, count),
            "sector": "household" if households else "non_financial",
            "sme": "" if households else np.where(owner % 4, "yes", "no"),
            "amount": amount,
            "balance": amount,
            "security": amount * secured * chance.uniform(0.8, 1.3, count),
            "repaid_in_default": product.repaid_in_default,
            "last_seen": 0,
            "first_grade": grade,
            "rank": grade,
            "days_past_due": 0,
            "written_off": 0.0,
            "recovered": 0.0,
        }
    )


def _move_on(chance: np.random.Generator, portfolio: pd.DataFrame, day: int, stress: float) -> None:
    """One quarter of downgrades, arrears, defaults, write-offs and repayments."""
    count, rank, late = (
        len(portfolio),
        portfolio["rank"].to_numpy(),
        portfolio["days_past_due"].to_numpy(),
    )
    owing, was_bad = portfolio["balance"].to_numpy() > 0, rank == DEFAULTED
    step = chance.choice(
        [-1, 0, 1, 2], count, p=[0.04, 0.96 - 0.05 * stress, 0.04 * stress, 0.01 * stress]
    )
    trade, cards = (portfolio["class"].to_numpy() == name for name in ("trade", "cards"))
    seen = portfolio["last_seen"].to_numpy()
    band = np.searchsorted(INVOICE_BANDS, seen - portfolio["maturity"].to_numpy())
    risk = np.where(trade, INVOICE_PD[band] * (seen > 0), QUARTERLY_PD[rank] * stress)
    bad = was_bad | (owing & (chance.random(count) < risk))
    rank = np.where(bad, DEFAULTED, np.clip(rank + step, 0, DEFAULTED - 1))
    rank = pd.Series(rank).groupby(portfolio["borrower"].to_numpy()).transform("max").to_numpy()
    bad = rank == DEFAULTED
    slips = chance.random(count) < 0.003 * 1.7**rank
    late = np.where(bad, np.where(was_bad, late + 91, 95), slips * chance.integers(5, 80, count))

    term = np.maximum(
        months_to_reach(portfolio["start"].to_numpy(), portfolio["maturity"].to_numpy()), 1
    )
    left = np.maximum(months_to_reach(day, portfolio["maturity"].to_numpy()), 0) / term
    unpaid = np.where(seen > 0, 0.05, 0.3)
    overdue = trade & owing & (day - portfolio["maturity"] < 90) & (chance.random(count) < unpaid)
    share = np.select([cards, trade], [chance.beta(1.5, 3, count), (left > 0) | overdue], left)
    repaid = ~owing | (~cards & (chance.random(count) < 0.012))
    balance = np.where(bad, portfolio["balance"], np.round(portfolio["amount"] * share * ~repaid))
    # Cardholders in trouble run their balances up on the way to default.
    room = (portfolio["amount"] - balance) * (cards & bad & ~was_bad & owing)
    balance += np.round(room * chance.beta(1, 7, count)).to_numpy()
    gone = was_bad & (late > 270)
    portfolio["recovered"] += np.round(
        portfolio["written_off"] * 0.04 * (chance.random(count) < 0.5)
    )
    secured = np.minimum(portfolio["security"] * chance.uniform(0.5, 0.8, count), balance * 0.94)
    usual = portfolio["repaid_in_default"]
    collected = secured + (balance - secured) * chance.beta(3 * usual, 3 * (1 - usual))
    portfolio["written_off"] += np.round(balance - collected) * gone
    portfolio["balance"], portfolio["rank"] = balance * ~gone, rank
    portfolio["days_past_due"] = late * (portfolio["balance"] > 0) * (bad | ~trade)
    portfolio["last_seen"] = day
    portfolio["security"] *= chance.normal(1 - 0.01 * (stress - 1), 0.01, count)


def tapes(
    quarter_ends: list[str], products: dict[str, Product] = PRODUCTS, seed: int = 9
) -> Iterator[pd.DataFrame]:
    """A loan tape for each quarter-end. The same seed gives the same tapes."""
    chance, portfolio = np.random.default_rng(seed), pd.DataFrame()
    for quarter, date in enumerate(quarter_ends):
        day = day_of(date)
        counts = {
            name: product.size if quarter == 0 or name == "trade" else product.size // 22
            for name, product in products.items()
        }
        new = [
            _originate(chance, name, products[name], count, day, len(portfolio))
            for name, count in counts.items()
        ]
        portfolio = pd.concat([portfolio, *new], ignore_index=True)
        for _ in range(1 if quarter else 4):
            _move_on(chance, portfolio, day, stress=1.0 if quarter < 5 else 1.6)
        yield _as_listed(portfolio[(portfolio["balance"] > 0) | (portfolio["written_off"] > 0)])


def _as_listed(portfolio: pd.DataFrame) -> pd.DataFrame:
    cards = portfolio["class"] == "cards"
    terms = [
        "borrower",
        "class",
        "kind",
        "repayment",
        "rate",
        "region",
        "industry",
        "sector",
        "sme",
    ]
    tape = portfolio[["instrument", *terms]]
    homes = portfolio["class"] == "mortgages"
    amounts = {
        "balance": portfolio["balance"],
        "limit": portfolio["amount"].where(cards),
        "collateral": portfolio["security"].round(-4),
        "written_off": portfolio["written_off"],
        "recovered": portfolio["recovered"],
    }
    return tape.assign(
        start=portfolio["start"].map(iso),
        maturity=portfolio["maturity"].map(iso).where(~cards),
        origination_grade=GRADES[portfolio["first_grade"]],
        grade=GRADES[portfolio["rank"]],
        days_past_due=portfolio["days_past_due"],
        **{name: values.astype("Int64") for name, values in amounts.items()},
        collateral_type=np.where(
            portfolio["security"] > 0, np.where(homes, "homes", "property"), ""
        ),
        finrep_product=np.where(cards, "credit_card", ""),
        finrep_purpose=np.select([cards, homes], ["consumption", "house_purchase"], "other"),
        enforced=np.where(portfolio["written_off"] > 0, np.where(cards, "no", "yes"), ""),
    )
