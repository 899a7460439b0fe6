"""What every projection starts from: the events, and the day that they are read up to."""

from collections.abc import Iterable

import numpy as np

from ledger.core.arrays import Mask
from ledger.core.dates import Days
from ledger.core.lazy import cached_property
from ledger.events.log import Events
from ledger.projections.arrivals import Arrivals, arrivals
from ledger.projections.latest import Filter, Latest, latest


class AtDay:
    """The events up to the end of `day`, which is one day or a day for each instrument.

    Each column has a row for every instrument of the book, and is worked out on first use.
    """

    def __init__(self, events: Events, day: Days) -> None:
        self.events = events
        self.day = day
        self.size = events.size

    @property
    def arrivals(self) -> Arrivals:
        """When and how each instrument entered the book."""
        return arrivals(self.events)

    @property
    def key(self) -> bytes:
        """The days, in a form that can name what was worked out for them."""
        return np.asarray(self.day, dtype=np.int32).tobytes()

    def latest(
        self, kinds: str | Iterable[str], having: str = "date", where: Filter | None = None
    ) -> Latest:
        """Each instrument's latest event of these kinds that fills `having` and passes `where`."""
        return latest(self.events, kinds, self.day, having=having, where=where)

    @cached_property
    def exists(self) -> Mask:
        """The instruments that have entered the book, whether or not they are still open."""
        return self.arrivals.day <= self.day
