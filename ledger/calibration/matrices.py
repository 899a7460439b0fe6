"""What one transition matrix gives: a matrix for a good or bad year, and lifetime PD curves."""

import math

import pandas as pd

from ledger.calibration.columns import Source
from ledger.calibration.fit import Chart, Fit, chart_of, selecting, whole_years
from ledger.calibration.matrix_files import read_matrices
from ledger.calibration.migrations import Migrations
from ledger.core.errors import Refusal
from ledger.impairment.forward import shifted
from ledger.models.transitions import cumulative_pds


def shift(matrix: Source | Migrations, rho: float, z: float) -> Fit:
    """The matrix in a year whose common factor is `z`: positive is good, 0 is the median."""
    if not 0 <= rho < 1:
        raise Refusal(f"A rho of {rho:g} is out of range. Give one from 0 up to, but not, 1.")
    if not math.isfinite(z):
        raise Refusal(f"A Z of {z} is not a number of standard deviations. Give one such as -2.")
    moves = read_matrices(matrix)
    average = moves.pooled()
    result, live = shifted(average, rho, z), moves.performing
    pds = {
        "average": average[:live, live:].sum(axis=1).tolist(),
        "shifted": result[:live, live:].sum(axis=1).tolist(),
    }
    return Fit(
        title=f"Transition matrix at Z = {z:g}, rho = {rho:g}",
        tables={"shifted": moves.table(result), "average": moves.table(average)},
        summary={"rho": rho, "z": z, "matrix": moves.nested(result)},
        warnings=moves.warnings,
        charts=(Chart("PD by grade", list(moves.grades[:live]), pds, "grade", "bar"),),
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
        title="Lifetime PD curves",
        tables={"cumulative_pd": table, "one_year_matrix": moves.table(yearly)},
        summary={
            "cumulative_pd": curves,
            "matrix": moves.nested(yearly),
            "data_sha256": moves.sha256,
        },
        warnings=moves.cautions(yearly),
        charts=(chart_of("Cumulative PD", table),),
        policy=selecting(name, moves.model(yearly, rho)),
    )
