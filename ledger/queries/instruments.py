"""What a page about one instrument or borrower asks of a view."""

from ledger.core.arrays import NONE, Ints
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
    return view.events.memo(
        ("borrowers", view.day), lambda: Positions(view.events, view.day).terms.borrower
    )
