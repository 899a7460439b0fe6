"""The answers as users see them: names, dates and amounts in the major unit."""

import numpy as np
import pyarrow as pa

from ledger.arrays import NONE
from ledger.closing.history import Change
from ledger.closing.journal import postings
from ledger.closing.lines import CELL, MOVEMENT_COLUMNS, Movements, netted
from ledger.closing.period import Period
from ledger.closing.results import RESULT_COLUMNS, Results
from ledger.events.log import Events
from ledger.events.terms import ATTRIBUTES
from ledger.frames import amounts, dates, sorted_by, table_of
from ledger.policy.closing import Accounts
from ledger.store.snapshot import Snapshot

_ECL_COLUMNS = (
    *("instrument", "borrower", "class", "stage", "reason", "grade", "days_past_due"),
    *("gross", "undrawn", "ecl", "allowance", "provision", "overlay", "collateral", "pd"),
    *("segment", "kind", "currency", *(attribute.name for attribute in ATTRIBUTES)),
)


def results_table(events: Events, results: Results) -> pa.Table:
    table = table_of(events, results, {name: RESULT_COLUMNS[name] for name in _ECL_COLUMNS})
    place = table.column_names.index("currency")
    return table.set_column(place, "currency", table["currency"].fill_null(events.currency))


def ecl_table(events: Events, results: Results) -> pa.Table:
    order = events.names["instrument"].order_of(results["instrument"])
    return results_table(events, {name: results[name].take(order) for name in _ECL_COLUMNS})


def _movements_table(events: Events, movements: Movements, by: str) -> pa.Table:
    return sorted_by(table_of(events, movements, MOVEMENT_COLUMNS), [by])


def rollforward_table(period: Period, by_instrument: bool = False) -> pa.Table:
    if by_instrument:
        return _movements_table(period.closing.events, netted(period.lines()), "instrument")
    return _movements_table(period.closing.events, period.table, CELL[0])


def journal_table(period: Period) -> pa.Table:
    policy, decimals = period.closing.policy, period.closing.events.decimals
    found = postings(period)
    accounts = [getattr(policy.accounts if policy else Accounts(), p.role) for p in found]
    signed = np.array([posting.amount for posting in found], dtype=np.int64)
    texts = {
        "code": [account.code or None for account in accounts],
        "class": [posting.group for posting in found],
        "memo": [posting.memo for posting in found],
    }
    return pa.table(
        {
            "date": dates(np.array([posting.day for posting in found])),
            "entry": pa.array([posting.entry for posting in found], pa.int64()),
            "account": pa.array([account.name for account in accounts], pa.string()),
            "debit": amounts(np.maximum(signed, 0), decimals),
            "credit": amounts(np.maximum(-signed, 0), decimals),
            **{name: pa.array(values, pa.string()) for name, values in texts.items()},
        }
    )


def history_table(snapshot: Snapshot, changes: list[Change]) -> pa.Table:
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
