"""US card delinquency on unemployment, through two supervisory scenarios, to an ECL.

Run: python examples/models/card_delinquency.py DATA_FOLDER
The data is the Federal Reserve's. The pool, its LGD and the scenarios' weights are made up, and
the delinquency rate stands in for a yearly default rate.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from ledger import Book
from ledger.calibration import Fit, ScenarioFile, adopt, fit_macro, what_if

TODAY = "2025-12-31"
POLICY = {
    "framework": "ifrs9",
    "grades": [{"name": "card"}],
    "measurement": {"lgd": 0.8, "life_months": 36, "rate": 0, "discount": "none"},
}
POOL = {"instrument": ["pool"], "balance": [1_000_000], "kind": ["revolving"], "grade": ["card"]}


def walk(data: Path, folder: Path) -> tuple[Fit, Fit]:
    fit = fit_macro(
        [data / "us-card-delinquency.csv", data / "fed-macro-history.csv"],
        "DRCCLACBS",
        ["Unemployment rate"],
        link="logit",
        percent=True,
        multipliers={"card": 1},
        scenarios=[
            ScenarioFile("baseline", 0.8, data / "fed-scenario-baseline.csv"),
            ScenarioFile("severe", 0.2, data / "fed-scenario-severe.csv"),
        ],
    )
    book = Book.create(folder / "cards.ecl", "USD")
    book.set_policy(POLICY, TODAY, "first policy")
    adopt(book, fit, TODAY, "unemployment model")
    book.import_tape(pd.DataFrame(POOL), TODAY)
    return fit, what_if(book, TODAY, scenario="severe")


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        fit, severe = walk(Path(sys.argv[1]), Path(folder))
    tables = fit.table, fit.tables["fit"], fit.tables["scenarios"], severe.table
    print(*(table.to_string(index=False) for table in tables), *fit.warnings, sep="\n\n")
