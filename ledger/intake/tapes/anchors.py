"""A tape is an anchor: the book at its date equals it, whatever is recorded for earlier dates.

Only differences are stored, so a later commit that reaches back behind a tape also records
whatever restores that tape. Replay then needs no special cases.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ledger.arrays import Ints, Mask, given, marked
from ledger.dates import iso
from ledger.events.block import Block
from ledger.events.kinds import KINDS
from ledger.events.log import Events
from ledger.intake.draft import Draft
from ledger.intake.soundness import Blame
from ledger.intake.tapes.differences import Differences
from ledger.intake.tapes.exits import Exits, record_exits, to_write_off, unlisted
from ledger.intake.tapes.sheet import Part, Sheet, read_back
from ledger.projections.arrivals import TapeMark, tapes


def touched_by(events: Events, blocks: Sequence[Block]) -> Mask:
    """The instruments that some events are about, directly or through a borrower or a reversal."""
    touched = np.zeros(events.size + 1, dtype=bool)
    borrowers = np.zeros(len(events.names["borrower"]) + 1, dtype=bool)
    for block in blocks:
        if block.kind == "reversal":
            touched[:-1] |= touched_by(events, numbered(events, block["target"]))
        elif "instrument" in block.columns:
            touched[block["instrument"]] = True
        if KINDS[block.kind].about == "either" and "borrower" in block.columns:
            borrowers[block["borrower"]] = True
    if borrowers[:-1].any():
        borrowers[-1] = False
        for block in events.blocks(("origination", "amendment"), "borrower"):
            touched[block["instrument"][borrowers[block["borrower"]]]] = True
    return touched[:-1]


def numbered(events: Events, numbers: Ints) -> list[Block]:
    """The events with these numbers, reversed or not."""
    found = [b.take(np.flatnonzero(np.isin(b["number"], numbers))) for b in events.recorded]
    return [block for block in found if block.rows]


def withdraw(draft: Draft, source: int, day: int, instruments: Mask | None) -> None:
    """Reverse what a tape recorded, of some instruments or of all."""
    numbers = [np.zeros(0, dtype=np.int64)]
    for block in draft.events.blocks(KINDS.keys() - {"reversal", "tape"}, "source"):
        if block.first_day <= day <= block.last_day:
            where = (block["date"] == day) & (block["source"] == source)
            if instruments is not None:
                where &= instruments[block["instrument"]]
            numbers.append(block["number"][where])
    draft.reverse(np.sort(np.concatenate(numbers)), day)


def record_sheet(draft: Draft, sheet: Sheet, exits: Exits, blame: Blame) -> None:
    """Record a tape, or what a corrected tape changes of the one given before for its date."""
    before, everything = draft.events, np.arange(draft.events.size)
    earlier = next(
        (m for m in tapes(before) if (m.source, m.day) == (sheet.source, sheet.day)), None
    )
    leaving = unlisted(before, sheet, everything)
    written_off = to_write_off(before, sheet, leaving, exits)
    if earlier is not None:
        trial = Draft(before)
        Differences(trial, sheet, None).record()
        differing = touched_by(trial.events, trial.added) | marked(leaving, before.size)
        sheet = sheet.take(np.flatnonzero(differing[sheet.instruments]))
        sheet = sheet.over(read_back(before, earlier, sheet.instruments), before.size)
        withdraw(draft, sheet.source, sheet.day, differing)
        leaving = unlisted(draft.events, sheet, np.flatnonzero(differing))
    if earlier is None or sheet.names != earlier.columns:
        columns = draft.word(" ".join(sorted(sheet.names)))
        draft.add("tape", 1, {"date": sheet.day, "source": sheet.source, "columns": columns})
    Differences(draft, sheet, blame).record()
    record_exits(draft, sheet, leaving, written_off)
    later = [m for m in tapes(before) if m.source == sheet.source and m.day > sheet.day]
    hold(draft, before, later, exits, blame, everything if earlier is None else None)


def hold(
    draft: Draft,
    before: Events,
    marks: Sequence[TapeMark],
    exits: Exits,
    blame: Blame,
    among: Ints | None = None,
) -> None:
    """Restore each of these tapes wherever the events since `before` have moved it."""
    added = draft.events.recorded[len(before.recorded) :]
    marks = [mark for mark in marks if any(block.first_day <= mark.day for block in added)]
    if not marks:
        return
    if among is None:
        among = np.flatnonzero(touched_by(draft.events, added))
    for mark in marks:
        standing = [*before.recorded, *_corrections_of_the_day(added, mark)]
        sheet = read_back(replace(draft.events, recorded=standing), mark, among)
        first = draft.next_number
        _undo_needless_originations(draft, sheet)
        leaving = unlisted(draft.events, sheet, among)
        written_off = to_write_off(draft.events, sheet, leaving, exits)
        Differences(draft, sheet, blame).record()
        record_exits(draft, sheet, leaving, written_off)
        if restored := draft.next_number - first:
            draft.notices.append(
                f"The tape of {iso(mark.day)} still stands: {restored:,} of the events keep the "
                "book equal to it on that date. To change that date, load a corrected tape."
            )


def _corrections_of_the_day(added: Sequence[Block], mark: TapeMark) -> list[Block]:
    """Of two values for one day the last recorded wins, even over a tape. Amounts do not."""
    kept = []
    for block in added:
        kind = KINDS[block.kind]
        if not (kind.principal or kind.total) and block.first_day <= mark.day <= block.last_day:
            where = (block["date"] == mark.day) & ~given(block["source"])
            if block.kind == "reversal":
                where &= block["target"] > mark.number
            kept.append(block.take(np.flatnonzero(where)))
    return [block for block in kept if block.rows]


def _undo_needless_originations(draft: Draft, sheet: Sheet) -> None:
    """An instrument that this tape brought in may now be known from earlier."""
    now, eve = (
        Part(draft.events, sheet.source, day, sheet.instruments)
        for day in (sheet.day, sheet.day - 1)
    )
    brought = now.book.latest("origination", "source").day[now.rows] == sheet.day
    if brought.any():
        needless = brought & (eve.book.exists & ~eve.book.exited)[eve.rows]
        withdraw(
            draft, sheet.source, sheet.day, marked(sheet.instruments[needless], draft.events.size)
        )
