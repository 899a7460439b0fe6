"""Recording an events file against the book as it stands."""

import numpy as np
import pyarrow.compute as pc

from ledger.core.arrays import NONE, Ints, Mask, given, groups, marked
from ledger.core.dates import LATEST, iso
from ledger.core.errors import PROBLEMS_SHOWN, Problem, Refusal
from ledger.events.block import gathered
from ledger.events.columns import present
from ledger.events.kinds import PRINCIPAL_KINDS
from ledger.intake import soundness
from ledger.intake.cautions import cautions, misspelt_segments
from ledger.intake.completeness import missing_terms
from ledger.intake.draft import Draft
from ledger.intake.events_file import EventsFile
from ledger.intake.faults import Fault
from ledger.intake.rebuttals import rebuttal_faults
from ledger.intake.repeats import content_hash, find_refs, look_alikes, new_by_ref
from ledger.intake.reversing import given_by_a_user
from ledger.intake.tapes.exits import Exits
from ledger.intake.tapes.reconciliation import reconcile_later_tapes
from ledger.intake.touching import numbered, touched_by
from ledger.messages import say
from ledger.projections.arrivals import arrivals, tapes
from ledger.projections.positions import Positions
from ledger.readers import Table


def record_events(
    draft: Draft, table: Table, withdrawn: Ints, seen: dict[str, int], closed_on: int
) -> str | None:
    """Add a file's new events. Returns the hash that identifies a file with no refs.

    `seen` gives the commit of each earlier one, and nothing may be dated `closed_on` or before.
    """
    file, digest = EventsFile(table, draft), None
    if "ref" in file.cells and present(file.cells["ref"]).any():
        keep, reversed_since = new_by_ref(file, draft.base, withdrawn)
        if reversed_since:
            draft.notices.append(say("events.reversed_before", count=reversed_since))
    else:
        digest = content_hash(file)
        keep = np.full(len(table), digest not in seen)
        table.complain(file.is_a("reversal"), "ref", say("events.reversal_without_ref"))
        if digest in seen:
            draft.notices.append(say("events.same_rows_recorded", commit=seen[digest]))
        if digest not in seen and (count := look_alikes(file, draft.base)):
            draft.notices.append(say("events.recorded_again", count=count))
    if (late := keep & given(file["date"]) & (file["date"] <= closed_on)).any():
        too_late = say("events.in_closed_period", closed=iso(closed_on))
        table.complain(late, "date", lambda _: too_late)
    targets = _targets(file, draft, keep)

    # Rows that are wrong in themselves would only add misleading faults to the rest.
    faulty = keep & table.faulty
    keep &= ~faulty
    if keep.any():
        file.record(keep, targets)
        _check_against_the_book(file, draft, keep, faulty)
    table.refuse_problems()
    return digest


def _targets(file: EventsFile, draft: Draft, keep: Mask) -> Ints | None:
    """The event that each reversal row names, in the book or earlier in the file."""
    table, reversal = file.table, file.is_a("reversal") & keep
    if not reversal.any():
        return None
    refs = file.reverses
    order = np.concatenate([rows for _, rows in file.in_order(keep & given(file.kind))])
    number = np.full(len(table) + 1, NONE)
    number[order] = draft.next_number + np.arange(len(order))
    row = pc.index_in(refs, file["ref"], skip_nulls=True).fill_null(NONE).to_numpy()
    targets = np.where(number[row] != NONE, number[row], find_refs(draft.base, refs))
    held = gathered(numbered(draft.base, targets[reversal]), ["number", "date", "source"])
    reversible = given_by_a_user(draft.base, held["number"][~given(held["source"])])
    place = np.searchsorted(held["number"], targets).clip(max=len(held["number"]))
    day = np.where(number[row] != NONE, file["date"][row], np.append(held["date"], NONE)[place])
    unknown = (targets == NONE) | (targets >= number[:-1])
    table.complain(reversal & unknown, "reverses", say("events.reverses_unknown_ref"))
    table.complain(
        reversal & ~unknown & (day != file["date"]),
        "date",
        lambda row: say("events.reversal_on_other_date", date=iso(day[row])),
    )
    table.complain(
        reversal & np.isin(targets, np.setdiff1d(held["number"], reversible)),
        "reverses",
        say("events.reverses_tape_event"),
    )
    return targets


def _check_against_the_book(file: EventsFile, draft: Draft, keep: Mask, faulty: Mask) -> None:
    table, instrument, date = file.table, file["instrument"], file["date"]
    # Nothing is said of an instrument whose history is incomplete for a faulty row.
    incomplete = faulty & (file.is_a(*PRINCIPAL_KINDS, "estimate") | (file.kind == NONE))
    sound = ~marked(instrument[incomplete], draft.events.size + 1)[:-1]
    elsewhere: list[Problem] = []

    def blame(fault: Fault) -> None:
        instruments, days, kinds, column, message = fault
        if len(instruments) == 0:
            return
        rows = _culprits(keep & file.is_a(*kinds), instrument, date, instruments, days)
        rows = np.where(rows == NONE, _culprits(keep, instrument, date, instruments, days), rows)
        place = dict(zip(rows.tolist(), range(len(rows)), strict=True))
        table.complain(
            rows[rows != NONE], column if column in table else None, lambda r: message(place[r])
        )
        if not table.faulty.any():
            others = np.flatnonzero(rows == NONE)[:PROBLEMS_SHOWN]
            elsewhere.extend(Problem(message(k), table.name) for k in others)

    reconcile_later_tapes(draft, draft.base, tapes(draft.base), Exits(can_be_asked=False), blame)
    events = draft.events
    soundness.check(events, touched_by(events, draft.added) & sound, blame)

    born = np.flatnonzero(keep & file.is_a("origination") & ~given(file["source"]))
    if len(born):
        at_birth = Positions(events, np.minimum(arrivals(events).day, LATEST))
        for where, column, message in missing_terms(at_birth, has_arrears=False):
            table.complain(born[where[instrument[born]]], column, message)
    # An exported book's rebuttals were judged when they were recorded.
    rebuttals = np.flatnonzero(keep & file.category_rebuttals & ("policy" not in file.rows_of))
    for day, own in groups(date[rebuttals]):
        rows = rebuttals[own]
        faults = dict(
            zip(
                rows,
                rebuttal_faults(events, day, instrument[rows], file["borrower"][rows]),
                strict=True,
            )
        )
        table.complain(
            np.array([r for r in rows if faults[r]], dtype=int), "presumption", faults.__getitem__
        )
    table.refuse_problems()
    if elsewhere:
        raise Refusal(elsewhere)
    draft.notices += cautions(file, draft.events, keep) + misspelt_segments(draft.events)


def _culprits(among: Mask, instrument: Ints, date: Ints, instruments: Ints, days: Ints) -> Ints:
    """For each fault, the file's last row about that instrument on or before that day."""
    rows = np.flatnonzero(among)
    keys = (instrument[rows].astype(np.int64) << 32) + date[rows]
    order = np.argsort(keys, kind="stable")
    before = np.searchsorted(keys[order], (instruments.astype(np.int64) << 32) + days, "right") - 1
    found = np.append(rows[order], NONE)[before]
    return np.where(np.append(instrument, NONE)[found] == instruments, found, NONE)
