"""What a page about one instrument or borrower asks of a view."""

import numpy as np
import pyarrow as pa

from ledger.core.arrays import NONE, Ints, Rows
from ledger.groups.views import GroupView
from ledger.projections.arrivals import arrivals
from ledger.projections.positions import Positions
from ledger.valuation.history import Change, alone, stage_history
from ledger.valuation.view import View


def has_arrived(view: View, instrument: str) -> bool:
    """Whether the instrument had entered the book by the view's date."""
    code = view.events.names["instrument"].code(instrument)
    return code != NONE and bool(arrivals(view.events).day[code] <= view.day)


def is_open(view: View, instrument: str) -> bool:
    """Whether anything is owed or undrawn. An instrument that the book lacks is refused."""
    events, row, _ = alone(view.events, instrument)
    return bool(Positions(events, view.day).balances.is_open[row])


def stage_changes(view: View, instrument: str) -> list[Change]:
    """Each change of stage up to the view's date. An instrument that the book lacks is refused."""
    events, row, _ = alone(view.events, instrument)
    return stage_history(events, row, view.day)


def borrowers_of(view: View) -> Ints:
    """Each instrument's borrower on the view's date, whether or not it is still open."""
    if isinstance(view, GroupView):
        return view.events.memo("borrowers", lambda: _in_a_group(view))
    return view.events.memo(
        ("borrowers", view.day), lambda: Positions(view.events, view.day).terms.borrower
    )


def _in_a_group(view: GroupView) -> Ints:
    found, views = np.full(view.events.size, NONE, np.int32), {p.member: p.view for p in view.parts}
    for member in view.group.members:
        own = borrowers_of(views.get(member) or member.view(member.last_day(view.day)))
        columns = member.numbering.in_group({"instrument": np.arange(len(own)), "borrower": own})
        found[columns["instrument"]] = columns["borrower"]
    return found


def with_their_entities(view: View, table: pa.Table, instruments: Rows) -> pa.Table:
    """A table with a row for each of these instruments. A group's gains the column `entity`."""
    if not isinstance(view, GroupView):
        return table
    return table.add_column(0, "entity", view.entities_of(instruments))
