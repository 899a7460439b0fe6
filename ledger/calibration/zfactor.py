"""The Z factor of a series of matrices, and its forecast as scenarios (Nakamura)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ledger.calibration.data_file import Source
from ledger.calibration.fit import (
    Fit,
    chart_of,
    data_hash,
    figure_table,
    policy_with_model,
    records,
    whole_years,
)
from ledger.calibration.matrix_files import read_matrices
from ledger.calibration.migrations import Migrations
from ledger.calibration.periods import label_of, missing, periods_named
from ledger.calibration.series import read_series
from ledger.core.arrays import Floats
from ledger.core.errors import Refusal
from ledger.impairment.forward import shifted, thresholds
from ledger.messages import say
from ledger.models import zfactor
from ledger.models.forecasts import Forecast, vector_forecast
from ledger.models.transitions import mean_matrix, row_shares

FEW_PERIODS = 10

# Three points with a normal distribution's mean, variance and kurtosis (Gauss-Hermite). The
# central path alone would understate losses, which are convex in Z.
SPREAD = [
    ("central", 2 / 3, 0.0),
    ("upside", 1 / 6, math.sqrt(3)),
    ("downside", 1 / 6, -math.sqrt(3)),
]


@dataclass(frozen=True)
class ZOutlook:
    """A series' fitted Z, its forecast, and the matrices rebuilt from that."""

    migrations: Migrations
    average: Floats
    fit: zfactor.ZFit
    forecast: Forecast
    last_period: int
    warnings: tuple[str, ...]

    @property
    def matrices(self) -> Floats:
        """The average matrix, shifted by each year's forecast Z."""
        return shifted(self.average, self.fit.rho, self.forecast.path)


def fit_z(series: Source | Migrations, *, rho: float | None = None, name: str = "matrix") -> Fit:
    """Z for each period by least squares, and the rho that gives Z a variance nearest 1."""
    migrations = read_matrices(series)
    return _result(migrations, *_fitted(migrations, rho), name)


def forecast_z(
    series: Source | Migrations,
    indicators: Source | Sequence[Source] = (),
    using: Sequence[str] = (),
    *,
    years: int = 3,
    rho: float | None = None,
    reversion_years: int = 2,
    name: str = "matrix",
) -> Fit:
    """Z for the years after the series, by a VAR(1) with indicators, as three scenarios."""
    outlook = z_outlook(read_matrices(series), indicators, using, whole_years(years), rho)
    migrations, forecast = outlook.migrations, outlook.forecast
    past = _result(migrations, outlook.average, outlook.fit, name)
    periods = [label_of(outlook.last_period + ahead, 1) for ahead in range(1, years + 1)]
    paths = {each: (forecast.path + step * forecast.errors).tolist() for each, _, step in SPREAD}
    table = pd.DataFrame({"period": periods, **paths, "standard_error": forecast.errors})
    rebuilt = pd.concat(map(migrations.table, outlook.matrices), keys=periods, names=["period"])
    scenarios = [{"name": each, "weight": weight, "z": paths[each]} for each, weight, _ in SPREAD]
    return Fit(
        title=say("z_factor.forecast_title"),
        tables={
            "forecast": table,
            "equation": pd.DataFrame(
                forecast.coefficients.items(), columns=["term", "coefficient"]
            ),
            "forecast_matrices": rebuilt.reset_index("period").reset_index(drop=True),
            **past.tables,
        },
        summary=past.summary | {"forecast": records(table), "equation": forecast.coefficients},
        warnings=outlook.warnings,
        charts=(chart_of(say("z_factor.forecast_chart"), table, list(paths)), *past.charts),
        policy=policy_with_model(
            name, migrations.model(outlook.average, outlook.fit.rho, reversion_years)
        )
        | {"scenarios": scenarios},
    )


def z_outlook(
    migrations: Migrations,
    indicators: Source | Sequence[Source],
    using: Sequence[str],
    years: int,
    rho: float | None,
) -> ZOutlook:
    """Fit Z to a series of matrices, and forecast it for `years` with the indicators in `using`.

    Refuses a series that is not yearly, and a gap in the matrices or the indicators.
    """
    average, fit = _fitted(migrations, rho)
    periods = periods_named(migrations.periods)
    if (
        periods is None
        or migrations.months != 12
        or len(set(periods.numbers)) < len(migrations.periods)
    ):
        raise Refusal(say("z_factor.not_yearly"))
    if len(absent := missing(periods.numbers)):
        raise Refusal(say("z_factor.missing_matrix", year=absent[0]))
    history, warnings = (
        {"Z": pd.Series(fit.z, index=periods.numbers)},
        _warnings(migrations, average, fit),
    )
    has_indicators = not isinstance(indicators, list | tuple) or len(indicators) > 0
    if has_indicators != bool(using) or "Z" in using:
        raise Refusal(say("z_factor.invalid_indicators"))
    if using:
        given = read_series(indicators, using, per_year=1, fiscal=not periods.calendar)
        history |= given.values
        warnings += given.warnings
        migrations = replace(migrations, sha256=data_hash([migrations.sha256, given.sha256]))
    joined = pd.DataFrame(history).loc[np.sort(periods.numbers)]
    for each in using:
        if (unknown := joined.index[joined[each].isna()]).size:
            raise Refusal(say("z_factor.missing_indicator", indicator=each, year=unknown[0]))
    forecast = vector_forecast({each: joined[each].to_numpy() for each in joined}, years)
    if not forecast.stable:
        warnings.append(say("z_factor.unstable"))
    if (extreme := np.abs(forecast.path).max()) > 3:
        warnings.append(say("z_factor.extreme_forecast", deviations=extreme))
    return ZOutlook(migrations, average, fit, forecast, int(joined.index[-1]), tuple(warnings))


def _fitted(migrations: Migrations, rho: float | None) -> tuple[Floats, zfactor.ZFit]:
    if len(migrations.periods) < 2:
        raise Refusal(say("z_factor.single_period"))
    average = mean_matrix(migrations.flows, migrations.grades, migrations.performing)
    return average, zfactor.fit_z(row_shares(migrations.flows), average, rho)


def _warnings(migrations: Migrations, average: Floats, fit: zfactor.ZFit) -> list[str]:
    warnings = list(migrations.measurement_warnings(average))
    if len(fit.z) < FEW_PERIODS:
        warnings.append(say("z_factor.few_periods", periods=len(fit.z)))
    if not 0.75 <= (variance := fit.variances[fit.rho]) <= 1.5:
        warnings.append(say("z_factor.variance_far_from_one", variance=variance, rho=fit.rho))
    return warnings


def _result(migrations: Migrations, average: Floats, fit: zfactor.ZFit, name: str) -> Fit:
    table = pd.DataFrame(
        {"period": migrations.periods, "z": fit.z, "squared_error": fit.squared_errors}
    )
    # An outcome that is certain or never seen has no finite threshold, and is left out.
    bounds = (
        migrations.table(thresholds(average)).set_index("from").rename_axis(columns="to").stack()
    )
    search = pd.DataFrame(fit.variances.items(), columns=["rho", "variance"])
    overall = {"rho": fit.rho, "variance": fit.variances[fit.rho], "periods": len(fit.z)}
    warnings, charts = (
        _warnings(migrations, average, fit),
        [chart_of(say("z_factor.z_chart"), table, ["z"])],
    )
    if len(search) > 1:
        charts.append(chart_of(say("z_factor.variance_chart"), search))
    if migrations.months != 12:
        warnings.append(say("z_factor.cannot_be_adopted"))
    return Fit(
        title=say("z_factor.title"),
        tables={
            "z": table,
            "fit": figure_table(overall),
            "average": migrations.table(average),
            "thresholds": bounds[np.isfinite(bounds)].reset_index(name="threshold"),
        },
        summary={
            **overall,
            "z": dict(zip(migrations.periods, fit.z.tolist(), strict=True)),
            "data_sha256": migrations.sha256,
        },
        warnings=tuple(warnings),
        charts=tuple(charts),
        policy=policy_with_model(name, migrations.model(average, fit.rho))
        if migrations.months == 12
        else None,
    )
