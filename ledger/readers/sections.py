"""A list that headings divide into sections, with no totals to say what the headings are."""

from collections.abc import Callable

import numpy as np
import pyarrow.compute as pc

from ledger.readers.ageing_bands import is_band
from ledger.readers.cells import Cells, filled, mask_of, spread, strings
from ledger.readers.raw_table import HEAD_ROWS, RawTable
from ledger.readers.totals import has_total_word
from ledger.readers.units import is_currency, stated_currency, stated_multiple
from ledger.readers.vocabulary import key_of

SECTION = "section"


def sections_as_column(raw: RawTable, knows: Callable[[str], bool]) -> RawTable:
    """The table less the rows that start a section, with a column that gives each row's section.

    Such a row has nothing but a name, in a column that is not used, or repeats the headers that
    are used. A name that would change the amounts beneath it stays, for its row to be refused.
    """
    used = [place for place, header in enumerate(raw.headers) if knows(header)]
    if len(used) < 2 or SECTION in map(key_of, raw.headers):
        return raw
    names = _lone_names(raw, used) | _headers_again(raw, used)
    starts = np.array(
        sorted(row for row, name in names.items() if not _bears_on_amounts(name)), int
    )
    if len(starts) == 0:
        return raw
    section = np.searchsorted(starts, np.arange(len(raw.rows)), side="right") - 1
    text = spread([" ".join(names[row].split()) for row in starts.tolist()], section)
    return raw.with_column(SECTION, Cells.from_text(text)).without(starts)


def _lone_names(raw: RawTable, used: list[int]) -> dict[int, str]:
    def bare(table: RawTable) -> list[int]:
        taken = np.any([filled(table.columns[place].trimmed().text) for place in used], axis=0)
        return [int(row) for row in np.flatnonzero(~taken)]

    if not bare(raw.take(np.arange(min(len(raw.rows), HEAD_ROWS)))):
        return {}
    rows = {row: [cell for cell in raw.row(row) if cell] for row in bare(raw)}
    return {row: cells[0] for row, cells in rows.items() if len(cells) == 1}


def _headers_again(raw: RawTable, used: list[int]) -> dict[int, str]:
    """A later section may wrap its headers otherwise, and have its own name in the first."""
    same = [pc.is_in(raw.columns[n].text, value_set=strings([raw.headers[n]])) for n in used[:3]]
    found = {}
    for row in np.flatnonzero(np.any([*map(mask_of, same)], axis=0))[:HEAD_ROWS].tolist():
        cells = raw.row(row)
        if all(key_of(cells[place]) == key_of(raw.headers[place]) for place in used):
            found[row] = "" if 0 in used else cells[0]
    return found


def _bears_on_amounts(name: str) -> bool:
    if not name:
        return False
    states_unit = is_currency(name) or stated_currency(name) or stated_multiple(name)
    is_figure = not any(map(str.isalpha, name))
    return bool(states_unit or is_figure or is_band(name) or has_total_word(strings([name]))[0])
