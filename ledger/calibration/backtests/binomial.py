"""Predicted against actual defaults, by grade (IFRS 9 B5.5.52; ASBJ ¶51)."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd

from ledger.calibration.data_file import DataFile, Source
from ledger.calibration.fit import Fit, chart_of, records
from ledger.calibration.headings import cell_label
from ledger.core.dates import LONGEST_TERM_MONTHS
from ledger.core.errors import Refusal
from ledger.messages import say
from ledger.models.binomial import binomial_test, over_months


def backtest_outcomes(
    outcomes: Source,
    *,
    grade: str | None = None,
    defaults: str | None = None,
    pds: Mapping[str, float] | None = None,
    months: int = 12,
    confidence: float = 0.95,
) -> Fit:
    """Test one-year PDs against the defaults of the following `months`.

    A row is one loan, with 1 or 0 under `defaults`, or with a `count` column a group of loans.
    PDs come from a `pd` column, or by grade from `pds`.
    """
    file = DataFile(outcomes)
    grade, defaults = file.require(grade, "grade"), file.require(defaults, "defaults", "defaulted")
    grades, defaulted = file.texts(grade), file.numbers(defaults)
    counted = file.find("count")
    count = file.numbers(counted) if counted else np.ones(file.size)
    file.refuse_problems()
    if pds is None:
        column = file.require(None, "pd")
        yearly, fault = file.numbers(column), say("backtests.pd_out_of_range")
        file.refuse_problems()
    else:
        column, fault = grade, say("backtests.grade_without_pd")
        yearly = pd.Series(grades).map(pds).to_numpy(dtype=float)
    file.complain(~((yearly >= 0) & (yearly <= 1)), column, fault)
    file.complain((count < 1) | (count % 1 > 0), counted, say("backtests.invalid_count"))
    file.complain(
        (defaulted < 0) | (defaulted > count) | (defaulted % 1 > 0),
        defaults,
        say("backtests.invalid_defaults"),
    )
    file.refuse_problems()
    expected = count * over_months(yearly, checked_months(months))
    loans = pd.DataFrame(
        {"grade": grades, "count": count, "expected": expected, "defaults": defaulted}
    )
    return file.with_notices(
        binomial_backtest(loans.iloc[np.argsort(yearly, kind="stable")], months, confidence)
    )


def checked_months(months: int) -> int:
    """The length of a back-test. Refuses under a month, or more than the longest term."""
    if not 1 <= months <= LONGEST_TERM_MONTHS:
        raise Refusal(
            say("backtests.months_out_of_range", months=months, longest=LONGEST_TERM_MONTHS)
        )
    return months


def binomial_backtest(loans: pd.DataFrame, months: int, confidence: float) -> Fit:
    """Test each grade, from rows of `grade`, `count`, `expected` and `defaults`, best first."""
    table = loans.groupby("grade", sort=False)[["count", "defaults", "expected"]].sum()
    table = table.astype({"count": int, "defaults": int}).reset_index()
    table["predicted_rate"] = (table["expected"] / table["count"]).clip(0, 1)
    table["actual_rate"] = table["defaults"] / table["count"]
    tests = [
        asdict(binomial_test(count, defaulted, rate, confidence))
        for count, defaulted, rate in table[["count", "defaults", "predicted_rate"]].to_numpy()
    ]
    table = table.join(pd.DataFrame(tests))
    failing = table[table["verdict"] != "consistent"]
    return Fit(
        title=say("backtests.defaults_title", months=months),
        tables={"grades": table},
        summary={
            "months": months,
            "confidence": confidence,
            "passed": failing.empty,
            "count": int(table["count"].sum()),
            "expected": float(table["expected"].sum()),
            "defaults": int(table["defaults"].sum()),
            "grades": records(table),
        },
        warnings=tuple(
            say(
                "backtests.pd_too_low"
                if row["defaults"] > row["most"]
                else "backtests.pd_too_high",
                **row | {"grade": cell_label("grade", row["grade"])},
            )
            for row in records(failing)
        ),
        charts=(
            chart_of(
                say("backtests.defaults_chart"), table, ["predicted_rate", "actual_rate"], "bar"
            ),
        ),
    )
