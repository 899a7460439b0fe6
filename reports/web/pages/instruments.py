"""Lists of instruments: all that are open, and one borrower's."""

from difflib import get_close_matches

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import NONE
from ledger.core.dates import date_of
from ledger.events.columns import Register
from ledger.events.frames import sorted_by
from ledger.queries.figures import ecl_table
from ledger.queries.groups import GroupView, group_ecl_table
from ledger.queries.instruments import borrowers_of
from reports.notes.text import Phrase
from reports.web.listing import Listing, holding
from reports.web.page import Page
from reports.web.shelf import identity
from reports.web.visit import Unanswerable, Visit

_AMOUNTS = ("gross", "undrawn", "ecl")
_COLUMNS = ("class", "stage", "stage_reason", "grade", "days_past_due", *_AMOUNTS)
_SUGGESTIONS, _TOO_MANY_TO_COMPARE = 8, 20_000


def with_stage_reason(table: pa.Table) -> pa.Table:
    """Elsewhere a reason is a user's own words, and must not be read as a list of rules."""
    return table.rename_columns({"reason": "stage_reason"})


def _open(visit: Visit) -> pa.Table:
    view = visit.view

    def table() -> pa.Table:
        return (
            group_ecl_table(view)
            if isinstance(view, GroupView)
            else ecl_table(view.events, view.results)
        )

    return visit.shelf.instruments.get(identity(view), lambda: with_stage_reason(table()))


def asked_name(visit: Visit, register: Register) -> str:
    """An identifier that the book holds, though perhaps not yet in this view."""
    name, names = visit.asked.get("id", ""), visit.latest.events.names[register]
    if names.code(name) != NONE:
        return name
    near = names.texts.filter(holding(names.texts, name.strip()))[:_SUGGESTIONS].to_pylist()
    if not near and len(names) < _TOO_MANY_TO_COMPARE:
        near = get_close_matches(name[:100], names.listed, _SUGGESTIONS, 0.7)
    raise Unanswerable(
        Phrase(f"web.wrong.{register}", value=name),
        404,
        [
            *((other, visit.link(f"/{register}", id=other)) for other in near),
            (Phrase("web.instruments.all"), visit.link("/instruments")),
        ],
    )


def instruments(visit: Visit) -> Page:
    """The list of open instruments, with the largest ECL first."""
    listing = Listing(
        visit, _open(visit), ["instrument", "borrower", *_COLUMNS], order="-ecl", summed=_AMOUNTS
    )
    # What was repaid or written off is in no list of open instruments, but has its page.
    text, names = visit.asked.get("q", "").strip(), visit.latest.events.names["instrument"]
    is_one = text and not isinstance(visit.view, GroupView) and names.code(text) != NONE
    exact = text if is_one else None
    title = Phrase("web.instruments.title", date=date_of(visit.day))
    return Page("instruments", title, {"exact": exact}, listing)


def borrower(visit: Visit) -> Page:
    """The instruments of the borrower `id`, open and ended. An unknown one is not found."""
    name, events = asked_name(visit, "borrower"), visit.view.events
    table = _open(visit)
    table = table.filter(pc.equal(table["borrower"], name))
    code = events.names["borrower"].code(name)
    theirs = np.flatnonzero((borrowers_of(visit.view) == code) & (code != NONE))
    every = pa.table({"instrument": events.names["instrument"].decode(theirs)})
    ended = every.filter(pc.invert(pc.is_in(every["instrument"], table["instrument"])))
    listing = Listing(visit, table, ["instrument", *_COLUMNS], order="-ecl", summed=_AMOUNTS)
    values = {"ended": sorted_by(ended, ["instrument"])["instrument"].to_pylist()}
    return Page("borrower", Phrase("web.borrower.title", name=name), values, listing)
