"""Results and stage histories as users see them: names, dates and amounts in the major unit."""

import numpy as np
import pyarrow as pa

from ledger.core.arrays import NONE
from ledger.events.attributes import own_attributes, shown_as
from ledger.events.frames import dates, table_of
from ledger.events.kinds import COLUMNS
from ledger.events.log import Events
from ledger.events.terms import ATTRIBUTES
from ledger.store.snapshot import Snapshot
from ledger.valuation.history import Change
from ledger.valuation.results import RESULT_COLUMNS, Results

_ECL_COLUMNS = (
    *("instrument", "borrower", "class", "stage", "reason", "grade", "days_past_due"),
    *("gross", "undrawn", "ecl", "allowance", "provision", "overlay", "collateral", "pd"),
    *("segment", "kind", "currency", *(attribute.name for attribute in ATTRIBUTES)),
    *("measured_at", "unearned_fee", "facility", "sector", "reported_stage"),
)


def results_table(events: Events, results: Results) -> pa.Table:
    """The results in the columns of `Book.ecl`, in the order given."""
    columns = {name: RESULT_COLUMNS[name] for name in _ECL_COLUMNS}
    table = table_of(events, results, columns | {n: COLUMNS[n] for n in own_attributes(results)})
    table = table.rename_columns([*map(shown_as, table.column_names)])
    place = table.column_names.index("currency")
    return table.set_column(place, "currency", table["currency"].fill_null(events.currency))


def ecl_table(events: Events, results: Results) -> pa.Table:
    """The results in the columns of `Book.ecl`, sorted by instrument."""
    order = events.names["instrument"].order_of(results["instrument"])
    names = (*_ECL_COLUMNS, *own_attributes(results))
    return results_table(events, {name: results[name].take(order) for name in names})


def history_table(snapshot: Snapshot, changes: list[Change]) -> pa.Table:
    """The changes of stage, each with the event behind it."""
    numbers = np.array([change.event for change in changes], dtype=np.int64)
    blocks = [None if number == NONE else snapshot.event(number) for number in numbers]
    kinds = [block and block.kind for block in blocks]
    refs = [block and block["ref"][0].as_py() for block in blocks]
    return pa.table(
        {
            "date": dates(np.array([change.day for change in changes])),
            **{
                name: pa.array([getattr(change, name) for change in changes], pa.string())
                for name in ("stage", "reason", "detail")
            },
            "share_in_stage_2": pa.array([change.share for change in changes], pa.float64()),
            "event": pa.array(kinds, pa.string()),
            "ref": pa.array(refs, pa.string()),
            "number": pa.array(numbers, mask=numbers == NONE),
            "commit": pa.array(snapshot.commits_of(numbers), mask=numbers == NONE),
        }
    )
