"""What one transition matrix gives: a matrix for a good or bad year, and lifetime PD curves."""

import math

import pandas as pd

from ledger.calibration.data_file import Source
from ledger.calibration.fit import Chart, Fit, chart_of, policy_with_model, whole_years
from ledger.calibration.matrix_files import read_matrices
from ledger.calibration.migrations import Migrations
from ledger.core.errors import Refusal
from ledger.impairment.forward import shifted
from ledger.messages import say
from ledger.models.transitions import cumulative_pds


def shift(matrix: Source | Migrations, rho: float, z: float) -> Fit:
    """The matrix in a year whose common factor is `z`: positive is good, 0 is the median."""
    if not 0 <= rho < 1:
        raise Refusal(say("transitions.rho_out_of_range", rho=rho))
    if not math.isfinite(z):
        raise Refusal(say("transitions.z_not_finite", z=z))
    migrations = read_matrices(matrix)
    average = migrations.pooled()
    result, live = shifted(average, rho, z), migrations.performing
    pds = {
        "average": average[:live, live:].sum(axis=1).tolist(),
        "shifted": result[:live, live:].sum(axis=1).tolist(),
    }
    return Fit(
        title=say("transitions.shifted_title", z=z, rho=rho),
        tables={"shifted": migrations.table(result), "average": migrations.table(average)},
        summary={"rho": rho, "z": z, "matrix": migrations.as_dict(result)},
        warnings=migrations.warnings,
        labels=_as_written(migrations),
        charts=(
            Chart(
                say("transitions.shifted_chart"),
                list(migrations.grades[:live]),
                pds,
                "grade",
                "bar",
            ),
        ),
    )


def pd_curves(
    matrix: Source | Migrations, *, years: int = 10, rho: float | None = None, name: str = "matrix"
) -> Fit:
    """Cumulative PDs by grade, from the powers of the yearly matrix.

    Once the fit is adopted, the matrix takes the place of the grades' PDs.
    """
    migrations = read_matrices(matrix)
    yearly = migrations.yearly()
    cumulative = cumulative_pds(yearly, migrations.performing, whole_years(years))
    curves = dict(zip(migrations.grades, cumulative.tolist(), strict=False))
    table = pd.DataFrame({"year": range(1, years + 1), **curves})
    return Fit(
        title=say("transitions.curves_title"),
        tables={"cumulative_pd": table, "one_year_matrix": migrations.table(yearly)},
        summary={
            "cumulative_pd": curves,
            "matrix": migrations.as_dict(yearly),
            "data_sha256": migrations.sha256,
        },
        warnings=migrations.measurement_warnings(yearly),
        charts=(chart_of(say("transitions.curves_chart"), table),),
        policy=policy_with_model(name, migrations.model(yearly, rho)),
        labels=_as_written(migrations),
    )


def _as_written(migrations: Migrations) -> dict[str, str]:
    """A user's grade heads a column, and is not translated even if it is called `loss`."""
    return {grade: grade for grade in migrations.grades}
