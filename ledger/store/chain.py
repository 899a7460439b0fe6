"""The hash chain: each commit holds the hash of the one before, and the digest of its blocks."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from ledger.core.errors import DamagedBook
from ledger.messages import say
from ledger.store.records import NO_PREVIOUS_HASH, Commit, StoredBlock, digest_of


def check_chain(path: Path, commits: Sequence[Commit], blocks: Sequence[StoredBlock]) -> None:
    """Raise `DamagedBook` at the first commit that is missing, altered or out of its place."""
    by_commit = defaultdict(list)
    for block in blocks:
        by_commit[block.commit_id].append(block)
    if not commits:
        raise DamagedBook(say("damage.commit_missing", path=path, commit=1))
    previous = NO_PREVIOUS_HASH
    for number, commit in enumerate(commits, 1):
        faults = {
            "damage.commit_missing": commit.id != number,
            "damage.commit_altered": commit.computed_hash() != commit.hash,
            "damage.chain_broken": commit.previous_hash != previous,
            "damage.blocks_altered": digest_of(by_commit[number]) != commit.digest,
        }
        for code in (code for code, found in faults.items() if found):
            raise DamagedBook(say(code, path=path, commit=number))
        previous = commit.hash
