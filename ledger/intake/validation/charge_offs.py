"""Tapes that list a balance as it stood before its write-off."""

import numpy as np

from ledger.core.arrays import Money, otherwise
from ledger.events.columns import Cells
from ledger.intake.tapes.loan_tape import TapeView
from ledger.messages import say
from ledger.projections.positions import Positions
from ledger.readers import Table

_IN_PERIOD, _TO_DATE = "written_off_in_period", "written_off"


def balances_after_write_offs(table: Table, cells: Cells, view: TapeView) -> Money:
    """The tape's balances, less what the mapping's `balance_before` says that they still include.

    With no such key, a balance that was written off whole and is still listed is a fault.
    """
    balance, before = cells["balance"], table.mapping.balance_before
    if before == "nothing":
        return balance
    if before and not cells.keys() & {before, _TO_DATE}:
        message = say("tapes.balance_before_needs_column", column=before)
        table.complain(np.arange(len(table))[:1], None, message)
    if not cells.keys() & {_IN_PERIOD, _TO_DATE}:
        return balance
    if before is None:
        _check_reduced(table, cells, view)
        return balance
    included = cells.get(before)
    included = _since_the_last_tape(cells, view) if included is None else otherwise(included, 0)
    return balance - np.clip(included, 0, np.maximum(balance, 0))


def _since_the_last_tape(cells: Cells, view: TapeView) -> Money:
    """What was written off in the period. A total on a source's first tape is history."""
    if _IN_PERIOD in cells:
        return otherwise(cells[_IN_PERIOD], 0)
    if not view.earlier_tapes or not (cells[_TO_DATE] > 0).any():
        return np.zeros_like(cells[_TO_DATE])
    earlier = view.shown(_TO_DATE) - view.shown(_IN_PERIOD)
    return otherwise(cells[_TO_DATE], earlier) - earlier


def _check_reduced(table: Table, cells: Cells, view: TapeView) -> None:
    """Taken as it stands, such a row would lend the amount again, to be written off again."""
    balance, lost = cells["balance"], _since_the_last_tape(cells, view)
    if len(rows := np.flatnonzero((lost > 0) & (balance == lost))) == 0:
        return
    balance, lost, day = balance[rows], lost[rows], view.positions.day
    events = view.positions.events.only(view.rows[rows])
    last = view.earlier_tapes[-1].day if view.earlier_tapes else 0
    owed = Positions(events, last).balances.principal
    owed = owed + Positions(events, day).balances.moved_after(
        np.full(len(rows), last), ["origination", "drawdown"]
    )
    table.complain(rows[balance + lost > owed], "balance", say("tapes.balance_before_write_off"))
