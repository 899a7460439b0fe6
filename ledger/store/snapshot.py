"""The book as it stood at one commit."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ledger.core.errors import DamagedBook, Refusal
from ledger.core.lazy import cached_property
from ledger.core.version import RULEBOOK
from ledger.events.block import Block
from ledger.events.columns import Register, Values, absent, joined
from ledger.events.log import Events
from ledger.events.names import REGISTERS, Names
from ledger.messages import say
from ledger.store.attributes import with_attributes
from ledger.store.cache import Cache
from ledger.store.chain import check_chain
from ledger.store.clock import moment_of, true_times
from ledger.store.columns import ColumnReader, InMemory, StoredEvents
from ledger.store.connection import one_view, reading
from ledger.store.currencies import StoredCurrencies
from ledger.store.records import EVENT_TABLES, Commit, StoredBlock
from ledger.store.reuse import borrowed

KnownAt = int | str | datetime | date | None
"""A commit number, a time, `"latest"`, or None for the sealed view of a closed date."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A book's commits up to one point. Their columns are read from the file on demand."""

    path: Path
    commits: Sequence[Commit]
    blocks: Sequence[StoredBlock]
    trusts_cache: bool = True
    rulebook: int = RULEBOOK
    replays: int | None = None
    """The commit of a close that is being replayed, if one is."""
    unrecorded: Sequence[Block] = ()
    """Events that a what-if supposes, after those of the commits. They bring no new names."""
    revision: Callable[[Events], Events] | None = None
    """How a group reads the events. A close then says only what was known, and not the figures."""
    decimals_shown: dict[str, dict[str, int | None]] = field(default_factory=dict, repr=False)
    """By the hash of a format 1 close, what has been worked out from it. Shared, like columns."""
    _uncut: tuple[Sequence[Commit], Sequence[StoredBlock]] | None = field(default=None, repr=False)
    _in_memory: InMemory = field(default_factory=InMemory, repr=False)

    @classmethod
    def read(
        cls, path: Path, connection: sqlite3.Connection, before: "Snapshot | None" = None
    ) -> "Snapshot":
        """Read the commits and check their chain. Columns that `before` has read are reused."""
        with one_view(connection):
            commits = [Commit(*row) for row in connection.execute("SELECT * FROM book_commit")]
            if before is not None and commits == list(before.commits):
                return before
            rows = connection.execute("SELECT * FROM block WHERE commit_id <= ?", [len(commits)])
            blocks = [StoredBlock(*row) for row in rows]
        check_chain(path, commits, blocks)
        if before is None:
            Cache(path).follow_permissions()
            return cls(path, commits, blocks)
        return replace(before, commits=commits, blocks=blocks, _uncut=None)

    @property
    def head(self) -> Commit:
        """The latest commit."""
        return self.commits[-1]

    @cached_property
    def times(self) -> list[str]:
        """When each commit of the whole book was made, with a wrong clock's stamps corrected."""
        return true_times(self.whole.commits)

    def time_of(self, commit: Commit) -> str:
        """When a commit was made. Its own `time` is what the machine's clock said."""
        return self.times[commit.id - 1]

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The currency, entity and controls."""
        changes = (c.detail for c in self.commits if c.action in ("init", "configure"))
        return {key: value for change in changes for key, value in change.items()}

    def at(self, known_at: KnownAt) -> "Snapshot":
        """The book as known at a commit or time. Refuses one at which the book did not exist."""
        number = self._commit_number(known_at)
        if number == self.head.id:
            return self
        blocks = [block for block in self.blocks if block.commit_id <= number]
        uncut = self._uncut or (self.commits, self.blocks)
        return replace(self, commits=self.commits[:number], blocks=blocks, _uncut=uncut)

    @property
    def whole(self) -> "Snapshot":
        """The book as it was read, before `at` left its later commits out."""
        if self._uncut is None:
            return self
        return replace(self, commits=self._uncut[0], blocks=self._uncut[1], _uncut=None)

    @cached_property
    def schemas(self) -> dict[int, list[list[object]]]:
        """The schema's steps, by the commit that made the book and by each that upgraded it."""
        return {c.id: c.detail["schema"] for c in self.commits if "schema" in c.detail}

    def format_of(self, commit: int) -> int:
        """The format in which a commit was written."""
        return max(len(steps) for since, steps in self.schemas.items() if since <= commit)

    def under(self, rulebook: int) -> "Snapshot":
        """The same commits, read by the rules of another release."""
        return self if rulebook == self.rulebook else replace(self, rulebook=rulebook)

    def _commit_number(self, known_at: KnownAt) -> int:
        if known_at is None or known_at == "latest":
            return self.head.id
        if isinstance(known_at, int | np.integer) or str(known_at).isdecimal():
            number = int(str(known_at))
            if not 1 <= number <= self.head.id:
                raise Refusal(say("store.no_such_commit", number=number, last=self.head.id))
            return number
        moment = moment_of(known_at)
        number = sum(datetime.fromisoformat(self.time_of(c)) <= moment for c in self.commits)
        if number == 0:
            created = self.times[0]
            raise Refusal(say("store.known_before_creation", known_at=known_at, created=created))
        return number

    @cached_property
    def events(self) -> Events:
        """Every event of these commits, with the names that they use."""
        recorded = [self._block(*stored) for stored in with_attributes(self.blocks)]
        recorded += self.unrecorded
        names = {register: self._names(register) for register in REGISTERS}
        currency, decimals = self.settings["currency"], self.settings["decimals"]
        currencies = StoredCurrencies(self)
        events = Events(recorded, names, currency, decimals, currencies, rulebook=self.rulebook)
        return self.revision(events) if self.revision else events

    def _block(self, stored: StoredBlock, attributes: dict[str, StoredBlock]) -> Block:
        filled = {name: digest.filled for name, digest in stored.digests.items()}
        filled |= {name: own.row_count for name, own in attributes.items()}
        complete = (name for name, count in filled.items() if count == stored.row_count)
        return Block(
            stored.kind,
            stored.row_count,
            stored.first_day,
            stored.last_day,
            frozenset(filled),
            frozenset(complete),
            StoredEvents(self.reader, stored, attributes),
            remembers=False,
        )

    def _names(self, register: Register) -> Names:
        blocks = [block for block in self.blocks if block.table_name == f"{register}_name"]
        return Names(sum(block.row_count for block in blocks), partial(self._texts, blocks))

    def _texts(self, blocks: Sequence[StoredBlock]) -> Values:
        return joined([absent("text", 0), *(self.column(block, "text") for block in blocks)])

    @cached_property
    def reader(self) -> ColumnReader:
        """What reads the blocks' columns, whole or in part."""
        cache = Cache(self.path) if self.trusts_cache else None
        return ColumnReader(self.blocks, self.opened, cache, self._in_memory)

    def column(self, block: StoredBlock, name: str) -> Values:
        """One column of a block, checked against its hash."""
        return self.reader.column(block, name)

    @contextmanager
    def opened(self, afresh: bool = False) -> Iterator[sqlite3.Connection]:
        """A read-only connection to the file, which may have changed since these commits."""
        try:
            with (reading if afresh else borrowed)(self.path) as connection:
                yield connection
        except DamagedBook:
            self.check_not_replaced()
            raise

    def check_not_replaced(self) -> None:
        """Refuse if a backup has taken the place of these commits, which can look like damage."""
        with reading(self.path) as connection:
            hashes = [commit.hash for commit in Snapshot.read(self.path, connection).commits]
        if self.whole.head.hash not in hashes:
            raise Refusal(say("store.replaced_meanwhile", path=self.path)) from None

    def stored_by(self, commit: int, tables: Iterable[str] = EVENT_TABLES) -> list[StoredBlock]:
        """The blocks that a commit wrote to these tables, which by default are those of events."""
        return [b for b in self.blocks if b.commit_id == commit and b.table_name in tables]

    def event(self, number: int) -> Block:
        """One event, as a block of one row."""
        stored = [block for block in self.blocks if block.table_name in EVENT_TABLES]
        place = next(place for place, block in enumerate(stored) if block.last_id >= number)
        return self.events.recorded[place].take(np.array([number - stored[place].first_id]))

    def commits_of(self, numbers: Values) -> Values:
        """The commit that recorded each event."""
        blocks = [block for block in self.blocks if block.table_name in EVENT_TABLES]
        places = np.searchsorted([block.first_id for block in blocks], numbers, "right") - 1
        return np.array([block.commit_id for block in blocks], dtype=np.int64)[places]
