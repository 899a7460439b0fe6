"""Every event as a file that imports into an empty book of the same currency."""

from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.auditing.event_log import Search, events_table
from ledger.core.arrays import Mask
from ledger.events.kinds import COLUMNS
from ledger.store.snapshot import Snapshot


def exported(snapshot: Snapshot) -> pa.Table:
    """Every event, reversed ones and reversals included, in the columns of an events file.

    Closes are not events, so they are left out.
    """
    table = events_table(snapshot, Search())
    refs = table["ref"].combine_chunks()
    # A ref that was used again, after its commit was reversed, stays with its last use.
    last_use = len(refs) - 1 - pc.index_in(refs, refs[::-1]).to_numpy()
    numbers = pc.binary_join_element_wise(
        "#", table["number"].combine_chunks().cast(pa.string()), ""
    )
    refs = pc.if_else(
        pc.and_(refs.is_valid(), pa.array(last_use == np.arange(len(refs)))), refs, numbers
    )
    columns = {
        name: table[name] for name in table.column_names if name in COLUMNS or name == "event"
    }
    columns["ref"] = refs
    if "target" in columns:
        columns["reverses"] = refs.take(pc.subtract(columns.pop("target"), 1))
    for name, values in columns.items():
        if name in COLUMNS and COLUMNS[name].type == "rate" and pc.max(pc.abs(values)).as_py() >= 1:
            columns[name] = _in_percent(values)
    # Empty currencies, exchange rates, overlays and policies all depend on the book's currency.
    columns["book_currency"] = pa.repeat(snapshot.events.currency, table.num_rows)
    return pa.table(columns).filter(~_in_a_former_currency(table))


def _in_a_former_currency(table: pa.Table) -> Mask:
    """The reversed events, and their reversals, of an identifier used again in another currency.

    They are left out, because one file can give an instrument only one currency.
    """
    left_out = np.zeros(table.num_rows, dtype=bool)
    if "currency" not in table.column_names or "target" not in table.column_names:
        return left_out
    made = table.filter(pc.equal(table["event"], "origination"))
    counts = made.group_by("instrument").aggregate(
        [("currency", "count_distinct", pc.CountOptions("all"))]
    )
    mixed = counts["instrument"].filter(pc.greater(counts["currency_count_distinct"], 1))
    left_out = (
        pc.and_(
            pc.is_in(table["instrument"], mixed.combine_chunks()), table["reversed_by"].is_valid()
        )
        .to_numpy()
        .copy()
    )
    target = table["target"].fill_null(0).to_numpy() - 1
    while (more := (target >= 0) & left_out[target] & ~left_out).any():
        left_out |= more
    return left_out


def _in_percent(rates: pa.ChunkedArray) -> pa.Array:
    """A bare rate of 1 or more would be refused as a percentage without its sign."""
    coded = rates.combine_chunks().dictionary_encode()
    texts = [f"{Decimal(repr(rate)).scaleb(2):f}%" for rate in coded.dictionary.to_pylist()]
    return pa.array(texts).take(coded.indices)
