"""What one transition matrix gives: a matrix for a good or bad year, and lifetime PD curves."""

import math

import pandas as pd

from ledger.calibration.columns import Source
from ledger.calibration.fit import Chart, Fit, chart_of, selecting, whole_years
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
    moves = read_matrices(matrix)
    average = moves.pooled()
    result, live = shifted(average, rho, z), moves.performing
    pds = {
        "average": average[:live, live:].sum(axis=1).tolist(),
        "shifted": result[:live, live:].sum(axis=1).tolist(),
    }
    return Fit(
        title=say("transitions.shifted_title", z=z, rho=rho),
        tables={"shifted": moves.table(result), "average": moves.table(average)},
        summary={"rho": rho, "z": z, "matrix": moves.nested(result)},
        warnings=moves.warnings,
        charts=(
            Chart(say("transitions.shifted_chart"), list(moves.grades[:live]), pds, "grade", "bar"),
        ),
    )


def pd_curves(
    matrix: Source | Migrations, *, years: int = 10, rho: float | None = None, name: str = "matrix"
) -> Fit:
    """Cumulative PDs by grade from the matrix's powers. Adopting puts it in place of the PDs."""
    moves = read_matrices(matrix)
    yearly = moves.yearly()
    cumulative = cumulative_pds(yearly, moves.performing, whole_years(years))
    curves = dict(zip(moves.grades, cumulative.tolist(), strict=False))
    table = pd.DataFrame({"year": range(1, years + 1), **curves})
    return Fit(
        title=say("transitions.curves_title"),
        tables={"cumulative_pd": table, "one_year_matrix": moves.table(yearly)},
        summary={
            "cumulative_pd": curves,
            "matrix": moves.nested(yearly),
            "data_sha256": moves.sha256,
        },
        warnings=moves.cautions(yearly),
        charts=(chart_of(say("transitions.curves_chart"), table),),
        policy=selecting(name, moves.model(yearly, rho)),
    )
