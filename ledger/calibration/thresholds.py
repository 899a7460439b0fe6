"""The lookup table of the `quantile` staging rule, from a matrix or from observed PDs (KPMG)."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ledger.calibration.data_file import DataFile, Source
from ledger.calibration.fit import Chart, Fit, records, whole_years
from ledger.calibration.matrix_files import read_matrices
from ledger.calibration.migrations import Migrations
from ledger.core.errors import Refusal
from ledger.messages import say
from ledger.models.quantiles import forward_pds, matrix_thresholds, quantile

CELL = ["grade", "age_years", "remaining_years"]


def thresholds_from_matrix(
    matrix: Source | Migrations,
    level: float,
    *,
    years: int = 10,
    floor: float | None = None,
    cap: float | None = None,
    min_increase: float | None = None,
) -> Fit:
    """A threshold for each origination grade, and each age and remaining term up to `years`."""
    migrations = read_matrices(matrix)
    yearly, span = migrations.yearly(), range(1, whole_years(years) + 1)
    table = pd.DataFrame(
        {
            "threshold": matrix_thresholds(yearly, migrations.performing, level, years).ravel(),
            "forward_pd": forward_pds(yearly, migrations.performing, years).ravel(),
        },
        index=pd.MultiIndex.from_product(
            [migrations.grades[: migrations.performing], span, span], names=CELL
        ),
    ).reset_index()
    if (lost := table[table["threshold"].isna()]).size:
        raise Refusal(say("thresholds.no_survivors", grade=lost["grade"].iloc[0]))
    warnings = list(migrations.warnings)
    if (low := (table["threshold"] < table["forward_pd"]).mean()) and not min_increase:
        warnings.append(say("thresholds.below_forward_pd", share=low))
    limits = {"floor": floor, "cap": cap, "min_increase": min_increase}
    return _result(table, level, limits, migrations.sha256, warnings)


def thresholds_from_history(
    observations: Source,
    level: float,
    *,
    floor: float | None = None,
    cap: float | None = None,
    min_increase: float | None = None,
) -> Fit:
    """SICR thresholds from observed PDs, with one row for each loan at each date.

    The columns are `grade` at origination, `age_years`, `remaining_years` and `lifetime_pd`.
    """
    file = DataFile(observations)
    seen = pd.DataFrame({"grade": file.texts(file.require(None, "grade", "origination_grade"))})
    for name in ("age_years", "remaining_years", "lifetime_pd"):
        column = file.require(None, name)
        seen[name] = values = file.numbers(column)
        most = 1 if name == "lifetime_pd" else 100
        file.complain(
            (values < 0) | (values > most), column, say("thresholds.number_out_of_range", most=most)
        )
    file.refuse_problems()
    limits = {"floor": floor, "cap": cap, "min_increase": min_increase}
    return file.with_notices(observed_thresholds(seen, level, limits, file.sha256))


def observed_thresholds(
    seen: pd.DataFrame, level: float, limits: dict[str, float | None], sha256: str
) -> Fit:
    """The `level` quantile of `lifetime_pd` by grade, and by age and remaining term in years."""
    years = {name: np.maximum(np.ceil(seen[name] - 1e-9), 1).astype(int) for name in CELL[1:]}
    table = (
        seen.assign(**years)
        .groupby(CELL)["lifetime_pd"]
        .agg(
            threshold=lambda pds: quantile(pds.to_numpy(), np.ones(len(pds)), level),
            observations="size",
        )
        .reset_index()
    )
    # With fewer, not even five observations lie above the threshold.
    enough = math.ceil(round(5 / (1 - level), 9))
    warnings: list[str] = []
    if thin := int((table["observations"] < enough).sum()):
        warnings.append(
            say("thresholds.few_observations", count=thin, total=len(table), enough=enough)
        )
    return _result(table, level, limits, sha256, warnings)


def _result(
    table: pd.DataFrame,
    level: float,
    limits: dict[str, float | None],
    sha256: str,
    warnings: list[str],
) -> Fit:
    given = {key: value for key, value in limits.items() if value is not None}
    if not all(0 <= value <= 1 for value in given.values()) or given.get("floor", 0) > given.get(
        "cap", 1
    ):
        raise Refusal(say("thresholds.invalid_limits"))
    # A threshold is some loan's exact PD. Rounding up keeps float noise from moving that loan.
    table["threshold"] = np.ceil((table["threshold"] * 1e10).round(3)).clip(0, 1e10) / 1e10
    rule: dict[str, Any] = {"level": level, **given, "data_sha256": sha256}
    youngest = table[table["age_years"] == table["age_years"].min()]
    drawn = youngest.pivot(index="remaining_years", columns="grade", values="threshold")
    drawn = drawn[youngest["grade"].unique()].dropna()
    title = say("thresholds.chart", age=youngest["age_years"].iloc[0])
    return Fit(
        title=say("thresholds.title", percent=level * 100),
        tables={"thresholds": table},
        summary=rule | {"thresholds": records(table)},
        warnings=tuple(warnings),
        charts=(Chart(title, drawn.index.tolist(), drawn.to_dict("list"), "remaining_years"),),
        policy={
            "staging": {"quantile": rule | {"thresholds": records(table[[*CELL, "threshold"]])}}
        },
    )
