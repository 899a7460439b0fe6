"""Cells that hold no value to read. They are refused only if their column is used."""

from ledger.readers.number_formats import NumberFormat

NO_STORED_VALUE = "#NO STORED VALUE"
MERGED = "#MERGED"
NESTED = "#NESTED"

Mark = tuple[int, int, str | NumberFormat]
"""A row and a column, counted from 0, and the text that the cell should have, or its format."""

_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")

UNREADABLE = dict.fromkeys(_ERRORS, "file_cells.spreadsheet_error") | {
    NO_STORED_VALUE: "file_cells.uncalculated_formula",
    MERGED: "file_cells.merged",
    NESTED: "file_cells.nested",
}
"""By mark, the code of the message that refuses it."""
