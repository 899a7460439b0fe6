"""The user's attributes, which no schema can foresee, as blocks that follow their events' block.

Such a block's kind is the attribute's column, and it has a row for each event with a value.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ledger.core.arrays import given
from ledger.events.attributes import own_attributes
from ledger.events.block import Block
from ledger.events.columns import Values, absent
from ledger.store.records import EVENT_TABLES, StoredBlock

TABLE = "event_attribute"


def attribute_rows(block: Block) -> Iterator[tuple[str, dict[str, Values]]]:
    """Each of the user's attributes that some events fill, with the columns to store for it."""
    for name in own_attributes(block.columns):
        filled = given(block[name])
        yield name, {"number": block["number"][filled], "value": block[name][filled]}


def with_attributes(blocks: Sequence[StoredBlock]) -> list[tuple[StoredBlock, dict]]:
    """Each block of events, with the blocks of its attributes by column."""
    found: list[tuple[StoredBlock, dict[str, StoredBlock]]] = []
    for block in blocks:
        if block.table_name in EVENT_TABLES:
            found.append((block, {}))
        elif block.table_name == TABLE:
            found[-1][1][block.kind] = block
    return found


def spread(events: StoredBlock, numbers: Values, values: Values) -> np.ndarray:
    """An attribute's values as a column of its events' block."""
    column: np.ndarray = absent("int32", events.row_count)
    column[numbers - events.first_id] = values
    return column
