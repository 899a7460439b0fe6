"""Reversing events, unless the book would be unsound without them."""

from dataclasses import replace

import numpy as np

from ledger.core.arrays import Ints
from ledger.events.block import gathered
from ledger.events.log import Events
from ledger.intake.draft import Draft
from ledger.intake.lists.settling import keep_lists_true
from ledger.intake.tapes.options import TapeOptions
from ledger.intake.tapes.reconciliation import reconcile_later_tapes, withdraw
from ledger.intake.touching import numbered
from ledger.intake.validation import ReversalSubmission, validate
from ledger.projections.arrivals import tapes


def record_reversals(draft: Draft, numbers: Ints, earlier: Events) -> None:
    """Add reversals of these events to the draft. Refuses if the book would be left unsound.

    `earlier` is the book before the events were recorded, which shows what they replaced.
    """
    submission = ReversalSubmission(draft)
    held = gathered(numbered(draft.base, numbers), ["number", "date"])
    draft.reverse(held["number"], held["date"])
    was, now = (
        {(m.source, m.day): m for m in tapes(events)} for events in (draft.base, draft.events)
    )
    for source, day in sorted(was.keys() - now.keys()):
        withdraw(draft, source, day)
    changed = {
        source
        for source, day in was.keys() | now.keys()
        if was.get((source, day)) != now.get((source, day))
    }
    for key, mark in now.items():
        shown_by = draft.base if was.get(key) == mark else replace(earlier, names=draft.base.names)
        among = np.arange(draft.events.size) if mark.source in changed else None
        reconcile_later_tapes(
            draft, shown_by, [mark], TapeOptions(can_be_asked=False), submission.blame, among
        )
    keep_lists_true(draft, submission.blame, earlier)
    validate(draft, draft.added, submission)
