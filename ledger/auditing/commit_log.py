"""The commits and the closes as tables."""

from typing import Any

import numpy as np
import pyarrow as pa

from ledger.core.dates import date_of
from ledger.core.limits import check_sum
from ledger.core.people import SIGNED_IN
from ledger.events.frames import amounts
from ledger.messages import say
from ledger.store.records import EVENT_TABLES, Commit
from ledger.store.seals import SEALING, current_seals, every_seal, withdrawals
from ledger.store.snapshot import Snapshot

_TEXT, _WHOLE = pa.string(), pa.int64()
_COLUMNS = (
    "commit",
    "time",
    "actor",
    "action",
    "events",
    "subject",
    "reason",
    "late",
    "approver",
    "file",
    "file_sha256",
    "hash",
    "actor_identity",
    "approver_identity",
)


def identity_of(commit: Commit, role: str) -> str | None:
    """Whether the `actor` or the `approver` was `signed_in` or only `declared`, if there is one."""
    if not getattr(commit, role):
        return None
    return "signed_in" if role in commit.detail.get(SIGNED_IN, ()) else "declared"


def commits_table(snapshot: Snapshot, actor: str | None = None) -> pa.Table:
    """A row for each commit, or for each of one actor's, with the number of its events."""
    counts = np.zeros(snapshot.head.id + 1, dtype=np.int64)
    for block in snapshot.blocks:
        if block.table_name in EVENT_TABLES:
            counts[block.commit_id] += block.row_count
    rows = [
        {
            "commit": commit.id,
            "time": snapshot.time_of(commit),
            "actor": commit.actor,
            "action": commit.action,
            "events": counts[commit.id],
            "subject": _subject(commit.detail),
            "reason": commit.reason,
            "late": commit.late_reason,
            "approver": commit.approver,
            "file": commit.file_name,
            "file_sha256": commit.file_sha256,
            "hash": commit.hash,
            **{f"{role}_identity": identity_of(commit, role) for role in ("actor", "approver")},
        }
        for commit in snapshot.commits
        if actor in (None, commit.actor)
    ]
    schema = [(name, _WHOLE if name in ("commit", "events") else _TEXT) for name in _COLUMNS]
    return pa.Table.from_pylist(rows, pa.schema(schema))


def why_no_events(snapshot: Snapshot, number: int) -> list[str]:
    """A notice of what the commit did, if it recorded no events."""
    if snapshot.stored_by(number):
        return []
    commit = snapshot.commits[number - 1]
    subject = _subject(commit.detail)
    action = (
        say("audit.action_of", action=commit.action, subject=subject) if subject else commit.action
    )
    is_close = commit.action in SEALING
    code = "audit.close_holds_no_events" if is_close else "audit.commit_holds_no_events"
    return [say(code, commit=number, action=action, actor=commit.actor)]


def _subject(detail: dict[str, Any]) -> str | None:
    """The date or commit that a commit is about. It is data, so it is the same in any language."""
    if "reverses" in detail:
        return f"commit {detail['reverses']}"
    return detail.get("date") or " ".join(detail.get("dates", ())) or None


def closes_table(snapshot: Snapshot) -> pa.Table:
    """A row for each version of each close, by date, with its totals.

    A reopened close stays listed, since its journal may have been posted. A close that was reversed
    before its date had come appears only in the log of commits.
    """
    withdrawn = withdrawals(snapshot)
    reopened = {number: by.id for number, by in withdrawn.items() if by.action == "reopen"}
    left_out = withdrawn.keys() - reopened.keys()
    current = {seal.commit.id for seal in current_seals(snapshot).values()}
    every = [seal for seal in every_seal(snapshot) if seal.commit.id not in left_out]
    every.sort(key=lambda seal: seal.day)
    commits, totals = [seal.commit for seal in every], []
    for seal in every:
        blocks = snapshot.stored_by(seal.commit.id, ["close_result"])
        columns = [[snapshot.column(b, name) for b in blocks] for name in ("gross", "ecl")]
        for parts in columns:
            check_sum(*parts)  # Release 1.0 had no limit.
        totals.append([sum(part.sum() for part in parts) for parts in columns])
    gross, ecl = np.array(totals, dtype=np.int64).reshape(-1, 2).T
    decimals = snapshot.events.decimals
    return pa.table(
        {
            "date": pa.array([date_of(seal.day) for seal in every], pa.date32()),
            "commit": pa.array([commit.id for commit in commits], _WHOLE),
            "current": pa.array([commit.id in current for commit in commits], pa.bool_()),
            "gross": amounts(gross, decimals),
            "ecl": amounts(ecl, decimals),
            "warnings": pa.array([len(commit.detail["warnings"]) for commit in commits], _WHOLE),
            "engine": pa.array([seal.engine for seal in every], _TEXT),
            **{
                name: pa.array([getattr(commit, name) for commit in commits], _TEXT)
                for name in ("actor", "approver", "reason", "hash", "public_key")
            },
            "reopened_by": pa.array([reopened.get(commit.id) for commit in commits], _WHOLE),
        }
    )
