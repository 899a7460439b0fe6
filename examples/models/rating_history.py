"""Dated ratings to yearly matrices, the Z factor and its forecast, and stage 2 thresholds.

Run: python examples/models/rating_history.py DATA_FOLDER
The ratings are from open-risk/transitionMatrix (Apache-2.0), and are not known to be real.
"""

import sys
from pathlib import Path

from ledger.calibration import Fit, estimate_matrices, forecast_z, thresholds_from_matrix

GRADES = ["AAA", "AA+", "A+", "BBB+", "BB+", "B+", "CCC+", "D"]


def walk(data: Path) -> tuple[Fit, Fit, Fit]:
    # The last rating is of 30 December, a day short of making 2005 a whole year.
    matrices = estimate_matrices(data / "rating-history.csv", GRADES, end="2005-12-31")
    outlook = forecast_z(matrices.table, data / "fed-macro-history.csv", ["Real GDP growth"])
    thresholds = thresholds_from_matrix(matrices.table, 0.95, min_increase=0.005)
    return matrices, outlook, thresholds


if __name__ == "__main__":
    matrices, outlook, thresholds = walk(Path(sys.argv[1]))
    tables = (
        matrices.tables["one_year_matrix"],
        outlook.tables["fit"],
        outlook.tables["z"],
        outlook.table,
        thresholds.table.query("age_years == 2 and remaining_years == 5"),
    )
    print(*(table.to_string(index=False) for table in tables), *outlook.warnings, sep="\n\n")
