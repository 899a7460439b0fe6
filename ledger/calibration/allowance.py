"""Nakamura's general allowance, from matrices, balances by category and the unsecured share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd

from ledger.calibration.data_file import DataFile, Source
from ledger.calibration.fit import Fit, chart_of, records, whole_years
from ledger.calibration.headings import category_labels
from ledger.calibration.matrix_files import read_matrices
from ledger.calibration.migrations import Migrations
from ledger.calibration.periods import missing, periods_named
from ledger.calibration.series import read_series
from ledger.calibration.zfactor import z_outlook
from ledger.core.arrays import Floats
from ledger.core.errors import Refusal
from ledger.messages import listing, say
from ledger.models.forecasts import share_forecast
from ledger.models.general_allowance import DOUBTFUL, expected_losses, rolled, years_needed
from ledger.models.transitions import completed

NORMAL = ("normal", "prime", "middle", "assess", "正常先", "優良", "中間", "要判定")

Unsecured: TypeAlias = Source | float | Sequence[float]


def general_allowance(
    series: Source | Migrations,
    balances: Source | Mapping[str, float],
    unsecured: Unsecured,
    *,
    indicators: Source | Sequence[Source] = (),
    using: Sequence[str] = (),
    rho: float | None = None,
    already_forecast: bool = False,
    horizons: Mapping[str, int] | None = None,
    order: int | None = None,
) -> Fit:
    """The allowance for every category above doubtful and bankrupt, the matrices' last two.

    `series` is the history from which Z is forecast, or with `already_forecast` the coming
    years' matrices. `unsecured` is a yearly history in a column of that name, or the coming
    years' shares with the last carried on. A normal category looks one year ahead and any other
    three, unless `horizons` says otherwise.
    """
    migrations = read_matrices(series)
    years = _horizons(migrations.grades, horizons or {})
    opening, workings = _balances(balances, migrations.grades), {}
    if already_forecast:
        matrices, warnings = (
            _given_matrices(migrations, years_needed(years)),
            list(migrations.warnings),
        )
    else:
        outlook = z_outlook(migrations, indicators, using, years_needed(years), rho)
        matrices, warnings = outlook.matrices, list(outlook.warnings)
        workings = {"rho": outlook.fit.rho, "z": outlook.forecast.path.tolist()}
    shares, equation = _shares(unsecured, max(years), order, warnings)

    losses = pd.DataFrame(
        asdict(loss) | {"doubtful_loss": loss.doubtful_loss, "bankrupt_loss": loss.bankrupt_loss}
        for loss in expected_losses(opening, matrices, shares, years)
    )
    losses["category"] = [migrations.grades[rank] for rank in losses["category"]]
    table = losses.groupby("category", sort=False)[["doubtful_loss", "bankrupt_loss"]].sum()
    table["allowance"] = table.sum(axis=1)
    table.insert(0, "balance", opening[:DOUBTFUL])
    table.insert(0, "horizon_years", years)
    table = table.reset_index()

    ahead = range(1, len(matrices) + 1)
    path = pd.DataFrame(rolled(opening, matrices), columns=migrations.grades).reset_index(
        names="year"
    )
    by_year = pd.concat(map(migrations.table, matrices), keys=ahead, names=["year"])
    tables = {
        "allowance": table,
        "losses": losses,
        "balances": path,
        "matrices": by_year.reset_index("year").reset_index(drop=True),
    }
    if workings:
        tables["z"] = pd.DataFrame({"year": ahead, "z": workings["z"]})
    if equation:
        tables["unsecured_equation"] = pd.DataFrame(
            equation.items(), columns=["term", "coefficient"]
        )
    return Fit(
        title=say("general_allowance.title"),
        tables=tables,
        summary={
            "total": float(table["allowance"].sum()),
            "categories": records(table),
            "losses": records(losses),
            "unsecured": shares.tolist(),
            "unsecured_equation": equation,
            **workings,
        },
        warnings=tuple(warnings),
        charts=(
            chart_of(
                say("general_allowance.category_chart"),
                table,
                ["doubtful_loss", "bankrupt_loss"],
                "bar",
            ),
            chart_of(say("general_allowance.balances_chart"), path, migrations.grades[1:]),
        ),
        labels=category_labels(migrations.grades),
    )


def _horizons(categories: Sequence[str], given: Mapping[str, int]) -> list[int]:
    """The years that each category above doubtful looks ahead."""
    general = categories[:DOUBTFUL]
    if not general:
        raise Refusal(say("general_allowance.too_few_categories"))
    if unknown := [name for name in given if name not in general]:
        raise Refusal(
            say("general_allowance.unknown_horizon", category=unknown[0], known=listing(general))
        )
    return [
        whole_years(given.get(name, 1 if rank == 0 or name.lower() in NORMAL else 3))
        for rank, name in enumerate(general)
    ]


def _balances(source: Source | Mapping[str, float], categories: Sequence[str]) -> Floats:
    if not isinstance(source, Mapping):
        file = DataFile(source)
        names = file.texts(file.require(None, "category", "grade"))
        amounts = file.numbers(file.require(None, "balance"))
        file.refuse_problems()
        source = pd.Series(amounts).groupby(names).sum().to_dict()
    if differing := sorted(set(source) ^ set(categories)):
        raise Refusal(
            say(
                "general_allowance.categories_differ",
                differing=listing(differing),
                categories=listing(categories),
            )
        )
    if not all(0 <= amount < math.inf for amount in source.values()):
        raise Refusal(say("general_allowance.invalid_balance"))
    return np.array([source[name] for name in categories], dtype=float)


def _given_matrices(migrations: Migrations, years: int) -> Floats:
    """The first `years` matrices of a series that the user has already forecast."""
    if len(migrations.periods) < years or migrations.months != 12:
        raise Refusal(say("general_allowance.too_few_matrices", years=years))
    order = np.arange(len(migrations.periods))
    if periods := periods_named(migrations.periods):
        if len(absent := missing(periods.numbers)):
            raise Refusal(say("general_allowance.missing_matrix", year=absent[0]))
        order = np.argsort(periods.numbers)
    return np.array(
        [
            completed(f, migrations.grades, migrations.performing)
            for f in migrations.flows[order[:years]]
        ]
    )


def _shares(
    source: Unsecured, years: int, order: int | None, warnings: list[str]
) -> tuple[Floats, dict[str, float]]:
    """The unsecured share in each coming year, and the equation if it was forecast."""
    is_forecast = isinstance(source, Real | list | tuple | np.ndarray)
    if is_forecast:
        shares = np.atleast_1d(np.array(source, dtype=float))
    else:
        history = read_series(source, ["unsecured"], per_year=1)
        shares = history.values["unsecured"].to_numpy()
        warnings += history.warnings
    if not len(shares) or not ((shares >= 0) & (shares <= 1)).all():
        raise Refusal(say("general_allowance.share_out_of_range"))
    if is_forecast:
        return shares[np.minimum(np.arange(years), len(shares) - 1)], {}
    forecast = share_forecast(shares, years, order)
    if not forecast.stable:
        warnings.append(say("general_allowance.unstable_share"))
    return forecast.path, forecast.coefficients
