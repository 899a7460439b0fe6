"""The roll-forward as users see it: names, and amounts in the major unit."""

import pyarrow as pa

from ledger.events.frames import sorted_by, table_of
from ledger.events.log import Events
from ledger.rollforward.lines import CELL, MOVEMENT_COLUMNS, Movements, netted
from ledger.rollforward.period import Period


def _movements_table(events: Events, movements: Movements, by: str) -> pa.Table:
    return sorted_by(table_of(events, movements, MOVEMENT_COLUMNS), [by])


def rollforward_table(period: Period, by_instrument: bool = False) -> pa.Table:
    """A row for each class, component, stage and line, and if asked for each instrument."""
    if by_instrument:
        return _movements_table(period.closing.events, netted(period.lines()), "instrument")
    return _movements_table(period.closing.events, period.table, CELL[0])
