"""Notes on a file or a date that may be the wrong one, with the commits that undo it."""

from collections.abc import Iterable, Mapping
from datetime import date

import numpy as np

from ledger.core.dates import iso
from ledger.messages import listing, say, sentences
from ledger.policy.policy import Policy
from ledger.projections.policies import policy_versions
from ledger.readers import Table
from ledger.writing.files import files_in, snapshots_in
from ledger.writing.receipt import Receipt
from ledger.writing.recording import Recording


def is_future(day: int) -> bool:
    """Whether a day is after today, by this machine's clock."""
    return day > date.today().toordinal()


def same_file_as_before(recording: Recording, table: Table, day: int) -> list[str]:
    """A notice if this file was already loaded as the tape of another date.

    Last month's file, picked by mistake, would load as a month in which nothing moved.
    """
    notices: list[str] = [
        say("recording.same_file", date=file["dates"][0], commit=commit.id)
        for commit in recording.standing_commits()
        for file in files_in(commit)
        if file["sha256"] == table.sha256 and iso(day) not in file.get("dates", [iso(day)])
    ]
    return notices[-1:]


def kept_from_replaced(
    recording: Recording, receipt: Receipt, source: str, kept: Mapping[int, str]
) -> list[str]:
    """A notice for each corrected tape that took values over from the version it replaces.

    `kept` has, by day, the sentence that names those values. The remedy is added here.
    """
    found: list[str] = []
    for day, said in kept.items():
        if not said:
            continue
        if commands := _undoing_tape(recording, receipt, source, day):
            remedy = say("recording.correct_or_withdraw_kept_values", commands=commands)
        else:
            remedy = say("recording.correct_kept_values")
        found.append(sentences(said, remedy))
    return found


def future_tapes(recording: Recording, receipt: Receipt, source: str, days: list[int]) -> list[str]:
    """A notice if a tape is dated after today.

    The tape that was meant would be missing, and the book would keep last month's figures.
    """
    if not (future := [day for day in days if is_future(day)]):
        return []
    if commands := _undoing_tape(recording, receipt, source, future[-1]):
        return [say("recording.future_tape", date=iso(future[-1]), commands=commands)]
    return [say("recording.future_tape_unrecorded", date=iso(future[-1]))]


def policy_superseded(recording: Recording, policy: Policy, day: int) -> list[str]:
    """A notice if a different policy, recorded earlier, takes over from this one at a later date.

    A policy that was dated too late by mistake would otherwise outlive its correction.
    """
    later = [version for version in policy_versions(recording.snapshot.events) if version.day > day]
    for until, version in {version.day: version for version in later}.items():
        if version.policy.as_written() != policy.as_written():
            # Reversing the last of a day's policies would bring back the one before.
            numbers = [other.number for other in reversed(later) if other.day == until]
            commands = _in_turn(_undoing_policy(recording, number) for number in numbers)
            return [say("recording.policy_superseded", date=iso(until), commands=commands)]
    return []


def _undoing_policy(recording: Recording, number: int) -> str:
    snapshot = recording.snapshot
    commit = snapshot.commits[int(snapshot.commits_of(np.array([number]))[0]) - 1]
    # A policy that came in an events file shares its commit with other events.
    return f"--commit {commit.id}" if commit.action == "set-policy" else f"'#{number}'"


def _undoing_tape(recording: Recording, receipt: Receipt, source: str, day: int) -> str:
    """The commands that reverse every version of a tape, latest first as they must be."""
    commits = {
        commit.id: len(snapshots_in(commit))
        for commit in recording.standing_commits()
        if ("tape", source, iso(day)) in snapshots_in(commit)
    }
    if receipt.commit > recording.snapshot.head.id:
        commits[receipt.commit] = 1
    commands = _in_turn(f"--commit {number}" for number in reversed(commits))
    shared = any(dates > 1 for dates in commits.values())
    if any("files" in recording.snapshot.commits[n - 1].detail for n in [*commits][:-1]):
        return say("sets.set_goes_whole", commands=commands)
    return say("recording.file_goes_whole", commands=commands) if shared else commands


def _in_turn(arguments: Iterable[str]) -> str:
    return listing((f"`reverse {argument}`" for argument in arguments), "recording.then")
