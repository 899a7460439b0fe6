"""The rows around a header: a title that is as wide as the table, and a header of several rows."""

import re
import unicodedata
from itertools import pairwise

from ledger.readers.date_forms import readings_of
from ledger.readers.units import stated_multiple, states_percent

HEADER_JOINT = " / "
"""What stands between the parts of a header that runs over several rows."""
FIGURE = re.compile(r"[-+]?\d[\d,./-]*%?")
_UNIT = re.compile(r"(?i)[(\[].*[)\]]|(単位|units? ?:|in |per ?cent|%).*")
_MOST_ROWS = 8


def is_title(head: list[list[str]], place: int) -> bool:
    """Whether a row holds a title and, at the table's far edge, only its unit."""
    cells = [unicodedata.normalize("NFKC", cell) for cell in head[place] if cell]
    beneath = next(filter(any, head[place + 1 :]), [])
    if len(cells) != 2 or not (_is_words(beneath) or sum(map(bool, beneath)) > 3):
        return False
    return bool(_UNIT.fullmatch(cells[1]) or stated_multiple(cells[1]) or states_percent(cells[1]))


def stacked(head: list[list[str]], place: int, upwards: bool) -> tuple[list[str], int]:
    """The headers of a table of figures, from a row and the rows of words next to it.

    Also returns how many rows come before the data.
    """
    top, end = place, place + 1
    for number, row in enumerate(head[end : end + _MOST_ROWS], end):
        if any(row) and not _is_words(row):
            break
        end = number + 1 if any(row) else end
    else:
        end = place + 1
    # A row that heads groups of columns leaves the first column, that of the periods, empty.
    while (
        upwards and top and any(head[top - 1]) and not head[top - 1][0] and _is_words(head[top - 1])
    ):
        top -= 1
    rows = [row for row in head[top:end] if any(row)]
    if len(rows) == 1:
        return head[place], place + 1
    width = max(map(len, head[place:end]))
    rows = [(row + [""] * width)[:width] for row in rows]
    columns = [[row[column] for row in rows] for column in range(width)]
    for left, parts in pairwise(columns):
        # A cell that is merged across columns has its text only in the first of them.
        own = next((depth for depth, part in enumerate(parts) if part), 0)
        if any(left[own:]):
            parts[:own] = left[:own]
    return [HEADER_JOINT.join(dict.fromkeys(filter(None, parts))) for parts in columns], end


def _is_words(row: list[str]) -> bool:
    """Whether a row has neither a figure nor a date, and does not start with a period's label."""
    cells = [cell for cell in row if cell]
    if not cells or re.search(r"\d", row[0]):
        return False
    return not any(FIGURE.fullmatch(cell) or readings_of(cell) for cell in cells)
