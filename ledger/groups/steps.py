"""One book from one close to the next, as the group sees it (IAS 21.39-41)."""

from dataclasses import dataclass

import numpy as np

from ledger.core.arrays import Floats, Mask, Rows, groups, otherwise, picked
from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.core.lazy import cached_property
from ledger.groups.members import Member
from ledger.groups.views import Part, translated
from ledger.messages import say
from ledger.projections.positions import Positions
from ledger.rollforward.lines import (
    Movements,
    RollforwardLine,
    balances,
    combined,
    netted,
)
from ledger.rollforward.opening_loads import moves_from, opening_loads
from ledger.rollforward.period import Period
from ledger.valuation.results import Results


@dataclass(frozen=True, eq=False)
class Step:
    """Nothing joins or leaves the group within it. Its movements keep the book's numbers."""

    period: Period
    opening: Part
    closing: Part

    @property
    def member(self) -> Member:
        """The book."""
        return self.closing.member

    @cached_property
    def rate(self) -> float:
        """The rate for its movements, between minor units."""
        period = self.period
        first = min((b.first_day for b in period.closing.events.blocks("origination")), default=0)
        start = max(period.adopted_on or period.opening.day, first)
        return self.closing.rates.for_movements(self.member, start, period.closing.day)

    @cached_property
    def rate_of_loads(self) -> float:
        """That of the day of first adoption or else of its first opening load, if it has one."""
        period, events = self.period, self.period.closing.events
        for days in (events.rows("adoption")["date"], opening_loads(events, period.closes)):
            if len(own := days[(days > period.opening.day) & (days <= period.closing.day)]):
                return self.closing.rates.closing(self.member, int(own.min()))
        return self.rate

    @cached_property
    def _inside(self) -> tuple[Mask, Mask]:
        """By instrument, whether its first borrower is in the group, and whether its last is."""
        period, size = self.period, self.period.closing.events.size
        if not self.member.entry.intragroup:
            return np.zeros(size, dtype=bool), np.zeros(size, dtype=bool)
        now, then = (
            Positions(view.events, view.day).terms.borrower
            for view in (period.closing, period.opening)
        )
        then, day = picked(then, np.minimum(np.arange(size), len(then))), period.opening.day
        is_inside = self.member.is_inside
        return is_inside(otherwise(then, now), day), is_inside(otherwise(now, then), day)

    @property
    def eliminated(self) -> Mask:
        """The instruments whose movements the group leaves out."""
        return self._inside[1]

    def counts(self, instruments: Rows) -> Mask:
        """Whether the group counts each one's movements. One recorded later has none here."""
        return ~np.isin(instruments, np.flatnonzero(self.eliminated))

    @cached_property
    def own(self) -> Movements:
        """The book's movements, in its own currency."""
        with self.member.named_in_refusals():
            return self.period.movements

    @cached_property
    def movements(self) -> Movements:
        """From what the group counted at the opening to what it counts at the closing."""
        found = self.own
        self._refuse_write_offs_across_the_boundary()
        if self.eliminated.any():
            rows = np.flatnonzero(~self.eliminated[found["instrument"]])
            found = {name: values[rows] for name, values in found.items()}
        is_foreign = self.closing.rates.is_foreign(self.member)
        if not is_foreign and np.array_equal(*self._inside):
            # The results of the closes in between are then never read.
            return found
        before = self.opening.counted_on(self.period.opening.day)
        during = ~self.eliminated[self.opening.own["instrument"]]
        # A debt that passes to a borrower in the group is settled, and one that passes out is new.
        parts = [
            *balances(self.opening.translated(before & ~during), "derecognised", -1),
            *balances(self.opening.translated(during & ~before), "new"),
        ]
        if not is_foreign:
            return combined([found, *parts])
        if len(found["line"]):
            rates = self._rates_of(found)
            found = found | {
                name: translated(found[name], rates) for name in ("gross", "allowance")
            }
        after = self.closing.translated(~self.eliminated[self.closing.own["instrument"]])
        return combined(
            [found, *parts, _translation(self.opening.translated(during), found, after)]
        )

    def _refuse_write_offs_across_the_boundary(self) -> None:
        """A debt counts wholly inside or outside, so a loss on the other side would be missed."""
        was, now = self._inside
        lost = self.own["instrument"][self.own["line"] == RollforwardLine.WRITE_OFFS]
        if len(both := np.unique(lost[was[lost] != now[lost]])):
            names = self.period.closing.events.names["instrument"].some_of(both)
            days = {"start": iso(self.period.opening.day), "end": iso(self.period.closing.day)}
            with self.member.named_in_refusals():
                raise Refusal(say("groups.written_off_and_passed", instruments=names, **days))

    def _rates_of(self, movements: Movements) -> Floats:
        """An opening load is a balance, and so comes in at the rate of its day."""
        period, rates = self.period, np.full(len(movements["line"]), self.rate)
        if len(loads := np.flatnonzero(movements["line"] == RollforwardLine.OPENING_LOAD)):
            events, start = period.closing.events, period.opening.day
            days = moves_from(events, start, period.closes, period.adopted_on)
            for day, rows in groups(days[movements["instrument"][loads]]):
                rates[loads[rows]] = self.closing.rates.closing(self.member, day)
        return rates


def _translation(opening: Results, movements: Movements, closing: Results) -> Movements:
    """What is left of each instrument's change, once its movements are translated (¶41)."""
    line = np.full_like(movements["line"], RollforwardLine.TRANSLATION)
    undone = {"line": line, "gross": -movements["gross"], "allowance": -movements["allowance"]}
    ends = [*balances(closing, "translation"), *balances(opening, "translation", -1)]
    return netted([*ends, movements | undone])


def change_of_scope(part: Part) -> Movements:
    """The balances that enter or leave the group at the end of the part's day.

    What was lent to an entity that joins leaves on the line `joined`, and the reverse.
    """
    day, entry = part.view.day, part.member.entry
    if day not in part.member.changes:
        return combined([])
    was, now = part.counted_on(day - 1), part.counted_on(day)
    entering = "left" if entry.holds(day - 1) else "joined"
    leaving = "joined" if entry.holds(day) else "left"
    return combined(
        [
            *balances(part.translated(now & ~was), entering),
            *balances(part.translated(was & ~now), leaving, -1),
        ]
    )
