"""One commit from start to finish: take the lock, judge the input against the book, store it."""

import sqlite3
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ledger.auditing.event_log import listed
from ledger.core.arrays import Ints
from ledger.core.dates import iso
from ledger.core.errors import Refusal
from ledger.core.people import SignedIn
from ledger.events.frames import frame_of
from ledger.intake.draft import Draft
from ledger.messages import say
from ledger.store import clock
from ledger.store.connection import reading, writing
from ledger.store.currencies import DETAIL
from ledger.store.lifecycle import applied_steps, check_format, upgrade
from ledger.store.records import Commit
from ledger.store.reuse import reusing_connections
from ledger.store.seals import SEALING, last_close
from ledger.store.snapshot import Snapshot
from ledger.store.soundness import watching_for_damage
from ledger.store.writer import CommitMetadata, NewRows, additions, append
from ledger.writing.approvals import JUDGEMENTS, require_approval, with_identities
from ledger.writing.decimals import check_nothing_rests_on_the_environment, not_yet_stored
from ledger.writing.receipt import Receipt


class Recording:
    """A commit in the making: the book as it stands, and a draft of the events to add."""

    def __init__(self, snapshot: Snapshot, connection: sqlite3.Connection, dry_run: bool) -> None:
        self.snapshot, self._connection, self._dry_run = snapshot, connection, dry_run
        self.draft = Draft(snapshot.events)

    def reversed_commits(self) -> set[int]:
        """The numbers of the commits that were reversed whole, by a commit that still stands."""
        undone: set[int] = set()
        for commit in reversed(self.snapshot.commits):
            if commit.id not in undone and "reverses" in commit.detail:
                undone.add(commit.detail["reverses"])
        return undone

    def standing_commits(self) -> list[Commit]:
        """The commits that have not been reversed whole, oldest first."""
        undone = self.reversed_commits()
        return [commit for commit in self.snapshot.commits if commit.id not in undone]

    def events_of(self, commits: set[int]) -> Ints:
        """The numbers of the events that these commits recorded."""
        blocks = [block for commit in commits for block in self.snapshot.stored_by(commit)]
        spans = [np.arange(block.first_id, block.last_id + 1) for block in blocks]
        return np.concatenate([np.zeros(0, dtype=np.int64), *spans])

    def commit_events(self, metadata: CommitMetadata) -> Receipt:
        """Store the draft's events, if it has any and this is no dry run.

        Refuses a date in a closed period with no late reason, and an unapproved change of policy.
        """
        added, head = self.draft.added, self.snapshot.head
        kinds: Counter[str] = Counter()
        for block in added:
            kinds[block.kind] += block.rows
        if added:
            self._check_period_is_open(min(block.first_day for block in added), metadata)
            if self._changes("policy"):
                require_approval(self.snapshot, metadata, "policy")
            if isinstance(metadata.actor, SignedIn) and any(map(self._changes, JUDGEMENTS)):
                require_approval(self.snapshot, metadata, "judgement")
            if not self._dry_run:
                rows = additions(self._connection, self.draft.base, self.draft.events)
                head = self._append(metadata, rows)
        preview = frame_of(listed(self.draft.events, added)) if self._dry_run else None
        notices = tuple(dict.fromkeys(self.draft.notices))
        return Receipt(
            head.id, kinds.total() - self.draft.upkeep, dict(kinds), notices, head.hash, preview
        )

    def commit(self, metadata: CommitMetadata, rows: Sequence[NewRows] = ()) -> Receipt:
        """Store a commit that has no events, such as a close or a change of settings."""
        head = self.snapshot.head if self._dry_run else self._append(metadata, rows)
        return Receipt(head.id, notices=tuple(self.draft.notices), hash=head.hash)

    def _append(self, metadata: CommitMetadata, rows: Sequence[NewRows]) -> Commit:
        """An older format is upgraded only now, so that it stands or falls with this commit."""
        snapshot, events = self.snapshot, self.draft.events
        details = dict(with_identities(metadata).details)
        if DETAIL not in details:
            check_nothing_rests_on_the_environment(events)
        # Worked out first: once this connection has written, it may shut the readers out.
        unstored = (
            events.recorded if snapshot.format_of(snapshot.head.id) == 1 else self.draft.added
        )
        if decimals := not_yet_stored(events, unstored) | details.get(DETAIL, {}):
            details[DETAIL] = decimals
        if clock.TRUE_TIMES not in details:
            self.draft.notices += clock.check_clock(snapshot.times)
        with watching_for_damage(snapshot, self._connection, rows, metadata.action in SEALING):
            if copy := upgrade(snapshot, self._connection):
                details["schema"] = applied_steps(self._connection)
                self.draft.notices.append(
                    say("recording.upgraded", format=len(details["schema"]), copy=copy.name)
                )
            metadata = replace(metadata, details=details)
            return append(snapshot.path, self._connection, snapshot, metadata, rows)

    def _changes(self, kind: str) -> bool:
        before, after = (e.rows(kind)["number"] for e in (self.draft.base, self.draft.events))
        return not np.array_equal(before, after)

    def _check_period_is_open(self, day: int, metadata: CommitMetadata) -> None:
        closed = last_close(self.snapshot)
        if day <= closed and not (metadata.late_reason or "").strip():
            raise Refusal(say("events.date_is_closed", date=iso(day), closed=iso(closed)))


@contextmanager
def recording(path: Path, known: Snapshot | None, dry_run: bool = False) -> Iterator[Recording]:
    """Take the write lock, unless for a dry run, and start a commit.

    The book is read only once the lock is held, so input is never judged against a stale book.
    """
    with reusing_connections(), (reading if dry_run else writing)(path) as connection:
        check_format(path, connection)
        yield Recording(Snapshot.read(path, connection, known), connection, dry_run)
