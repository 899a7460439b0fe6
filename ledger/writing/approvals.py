"""The controls on a commit: a stated reason, and a second person's approval."""

from dataclasses import replace
from typing import Literal

from ledger.core.errors import Refusal
from ledger.core.people import SIGNED_IN, SignedIn
from ledger.messages import say
from ledger.store.snapshot import Snapshot
from ledger.store.writer import CommitMetadata

ControlledChange = Literal["close", "withdrawal", "policy", "settings", "judgement"]
"""What needs approval in a book with `second_approver`. A withdrawal is that of a close."""

JUDGEMENTS = ("judgement", "rebuttal", "overlay")
"""The events that name their own approver. That is enough only from a declared actor."""


def require_reason(metadata: CommitMetadata) -> None:
    """Refuse a commit whose reason is missing or blank."""
    if not (metadata.reason or "").strip():
        raise Refusal(say("recording.no_reason"))


def require_approval(
    snapshot: Snapshot, metadata: CommitMetadata, change: ControlledChange
) -> None:
    """Refuse approval by the actor, and a missing approver if the book requires one.

    An actor who signed in always needs an approver who signed in too.
    """
    approver = (metadata.approver or "").strip()
    if approver.casefold() == metadata.who.casefold():
        raise Refusal(say("recording.own_approval", approver=approver))
    what = say(f"recording.change.{change}")
    if isinstance(metadata.actor, SignedIn) and not isinstance(metadata.approver, SignedIn):
        raise Refusal(say("recording.approver_not_signed_in", change=what))
    if not approver and snapshot.settings.get("second_approver"):
        raise Refusal(say("recording.no_approver", change=what))


def with_identities(metadata: CommitMetadata) -> CommitMetadata:
    """The metadata, with details that say which of its people signed in, if any did."""
    roles = [r for r in ("actor", "approver") if isinstance(getattr(metadata, r), SignedIn)]
    return replace(metadata, details={**metadata.details, SIGNED_IN: roles}) if roles else metadata
