"""A tape is an anchor: the book at its date equals it, whatever is recorded for earlier dates.

A tape's events are always those that loading it last would give. When a commit reaches behind
a tape, the tape is read back from the book as it was, compared afresh with the book as it now
is, and whichever of its events come out differently are replaced. Replay needs no special cases.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ledger.core.arrays import NONE, Mask, Rows, marked
from ledger.core.dates import LATEST, iso
from ledger.events.block import Block, gathered, merged
from ledger.events.columns import Values, equal
from ledger.events.kinds import TOTALS
from ledger.events.log import Events
from ledger.intake.draft import Draft
from ledger.intake.faults import Blame
from ledger.intake.tapes.columns import IN_PERIOD
from ledger.intake.tapes.comparison import compare
from ledger.intake.tapes.corrections import kept_values, silences, with_arrears_held
from ledger.intake.tapes.differences import Differences
from ledger.intake.tapes.exits import check_not_cut_short, in_default, record_exits, unlisted
from ledger.intake.tapes.loan_tape import LoanTape, TapeView, read_back, source_of
from ledger.intake.tapes.options import TapeOptions
from ledger.intake.tapes.recorded import (
    INSTRUMENT_EVENTS,
    as_first_given,
    corrections_of,
    from_lists,
    recorded_by,
    repeats_in,
    without,
)
from ledger.intake.touching import touched_by
from ledger.messages import Message, say
from ledger.projections.arrivals import TapeMark, tapes
from ledger.projections.latest import halves_of, order_of
from ledger.projections.positions import Positions
from ledger.store.packing import CHUNK_ROWS

_REPEATED = "Repeats what was recorded over this day's tape"  # not a message: the book stores it


def record_tape(draft: Draft, tape: LoanTape, options: TapeOptions, blame: Blame) -> str:
    """Record a tape, or what a corrected tape changes of the one given before for its date.

    Returns a sentence on the values that it keeps from that one, if any.
    """
    before, everything = draft.events, np.arange(draft.events.size)
    own = [mark for mark in tapes(before) if mark.source == tape.source and mark.day >= tape.day]
    earlier = own.pop(0) if own and own[0].day == tape.day else None
    check_not_cut_short(before, tape, unlisted(before, tape, everything), options)
    answer, overridden, kept = options, corrections_of(before, earlier), ""
    if earlier is None:
        _mark(draft, tape, answer)
    else:
        tape, kept = _over(before, tape, earlier)
        answer = options if options.names else replace(options, **TapeOptions.given_for(earlier))
    changed = _settle(draft, tape, everything, answer, blame, overridden=overridden)
    if earlier is not None and (changed or tape.names | answer.names != earlier.columns):
        _mark(draft, tape, answer)
    if changed:
        reconcile_later_tapes(draft, before, own, options, blame, everything)
        others = [m for m in tapes(before) if m.source != tape.source and m.day >= tape.day]
        if others:
            # What has since moved to another source must still equal that source's tapes.
            days = tape.day - 1, tape.day, LATEST
            eve, then, now = (source_of(Positions(before, day)) == tape.source for day in days)
            moved = np.flatnonzero((eve | then) & ~now)
            reconcile_later_tapes(
                draft, before, others, TapeOptions(can_be_asked=False), blame, moved
            )
    return kept


def _over(events: Events, tape: LoanTape, mark: TapeMark) -> tuple[LoanTape, str]:
    as_given = as_first_given(events, mark)
    earlier = read_back(as_given, mark, tape.instruments)
    whole = tape.over(earlier, events.size)
    if not (silent := silences(tape, whole)):
        return whole, ""
    own = recorded_by(as_given, mark.source, mark.day, np.ones(events.size, dtype=bool))
    untaped = without(as_given, own, mark.day).events
    whole = with_arrears_held(tape, whole, earlier, untaped)
    return whole, kept_values(whole, silent, untaped)


def reconcile_later_tapes(
    draft: Draft,
    before: Events,
    marks: Sequence[TapeMark],
    options: TapeOptions,
    blame: Blame,
    among: Rows | None = None,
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
        unsettled = draft.next_number
        tape = read_back(
            as_first_given(before.extended(names=draft.events.names), mark), mark, among
        )
        check_not_cut_short(draft.events, tape, unlisted(draft.events, tape, among), options)
        stored = TapeOptions.given_for(mark)
        answer = replace(options, **stored) if any(stored.values()) else options
        if (
            _settle(draft, tape, among, answer, blame, corrections_of(draft.events, mark))
            and answer.names - mark.columns
        ):
            _mark(draft, tape, answer)
        if draft.next_number > unsettled:
            held.append(iso(mark.day))
    draft.upkeep += draft.next_number - first
    if held:
        draft.notices.append(_still_standing(held, draft.next_number - first))


def _still_standing(dates: list[str], further_events: int) -> Message:
    code = "tape_notices.tape_reconciled" if len(dates) == 1 else "tape_notices.tapes_reconciled"
    return say(code, first=dates[0], last=dates[-1], count=further_events)


def withdraw(draft: Draft, source: int, day: int) -> None:
    """Reverse all that a tape recorded."""
    blocks = recorded_by(draft.events, source, day, np.ones(draft.events.size, dtype=bool))
    draft.reverse(np.sort(gathered(blocks, ["number"])["number"]), day)


def _mark(draft: Draft, tape: LoanTape, answer: TapeOptions) -> None:
    columns = draft.word(" ".join(sorted(tape.names | answer.names)))
    draft.add("tape", 1, {"date": tape.day, "source": tape.source, "columns": columns})


def _repeat(
    draft: Draft,
    was: Events,
    trial: Draft,
    tape: LoanTape,
    corrections: Sequence[Block],
    blame: Blame,
) -> None:
    """State again what was corrected, where the tape's new events have come to follow it."""
    rows = tape.instruments[touched_by(was, corrections)[tape.instruments]]
    if len(rows) == 0:
        return
    for block in corrections:
        trial.add(block.kind, block.rows, _cells(block))
    views = [TapeView(e, tape.source, tape.day, rows) for e in (trial.events, was, draft.events)]
    columns = {}
    for name in {"balance", "borrower", "class", *tape.columns} - {*TOTALS, *IN_PERIOD}:
        corrected, in_force, now = (view.shown(name) for view in views)
        # In an imported export, an event that the tape overrode looks like a correction too.
        columns[name] = np.where(equal(corrected, in_force), corrected, now)
    again = Draft(draft.events)
    Differences(again, LoanTape(tape.source, tape.day, rows, columns), blame).record()
    for block in again.added:
        draft.add(block.kind, block.rows, _cells(block) | {"reason": _REPEATED})


def _cells(block: Block) -> dict[str, Values]:
    return {name: block[name] for name in block.columns - {"number"}}


def _settle(
    draft: Draft,
    tape: LoanTape,
    among: Rows,
    options: TapeOptions,
    blame: Blame,
    corrections: Sequence[Block] = (),
    overridden: Sequence[Block] = (),
) -> bool:
    """Make the tape's events for these instruments what they should be. Says if any changed.

    Of the day's own events, `corrections` must go on winning over it, and `overridden` must not.
    """
    was, first, chosen = draft.events, draft.next_number, marked(among, draft.events.size)
    existing = recorded_by(was, tape.source, tape.day, chosen)
    if repeats := repeats_in(existing):
        draft.reverse(gathered(repeats, ["number"])["number"], tape.day)
        existing = recorded_by(draft.events, tape.source, tape.day, chosen)
    events = draft.events
    trial = without(events, [*existing, *corrections, *from_lists(events, tape.day)], tape.day)
    leaving = unlisted(trial.events, tape, among)
    written_off = in_default(trial.events, tape, leaving, options)
    compare(trial, tape, blame, options.runner)
    record_exits(trial, tape, leaving, written_off)
    draft.events = events.extended(names=trial.events.names)

    wanted = [_by_instrument(block) for block in trial.added]
    for kind in INSTRUMENT_EVENTS:
        old, new = (
            [block for block in blocks if block.kind == kind] for blocks in (existing, wanted)
        )
        if not old and any(block.rows > CHUNK_ROWS for block in new):
            # What closes the exits is kept apart, as later tapes need it and not the long block.
            for block in new:
                draft.add(kind, block.rows, _cells(block))
            continue
        beaten = touched_by(events, [block for block in overridden if block.kind == kind])
        stale, fresh = _unmatched(
            merged(old) if old else None, merged(new) if new else None, beaten
        )
        if stale is not None:
            draft.reverse(stale["number"], tape.day)
        if fresh is not None:
            draft.add(kind, fresh.rows, _cells(fresh))
    if corrections and draft.next_number > first:
        _repeat(draft, was, trial, tape, corrections, blame)
    draft.notices += trial.notices
    return draft.next_number > first


def _by_instrument(block: Block) -> Block:
    """A long block is stored in the book's order, so that one loan's events lie in one chunk."""
    if block.rows <= CHUNK_ROWS or (np.diff(block["instrument"]) >= 0).all():
        return block
    # Sorting each instrument with its row is many times quicker than a stable `argsort`.
    rows = halves_of(np.sort(order_of(block["instrument"], np.arange(block.rows))))[1]
    return replace(block.take(rows), remembers=False)


def _unmatched(
    old: Block | None, new: Block | None, beaten: Mask
) -> tuple[Block | None, Block | None]:
    """The rows of each that the other lacks, paired by instrument and by word or due date."""
    if old is None or new is None:
        return old, new
    part = "due" if old.kind == "instalment" else "columns"
    old_keys, new_keys = (
        (b["instrument"].astype(np.int64) << 32) + b[part] - NONE for b in (old, new)
    )
    _, in_old, in_new = np.intersect1d(old_keys, new_keys, return_indices=True)
    same = ~beaten[old["instrument"][in_old]]
    for name in (old.columns | new.columns) - {"number", "ref"}:
        same &= equal(old[name].take(in_old), new[name].take(in_new))
    return (
        old.take(np.flatnonzero(~marked(in_old[same], old.rows))),
        new.take(np.flatnonzero(~marked(in_new[same], new.rows))),
    )
