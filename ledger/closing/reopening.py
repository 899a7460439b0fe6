"""Withdrawing the latest close, on the record."""

from dataclasses import replace

from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.messages import say, sentences
from ledger.store.seals import SEALING, Seal, current_seals, last_close, seals, withdrawals
from ledger.store.writer import CommitMetadata
from ledger.writing.approvals import require_approval, require_reason
from ledger.writing.mistakes import is_future
from ledger.writing.receipt import Receipt
from ledger.writing.recording import Recording
from ledger.writing.reversals import reverse_events_of


def reopen(recording: Recording, day: int, metadata: CommitMetadata) -> Receipt:
    """Withdraw every version of the latest close.

    An earlier close is refused, because the later ones open from it.
    """
    require_reason(metadata)
    versions = [seal for seal in seals(recording.snapshot) if seal.day == day]
    last = last_close(recording.snapshot)
    if not versions:
        latest = say("closes.latest_is", date=iso(last)) if last else say("closes.none_yet")
        raise Refusal(sentences(say("closes.nothing_to_reopen", date=iso(day)), latest))
    if day < last:
        raise Refusal(say("closes.not_the_latest", date=iso(day), last=iso(last)))
    return _withdraw(recording, versions, metadata)


def reverse_commit(recording: Recording, number: int, metadata: CommitMetadata) -> Receipt:
    """Withdraw the close that a commit sealed. For any other commit, reverse its events."""
    require_reason(metadata)
    commit = recording.snapshot.at(number).head
    if commit.action in SEALING:
        return _reverse_close(recording, Seal(commit), metadata)
    return reverse_events_of(recording, commit, metadata)


def _reverse_close(recording: Recording, seal: Seal, metadata: CommitMetadata) -> Receipt:
    """`reverse --commit` withdraws one version, and only of a day that has not come."""
    if not is_future(seal.day):
        raise Refusal(say("closes.not_reversible", commit=seal.commit.id, date=iso(seal.day)))
    if withdrawal := withdrawals(recording.snapshot).get(seal.commit.id):
        raise Refusal(say("closes.already_reversed", commit=seal.commit.id, by=withdrawal.id))
    standing = [(other.day, other.commit.id) for other in seals(recording.snapshot)]
    if (latest := max(standing)[1]) != seal.commit.id:
        raise Refusal(say("closes.followed_by_another", commit=latest))
    return _withdraw(recording, [seal], replace(metadata, details={"reverses": seal.commit.id}))


def _withdraw(recording: Recording, versions: list[Seal], metadata: CommitMetadata) -> Receipt:
    require_approval(recording.snapshot, metadata, "withdrawal")
    day, commits = versions[-1].day, [seal.commit.id for seal in versions]
    earlier = [closed for closed in current_seals(recording.snapshot) if closed < day]
    recording.draft.notices.append(
        say("closes.withdrawn", start=iso(earlier[-1]), date=iso(day), commit=commits[-1])
        if earlier
        else say("closes.first_withdrawn", date=iso(day), commit=commits[-1])
    )
    details = {**metadata.details, "date": iso(day), "withdraws": commits}
    return recording.commit(replace(metadata, details=details))
