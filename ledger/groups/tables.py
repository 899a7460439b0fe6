"""A group's results and movements as users see them, with the entity of each instrument."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import Rows
from ledger.events.frames import sorted_by, table_of
from ledger.groups.periods import GroupPeriod
from ledger.groups.views import GroupView
from ledger.rollforward.lines import LINES_SHOWN, MOVEMENT_COLUMNS, line_code, netted
from ledger.valuation.tables import results_table


def with_entities(view: GroupView, table: pa.Table, instruments: Rows) -> pa.Table:
    """The table after the column `entity`, sorted by book and instrument."""
    entities = view.entities_of(instruments)
    books = pc.index_in(entities, pa.array([member.entity for member in view.group.members]))
    order = pc.sort_indices(
        pa.table({"book": books, "instrument": table["instrument"]}),
        [("book", "ascending"), ("instrument", "ascending")],
    )
    return table.add_column(0, "entity", entities).take(order)


def ecl_table(view: GroupView) -> pa.Table:
    """The columns of `Group.ecl`."""
    results = view.results
    return with_entities(view, results_table(view.events, results), results["instrument"])


def rollforward_table(period: GroupPeriod, by_instrument: bool) -> pa.Table:
    """The rows of `Group.rollforward`, each cell's closing balance after all its other lines."""
    found = netted(period.lines()) if by_instrument else period.table
    place = np.argsort([0, *map(line_code, LINES_SHOWN)])[found["line"]]
    order = np.lexsort((place, found["stage"], found["component"], found["class"]))
    found = {name: values[order] for name, values in found.items()}
    table = table_of(period.closing.events, found, MOVEMENT_COLUMNS)
    if by_instrument:
        return with_entities(period.closing, table, found["instrument"])
    return sorted_by(table, ["class"])
