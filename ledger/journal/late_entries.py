"""What was recorded after a close, for the days that it covered."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ledger.events.log import Events
from ledger.projections.arrivals import tapes
from ledger.rollforward import flows
from ledger.rollforward.lines import RollforwardLine
from ledger.rollforward.period import Period


def up_to_the_opening(period: Period, first_day: int) -> Iterator[tuple[Period, int]]:
    """Late entries are what those days hold as known at the closing, less as they were sealed."""
    for view, sign in ((period.closing, 1), (period.opening_as_then, -1)):
        end = replace(view, day=period.opening.day, seal=None)
        yield Period(replace(end, day=first_day - 1), end), sign


def by_class(
    period: Period, flow: Callable[[Events, int, int], flows.Flow], late: bool = False
) -> dict[str, int]:
    """A flow's total in the period or, with `late`, what came late for earlier ones."""
    parts = [(period, 1)]
    if late:
        parts = [*up_to_the_opening(period, period.late_from)] if period.late_from else []
    totals: dict[str, int] = {}
    for part, sign in parts:
        # What happened before first adoption is no business of the new rules.
        adopted_on = None if flow is flows.previous_reserves else part.adopted_on
        found = flow(part.closing.events, adopted_on or part.opening.day, part.closing.day)
        for code in np.unique(found["class"]):
            name = period.closing.events.words[code]
            totals[name] = totals.get(name, 0) + sign * int(
                found["amount"][found["class"] == code].sum()
            )
    return dict(sorted(totals.items()))


def loaded_late(period: Period) -> Counter[tuple[int, int]]:
    """By class and component: late entries that change an opening load, and so are no charge."""
    changes: Counter[tuple[int, int]] = Counter()
    if not (late_from := period.late_from):
        return changes
    loads = set(period.closing.events.rows("adoption")["date"].tolist())
    for view in (period.opening, period.closing):
        loads |= {*{mark.source: mark.day for mark in reversed(tapes(view.events))}.values()}
    if any(late_from <= day <= period.opening.day for day in loads):
        first_day = min(block.first_day for block in period.closing.events.recorded)
        for part, sign in up_to_the_opening(period, first_day):
            table = part.table
            for row in np.flatnonzero(table["line"] == RollforwardLine.OPENING_LOAD):
                cell = table["class"][row], table["component"][row]
                changes[cell] += sign * int(table["allowance"][row])
    return changes
