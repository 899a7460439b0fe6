"""Confirming today's date, after a long pause or a commit that a wrong clock stamped."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime

from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.messages import say
from ledger.store import clock
from ledger.store.writer import CommitMetadata
from ledger.writing.approvals import require_approval, require_reason
from ledger.writing.receipt import Receipt
from ledger.writing.recording import Recording


def confirm_date(
    recording: Recording,
    day: int,
    stated: Mapping[int, str | datetime | date],
    metadata: CommitMetadata,
) -> Receipt:
    """Record that the clock is right, with the true time of each commit that is dated after now."""
    require_reason(metadata)
    if not clock.is_today(iso(day)):
        raise Refusal(say("clock.not_today", given=iso(day), today=clock.today()))
    commits = recording.snapshot.commits
    if corrected := clock.corrections(commits, stated):
        require_approval(recording.snapshot, metadata, "settings")
        recording.draft.notices.append(clock.told(commits, len(commits) + 1, corrected))
    details = {"today": iso(day), clock.TRUE_TIMES: corrected}
    return recording.commit(replace(metadata, details=details))
