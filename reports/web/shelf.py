"""What has been worked out already, kept by commit hash so that it can never be stale."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from ledger.queries.figures import Period, View
from ledger.queries.groups import GroupPeriod, GroupView
from ledger.queries.records import current_seals
from reports.notes.disclosure_period import DisclosurePeriod

T = TypeVar("T")


class Recent:
    """The few values that were asked for last."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: OrderedDict[Hashable, Any] = OrderedDict()

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        """The value kept under the key, or else computed now. The stalest is dropped."""
        if key not in self._values:
            self._values[key] = compute()
        self._values.move_to_end(key)
        value: T = self._values[key]
        while len(self._values) > self._size:
            self._values.popitem(last=False)
        return value


def identity(view: View) -> tuple[str, int, bool]:
    """Two views that share this give the same figures."""
    known = view.group.state if isinstance(view, GroupView) else view.snapshot.head.hash
    return known, view.day, view.seal is not None


def ends(period: Period) -> Hashable:
    """Two periods that share this give the same movements."""
    between = tuple(identity(piece.opening) for piece in period.pieces)
    afresh = not period.as_sealed and bool(current_seals(period.closing.snapshot))
    return identity(period.opening), identity(period.closing), between, afresh


class Shelf:
    """Each kind has its own room, so that paging through long lists evicts no valuation."""

    def __init__(self) -> None:
        self._views, self._bases = Recent(8), Recent(4)
        self.tables, self.instruments, self.comparisons = Recent(4), Recent(2), Recent(2)
        self.returns, self.backtests, self.events = Recent(2), Recent(12), Recent(2)
        self.totals = Recent(1000)

    def view(self, view: View) -> View:
        """The kept view of the same date and commit, whose figures may be worked out already."""
        return self._views.get(identity(view), lambda: view)

    def disclosure(self, period: Period) -> DisclosurePeriod:
        """The period as the notes see it, built on kept views."""
        if isinstance(period, GroupPeriod):
            return self._bases.get(ends(period), lambda: DisclosurePeriod(period))
        # The closes in between stay off the shelf, where a year of them would evict all else.
        kept = {view.day: self.view(view) for view in (period.opening, period.closing)}

        def shared(own: Period) -> Period:
            opening, closing = (kept.get(view.day, view) for view in (own.opening, own.closing))
            return Period(opening, closing, tuple(map(shared, own.pieces)), own.as_sealed)

        return self._bases.get(ends(period), lambda: DisclosurePeriod(shared(period)))
