"""Cells that hold no value to read. They are refused only if their column is used."""

import re

NO_STORED_VALUE = "#NO STORED VALUE"
MERGED = "#MERGED"
NESTED = "#NESTED"
PERCENT = "%"

Mark = tuple[int, int, str]
"""A row and a column, counted from 0, and `PERCENT` or the text that the cell should have."""

_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")

UNREADABLE = dict.fromkeys(_ERRORS, "is a spreadsheet error. Correct the formula behind it.") | {
    NO_STORED_VALUE: "is a formula with no stored value. Open the workbook in a spreadsheet "
    "program, recalculate and save it.",
    MERGED: "is merged with the cell above. Unmerge them and give each row its own value.",
    NESTED: "holds a list or an object. Give one plain value.",
}


class StoredPercent(str):
    """A number that a workbook shows as a percentage, written with its sign."""


def is_percent_format(code: str) -> bool:
    """A quoted or escaped sign is only decoration: it does not multiply by 100."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)
