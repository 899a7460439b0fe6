"""A list is an anchor, as a tape is: on its date the book equals it, whatever comes in later.

When a commit reaches behind a list, the list is read back and compared afresh. What is listed for a
borrower, a facility or an asset is shared anew on the date of each list and of each tape.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ledger.core.arrays import Ints
from ledger.core.dates import LATEST
from ledger.events.log import Events
from ledger.intake.draft import Draft
from ledger.intake.faults import Blame
from ledger.intake.lists.differences import ListDifferences
from ledger.intake.lists.kinds import LISTS, ListKind
from ledger.intake.lists.lines import (
    BY,
    INSTRUMENT,
    Lines,
    ListMark,
    is_pooled,
    list_marks,
    read_back,
    recorded_lines,
    standing,
)
from ledger.intake.lists.sharing import with_shares
from ledger.intake.tapes.options import TapeOptions
from ledger.intake.tapes.reconciliation import reconcile_later_tapes
from ledger.projections.arrivals import tapes
from ledger.projections.positions import Positions


def keep_lists_true(draft: Draft, blame: Blame, earlier: Events | None = None) -> None:
    """Settle the lists that the draft's events reach behind.

    `earlier` shows any version of a list that the draft has brought back by a reversal.
    """
    if draft.added and (draft.base.blocks("list") or draft.events.blocks("list")):
        settle_lists(draft, LATEST, {}, blame, earlier)


def settle_lists(
    draft: Draft,
    day: int,
    loading: Mapping[str, Lines],
    blame: Blame,
    earlier: Events | None = None,
) -> None:
    """Record the lists in `loading` for the day, and keep true all that the draft is behind."""
    first = min([day, *(block.first_day for block in draft.added)])
    for kind in LISTS.values():
        step, new = Draft(draft.events), {day: loading[kind.name]} if kind.name in loading else {}
        _settle_from(step, kind, first, new, (draft.base, earlier or draft.events), blame)
        draft.events, draft.upkeep = step.events, draft.upkeep + step.upkeep


def _settle_from(
    draft: Draft,
    kind: ListKind,
    first: int,
    new: dict[int, Lines],
    books: tuple[Events, Events],
    blame: Blame,
) -> None:
    """Day by day, as a tape that gives the same thing depends on the lists before it.

    `books` show the lists as they were, and those that a reversal has brought back.
    """
    was, marks = list_marks(books[0], kind), list_marks(draft.events, kind)
    rivals = [mark for mark in tapes(draft.events) if kind.tape_column in mark.columns]
    days = _days(draft.events, kind, new) | was.keys()
    taped = {mark.day for mark in rivals if days}
    for day in sorted(day for day in days | taped if day >= first):
        if any(block.first_day < day for block in draft.added):
            own = [mark for mark in rivals if mark.day == day]
            reconcile_later_tapes(draft, draft.base, own, TapeOptions(can_be_asked=False), blame)
        before = draft.next_number
        if day in new:
            _settle(draft, kind, day, new[day], None)
            if day not in marks or draft.next_number > before:
                marks[day] = ListMark(day, draft.next_number)
                draft.add("list", 1, {"date": day, "list": draft.word(kind.name)})
            continue
        mark = max((mark for mark in marks.values() if mark.day <= day), default=None)
        if mark is None or (day in taped and day not in marks):
            recorded = recorded_lines(draft.events, kind)
            draft.reverse(np.sort(recorded["number"][recorded["date"] == day]), day)
        else:
            shown_by = replace(books[was.get(mark.day) != mark], names=draft.events.names)
            lines = new[mark.day] if mark.day in new else read_back(shown_by, kind, mark.day)
            _settle(draft, kind, day, lines if day in marks else lines.assign(renewed=False), mark)
        draft.upkeep += draft.next_number - before


def _days(events: Events, kind: ListKind, new: dict[int, Lines]) -> set[int]:
    """The days of the list and, if it has anything to share, of the tapes."""
    days = {*list_marks(events, kind), *new}
    if kind.pooled and days:
        recorded = recorded_lines(events, kind)
        if any(is_pooled(kind, lines).any() for lines in (recorded, *new.values())):
            days |= {mark.day for mark in tapes(events)} | {*recorded["date"].tolist()}
    return days


def _settle(draft: Draft, kind: ListKind, day: int, lines: Lines, mark: ListMark | None) -> None:
    def record(by: str, afresh: Ints) -> None:
        own = lines[lines["by"] == BY.index(by)]
        ListDifferences(draft, kind, by, day, mark).record(own, afresh)

    afresh: Ints = np.zeros(0, dtype=np.int32)
    for by in kind.pooled:
        record(by, afresh)
    if (pooled := is_pooled(kind, lines)).any():
        recorded = recorded_lines(draft.events, kind)
        pools, earlier = (standing(kind, recorded, until) for until in (day, day - 1))
        lines, afresh = with_shares(
            Positions(draft.events, day),
            kind,
            lines[~pooled],
            pools[is_pooled(kind, pools)],
            earlier,
        )
    for by in (by for by in BY if by in kind.owners and by not in kind.pooled):
        if by == "borrower":
            record(by, _left_to_borrowers(draft.events, kind, day, lines))
        else:
            record(by, afresh)


def _left_to_borrowers(events: Events, kind: ListKind, day: int, lines: Lines) -> Ints:
    """The borrowers whose grade an instrument takes again, as its own is no longer listed."""
    if kind.event != "rating":
        return np.zeros(0, dtype=np.int32)
    earlier = standing(kind, recorded_lines(events, kind), day - 1)
    was, now = (own["owner"][own["by"] == INSTRUMENT] for own in (earlier, lines))
    positions, gone = Positions(events, day), np.setdiff1d(was, now)
    return positions.terms.borrower[gone[positions.balances.is_open[gone]]]
