"""Looking back at a day between two tapes, once the later tape is known.

A tape dates all that it shows on its own day. In between, a loan that was renewed or paid on time
would seem to have missed its due date, and probation or a forbearance period would then hold it.
"""

import numpy as np

from ledger.core.arrays import NONE, Dates, Mask, given
from ledger.core.dates import Days
from ledger.events.log import Events
from ledger.events.terms import RESCHEDULING
from ledger.impairment.arrears import Arrears, arrears
from ledger.impairment.segments import Segments
from ledger.policy.policy import Policy
from ledger.projections.arrivals import NEVER, tapes
from ledger.projections.latest import latest, reported
from ledger.projections.positions import Positions

_SAYS_WHEN = ("arrears", "repayment", "modification", "instalment")


def _tapes_around(events: Events, day: Days) -> dict[int, tuple[Dates, Dates]]:
    """By source: its last tape and its next. The next is NEVER unless `day` is between two."""
    marks, found = tapes(events), {}
    for source in {mark.source for mark in marks}:
        days = np.array([NONE, *(m.day for m in marks if m.source == source), NEVER], np.int32)
        place = np.searchsorted(days, day, "right")
        last = days[place - 1]
        found[source] = last, np.where(given(last) & (last < day), days[place], NEVER)
    return found


def tapes_awaited(events: Events, day: int) -> list[int]:
    """The later dates on which a tape tells more of this day, in order."""
    return sorted({int(after) for _, after in _tapes_around(events, day).values()} - {NEVER})


def in_hindsight(found: Arrears, then: Positions, policy: Policy, known_on: Days) -> Arrears:
    """The arrears, less those that fell due after one tape and were gone by the next.

    The next tape must have come by `known_on`, and no event in between have said what happened.
    """
    unseen, source = np.zeros(then.size, dtype=bool), then.terms.stated("source")
    for code, (last, following) in _tapes_around(then.events, then.day).items():
        doubtful = (source == code) & (found.since > last) & (following <= known_on)
        if len(rows := np.flatnonzero(doubtful)):
            last, following = (np.broadcast_to(days, then.size)[rows] for days in (last, following))
            later = Positions(then.events.only(rows), following)
            unseen[rows] = _cleared_by_tape(later, policy, found.since[rows], last)
    return Arrears(
        np.where(unseen, NONE, found.since), found.days * ~unseen, found.months * ~unseen
    )


def _cleared_by_tape(later: Positions, policy: Policy, due: Dates, last_tape: Dates) -> Mask:
    since = arrears(later, Segments(policy, later.events.words, later.terms.term("segment"))).since
    silent = latest(later.events, _SAYS_WHEN, later.day, where=reported).day <= last_tape
    # An amendment of another term, such as a new PD, says nothing of a due date.
    for term in RESCHEDULING:
        silent &= later.latest("amendment", term, reported).day <= last_tape
    return silent & (~given(since) | (since > due))
