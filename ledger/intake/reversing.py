"""Reversing events, unless the book would be unsound without them."""

from dataclasses import replace

import numpy as np

from ledger.core.arrays import Ints, given
from ledger.core.errors import PROBLEMS_SHOWN, Problem, Refusal
from ledger.events.block import gathered
from ledger.events.log import Events
from ledger.intake import soundness
from ledger.intake.draft import Draft
from ledger.intake.faults import Fault
from ledger.intake.tapes.exits import Exits
from ledger.intake.tapes.reconciliation import reconcile_later_tapes, withdraw
from ledger.intake.touching import numbered, touched_by
from ledger.messages import say
from ledger.projections.arrivals import tapes


def given_by_a_user(events: Events, numbers: Ints) -> Ints:
    """Of these, all but what merely follows from a tape, and the reversals of that."""
    kept = [np.zeros(0, dtype=np.int64)]
    for block in numbered(events, numbers):
        if block.kind == "reversal":
            own = np.isin(block["target"], given_by_a_user(events, block["target"]))
        else:
            own = ~given(block["source"]) | (block.kind == "tape")
        kept.append(block["number"][own])
    return np.concatenate(kept)


def record_reversals(draft: Draft, numbers: Ints, earlier: Events) -> None:
    """`earlier` is the book before these were recorded: it shows a tape that they replaced."""
    problems: list[Problem] = []

    def blame(fault: Fault) -> None:
        names = draft.events.names["instrument"]
        problems.extend(
            Problem(
                say(
                    "history.unsound_after_reversal", instrument=names[code], fault=fault.message(k)
                )
            )
            for k, code in enumerate(fault.instruments[:PROBLEMS_SHOWN])
        )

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
        reconcile_later_tapes(draft, shown_by, [mark], Exits(can_be_asked=False), blame, among)
    soundness.check(draft.events, touched_by(draft.events, draft.added), blame)
    if problems:
        raise Refusal(problems)
