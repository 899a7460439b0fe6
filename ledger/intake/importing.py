"""Recording an events file against the book as it stands."""

import numpy as np

from ledger.core.arrays import Ints, given
from ledger.core.dates import iso
from ledger.events.columns import present
from ledger.intake.draft import Draft
from ledger.intake.lists.settling import keep_lists_true
from ledger.intake.repeats import content_hash, look_alikes, new_by_ref
from ledger.intake.tapes.options import TapeOptions
from ledger.intake.tapes.reconciliation import reconcile_later_tapes
from ledger.intake.validation import EventsSubmission, checked_events, reversal_targets, validate
from ledger.messages import say
from ledger.projections.arrivals import tapes
from ledger.readers import Table


def record_events(
    draft: Draft, table: Table, withdrawn: Ints, seen: dict[str, int], closed_on: int, alone: bool
) -> str | None:
    """Add a file's new events to the draft, or refuse the file with all its problems.

    Returns the hash that identifies a file with no refs; `seen` has the commit of each earlier
    hash. `withdrawn` lists the events whose refs are free again. No row may be dated `closed_on` or
    before. Unless the file comes `alone`, the caller keeps the book's lists true.
    """
    file, digest = checked_events(table, draft), None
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
    targets = reversal_targets(file, draft, keep)

    # Rows that are wrong in themselves would only add misleading faults to the rest.
    faulty = keep & table.faulty
    keep &= ~faulty
    if keep.any():
        file.record(keep, targets)
        submission = EventsSubmission(file, keep, faulty)
        options = TapeOptions(can_be_asked=False)
        reconcile_later_tapes(draft, draft.base, tapes(draft.base), options, submission.blame)
        if alone and draft.base.blocks("list"):
            keep_lists_true(draft, submission.blame)
        validate(draft, draft.added, submission)
    table.refuse_problems()
    return digest
