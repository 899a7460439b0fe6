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
from ledger.events.frames import frame_of
from ledger.intake.draft import Draft
from ledger.messages import say
from ledger.store.connection import reading, writing
from ledger.store.currencies import DETAIL
from ledger.store.lifecycle import applied_steps, check_format, upgrade
from ledger.store.records import Commit
from ledger.store.seals import last_close
from ledger.store.snapshot import Snapshot
from ledger.store.writer import CommitMetadata, NewRows, additions, append
from ledger.writing.decimals import check_nothing_rests_on_the_environment, not_yet_stored
from ledger.writing.receipt import Receipt


class Recording:
    def __init__(self, snapshot: Snapshot, connection: sqlite3.Connection, dry_run: bool) -> None:
        self.snapshot, self._connection, self._dry_run = snapshot, connection, dry_run
        self.draft = Draft(snapshot.events)

    def reversed_commits(self) -> set[int]:
        """Those reversed whole, by a commit that still stands."""
        undone: set[int] = set()
        for commit in reversed(self.snapshot.commits):
            if commit.id not in undone and "reverses" in commit.detail:
                undone.add(commit.detail["reverses"])
        return undone

    def standing_commits(self) -> list[Commit]:
        undone = self.reversed_commits()
        return [commit for commit in self.snapshot.commits if commit.id not in undone]

    def events_of(self, commits: set[int]) -> Ints:
        blocks = [block for commit in commits for block in self.snapshot.stored_by(commit)]
        spans = [np.arange(block.first_id, block.last_id + 1) for block in blocks]
        return np.concatenate([np.zeros(0, dtype=np.int64), *spans])

    def require_approval(self, entry: CommitMetadata, what: str) -> None:
        approver = (entry.approver or "").strip()
        if approver.casefold() == entry.who.casefold():
            raise Refusal(f"{approver} cannot approve their own work. Name a second person.")
        if not approver and self.snapshot.settings.get("second_approver"):
            raise Refusal(f"This book requires a second person to approve {what}. Pass --approver.")

    def commit_events(self, entry: CommitMetadata) -> Receipt:
        """Store the draft, unless it holds nothing."""
        added, head = self.draft.added, self.snapshot.head
        kinds: Counter[str] = Counter()
        for block in added:
            kinds[block.kind] += block.rows
        if added:
            self._check_period_is_open(min(block.first_day for block in added), entry)
            if self._changes_policy():
                self.require_approval(entry, "a change of policy")
            if not self._dry_run:
                rows = additions(self._connection, self.draft.base, self.draft.events)
                head = self._append(entry, rows)
        preview = frame_of(listed(self.draft.events, added)) if self._dry_run else None
        notices = tuple(dict.fromkeys(self.draft.notices))
        return Receipt(
            head.id, kinds.total() - self.draft.upkeep, dict(kinds), notices, head.hash, preview
        )

    def commit(self, entry: CommitMetadata, rows: Sequence[NewRows] = ()) -> Receipt:
        """Store something other than events."""
        head = self._append(entry, rows)
        return Receipt(head.id, notices=tuple(self.draft.notices), hash=head.hash)

    def _append(self, entry: CommitMetadata, rows: Sequence[NewRows]) -> Commit:
        """An older format is upgraded only now, so that it stands or falls with this commit."""
        book, events, details = self.snapshot, self.draft.events, dict(entry.details)
        if DETAIL not in details:
            check_nothing_rests_on_the_environment(events)
        # Worked out first: once this connection has written, it may shut the readers out.
        unstored = events.recorded if book.format_of(book.head.id) == 1 else self.draft.added
        if decimals := not_yet_stored(events, unstored) | details.get(DETAIL, {}):
            details[DETAIL] = decimals
        if copy := upgrade(book, self._connection):
            details["schema"] = applied_steps(self._connection)
            self.draft.notices.append(
                f"The book is now in format {len(details['schema'])}, which earlier releases "
                f"cannot open. {copy.name} holds it as it was."
            )
        return append(book.path, self._connection, book, replace(entry, details=details), rows)

    def _changes_policy(self) -> bool:
        before, after = (e.rows("policy")["number"] for e in (self.draft.base, self.draft.events))
        return not np.array_equal(before, after)

    def _check_period_is_open(self, day: int, entry: CommitMetadata) -> None:
        closed = last_close(self.snapshot)
        if day <= closed and not (entry.late_reason or "").strip():
            raise Refusal(say("events.date_is_closed", date=iso(day), closed=iso(closed)))


@contextmanager
def recording(path: Path, known: Snapshot | None, dry_run: bool = False) -> Iterator[Recording]:
    """The book is read only once the lock is held, so input is never judged against a stale one."""
    with (reading if dry_run else writing)(path) as connection:
        check_format(path, connection)
        yield Recording(Snapshot.read(path, connection, known), connection, dry_run)
