"""A maturity that a file gives as a number of months."""

import numpy as np

from ledger.core.arrays import NONE, Array, Dates, given, otherwise, picked
from ledger.core.dates import LATEST, LONGEST_TERM_MONTHS, Days, add_months
from ledger.events.columns import Cells
from ledger.events.terms import MONTHS_TO_MATURITY
from ledger.intake.events_file import EventsFile
from ledger.messages import say
from ledger.projections.positions import Positions
from ledger.readers import Table

MONTHS = tuple(column.name for column in MONTHS_TO_MATURITY)


def maturities(table: Table, cells: Cells, day: Days, start: Dates, held: Dates) -> Dates:
    """Each row's `maturity` or else, in this order, what `remaining_months` or `term_months` give.

    The months are taken out of `cells`. `held` is the maturity that the book already has.
    """
    none = np.full(len(table), NONE, dtype=np.int32)
    term, remaining = (cells.pop(name, none) for name in MONTHS)
    counted = _after(np.broadcast_to(day, len(table)), remaining)
    # Whole months cannot move a known date within a month, nor a past one up to today.
    agrees = (add_months(counted.clip(day), -1) < held) | (remaining == 0)
    agrees &= given(counted) & given(held) & (held < add_months(counted.clip(day), 1))
    maturity = otherwise(cells.get("maturity", none), np.where(agrees, held, counted))
    table.complain(
        given(term) & ~given(maturity) & ~given(start),
        "term_months",
        say("values.term_without_start"),
    )
    maturity = otherwise(maturity, _after(start, term))
    too_far = maturity > np.minimum(add_months(day, LONGEST_TERM_MONTHS), LATEST)
    table.complain(too_far, "maturity" if "maturity" in table else None, say("values.date_too_far"))
    return maturity


def _after(day: Dates, months: Array) -> Dates:
    known = given(day) & given(months)
    found = np.full(len(day), NONE, dtype=np.int32)
    found[known] = add_months(day[known], np.minimum(months[known], LONGEST_TERM_MONTHS))
    return found


def date_the_maturities(file: EventsFile) -> None:
    """Give `maturity` to the rows of an events file that state it in months."""
    if not file.cells.keys() & MONTHS:
        return
    sets_terms = file.is_a("origination", "amendment", "modification")
    sets_terms &= given(file["date"]) & given(file["instrument"])
    for name in file.cells.keys() & MONTHS:
        stray = given(file.cells[name]) & ~sets_terms & ~file.table.faulty
        file.table.complain(stray, name, say("events.months_without_terms"))
    rows = np.flatnonzero(sets_terms)
    instrument, day = file["instrument"][rows], file["date"][rows]
    born = file.is_a("origination")[rows]
    book = Positions(file.draft.events, LATEST)
    started = np.where(book.exists, book.terms.started, NONE).astype(np.int32)
    started[instrument[born]] = otherwise(file["start"][rows], day)[born]
    start = otherwise(file["start"][rows], picked(started, instrument))
    cells = {name: file.cells.pop(name)[rows] for name in file.cells.keys() & MONTHS}
    cells["maturity"] = file["maturity"][rows]
    found = maturities(file.table.take(rows), cells, day, start, np.full_like(day, NONE))
    file.fill("maturity", rows, found)
