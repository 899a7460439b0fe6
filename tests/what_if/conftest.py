"""A book with an instrument for each way of measuring, and the figures of its impact report."""

import pytest

from reports.impact import study_of
from reports.impact.contents import sections_of
from reports.impact.document import ImpactDocument

DAY = "2025-12-31"
SEGMENTS = {
    "secured": {"measurement": {"secured_lgd": 0.1}},
    "rated": {
        "measurement": {
            "method": "loss_rate",
            "loss_rate": {"A": 0.01, "B": 0.03},
            "lifetime_loss_rate": 0.04,
        }
    },
    "matrix": {"measurement": {"method": "provision_matrix", "bands": [{"rate": 0.02}]}},
}


def figures(book, as_of=DAY, **options):
    """Each table by `section.table`, as its values by row and column. No file is written."""
    study, found = study_of(book, as_of, **options), {}
    rows = ImpactDocument.of(study, sections_of(study), "en").figures().fillna({"class": ""})
    for section, table, group, row, column, value in rows.itertuples(index=False):
        own = found.setdefault(f"{section}.{table}", {}).setdefault(
            f"{group}/{row}".lstrip("/"), {}
        )
        assert column not in own
        own[column] = value
    return found


@pytest.fixture
def methods(book):
    """Seven loans of 1,000,000 with two years to run, each in a class of its own.

    plain     1% × 50%                                    5,000
    own       its own 10% × its own 20%                  20,000
    secured   2% × (50% × 600,000 + 10% × 400,000)        6,800
    rated     a loss rate of 1%                          10,000
    matrix    a band of 2%                               20,000
    impaired  50% × 600,000 that is unsecured           300,000
    estimate  less 600,000 to come, at a cost of 50,000 450,000
    """
    book.use(on="2025-01-01", segments=SEGMENTS)
    book.tape(
        """instrument,class,balance,grade,pd,lgd,collateral,maturity,repayment
        plain,plain,1000000,A,,,,2027-12-31,bullet
        own,own,1000000,A,0.1,0.2,,2027-12-31,bullet
        secured,secured,1000000,B,,,400000,2027-12-31,bullet
        rated,rated,1000000,A,,,,2027-12-31,bullet
        matrix,matrix,1000000,A,,,,2027-12-31,bullet
        impaired,impaired,1000000,X,,,400000,2027-12-31,bullet
        estimate,estimate,1000000,X,,,400000,2027-12-31,bullet""",
        DAY,
    )
    lines = [("2026-06-30", -50_000), ("2026-12-31", 600_000)]
    estimate = {"date": DAY, "event": "estimate", "instrument": "estimate"}
    book.import_events(book.rows([estimate | {"due": due, "amount": a} for due, a in lines]))
    return book
