"""Proving a book: its rows against the chain, and each close against its events."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from ledger.auditing.replay import by_todays_rules, named, replay_fault
from ledger.core.errors import DamagedBook, Refusal
from ledger.projections.decimals import open_questions
from ledger.store.connection import reading
from ledger.store.integrity import faults
from ledger.store.seals import every_seal, withdrawals
from ledger.store.snapshot import KnownAt, Snapshot


@dataclass(frozen=True)
class Verification:
    problems: tuple[str, ...]
    notes: tuple[str, ...] = ()
    commits: int = 0
    closes: int = 0
    hash: str = ""
    """The latest commit's. Kept elsewhere, it shows later that nothing was cut off."""

    @property
    def ok(self) -> bool:
        return not self.problems

    def __bool__(self) -> bool:
        return self.ok


def verify(
    path: Path, kept_hash: str | None, public_key: str | None, known_at: KnownAt
) -> Verification:
    check_hash(kept_hash)
    try:
        with reading(path) as connection:
            book = replace(Snapshot.read(path, connection).at(known_at), trusts_cache=False)
        problems = faults(book)
    except DamagedBook as error:
        return Verification((str(error),))
    notes = []
    if kept_hash is not None:
        found = [commit.id for commit in book.commits if commit.hash.startswith(kept_hash.lower())]
        notes += [
            f"The hash is that of commit {number}, so all up to it is as it was."
            for number in found
        ]
        if not found:
            problems.append(
                f"no commit has the hash {kept_hash}: the book was cut short or rewritten, or the "
                "hash is another book's"
            )
    intact = not problems
    # A reopened close no longer counts, but its journal may have been posted and its pack sent.
    withdrawn = withdrawals(book)
    void = {number for number, commit in withdrawn.items() if commit.action == "reverse"}
    replayed = [seal for seal in every_seal(book) if seal.commit.id not in void]
    for seal in replayed:
        stands = seal.commit.id not in withdrawn
        if stands and public_key is not None and seal.commit.public_key != public_key.lower():
            problems.append(f"{named(seal)} is not signed by that key")
        elif seal.commit.public_key and intact:
            notes.append(f"{named(seal).capitalize()} is signed by {seal.commit.public_key}.")
        if intact and (fault := replay_fault(book, seal)):
            problems.append(f"{named(seal)} {fault}")
        elif intact and stands and (note := by_todays_rules(book, seal)):
            notes.append(note)
    if intact:
        notes += open_questions(book.events)
    return Verification(tuple(problems), tuple(notes), book.head.id, len(replayed), book.head.hash)


def check_hash(kept: str | None) -> None:
    if kept is not None and not re.fullmatch(r"[0-9a-fA-F]{8,64}", kept):
        raise Refusal(f"{kept!r} is not a commit's hash. Give at least its first 8 digits.")
