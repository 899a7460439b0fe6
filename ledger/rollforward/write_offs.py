"""What was written off, and how much of it the allowance bore under the write-off cap."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ledger.core.arrays import Columns, Dates, Ints, Money, Rows, groups, run_starts, runs
from ledger.core.dates import year_end_before
from ledger.events.log import Events
from ledger.policy.policy import Policy
from ledger.projections.policies import nearest_policy
from ledger.rollforward.derecognition import by_write_off, rises
from ledger.rollforward.opening_loads import opening_loads
from ledger.rollforward.translation import in_book_currency

AllowanceOf = Callable[[int, Ints], Ints]
"""The allowance of some instruments on a day, as sealed if that day is closed."""


@dataclass(frozen=True, eq=False)
class WriteOffs(Columns):
    """A row for each instrument and day. Amounts are gross carrying amounts."""

    instrument: Rows
    day: Dates
    own: Ints
    """In the instrument's currency."""
    gross: Money
    """In the book's, at that day's rate."""
    used: Money
    """The allowance that the write-off used. The rest of `gross` is a direct charge."""


def written_off(events: Events, start: int, end: int, under: Policy | None = None) -> WriteOffs:
    """As if the allowance bore all of it. Each is by its day's policy, unless one is given."""
    found = by_write_off(events, start, end, under)
    gross = in_book_currency(events, found.instrument, found.day, found.gross)
    return WriteOffs(found.instrument, found.day, found.gross, gross, gross)


def under_the_write_off_cap(
    events: Events, start: int, end: int, closes: Sequence[int], allowance_of: AllowanceOf
) -> WriteOffs:
    """The period's write-offs, each with the allowance that it used.

    The write-off cap: under the ASBJ draft, an instrument's write-offs in a fiscal year use at most
    its allowance at the last year-end (¶67). IFRS 9 has no cap (5.4.4).
    """
    if len(rises(events, "write_off", start, end).day) == 0:
        return written_off(events, start, end)
    year_end = nearest_policy(events, start + 1).fiscal_year_end
    found = written_off(events, year_end_before(start + 1, year_end), end)
    found = found.take(
        np.flatnonzero(np.isin(found.instrument, found.instrument[found.day > start]))
    )
    # The day whose allowance is each write-off's cap, or 0 where there is no cap.
    since = np.zeros(len(found.day), dtype=np.int32)
    for day, rows in groups(found.day):
        if (policy := nearest_policy(events, day)).standard.caps_write_offs:
            since[rows] = year_end_before(day, policy.fiscal_year_end)
    # The figure at an opening load or first adoption stands in for one from before the book.
    loaded_on = opening_loads(events, closes)[found.instrument]
    adopted_on = max(events.rows("adoption")["date"][:1], default=0)
    loaded_on = np.maximum(loaded_on, adopted_on * (found.day > adopted_on))
    since = np.where(since > 0, np.maximum(since, loaded_on), 0)

    cap = np.full(len(since), np.iinfo(np.int64).max)
    for day, rows in groups(since):
        if day:
            cap[rows] = np.maximum(allowance_of(day, found.instrument[rows]), 0)
    # Each write-off uses what that year's earlier ones have left of the cap.
    total = np.cumsum(found.gross)
    total -= (total - found.gross)[run_starts(runs(found.instrument, since)[0])]
    used = np.minimum(total, cap) - np.minimum(total - found.gross, cap)
    return replace(found, used=used).take(np.flatnonzero(found.day > start))
