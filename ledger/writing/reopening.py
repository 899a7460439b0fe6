"""Withdrawing the latest close, on the record."""

from dataclasses import replace

from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.store.seals import Seal, current_seals, last_close, seals, withdrawals
from ledger.store.writer import CommitMetadata
from ledger.writing.inputs import needs_reason
from ledger.writing.receipt import Receipt
from ledger.writing.recording import Recording
from ledger.writing.slips import is_ahead


def reopen(recording: Recording, day: int, entry: CommitMetadata) -> Receipt:
    """Withdraw every version of the latest close. An earlier one has others opening from it."""
    needs_reason(entry)
    versions = [seal for seal in seals(recording.snapshot) if seal.day == day]
    last = last_close(recording.snapshot)
    if not versions:
        latest = f"The latest close is {iso(last)}." if last else "The book has no close."
        raise Refusal(f"{iso(day)} is not closed, so there is nothing to reopen. {latest}")
    if day < last:
        raise Refusal(
            f"Only the latest close can be reopened, and that is {iso(last)}. Reopen the later "
            f"closes first, or use `restate` to seal {iso(day)} again where it stands."
        )
    return _withdraw(recording, versions, entry)


def reverse_close(recording: Recording, seal: Seal, entry: CommitMetadata) -> Receipt:
    """`reverse --commit` withdraws one version, and only of a day that has not come."""
    if not is_ahead(seal.day):
        raise Refusal(
            f"Commit {seal.commit.id} sealed {iso(seal.day)}, a day that has come, so it cannot be "
            "reversed. `restate` replaces its figures. If the date itself was wrong, `reopen` "
            "withdraws the close."
        )
    if withdrawal := withdrawals(recording.snapshot).get(seal.commit.id):
        raise Refusal(f"Commit {seal.commit.id} is already reversed, by commit {withdrawal.id}.")
    standing = [(other.day, other.commit.id) for other in seals(recording.snapshot)]
    if (latest := max(standing)[1]) != seal.commit.id:
        raise Refusal(f"Commit {latest} follows from that close. Reverse it first.")
    return _withdraw(recording, [seal], replace(entry, details={"reverses": seal.commit.id}))


def _withdraw(recording: Recording, versions: list[Seal], entry: CommitMetadata) -> Receipt:
    recording.require_approval(entry, "the withdrawal of a close")
    day, commits = versions[-1].day, [seal.commit.id for seal in versions]
    earlier = [closed for closed in current_seals(recording.snapshot) if closed < day]
    period = f"--from {iso(earlier[-1])} --to {iso(day)}" if earlier else f"--to {iso(day)}"
    first = "" if earlier else ", with the --from that you used,"
    recording.draft.notices.append(
        f"If you posted the journal of {iso(day)}, reverse it in the general ledger: `journal "
        f"{period} --known-at {commits[-1]}`{first} prints it again. The next journal will not "
        "undo it."
    )
    details = {**entry.details, "date": iso(day), "withdraws": commits}
    return recording.commit(replace(entry, details=details))
