"""Invoices on a tape: one number may have a row for each of its due dates."""

import numpy as np

from ledger.core.arrays import NO_AMOUNT, NONE, Dates, Mask, Rows, given, otherwise, picked, runs
from ledger.core.dates import LATEST
from ledger.events.columns import Cells
from ledger.events.log import Events
from ledger.events.terms import TERM_NAMES
from ledger.impairment.schedules.unpaid import is_invoice
from ledger.impairment.segments import Segments
from ledger.impairment.staging.batches import policy_for_staging
from ledger.intake.tapes.columns import TAPE_COLUMNS
from ledger.intake.tapes.loan_tape import Instalments
from ledger.messages import say
from ledger.projections.latest import order_of
from ledger.projections.positions import Positions
from ledger.readers import Table

_OF_THE_PART = ("maturity", "due_since", "days_past_due", "months_past_due", "as_of")


def invoices_among(events: Events, instruments: Rows, day: int, cells: Cells | None = None) -> Mask:
    """Which of these instruments are invoices, by the terms in `cells` or else by the book's."""
    terms, none = Positions(events, day).terms, np.full(len(instruments), NONE, dtype=np.int32)
    kind, segment, group = (
        otherwise((cells or {}).get(name, none), picked(terms.stated(name), instruments))
        for name in ("kind", "segment", "class")
    )
    policy = policy_for_staging(events, day)
    return is_invoice(kind, Segments(policy, events.words, otherwise(segment, group)))


def one_row_each(
    table: Table, events: Events, cells: Cells, rows: Rows, day: int
) -> tuple[Rows, Instalments]:
    """The first of each instrument's rows on one tape, and the instalments of those with several.

    That row's `cells` are made to stand for the whole invoice. Any other repeat is a fault.
    """
    instrument = cells["instrument"]
    named = rows[given(instrument[rows])]
    parts = named[np.bincount(instrument[named])[instrument[named]] > 1]
    if len(parts) == 0:
        return rows, Instalments.none()
    parts = parts[np.argsort(instrument[parts], kind="stable")]
    due = cells["maturity"][parts] if "maturity" in cells else np.full(len(parts), NONE, np.int32)
    twice = np.isin(instrument[parts], instrument[parts][~_is_a_part(cells, parts, due)])
    table.take(parts[twice]).complain_of_repeats("instrument")
    parts, due = parts[~twice], due[~twice]
    if len(parts) == 0:
        return rows, Instalments.none()

    lines = Instalments(instrument[parts], due, cells["balance"][parts])
    first = runs(instrument[parts])[0]
    for name in cells.keys() - {"instrument"}:
        cells[name] = cells[name].copy()
        cells[name][parts[first]] = _of_the_whole(table, name, cells[name], parts, first)
    heads = {name: values[parts[first]] for name, values in cells.items()}
    others = ~invoices_among(events, heads["instrument"], min(day, LATEST), heads)
    table.complain(
        parts[others[np.cumsum(first) - 1] & ~first], "instrument", say("tapes.not_an_invoice")
    )
    return np.setdiff1d(rows, parts[~first]), lines


def _is_a_part(cells: Cells, parts: Rows, due: Dates) -> Mask:
    """A part has a due date that no other row of its invoice has, and is no credit."""
    keys = order_of(cells["instrument"][parts], due - NONE)
    _, which, count = np.unique(keys, return_inverse=True, return_counts=True)
    return given(due) & (count[which] == 1) & (cells["balance"][parts] >= 0)


def _of_the_whole(
    table: Table, name: str, column: np.ndarray, parts: Rows, first: Mask
) -> np.ndarray:
    """Amounts add up, the due dates give the last and the oldest, and all else must agree."""
    values, starts, whose = column[parts], np.flatnonzero(first), np.cumsum(first) - 1
    highest = np.fmax.reduceat(values, starts)
    if name == "due_since":
        return np.minimum.reduceat(otherwise(values, highest[whose]), starts)
    if name in _OF_THE_PART:
        return highest
    if TAPE_COLUMNS[name].type != "money" or name in TERM_NAMES:
        differs = given(values) & (values != highest[whose])
        table.complain(parts[differs], name, say("tapes.parts_disagree"))
        return highest
    total = np.add.reduceat(otherwise(values, 0), starts)
    if name not in ("balance", "overdue"):
        same = np.logical_and.reduceat(values == highest[whose], starts) & (highest > 0)
        table.complain(parts[same[whose] & ~first], name, say("tapes.amount_on_every_part"))
    return np.where(given(highest), total, NO_AMOUNT)
