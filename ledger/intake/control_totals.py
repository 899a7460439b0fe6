"""The general ledger's gross amounts, to check a close against."""

from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from ledger.arrays import given
from ledger.errors import Problem, Refusal
from ledger.fields import Field
from ledger.intake.cells import require_columns
from ledger.intake.reading import read_table

CONTROL_FIELDS = (
    Field("class", "text", meaning="the class; empty for the whole book"),
    Field("gross", "money", meaning="its gross carrying amount in the general ledger"),
)

TotalsSource = str | Path | Mapping[str, int | str | Decimal]


def read_control_totals(source: TotalsSource, currency: str, decimals: int) -> dict[str, int]:
    readable: Any = source
    if isinstance(source, Mapping):
        import pandas as pd

        readable = pd.DataFrame({"class": [*source], "gross": [*map(str, source.values())]})
    table = read_table(readable, CONTROL_FIELDS, total_of="gross")
    require_columns(table, ["gross"], "Add it.")
    gross = table.money("gross", decimals, currency)
    table.complain(~given(gross), "gross", "is empty. Give the general ledger's amount.")
    table.refuse_problems()
    if len(table) == 0:
        raise Refusal(Problem("has no rows. Give a gross amount for each class.", table.name))
    classes = table["class"].fill_null("").to_pylist() if "class" in table else [""] * len(table)
    totals: dict[str, int] = {}
    # Several accounts may make up one class.
    for name, amount in zip(classes, gross.tolist(), strict=True):
        totals[name] = totals.get(name, 0) + amount
    return totals
