"""Synthetic inputs for the benchmarks."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ledger.core.dates import MONTH_END, add_months, day_in, day_of, iso, month_of
from ledger.events.frames import dates

PDS = {"prime": 0.002, "middle": 0.009, "assess": 0.02, "watch": 0.08, "special_attention": 0.2}
GRADES = [*PDS, "doubtful"]
SCENARIOS = [
    {"name": "base", "weight": 0.6},
    {"name": "up", "weight": 0.15, "pd_multiplier": 0.7},
    {"name": "down", "weight": 0.25, "pd_multiplier": 1.8, "collateral_haircut": 0.2},
]
LGD = 0.4
FIRST_MONTH_END = day_of("2025-07-31")


def policy(**staging: Any) -> dict[str, Any]:
    return {
        "framework": "asbj",
        "grades": [{"name": name, "category": name, "pd": PDS.get(name, 1)} for name in GRADES],
        "scenarios": SCENARIOS,
        "staging": {"rules": ["borrower_category"], **staging},
        "measurement": {"lgd": LGD, "ccf": 0.4, "life_months": 30, "recovery_months": 12},
    }


def _names(prefix: str, numbers: np.ndarray) -> pa.Array:
    return pc.binary_join_element_wise(
        prefix, pc.utf8_lpad(pa.array(numbers).cast(pa.string()), 8, "0"), ""
    )


def _write(path: Path, columns: dict[str, Any]) -> Path:
    options = pyarrow.csv.WriteOptions(quoting_style="none")
    pyarrow.csv.write_csv(pa.table(columns), path, options)
    return path


def annuities(count: int) -> dict[str, np.ndarray]:
    """Stage 2 loans with 12 to 360 months to run."""
    chance = np.random.default_rng(1)
    return {
        "principal": chance.integers(1_000, 50_000, count) * 1_000,
        "months": chance.integers(12, 361, count),
        "rate": chance.integers(50, 600, count) / 10_000,
        "rank": chance.integers(2, 5, count),
    }


REPAYMENT, REPAYMENTS = 1_000, 8


def events_file(path: Path, loans: dict[str, np.ndarray], as_of: int) -> Path:
    """Ten events a loan, in order of date: an origination, a rating and eight repayments."""
    count = len(loans["principal"])
    step = np.repeat(np.arange(REPAYMENTS + 2), count)
    first = step == 0

    def at_first(values: Any) -> pa.Array:
        return pc.if_else(pa.array(first), pa.concat_arrays([values] * (REPAYMENTS + 2)), None)

    amount = np.where(
        first, np.tile(loans["principal"] + REPAYMENT * REPAYMENTS, REPAYMENTS + 2), REPAYMENT
    )
    grades = pa.array(GRADES).take(np.tile(loans["rank"], REPAYMENTS + 2))
    return _write(
        path,
        {
            "ref": _names("E", np.arange(len(step))),
            "date": dates(add_months(as_of, np.maximum(step, 1) - REPAYMENTS - 1)),
            "event": pa.array(["origination", "rating", "repayment"]).take(np.minimum(step, 2)),
            "instrument": _names("L", np.tile(np.arange(count), REPAYMENTS + 2)),
            "amount": pa.array(amount, mask=step == 1),
            "grade": pc.if_else(pa.array(step == 1), grades, None),
            "maturity": at_first(dates(add_months(as_of, loans["months"]))),
            "repayment": at_first(pa.array(["annuity"] * count)),
            "rate": at_first(pa.array(loans["rate"])),
        },
    )


def tapes(path: Path, size: int, months: int) -> Iterator[tuple[str, Path]]:
    """Monthly tapes of `size` instruments, written one over the other.

    Every balance and accrued interest moves each month, 2% of the grades do, 2% are in arrears,
    and 1% of the instruments are replaced by new ones.
    """
    chance = np.random.default_rng(2)
    number, product = np.arange(size), chance.choice(4, size, p=[0.55, 0.15, 0.1, 0.2])
    revolving = product == 3
    limit = chance.integers(500, 50_000, size) * 1_000
    balance, rate = limit * 3 // 4, chance.integers(50, 600, size) / 10_000
    secured = limit * (chance.random(size) < 0.4) * ~revolving
    rank = chance.choice(6, size, p=[0.45, 0.35, 0.1, 0.07, 0.02, 0.01])
    maturity = FIRST_MONTH_END + chance.integers(365, 30 * 365, size)
    lost = np.zeros(size, dtype=np.int64)
    for month in range(months):
        day = int(day_in(month_of(FIRST_MONTH_END) + month, MONTH_END))
        new = np.flatnonzero(((chance.random(size) < 0.01) & (month > 0)) | (maturity <= day))
        number[new] = number.max() + 1 + np.arange(len(new))
        maturity[new], balance[new] = day + chance.integers(365, 30 * 365, len(new)), limit[new]
        rank[new], lost[new] = np.minimum(rank[new], 1), 0
        rank = np.clip(rank + chance.choice([-1, 0, 1], size, p=[0.01, 0.98, 0.01]), 0, 5)
        written_off = balance // 2 * ((rank == 5) & (chance.random(size) < 0.05))
        lost += written_off
        left = balance * (1 - 30 / np.maximum(maturity - day, 60)) - written_off
        balance = np.where(revolving, limit * chance.random(size), np.maximum(left, 0)).astype(
            np.int64
        )
        columns = {
            "instrument": _names("L", number),
            "borrower": _names("B", number * 2 // 3),
            "class": pa.array(["mortgages", "corporate", "corporate", "cards"]).take(product),
            "kind": pa.array(["loan", "revolving"]).take(revolving.astype(int)),
            "repayment": pa.array(["annuity", "equal_principal", "bullet", "bullet"]).take(product),
            "frequency": np.array([1, 3, 6, 1])[product],
            "maturity": dates(np.where(revolving, -1, maturity)),
            "rate": rate,
            "limit": pa.array(limit, mask=~revolving),
            "balance": balance,
            "accrued_interest": (balance * rate / 24).astype(np.int64),
            "grade": pa.array(GRADES).take(rank),
            "days_past_due": chance.integers(1, 120, size) * (chance.random(size) < 0.02),
            "collateral": secured,
            "written_off": lost,
        }
        yield iso(day), _write(path, columns)
