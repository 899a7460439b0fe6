"""Cells that hold no value to read. They are refused only if their column is used."""

from ledger.readers.number_formats import NumberFormat

NO_STORED_VALUE = "#NO STORED VALUE"
MERGED = "#MERGED"
NESTED = "#NESTED"

Mark = tuple[int, int, str | NumberFormat]
"""A row and a column, counted from 0, and the text that the cell should have, or its format."""

_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")

UNREADABLE = dict.fromkeys(_ERRORS, "is a spreadsheet error. Correct the formula behind it.") | {
    NO_STORED_VALUE: "is a formula with no stored value. Open the workbook in a spreadsheet "
    "program, recalculate and save it.",
    MERGED: "is merged with the cell above. Unmerge them and give each row its own value.",
    NESTED: "holds a list or an object. Give one plain value.",
}
