"""The three forms of schedule, and which instruments have each.

All three answer the same questions for many instruments at once. `days` has a column for each date
asked about, so an answer about days is a matrix of instruments by dates.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ledger.core.arrays import NONE, Array, Floats, Ints, Mask, given, groups
from ledger.core.dates import Days
from ledger.impairment.contract import Contract
from ledger.impairment.schedules.listed import ListedSchedule
from ledger.impairment.schedules.regular import RegularSchedule
from ledger.impairment.schedules.relieved import RelievedSchedule

Schedule = RegularSchedule | ListedSchedule | RelievedSchedule


def schedules(
    contract: Contract, principal: Floats, start: Days
) -> Iterator[tuple[Ints | slice, Schedule]]:
    """Each form of schedule in use, after the rows that have it.

    `principal` is what is owed at the end of `start`. Every row needs a maturity.
    """
    listed, relieved = contract.instalments.count > 0, in_relief(contract, start)
    if not (listed.any() or relieved.any()):
        yield slice(None), RegularSchedule(contract, principal, start)
        return
    for _, rows in groups(listed + 2 * relieved):
        form = ListedSchedule if listed[rows[0]] else RegularSchedule
        own = contract.take(rows), principal[rows], start[rows] if np.ndim(start) else start
        yield rows, RelievedSchedule(form, *own) if relieved[rows[0]] else form(*own)


def in_relief(contract: Contract, start: Days) -> Mask:
    """Where a temporary rate or a payment holiday may still change a payment after `start`."""
    relief = contract.relief
    if not (granted := relief.granted).any():
        return granted
    # Deferred interest waits for the first payment after the holiday.
    until, running = relief["holiday_until"], contract.maturity > start
    resumed = np.where(given(relief["holiday_interest"]) & running, until, NONE)
    waiting = np.flatnonzero(given(resumed) & (until <= start))
    for listed, places in groups((contract.instalments.count[waiting] > 0).astype(int)):
        rows, form = waiting[places], ListedSchedule if listed else RegularSchedule
        schedule = form(contract.take(rows), np.ones(len(rows)), until[rows])
        resumed[rows] = schedule.next_payment(until[rows, None])[:, 0]
    return (np.maximum(resumed, relief["rate_until"]) > start) & running


def deferred_interest(schedule: Schedule, days: Days) -> Floats:
    """What a payment holiday will have added to the accrued interest by each day."""
    owed = np.zeros_like(schedule.owed(days))
    return owed + schedule.deferred(days) if isinstance(schedule, RelievedSchedule) else owed


def for_all(
    parts: Sequence[tuple[Ints | slice, Schedule]], ask: Callable[[Schedule], Array]
) -> Array:
    """Each form's answer, put back in the order of the rows."""
    answers = [ask(schedule) for _, schedule in parts]
    if len(parts) == 1:
        return answers[0]
    return np.concatenate(answers)[np.argsort(np.concatenate([rows for rows, _ in parts]))]
