"""The words under which a fit's tables and charts are shown.

A name that the catalogue lacks is the user's own, such as a grade's, and stays as it is.
"""

from collections.abc import Iterable

from ledger.messages import say

WORD_COLUMNS = (
    *("band", "category", "class", "entry", "figure", "from", "grade", "movement", "outcome"),
    *("stage", "status", "term", "to", "transfer", "trigger", "verdict"),
)
"""The columns whose cells may be the product's words, and not only the user's names."""

_SHARING_WORDS = {"from": "grade", "to": "grade", "entry": "status", "movement": "status"}


def table_title(name: str) -> str:
    """The title for one of the keys of `Fit.tables`."""
    return _translated(f"model_headings.table.{name}", name)


def column_heading(name: str) -> str:
    """The heading for a table's column or a chart's series."""
    return _translated(f"model_headings.column.{name}", name)


def cell_label(column: str, word: str) -> str:
    """The label for a word in a column, such as `consistent` under `verdict`."""
    # The rows of one table are the columns or the grades of another.
    kind = _SHARING_WORDS.get(column, column)
    return _translated(f"model_headings.cell.{kind}.{word}", word)


def category_labels(names: Iterable[str]) -> dict[str, str]:
    """`Fit.labels` for a fit whose grades are borrower categories."""
    return {name: cell_label("category", name) for name in names}


def _translated(code: str, otherwise: str) -> str:
    try:
        return say(code)
    except KeyError:
        return otherwise
