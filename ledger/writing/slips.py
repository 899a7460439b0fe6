"""Notes on a file or a date that may be the wrong one, with the commits that undo it."""

from collections.abc import Iterable, Mapping
from datetime import date

import numpy as np

from ledger.core.dates import iso
from ledger.policy.policy import Policy
from ledger.projections.policies import policy_versions
from ledger.readers import Table
from ledger.writing.receipt import Receipt
from ledger.writing.recording import Recording


def is_ahead(day: int) -> bool:
    return day > date.today().toordinal()


def given_before(recording: Recording, table: Table, day: int) -> list[str]:
    """Last month's file, picked by mistake, would load as a month in which nothing moved."""
    return [
        f"This very file was loaded as the tape of {commit.detail['dates'][0]}, in commit "
        f"{commit.id}. Check that it is the right one."
        for commit in recording.standing_commits()
        if commit.file_sha256 == table.sha256
        and iso(day) not in commit.detail.get("dates", [iso(day)])
    ][-1:]


def kept_from_replaced(
    recording: Recording, receipt: Receipt, source: str, kept: Mapping[int, str]
) -> list[str]:
    """`kept` says, by day, what a corrected tape took over from the version before."""
    found = []
    for day, said in kept.items():
        if not said:
            continue
        said += " If they are wrong, give those cells values (0 takes back a write-off)"
        if undo := _undoing_tape(recording, receipt, source, day):
            said += f", or withdraw every version with {undo} and load this file again"
        found.append(f"{said}.")
    return found


def tapes_ahead(recording: Recording, receipt: Receipt, source: str, days: list[int]) -> list[str]:
    """The tape that was meant would be missing, and the book would keep last month's figures."""
    found = []
    for day in [*filter(is_ahead, days)][-1:]:
        undo = _undoing_tape(recording, receipt, source, day)
        remedy = f"withdraw it with {undo}" if undo else "correct it"
        found.append(f"The tape's date, {iso(day)}, has not come yet. If that is a slip, {remedy}.")
    return found


def superseded(recording: Recording, policy: Policy, day: int) -> list[str]:
    """A policy that was dated too late outlives its correction."""
    later = [version for version in policy_versions(recording.snapshot.events) if version.day > day]
    for until, version in {version.day: version for version in later}.items():
        if version.policy.as_written() != policy.as_written():
            # Reversing the last of a day's policies would bring back the one before.
            numbers = [other.number for other in reversed(later) if other.day == until]
            undo = _in_turn(_undoing_policy(recording, number) for number in numbers)
            return [
                f"This policy is in force only until {iso(until)}, when one recorded earlier takes "
                f"over. If that one is misdated or outdated, withdraw it with {undo}."
            ]
    return []


def _undoing_policy(recording: Recording, number: int) -> str:
    snapshot = recording.snapshot
    commit = snapshot.commits[int(snapshot.commits_of(np.array([number]))[0]) - 1]
    # One that came in an events file shares its commit with other events.
    return f"--commit {commit.id}" if commit.action == "set-policy" else f"'#{number}'"


def _undoing_tape(recording: Recording, receipt: Receipt, source: str, day: int) -> str:
    """Latest first, the only order in which they can be reversed."""
    commits = {
        commit.id: len(commit.detail["dates"])
        for commit in recording.standing_commits()
        if commit.detail.get("source") == source and iso(day) in commit.detail.get("dates", ())
    }
    if receipt.commit > recording.snapshot.head.id:
        commits[receipt.commit] = 1
    undo = _in_turn(f"--commit {number}" for number in reversed(commits))
    shared = any(dates > 1 for dates in commits.values())
    return undo + " (a file of several dates goes whole, so load its others again)" * shared


def _in_turn(arguments: Iterable[str]) -> str:
    return ", then ".join(f"`reverse {argument}`" for argument in arguments)
