"""Undoing one event, or a whole commit, by recording that it is undone."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from ledger.core.arrays import NONE, Ints
from ledger.core.dates import day_of
from ledger.core.errors import Refusal
from ledger.events.block import gathered
from ledger.intake.repeats import find_refs
from ledger.intake.reversing import given_by_a_user, record_reversals
from ledger.intake.touching import numbered
from ledger.store.records import Commit
from ledger.store.seals import SEALING, Seal
from ledger.store.writer import CommitMetadata
from ledger.writing.inputs import needs_reason
from ledger.writing.receipt import Receipt
from ledger.writing.recording import Recording
from ledger.writing.reopening import reverse_close


def reverse_event(recording: Recording, ref: str, entry: CommitMetadata) -> Receipt:
    """`ref` is the event's own, or `#` and its number."""
    needs_reason(entry)
    events = recording.snapshot.events
    number = find_refs(events, pa.array([ref]))
    if number[0] == NONE and ref[:1] == "#" and ref[1:].isdecimal() and len(ref) < 12:
        number = np.array([int(ref[1:])])
    found = numbered(events, number)
    if not found:
        raise Refusal(
            f"No event has the ref {ref!r}. `log --events` lists them; one with no ref goes by "
            "its number, as in '#120'."
        )
    if number[0] in events.reversed:
        raise Refusal(f"{ref} is already reversed. `log --events` shows by which commit.")
    if found[0].kind == "tape" or len(given_by_a_user(events, number)) == 0:
        commit = recording.snapshot.commits_of(number)[0]
        raise Refusal(
            f"{ref} came from a tape, which the book must equal. Load a corrected tape, or undo "
            f"all of it with `reverse --commit {commit}`."
        )
    _reverse(recording, number)
    return recording.commit_events(entry)


def reverse_commit(recording: Recording, number: int, entry: CommitMetadata) -> Receipt:
    needs_reason(entry)
    snapshot, undone = recording.snapshot, recording.reversed_commits()
    commit = snapshot.at(number).head
    if commit.action in SEALING:
        return reverse_close(recording, Seal(commit), entry)
    numbers = recording.events_of({commit.id})
    if len(numbers) == 0:
        raise Refusal(
            f"Commit {number} ({commit.action}) recorded no events, so it cannot be reversed."
        )
    numbers = given_by_a_user(snapshot.events, numbers[~np.isin(numbers, snapshot.events.reversed)])
    if commit.id in undone or len(numbers) == 0:
        raise Refusal(f"Commit {number} is already reversed. `log` shows by which commit.")
    for later in snapshot.commits[commit.id :]:
        if (
            later.id not in undone
            and later.action == "import-tape"
            and _tapes(later) & _tapes(commit)
        ):
            raise Refusal(
                f"Commit {later.id} corrects the tape of commit {number}. Reverse it first."
            )
    _reverse(recording, numbers)
    return recording.commit_events(replace(entry, details={"reverses": commit.id}))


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
        snapshot.commits[n - 1].detail.get("content")
        for n in np.unique(snapshot.commits_of(revived))
    }
    undone = recording.reversed_commits()
    repeats = [
        c.id
        for c in snapshot.commits
        if c.id not in undone and c.detail.get("content", "") in files
    ]
    for commit in [*snapshot.commits_of(again), *repeats][:1]:
        raise Refusal(f"Commit {commit} has recorded those events again. Reverse it first.")


def _tapes(commit: Commit) -> set[tuple[str, int]]:
    return {(commit.detail["source"], day_of(day)) for day in commit.detail.get("dates", ())}
