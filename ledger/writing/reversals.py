"""Undoing one event, or a whole commit, by recording that it is undone."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from ledger.core.arrays import NONE, Ints
from ledger.core.errors import Refusal
from ledger.events.block import gathered
from ledger.intake.repeats import find_refs
from ledger.intake.reversing import record_reversals
from ledger.intake.touching import given_by_a_user, numbered
from ledger.messages import say
from ledger.store.records import Commit
from ledger.store.writer import CommitMetadata
from ledger.writing.approvals import require_reason
from ledger.writing.files import files_in, snapshots_in
from ledger.writing.receipt import Receipt
from ledger.writing.recording import Recording


def reverse_event(recording: Recording, ref: str, metadata: CommitMetadata) -> Receipt:
    """Undo the event with this ref, or with this number after a `#`.

    Refuses an event that is unknown, is already reversed, or came from a tape.
    """
    require_reason(metadata)
    events = recording.snapshot.events
    number = find_refs(events, pa.array([ref]))
    if number[0] == NONE and ref[:1] == "#" and ref[1:].isdecimal() and len(ref) < 12:
        number = np.array([int(ref[1:])])
    found = numbered(events, number)
    if not found:
        raise Refusal(say("undoing.no_such_event", ref=ref))
    if number[0] in events.reversed:
        raise Refusal(say("undoing.event_already_reversed", ref=ref))
    if found[0].kind in ("tape", "list") or len(given_by_a_user(events, number)) == 0:
        commit = recording.snapshot.commits_of(number)[0]
        raise Refusal(say("undoing.event_from_tape", ref=ref, commit=commit))
    _reverse(recording, number)
    return recording.commit_events(metadata)


def reverse_events_of(recording: Recording, commit: Commit, metadata: CommitMetadata) -> Receipt:
    """Undo every event of a commit that still stands.

    Refuses a commit with no such event, and a tape that a later commit has corrected.
    """
    snapshot, undone = recording.snapshot, recording.reversed_commits()
    numbers = recording.events_of({commit.id})
    if len(numbers) == 0:
        raise Refusal(say("undoing.no_events", commit=commit.id, action=commit.action))
    numbers = given_by_a_user(snapshot.events, numbers[~np.isin(numbers, snapshot.events.reversed)])
    if commit.id in undone or len(numbers) == 0:
        raise Refusal(say("undoing.commit_already_reversed", commit=commit.id))
    for later in snapshot.commits[commit.id :]:
        if later.id not in undone and snapshots_in(later) & snapshots_in(commit):
            raise Refusal(say("undoing.tape_corrected_since", later=later.id, commit=commit.id))
    _reverse(recording, numbers)
    return recording.commit_events(replace(metadata, details={"reverses": commit.id}))


def _reverse(recording: Recording, numbers: Ints) -> None:
    snapshot, draft = recording.snapshot, recording.draft
    record_reversals(draft, numbers, snapshot.at(int(snapshot.commits_of(numbers)[0]) - 1).events)
    # Undoing a reversal brings events back, which may have been imported again meanwhile.
    revived = np.setdiff1d(snapshot.events.reversed, draft.events.reversed)
    if len(revived) == 0:
        return
    refs = gathered(numbered(snapshot.events, revived), ["ref", "number"])
    again = find_refs(snapshot.events, refs["ref"])
    again = again[(again > refs["number"]) & ~np.isin(again, draft.events.reversed)]
    files = {
        file.get("content")
        for n in np.unique(snapshot.commits_of(revived))
        for file in files_in(snapshot.commits[n - 1])
    }
    undone = recording.reversed_commits()
    repeats = [
        c.id
        for c in snapshot.commits
        if c.id not in undone and any(file.get("content", "") in files for file in files_in(c))
    ]
    if again_in := [*snapshot.commits_of(again), *repeats]:
        raise Refusal(say("undoing.recorded_again", commit=again_in[0]))
