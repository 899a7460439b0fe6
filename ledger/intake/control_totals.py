"""The general ledger's gross amounts, to check a close against."""

from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd

from ledger.arrays import given
from ledger.errors import Problem, Refusal
from ledger.fields import Field
from ledger.intake.cells import require_columns
from ledger.intake.reading import is_total_label, read_table

CONTROL_FIELDS = (
    Field("class", "text", meaning="the class; empty for the whole book"),
    Field("gross", "money", meaning="its gross carrying amount in the general ledger"),
)

TotalsSource = str | Path | Mapping[str, int | str | Decimal]


def read_control_totals(source: TotalsSource, currency: str, decimals: int) -> dict[str, int]:
    readable: Any = source
    if isinstance(source, Mapping | pd.Series):
        rows = [(name, str(amount)) for name, amount in source.items()]
        readable = pd.DataFrame(rows, columns=["class", "gross"])
    table = read_table(readable, CONTROL_FIELDS, total_of="gross")
    require_columns(table, ["gross"], "Add it, or rename the right one.")
    gross = table.money("gross", decimals, currency)
    table.complain(~given(gross), "gross", "is empty. Give the general ledger's amount.")
    table.refuse_problems()
    if len(table) == 0:
        raise Refusal(Problem("has no rows. Give a gross amount for each class.", table.name))
    if len(table) > 1 and "class" not in table and table.unused:
        message = (
            "has several rows but no class column, and in one sum errors could offset. Head the "
            "column of classes `class` or, to check only the whole book, give a single row."
        )
        raise Refusal(Problem(message, table.name, column=", ".join(table.unused)))
    classes = table["class"].fill_null("").to_pylist() if "class" in table else [""] * len(table)
    totals: dict[str, int] = {}
    # Several accounts may make up one class.
    for name, amount in zip(classes, gross.tolist(), strict=True):
        name = "" if is_total_label(name) else name
        totals[name] = totals.get(name, 0) + amount
    return totals
