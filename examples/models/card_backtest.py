"""PDs learnt from six months of card tapes, tested against the next month's defaults.

Run: python examples/models/card_backtest.py DATA_FOLDER
The data is UCI's "Default of Credit Card Clients" (Yeh and Lien, CC BY 4.0). It has no grades,
so months of delay stand in for them.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from ledger import Book
from ledger.calibration import Fit, adopt, backtest_defaults, matrices_from_book

TAPES = [
    ("2005-04-30", "BILL_AMT6", "PAY_6"),
    ("2005-05-31", "BILL_AMT5", "PAY_5"),
    ("2005-06-30", "BILL_AMT4", "PAY_4"),
    ("2005-07-31", "BILL_AMT3", "PAY_3"),
    ("2005-08-31", "BILL_AMT2", "PAY_2"),
    ("2005-09-30", "BILL_AMT1", "PAY_0"),
]
GRADE_BY_DELAY = {
    str(months): "current" if months < 1 else "late" if months < 3 else "default"
    for months in range(-2, 10)
}
POLICY = {
    "framework": "ifrs9",
    "grades": [{"name": "current"}, {"name": "late"}, {"name": "default", "default": True}],
    "measurement": {"lgd": 0.8, "ccf": 0.5, "life_months": 30, "rate": 0.18},
}


def walk(data: Path, folder: Path) -> tuple[Fit, Fit]:
    cards, september = data / "taiwan-cards-2005.csv.gz", TAPES[-1][0]
    book = Book.create(folder / "cards.ecl", "TWD")
    book.set_policy(POLICY, TAPES[0][0], "first policy")
    for date, balance, delay in TAPES:
        mapping = {
            "columns": {
                "instrument": "ID",
                "balance": balance,
                "limit": "LIMIT_BAL",
                "grade": delay,
            },
            "constants": {"kind": "revolving"},
            "codes": {"grade": GRADE_BY_DELAY},
        }
        book.import_tape(cards, date, mapping=mapping)
    matrices = matrices_from_book(book, months=1)
    adopt(book, matrices, september, "monthly moves since April")
    return matrices, backtest_defaults(
        book, september, months=1, outcomes=cards, defaults="default.payment.next.month"
    )


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        matrices, backtest = walk(Path(sys.argv[1]), Path(folder))
    tables = matrices.tables["one_year_matrix"], backtest.table
    print(*(table.to_string(index=False) for table in tables), *backtest.warnings, sep="\n\n")
