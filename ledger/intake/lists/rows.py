"""A list's file as lines. Each row is judged by itself, and then against the book."""

import numpy as np
import pandas as pd

from ledger.core.arrays import NO_AMOUNT, NONE, Mask, given, otherwise
from ledger.core.dates import iso
from ledger.core.errors import Problem, Refusal
from ledger.events.columns import Cells, absent
from ledger.events.kinds import COLUMNS
from ledger.intake.draft import Draft
from ledger.intake.lists.kinds import OWNERS, ListKind
from ledger.intake.lists.lines import BY, Lines
from ledger.intake.validation import require_columns
from ledger.intake.validation.cells import typed_cells
from ledger.intake.validation.values import check_dates, complain_if_negative
from ledger.messages import listing, say
from ledger.projections.exchange import is_foreign
from ledger.readers import Table


def checked_rows(table: Table, kind: ListKind, draft: Draft, day: int, amounts: bool) -> Lines:
    """A line for each sound row, with its place in the table as `row`. Faults go to the table.

    Without `amounts`, those are left unread: their currencies come from a tape that was refused.
    """
    needed = [] if any(name in table for name in kind.owners) else [kind.owners[0]]
    remedy = say("lists.add_or_map_column", fields=listing(field.name for field in kind.fields))
    require_columns(table, [*needed, kind.value, *({"due"} & {*kind.keys})], remedy)
    columns = {n: c for n, c in kind.columns.items() if amounts or c.type != "money"}
    cells = typed_cells(table, draft, columns)
    if len(table) == 0:
        draft.notices.append(say("lists.no_rows", file=table.name))
    kept = _of_the_day(table, kind, cells, day, draft)

    by, owner = np.full((2, len(table)), NONE, dtype=np.int32)
    for name in (name for name in reversed(kind.owners) if name in cells):
        named = given(cells[name])
        by[named], owner[named] = BY.index(name), cells[name][named]
    first = next(name for name in kind.owners if name in table)
    code = "lists.no_owner" if len(kind.owners) > 1 else "lists.empty_cell"
    table.complain(kept & (by == NONE), first, say(code, columns=listing(kind.owners)))
    for name in cells.keys() & {kind.value, "due"}:
        table.complain(kept & ~given(cells[name]), name, say("lists.empty_cell"))
    check_dates(table, cells, day, say("tapes.after_tape_date"))
    if "amount" in cells and kind.event != "estimate":
        complain_if_negative(table, "amount", cells["amount"])
    if "amount" in cells and "currency" in cells:
        abroad = (by != BY.index(OWNERS[0])) & is_foreign(draft.events, cells["currency"])
        table.complain(abroad, "currency", say("lists.pool_in_other_currency"))
    if "units" in table:
        units = otherwise(table["units"], 1)
        table.complain(units < 1, "units", say("lists.no_units"))
        cells["exchange_rate"] = cells["exchange_rate"] / np.maximum(units, 1)

    values = {n: cells.get(n, absent(COLUMNS[n].storage, len(table))) for n in kind.values}
    lines = pd.DataFrame({"by": by, "owner": owner, **values, "row": np.arange(len(table))})
    if "instrument" in kind.keys:
        lines["instrument"] = np.int32(NONE)
    lines["renewed"] = table["renewed"] == 1 if "renewed" in table else False
    lines["asset"] = table["asset"].to_numpy(False) if "asset" in table else None
    if kind.event == "exchange_rate":
        kept &= is_foreign(draft.events, owner) | (lines["exchange_rate"] != 1).to_numpy()
        home = kept & given(owner) & ~is_foreign(draft.events, owner)
        table.complain(home, "exchange_rate", say("lists.rate_of_own_currency"))
    elif kind.pooled:
        lines["shared"] = NO_AMOUNT
    return lines[kept & ~table.faulty]


def _of_the_day(table: Table, kind: ListKind, cells: Cells, day: int, draft: Draft) -> Mask:
    """Rates come as a history. Elsewhere a row of another date may be a row that counts."""
    if "as_of" not in cells:
        return np.ones(len(table), dtype=bool)
    others = given(cells["as_of"]) & (cells["as_of"] != day)
    if others.all() and len(table):
        found = listing(iso(other) for other in np.unique(cells["as_of"])[-6:])
        raise Refusal(Problem(say("lists.of_another_day", found=found, date=iso(day)), table.name))
    if kind.event != "exchange_rate":
        table.complain(others, "as_of", say("lists.row_of_another_day", date=iso(day)))
    elif others.any():
        draft.notices.append(say("tape_notices.other_dates_left_out", count=others.sum()))
    return ~others
