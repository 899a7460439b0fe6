"""A tape is an anchor: the book at its date equals it, whatever is recorded for earlier dates.

A tape's events are always those that loading it last would give. When a commit reaches behind
a tape, the tape is read back from the book as it was, compared afresh with the book as it now
is, and whichever of its events come out differently are replaced. Replay needs no special cases.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ledger.core.arrays import NONE, Ints, Mask, given, marked
from ledger.core.dates import LATEST, iso
from ledger.events.block import Block, gathered, merged
from ledger.events.columns import Values, equal, present
from ledger.events.kinds import KINDS, TOTALS
from ledger.events.log import Events
from ledger.intake.draft import Draft
from ledger.intake.faults import Blame
from ledger.intake.tapes.columns import IN_PERIOD
from ledger.intake.tapes.corrections import kept_values, silences, with_arrears_held
from ledger.intake.tapes.differences import Differences
from ledger.intake.tapes.exits import Exits, check_not_cut_short, in_default, record_exits, unlisted
from ledger.intake.tapes.loan_tape import LoanTape, Part, read_back, source_of
from ledger.intake.touching import touched_by
from ledger.messages import Message, say
from ledger.projections.arrivals import TapeMark, tapes
from ledger.projections.positions import Positions

_OF_INSTRUMENTS = [kind for kind in KINDS if kind not in ("reversal", "tape")]
_VALUES = [name for name in _OF_INSTRUMENTS if not (KINDS[name].principal or KINDS[name].total)]
_REPEATED = "Repeats what was recorded over this day's tape"  # not a message: the book stores it


def record_tape(draft: Draft, sheet: LoanTape, exits: Exits, blame: Blame) -> str:
    """Record a tape, or what a corrected tape changes of the one given before for its date.

    Returns a sentence on the values that it keeps from that one, if any.
    """
    before, everything = draft.events, np.arange(draft.events.size)
    own = [mark for mark in tapes(before) if mark.source == sheet.source and mark.day >= sheet.day]
    earlier = own.pop(0) if own and own[0].day == sheet.day else None
    check_not_cut_short(before, sheet, unlisted(before, sheet, everything), exits)
    answer, overridden, kept = exits, _corrections(before, earlier), ""
    if earlier is None:
        _mark(draft, sheet, answer)
    else:
        sheet, kept = _over(before, sheet, earlier)
        answer = exits if exits.names else replace(exits, **Exits.given_for(earlier))
    changed = _settle(draft, sheet, everything, answer, blame, overridden=overridden)
    if earlier is not None and (changed or sheet.names | answer.names != earlier.columns):
        _mark(draft, sheet, answer)
    if changed:
        reconcile_later_tapes(draft, before, own, exits, blame, everything)
        others = [m for m in tapes(before) if m.source != sheet.source and m.day >= sheet.day]
        if others:
            # What has since moved to another source must still equal that source's tapes.
            days = sheet.day - 1, sheet.day, LATEST
            eve, then, now = (source_of(Positions(before, day)) == sheet.source for day in days)
            moved = np.flatnonzero((eve | then) & ~now)
            reconcile_later_tapes(draft, before, others, Exits(can_be_asked=False), blame, moved)
    return kept


def _over(events: Events, sheet: LoanTape, mark: TapeMark) -> tuple[LoanTape, str]:
    as_given = _as_given(events, mark)
    earlier = read_back(as_given, mark, sheet.instruments)
    whole = sheet.over(earlier, events.size)
    if not (silent := silences(sheet, whole)):
        return whole, ""
    own = _recorded_by(as_given, mark.source, mark.day, np.ones(events.size, dtype=bool))
    untaped = _without(as_given, own, mark.day).events
    whole = with_arrears_held(sheet, whole, earlier, untaped)
    return whole, kept_values(whole, silent, untaped)


def reconcile_later_tapes(
    draft: Draft,
    before: Events,
    marks: Sequence[TapeMark],
    exits: Exits,
    blame: Blame,
    among: Ints | None = None,
) -> None:
    """Keep each of these tapes true, as `before` shows it, after what the draft has added."""
    added = draft.added
    marks = [mark for mark in marks if any(block.first_day <= mark.day for block in added)]
    if marks and among is None:
        among = np.flatnonzero(touched_by(draft.events, added))
    if among is None or len(among) == 0:
        return
    first, held = draft.next_number, []
    for mark in marks:
        sheet = read_back(_as_given(replace(before, names=draft.events.names), mark), mark, among)
        check_not_cut_short(draft.events, sheet, unlisted(draft.events, sheet, among), exits)
        stored = Exits.given_for(mark)
        answer = replace(exits, **stored) if any(stored.values()) else exits
        if (
            _settle(draft, sheet, among, answer, blame, _corrections(draft.events, mark))
            and answer.names - mark.columns
        ):
            _mark(draft, sheet, answer)
        if len(sheet.instruments):
            held.append(iso(mark.day))
    draft.upkeep += draft.next_number - first
    if held:
        draft.notices.append(_still_standing(held, draft.next_number - first))


def _still_standing(dates: list[str], further_events: int) -> Message:
    if len(dates) == 1:
        code = "tape_notices.tape_reconciled" if further_events else "tape_notices.tape_stands"
    else:
        code = "tape_notices.tapes_reconciled" if further_events else "tape_notices.tapes_stand"
    return say(code, first=dates[0], last=dates[-1], count=further_events)


def withdraw(draft: Draft, source: int, day: int) -> None:
    """Reverse all that a tape recorded."""
    blocks = _recorded_by(draft.events, source, day, np.ones(draft.events.size, dtype=bool))
    draft.reverse(np.sort(gathered(blocks, ["number"])["number"]), day)


def _mark(draft: Draft, sheet: LoanTape, answer: Exits) -> None:
    columns = draft.word(" ".join(sorted(sheet.names | answer.names)))
    draft.add("tape", 1, {"date": sheet.day, "source": sheet.source, "columns": columns})


def _on(events: Events, kinds: Sequence[str], day: int) -> list[Block]:
    blocks = [block for block in events.blocks(kinds) if block.first_day <= day <= block.last_day]
    return [block.take(np.flatnonzero(block["date"] == day)) for block in blocks]


def _recorded_by(events: Events, source: int, day: int, among: Mask) -> list[Block]:
    blocks = [block for block in _on(events, _OF_INSTRUMENTS, day) if "source" in block.columns]
    own = [b.take(np.flatnonzero((b["source"] == source) & among[b["instrument"]])) for b in blocks]
    return [block for block in own if block.rows]


def _corrections(events: Events, mark: TapeMark | None) -> list[Block]:
    """Of two values for one day the last recorded wins, even over a tape. Amounts do not."""
    if mark is None:
        return []
    blocks = [block for block in _on(events, _VALUES, mark.day) if "source" not in block.complete]
    later = [
        b.take(np.flatnonzero(~given(b["source"]) & (b["number"] > mark.number))) for b in blocks
    ]
    return [block for block in later if block.rows]


def _without(events: Events, blocks: Sequence[Block], day: int) -> Draft:
    trial = Draft(events)
    trial.reverse(gathered(blocks, ["number"])["number"], day)
    return Draft(trial.events)


def _as_given(events: Events, mark: TapeMark) -> Events:
    own = _recorded_by(events, mark.source, mark.day, np.ones(events.size, dtype=bool))
    return _without(events, [*_corrections(events, mark), *_repeats(own)], mark.day).events


def _repeats(blocks: Sequence[Block]) -> list[Block]:
    """Of a tape's events, those that only repeat a correction. No other has a reason."""
    return [b.take(np.flatnonzero(present(b["reason"]))) for b in blocks if "reason" in b.columns]


def _repeat(
    draft: Draft,
    was: Events,
    trial: Draft,
    sheet: LoanTape,
    corrections: Sequence[Block],
    blame: Blame,
) -> None:
    """State again what was corrected, where the tape's new events have come to follow it."""
    rows = sheet.instruments[touched_by(was, corrections)[sheet.instruments]]
    if len(rows) == 0:
        return
    for block in corrections:
        trial.add(block.kind, block.rows, _cells(block))
    parts = [Part(e, sheet.source, sheet.day, rows) for e in (trial.events, was, draft.events)]
    columns = {}
    for name in {"balance", "borrower", "class", *sheet.columns} - {*TOTALS, *IN_PERIOD}:
        corrected, in_force, now = (part.shown(name) for part in parts)
        # In an imported export, an event that the tape overrode looks like a correction too.
        columns[name] = np.where(equal(corrected, in_force), corrected, now)
    again = Draft(draft.events)
    Differences(again, LoanTape(sheet.source, sheet.day, rows, columns), blame).record()
    for block in again.added:
        draft.add(block.kind, block.rows, _cells(block) | {"reason": _REPEATED})


def _cells(block: Block) -> dict[str, Values]:
    return {name: block[name] for name in block.columns - {"number"}}


def _settle(
    draft: Draft,
    sheet: LoanTape,
    among: Ints,
    exits: Exits,
    blame: Blame,
    corrections: Sequence[Block] = (),
    overridden: Sequence[Block] = (),
) -> bool:
    """Make the tape's events for these instruments what they should be. Says if any changed.

    Of the day's own events, `corrections` must go on winning over it, and `overridden` must not.
    """
    was, first, chosen = draft.events, draft.next_number, marked(among, draft.events.size)
    existing = _recorded_by(was, sheet.source, sheet.day, chosen)
    if repeats := _repeats(existing):
        draft.reverse(gathered(repeats, ["number"])["number"], sheet.day)
        existing = _recorded_by(draft.events, sheet.source, sheet.day, chosen)
    events = draft.events
    trial = _without(events, [*existing, *corrections], sheet.day)
    leaving = unlisted(trial.events, sheet, among)
    written_off = in_default(trial.events, sheet, leaving, exits)
    Differences(trial, sheet, blame).record()
    record_exits(trial, sheet, leaving, written_off)
    draft.events = replace(events, names=trial.events.names)

    wanted = trial.added
    for kind in _OF_INSTRUMENTS:
        old, new = (
            [block for block in blocks if block.kind == kind] for blocks in (existing, wanted)
        )
        beaten = touched_by(events, [block for block in overridden if block.kind == kind])
        stale, fresh = _unmatched(
            merged(old) if old else None, merged(new) if new else None, beaten
        )
        if stale is not None:
            draft.reverse(stale["number"], sheet.day)
        if fresh is not None:
            draft.add(kind, fresh.rows, _cells(fresh))
    if corrections and draft.next_number > first:
        _repeat(draft, was, trial, sheet, corrections, blame)
    draft.notices += trial.notices
    return draft.next_number > first


def _unmatched(
    old: Block | None, new: Block | None, beaten: Mask
) -> tuple[Block | None, Block | None]:
    """The rows of each that the other lacks, paired by instrument, and notes by word too."""
    if old is None or new is None:
        return old, new
    old_keys, new_keys = (
        (b["instrument"].astype(np.int64) << 32) + b["columns"] - NONE for b in (old, new)
    )
    _, in_old, in_new = np.intersect1d(old_keys, new_keys, return_indices=True)
    same = ~beaten[old["instrument"][in_old]]
    for name in (old.columns | new.columns) - {"number", "ref"}:
        same &= equal(old[name].take(in_old), new[name].take(in_new))
    return (
        old.take(np.flatnonzero(~marked(in_old[same], old.rows))),
        new.take(np.flatnonzero(~marked(in_new[same], new.rows))),
    )
