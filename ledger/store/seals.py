"""Closes: what one stores, and reading it back."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from ledger.core.dates import day_of, iso
from ledger.events.columns import Column, Storage, Values, absent, joined
from ledger.messages import say
from ledger.store.records import Commit
from ledger.store.snapshot import Snapshot

SEALING = ("close", "restate")


@dataclass(frozen=True)
class Seal:
    """One version of a close: the commit that stored its results."""

    commit: Commit

    @property
    def day(self) -> int:
        """The reporting date that was closed."""
        return day_of(self.commit.detail["date"])

    @property
    def engine(self) -> str:
        """The release of ecl-ledger that sealed the close."""
        return str(self.commit.detail["engine"])

    @property
    def rulebook(self) -> int:
        """The rulebook under which the close was sealed. Release 1.0 stored none, and used 1."""
        return int(self.commit.detail.get("rulebook", 1))

    @property
    def opens_from(self) -> int | None:
        """The commit of the close from which the stored movements start. A first close has none."""
        previous: int | None = self.commit.detail["previous"]
        return previous

    def stored(
        self, snapshot: Snapshot, table: str, columns: Mapping[str, Column]
    ) -> dict[str, Values]:
        """The close's rows of one table. A column that its format lacked comes back empty."""
        blocks = snapshot.stored_by(self.commit.id, [table])

        def column(name: str, storage: Storage) -> Values:
            parts = [
                snapshot.column(b, name) if name in b.digests else absent(storage, b.row_count)
                for b in blocks
            ]
            return joined(parts or [absent(storage, 0)])

        return {name: column(name, wanted.storage) for name, wanted in columns.items()}


def reopenings(snapshot: Snapshot) -> list[Commit]:
    """The commits that reopened a close.

    Each names its `date` and, under `withdraws`, the commits of the versions that it withdrew.
    """
    return [commit for commit in snapshot.commits if "withdraws" in commit.detail]


def withdrawals(snapshot: Snapshot) -> dict[int, Commit]:
    """The commit that withdrew each version of a close, by that version's commit."""
    sealing = {commit.id for commit in snapshot.commits if commit.action in SEALING}
    return {
        number: commit
        for commit in snapshot.commits
        if commit.action in ("reopen", "reverse")
        # Release 1.0 named the version under `reverses` alone.
        for number in commit.detail.get("withdraws", [commit.detail.get("reverses")])
        if number in sealing
    }


def every_seal(snapshot: Snapshot) -> list[Seal]:
    """Every version of every close, withdrawn or not, in the order of sealing."""
    return [Seal(commit) for commit in snapshot.commits if commit.action in SEALING]


def seals(snapshot: Snapshot) -> list[Seal]:
    """The versions that were not withdrawn, in the order of sealing."""
    withdrawn = withdrawals(snapshot)
    return [seal for seal in every_seal(snapshot) if seal.commit.id not in withdrawn]


def current_seals(snapshot: Snapshot) -> dict[int, Seal]:
    """The latest version of each close, by day, earliest first."""
    return dict(sorted({seal.day: seal for seal in seals(snapshot)}.items()))


def last_close(snapshot: Snapshot) -> int:
    """The last closed day, or 0."""
    return max(current_seals(snapshot), default=0)


def outdated_openings(snapshot: Snapshot) -> dict[int, str]:
    """A warning, by day, for each close whose opening balances have since been restated."""
    return {
        later.day: say("store.outdated_opening", later=iso(later.day), earlier=iso(earlier.day))
        for earlier, later in pairwise(current_seals(snapshot).values())
        if later.opens_from != earlier.commit.id
    }
