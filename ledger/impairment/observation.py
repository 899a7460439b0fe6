"""What tapes and events showed of arrears, as against what a close presumes between tapes."""

from dataclasses import replace

import numpy as np

from ledger.core.arrays import NONE, Dates, Mask, given, marked
from ledger.core.dates import LATEST, iso, months_to_reach
from ledger.core.lazy import cached_property
from ledger.events.choices import Stage
from ledger.impairment.arrears import Arrears
from ledger.impairment.staging.backstops import by_past_due
from ledger.impairment.staging.context import StagingContext
from ledger.messages import say
from ledger.projections.arrivals import tapes
from ledger.projections.latest import latest, reported
from ledger.projections.policies import nearest_policy
from ledger.projections.positions import Positions

# A tape of the last business day still speaks for its month-end.
FRESH_DAYS = 7


class ObservedContext(StagingContext):
    """A staging context in which arrears stop ageing on the day that they were last observed.

    A tape does not say when arrears were paid. Probation caches past stages on the events, so give
    this class a copy of the events that no close reads.
    """

    def on(self, day: int) -> "ObservedContext":
        """The same book on another day."""
        return type(self)(Positions(self.events, day), nearest_policy(self.events, day))

    @cached_property
    def presumed(self) -> StagingContext:
        """The context of a close: whatever was due stays unpaid until the book hears otherwise."""
        return StagingContext(self.positions, self.policy)

    @cached_property
    def seen_on(self) -> Dates:
        """The day of each instrument's last tape or report of arrears.

        For an instrument that events keep current, it is the context's own day.
        """
        events, positions = self.events, self.positions
        previous, following = (np.full(len(events.words) + 1, day) for day in (NONE, LATEST))
        for mark in tapes(events):
            if mark.day <= self.day:
                previous[mark.source] = mark.day
            else:
                following[mark.source] = min(following[mark.source], mark.day)
        source = positions.terms.stated("source")
        taped, next_tape = previous[source], following[source]
        waiting = (taped != NONE) & (taped < self.day)
        if not waiting.any():
            return np.full(events.size, self.day)
        # An event before the next tape says how long the arrears lasted.
        waiting &= latest(events, "arrears", next_tape, where=reported).day <= self.day
        # Events that follow a source's last tape have taken over from it, as after an opening load.
        spoke = latest(events, ("arrears", "repayment"), LATEST, where=reported).day
        taken_over = marked(source[(next_tape == LATEST) & (spoke > taped)], len(previous))
        waiting &= ~taken_over[source] & ~positions.balances.exited
        return np.where(waiting, np.maximum(taped, positions.credit.arrears.day), self.day)

    @cached_property
    def arrears(self) -> Arrears:
        """Each instrument's arrears, aged only up to `seen_on`."""
        aged = self.presumed.arrears
        late = np.flatnonzero(given(aged.since) & (aged.since < self.seen_on))
        days, months = np.zeros((2, self.events.size), dtype=np.int32)
        days[late] = self.seen_on[late] - aged.since[late]
        months[late] = months_to_reach(aged.since[late], self.seen_on[late])
        return replace(aged, days=days, months=months)


def write_offs_unseen(positions: Positions) -> Mask:
    """The instruments of tapes with no column for write-offs, which then look like repayments.

    There are none in a book that records its write-offs as events.
    """
    events = positions.events
    if any(reported(block).any() for block in events.blocks("write_off")):
        return np.zeros(positions.size, dtype=bool)
    stating = [
        mark.source
        for mark in tapes(events)
        if any(name.startswith("written_off") for name in mark.columns)
    ]
    source = positions.terms.stated("source")
    return given(source) & ~np.isin(source, stating)


class TapeGaps:
    """Collects the dates and instruments for which a fit had no tape to go by."""

    def __init__(self, size: int) -> None:
        self._days: list[int] = []
        self._presumed, self._defaulted = np.zeros((2, size), dtype=bool)

    def note_period_end(self, context: ObservedContext, among: Mask) -> None:
        """Note a period-end at which any of these instruments is open with no recent tape."""
        if (
            among
            & context.positions.balances.is_open
            & (context.seen_on < context.day - FRESH_DAYS)
        ).any():
            self._days.append(context.day)

    def note_defaults(self, context: ObservedContext, among: Mask, defaulted: Mask) -> None:
        """Note the observed defaults, and those that a close would only presume between tapes."""
        self._defaulted |= defaulted
        if (stale := among & (context.seen_on < context.day) & ~context.simplified).any():
            for verdict in by_past_due(context.presumed):
                self._presumed |= stale & verdict.where & (verdict.stage == Stage.THREE)

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning of missing tapes, and one of presumed defaults that were never observed."""
        found = []
        if self._days:
            found.append(
                say("book_history.tape_missing", count=len(self._days), first=iso(self._days[0]))
            )
        if count := int((self._presumed & ~self._defaulted).sum()):
            found.append(say("book_history.default_between_tapes", count=count))
        return tuple(found)
