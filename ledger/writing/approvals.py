"""The controls on a commit: a stated reason, and a second person's approval."""

from typing import Literal

from ledger.core.errors import Refusal
from ledger.messages import say
from ledger.store.snapshot import Snapshot
from ledger.store.writer import CommitMetadata

ControlledChange = Literal["close", "withdrawal", "policy", "settings"]
"""What needs approval in a book with `second_approver`. A withdrawal is that of a close."""


def require_reason(metadata: CommitMetadata) -> None:
    """Refuse a commit whose reason is missing or blank."""
    if not (metadata.reason or "").strip():
        raise Refusal(say("recording.no_reason"))


def require_approval(
    snapshot: Snapshot, metadata: CommitMetadata, change: ControlledChange
) -> None:
    """Refuse approval by the actor, and a missing approver if the book requires one."""
    approver = (metadata.approver or "").strip()
    if approver.casefold() == metadata.who.casefold():
        raise Refusal(say("recording.own_approval", approver=approver))
    if not approver and snapshot.settings.get("second_approver"):
        raise Refusal(say("recording.no_approver", change=say(f"recording.change.{change}")))
