"""Each instrument's contractual terms at the end of a day."""

from typing import Any

import numpy as np

from ledger.core.arrays import NONE, Array, Dates, Ints, Mask, given, marked, otherwise
from ledger.core.dates import LATEST, Days
from ledger.core.lazy import cached_property
from ledger.events.choices import InstrumentKind
from ledger.events.columns import ABSENT
from ledger.events.kinds import COLUMNS, TERM_KINDS
from ledger.events.log import Events
from ledger.events.terms import OWN_PARAMETERS, WITHDRAWN
from ledger.projections.arrivals import NEVER
from ledger.projections.at_day import AtDay
from ledger.projections.changes import TERM_DEFAULTS, changes_of, last_change
from ledger.projections.latest import latest
from ledger.projections.running import principal_by_day


def _final_value(events: Events, term: str) -> tuple[Array, Ints]:
    """A term's last value and its date. All dates share them, so they are read-only."""
    if not events.blocks(TERM_KINDS, term):
        storage = COLUMNS[term].storage
        return np.broadcast_to(np.array(ABSENT[storage], storage), events.size), np.array(NONE)
    last = latest(events, TERM_KINDS, LATEST, having=term)
    values = last[term]
    values.flags.writeable = False
    return values, last.day


class Terms(AtDay):
    """As given at origination, and as amended or modified since."""

    def __init__(self, events: Events, day: Days) -> None:
        super().__init__(events, day)
        self._terms: dict[str, Array] = {}

    def of_borrowers_with(self, where: Mask) -> Mask:
        """Every instrument whose borrower has an instrument in `where`."""
        size = len(self.events.names["borrower"]) + 1
        return marked(self.borrower[where], size)[self.borrower] & self.exists

    def stated(self, name: str) -> Array:
        """A term as last given, with no default. A term that was withdrawn is absent."""
        values = self.as_given(name)
        if name in OWN_PARAMETERS and (withdrawn := values == WITHDRAWN).any():
            return np.where(withdrawn, np.nan, values)
        return values

    def as_given(self, name: str) -> Array:
        """A term as last given, with `WITHDRAWN` where it was withdrawn."""
        if name not in self._terms:
            # Terms seldom change, so every date starts from how they finally stand.
            values, since = self.events.memo(
                ("term", name), lambda: _final_value(self.events, name)
            )
            if (later := since > self.day).any():
                then: Any = ABSENT[values.dtype.name]
                if (amended := later & self.exists).any():
                    in_force = latest(self.events, TERM_KINDS, self.day, having=name, among=amended)
                    then = in_force[name]
                values = np.where(later, then, values)
            self._terms[name] = values
        return self._terms[name]

    def term(self, name: str) -> Array:
        """A term as last given, or else its default. The default of `segment` is the class."""
        if name == "segment":
            return otherwise(self.stated("segment"), self.stated("class"))
        if name in TERM_DEFAULTS:
            return otherwise(self.stated(name), TERM_DEFAULTS[name])
        return self.stated(name)

    @cached_property
    def borrower(self) -> Ints:
        """Each instrument's borrower, by its number."""
        return self.stated("borrower")

    @cached_property
    def kind(self) -> Ints:
        """Each instrument's `InstrumentKind`."""
        return self.term("kind")

    @cached_property
    def maturity(self) -> Dates:
        """A schedule of instalments ends at its last, unless a later amendment says otherwise."""
        if not self.events.blocks("instalment"):
            return self.stated("maturity")
        return np.where(given(self.scheduled_on), self._last_schedule[1], self.stated("maturity"))

    @cached_property
    def scheduled_on(self) -> Dates:
        """The date of the imported schedule in force, if any."""
        day, ends = self._last_schedule
        # The next tape shows a new schedule's maturity as a change, which only confirms it.
        confirmed = self.stated("maturity") == ends
        unchanged = day >= last_change(self.events, "maturity", self.day)
        return np.where((unchanged | confirmed) & given(ends), day, NONE)

    @cached_property
    def _last_schedule(self) -> tuple[Dates, Dates]:
        """The date of the latest imported schedule, and the due date of its last instalment."""
        day = self.latest("instalment").day
        rows = self.events.rows("instalment", "instrument", "due")
        current = rows["date"] == day[rows["instrument"]]
        if (empty := current & ~given(rows["due"])).any():
            # An empty line withdraws those before it.
            withdrawn = np.zeros(self.size, dtype=np.int64)
            np.maximum.at(withdrawn, rows["instrument"][empty], rows["number"][empty])
            current &= rows["number"] > withdrawn[rows["instrument"]]
        ends = np.full(self.size, NONE, dtype=np.int32)
        np.maximum.at(ends, rows["instrument"][current], rows["due"][current])
        return day, ends

    @cached_property
    def started(self) -> Dates:
        """When this lender made each instrument or, whatever its `start`, acquired it."""
        arrived = self.arrivals
        return np.where(arrived.acquired, arrived.day, otherwise(self.stated("start"), arrived.day))

    @cached_property
    def originated(self) -> Dates:
        """The date of initial recognition.

        For a commitment, that is when it became binding (IFRS 9 5.5.6; ASBJ ¶22) or, if sooner, was
        first drawn.
        """
        start = self.started
        binding = self.stated("irrevocable_from")
        if (waiting := binding > self.arrivals.day).any():
            series = principal_by_day(self.events, waiting).until(self.day)
            drawn, binding = series.value > 0, binding.copy()
            np.minimum.at(binding, series.instrument[drawn], series.day[drawn])
        return np.maximum(start, binding)

    @cached_property
    def recognised(self) -> Dates:
        """The date whose credit risk a SICR is measured from (IFRS 9 5.5.6, B5.5.47; ASBJ ¶22).

        It is `originated`, but for a cancellable offer, which counts once it binds or is drawn.
        """
        events, arrived = self.events, self.arrivals.day
        if events.as_release_1 or not events.blocks(TERM_KINDS, "cancellable"):
            return self.originated
        at_first = Terms(events, np.minimum(arrived, self.day))
        offered = (at_first.stated("cancellable") == 1) & (self.kind != InstrumentKind.REVOLVING)
        if not offered.any():
            return self.originated
        bound = np.full(self.size, NEVER, dtype=np.int32)
        series = principal_by_day(events, offered)
        np.minimum.at(bound, series.instrument[series.value > 0], series.day[series.value > 0])
        instrument, changed = changes_of(events, "cancellable")
        later = changed > arrived[instrument]
        np.minimum.at(bound, instrument[later], changed[later])
        waited = offered & (bound > arrived) & (bound <= self.day)
        return np.where(waited, np.maximum(bound, self.originated), self.originated)
