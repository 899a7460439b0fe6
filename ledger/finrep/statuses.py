"""Non-performing and forborne: statuses that outlast their causes (¶213-232, ¶256-263; CRR 47a).

Most instruments need no history. The rest are followed from month-end to month-end.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ledger.core.arrays import Columns, Dates, Mask, Rows, rounds
from ledger.core.dates import MONTH_END, add_months, day_in, month_of
from ledger.events.log import Events
from ledger.finrep.measures import Measures, possible_measures
from ledger.finrep.signs import DEFAULT_DAYS, Signs, signs_between_closes
from ledger.impairment.staging.signs import first_sign
from ledger.projections.arrivals import arrivals
from ledger.projections.families import concerned, with_their_borrowers
from ledger.projections.refinancings import forborne_on, refinancings

CURE_MONTHS = 12
PROBATION_MONTHS = 24
LATE_DAYS = 30
PRESUMPTION_MONTHS = 3


@dataclass(frozen=True, eq=False)
class Status(Columns):
    """A row for each instrument. The last three are of those that are forborne."""

    non_performing: Mask
    forborne: Mask
    refinancing: Mask
    """The measure was a refinancing, and not a modification (¶265)."""
    cured: Mask
    """It has been reclassified out of non-performing (¶261)."""
    non_performing_before: Mask
    """It was non-performing when a measure was granted (¶263)."""

    @classmethod
    def of(cls, non_performing: Mask) -> "Status":
        """With nothing forborne."""
        return cls(non_performing, *np.zeros((4, len(non_performing)), dtype=bool))


def statuses(events: Events, days: Sequence[int], signs: Sequence[Signs]) -> list[Status]:
    """On each of some days, earliest first, which showed these signs."""
    found = [Status.of(own.call_for_non_performing) for own in signs]
    if len(rows := _with_a_history(events, signs)) == 0:
        return found
    part, asked = events.only(rows), dict(zip(days, zip(signs, found, strict=True), strict=True))
    measures = possible_measures(part, days[-1])
    troubled = np.maximum(first_sign(part), arrivals(part).day)
    first = min(
        days[0], troubled.min(), add_months(measures.day, -PRESUMPTION_MONTHS).min(initial=days[0])
    )
    month_ends = day_in(np.arange(month_of(first), month_of(days[-1])), MONTH_END)

    history, previous = _History(part, first), 0
    for day in np.union1d(month_ends, days).tolist():
        due = measures.take(np.flatnonzero((measures.day > previous) & (measures.day <= day)))
        for turn in rounds(due.instrument):
            history.grant(due.take(turn))
        own = asked[day][0].take(rows) if day in asked else signs_between_closes(part, day)
        history.assess(day, own)
        if day in asked:
            for field in fields(Status):
                held = getattr(history.status, field.name) & own.is_open
                getattr(asked[day][1], field.name)[rows] = held
        previous = day
    return found


def _with_a_history(events: Events, signs: Sequence[Signs]) -> Rows:
    """The families of what may be forborne, or may be held back by the borrower's arrears."""
    flags = events.rows("flag", "instrument", "borrower", "forborne")
    raised = flags["forborne"] == 1
    found = [
        concerned(events, flags["instrument"][raised], flags["borrower"][raised])[1],
        events.rows("modification", "instrument")["instrument"],
        refinancings(events).new,
    ]
    for own in signs:
        held = own.is_open & own.borrower_is_late(DEFAULT_DAYS) & ~own.call_for_non_performing
        found.append(np.flatnonzero(held))
    return with_their_borrowers(events, np.concatenate(found))


class _History:
    """The statuses of some instruments, as they stand between one assessment and the next."""

    def __init__(self, events: Events, first_day: int) -> None:
        self.events, self.status = events, Status.of(np.zeros(events.size, dtype=bool))
        # The latest of a measure, a fall into non-performing and a cure: each restarts the wait.
        self.since: Dates = np.full(events.size, first_day, dtype=np.int32)
        self.last_late: Dates = np.zeros(events.size, dtype=np.int32)

    def grant(self, measures: Measures) -> None:
        """Those that are flagged are forbearance, and so are those on a troubled debt (¶254)."""
        now, before = self.status, measures.before
        troubled = now.non_performing[before] | measures.defaulted
        late = measures.days_past_due > LATE_DAYS
        late |= self.last_late[before] >= add_months(measures.day, -PRESUMPTION_MONTHS)
        granted = measures.flagged | troubled | (late & ~measures.rebutted)
        # A second measure during the probation after a cure ends that cure (¶260).
        non_performing = troubled | now.cured[before]
        troubled |= now.non_performing_before[before]
        # What is left of a refinanced debt is forborne too (¶265).
        for rows in (before[granted], measures.instrument[granted]):
            now.non_performing[rows], now.forborne[rows] = non_performing[granted], True
            now.non_performing_before[rows] = troubled[granted]
            now.refinancing[rows] = measures.refinancing[granted]
            self.since[rows] = measures.day[granted]

    def assess(self, day: int, signs: Signs) -> None:
        """Apply the conditions of entry and of exit at the end of a day."""
        now, size = self.status, self.events.size
        flagged = forborne_on(self.events, np.arange(size), np.full(size, day, dtype=np.int32))
        flagged &= signs.is_open
        self.since[flagged & ~now.forborne] = day
        now.forborne[flagged] = True
        late = signs.days_past_due > LATE_DAYS
        self.last_late[late] = day

        waiting = (day < add_months(self.since, CURE_MONTHS)) | (signs.days_past_due > 0)
        held = np.where(now.forborne, waiting, signs.borrower_is_late(DEFAULT_DAYS))
        failing = signs.call_for_non_performing | (now.cured & late) | (now.non_performing & held)
        self.since[failing != now.non_performing] = day
        now.cured[:] = now.forborne & ~failing & (now.cured | now.non_performing)
        now.non_performing[:] = failing

        # Only the lender can say that payments were regular, and it does so by lifting the flag.
        served = day >= add_months(self.since, PROBATION_MONTHS)
        ended = served & ~failing & ~flagged & ~signs.borrower_is_late(LATE_DAYS)
        for column in (now.forborne, now.refinancing, now.cured, now.non_performing_before):
            column[ended] = False
