"""Columns of numbers as pandas frames of names, dates and exact amounts."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import NONE, Dates, Money, given
from ledger.core.dates import UNIX_EPOCH
from ledger.events.columns import Column, Values
from ledger.events.log import Events

if TYPE_CHECKING:
    import pandas as pd


def amounts(minor_units: Money, decimals: int) -> pa.Array:
    """Exact decimals in the currency's major unit."""
    values = np.asarray(minor_units, dtype=np.int64)
    whole = pa.array(values, pa.int64(), mask=~given(values))
    # Arrow multiplies or divides two columns only if they have at most 18 digits each.
    digits = 18 if np.abs(values).max(initial=0) < 10**18 else 19
    return whole.cast(pa.decimal128(19, 0)).view(pa.decimal128(digits, decimals))


def dates(days: Dates) -> pa.Array:
    """Day numbers as Arrow dates, with null for NONE."""
    days = np.asarray(days, dtype=np.int32)
    return pa.array(days - UNIX_EPOCH, mask=days == NONE).view(pa.date32())


def readable(events: Events, column: Column, values: Values, major_units: bool = True) -> pa.Array:
    """A stored column as a user reads it: names, dates, choices and exact amounts."""
    if not isinstance(values, np.ndarray):
        return values
    if column.register:
        return events.names[column.register].decode(values)
    if column.type == "money" and major_units:
        return amounts(values, events.decimals)
    if column.type == "date":
        return dates(values)
    held = pa.array(values, mask=~given(values))
    if column.type == "choice":
        return pa.array(["", *column.choices]).take(held)
    return held.cast(pa.bool_()) if column.type == "flag" else held


def table_of(
    events: Events,
    values: Mapping[str, Values],
    columns: Mapping[str, Column],
    major_units: bool = True,
) -> pa.Table:
    """The columns that `values` has, in the order of `columns`."""
    return pa.table(
        {
            name: readable(events, column, values[name], major_units)
            for name, column in columns.items()
            if name in values
        }
    )


def sorted_by(table: pa.Table, names: Iterable[str]) -> pa.Table:
    """The table in ascending order of these columns."""
    return table.take(pc.sort_indices(table, [(name, "ascending") for name in names]))


def frame_of(table: pa.Table) -> "pd.DataFrame":
    """Text, decimals and dates stay in Arrow. Plain numbers become NumPy's."""
    import pandas as pd

    def dtype(kind: pa.DataType) -> object:
        if pa.types.is_string(kind):
            return pd.StringDtype("pyarrow")
        if pa.types.is_int32(kind):
            return pd.Int32Dtype()
        plain = pa.types.is_int64(kind) or pa.types.is_floating(kind)
        return None if plain else pd.ArrowDtype(kind)

    frame = table.to_pandas(types_mapper=dtype)
    for name in table.column_names:
        if pa.types.is_int64(table[name].type) and table[name].null_count:
            frame[name] = pd.Int64Dtype().__from_arrow__(table[name])
    return frame
