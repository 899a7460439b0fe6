"""Proving a book: its rows against the chain, and each close against its events."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

from ledger.auditing.replay import about, by_todays_rules, replay_fault
from ledger.core import progress
from ledger.core.dates import iso
from ledger.core.errors import DamagedBook, Refusal
from ledger.core.threads import each_in_threads
from ledger.messages import Message, say
from ledger.parts.runner import Runner, release
from ledger.projections.decimals import open_questions
from ledger.store.clock import corrections_told
from ledger.store.connection import reading
from ledger.store.integrity import faults
from ledger.store.reuse import reusing_connections
from ledger.store.seals import Seal, every_seal, withdrawals
from ledger.store.snapshot import KnownAt, Snapshot
from ledger.store.soundness import remember_damage


@dataclass(frozen=True)
class Verification:
    """What a verification found. Each problem and note is text that also has a `code`."""

    problems: tuple[str, ...]
    notes: tuple[str, ...] = ()
    commits: int = 0
    closes: int = 0
    hash: str = ""
    """The latest commit's hash. Kept elsewhere, it shows later that no commit was cut off."""

    @property
    def ok(self) -> bool:
        """Whether no problem was found. Notes do not count."""
        return not self.problems

    def __bool__(self) -> bool:
        return self.ok


def verify(
    path: Path, kept_hash: str | None, public_key: str | None, known_at: KnownAt
) -> Verification:
    """Check the chain and every row, then replay each close. Damage is reported, not raised.

    With `kept_hash`, some commit must have that hash. With `public_key`, every close that stands
    must be signed by that key.
    """
    check_kept(kept_hash, public_key)
    try:
        with reading(path) as connection:
            snapshot = replace(Snapshot.read(path, connection).at(known_at), trusts_cache=False)
        with snapshot.opened(afresh=True) as connection:
            problems = faults(snapshot, connection)
    except DamagedBook as error:
        remember_damage(path)
        return Verification((error.message,))
    if problems:
        snapshot.check_not_replaced()
        remember_damage(path)
    notes: list[str] = [*corrections_told(snapshot.commits)]
    if kept_hash is not None:
        found = [
            commit.id for commit in snapshot.commits if commit.hash.startswith(kept_hash.lower())
        ]
        notes += [say("verify.hash_found", commit=number) for number in found]
        if not found:
            problems.append(say("verify.hash_not_found", hash=kept_hash))
    intact = not problems
    # A reopened close no longer counts, but its journal may have been posted and its pack sent.
    withdrawn = withdrawals(snapshot)
    void = {number for number, commit in withdrawn.items() if commit.action == "reverse"}
    replayed = [seal for seal in every_seal(snapshot) if seal.commit.id not in void]
    outcomes = _replays(snapshot, replayed) if intact else {}
    corrected = []
    for seal in replayed:
        stands = seal.commit.id not in withdrawn
        if stands and public_key is not None and seal.commit.public_key != public_key.lower():
            problems.append(about(seal, "verify.not_signed_by_key"))
        fault, note = outcomes.get(seal.commit.id, (None, None))
        problems += [fault] if fault else []
        corrected += [note] if note else []
    if intact:
        notes += _signatures(replayed)
        notes += [*corrected, say("verify.sealed_figures_stand")] if corrected else []
        notes += open_questions(snapshot.events)
    return Verification(
        tuple(problems), tuple(notes), snapshot.head.id, len(replayed), snapshot.head.hash
    )


def _signatures(seals: Sequence[Seal]) -> Iterator[Message]:
    """Who signed the closes, with one note for each unbroken run under one key."""
    for key, run in groupby(seals, lambda seal: seal.commit.public_key):
        first, *others = run
        if key and others:
            yield say(
                "verify.run_signed_by",
                count=1 + len(others),
                first_date=iso(first.day),
                first_commit=first.commit.id,
                last_date=iso(others[-1].day),
                last_commit=others[-1].commit.id,
                key=key,
            )
        elif key:
            yield about(first, "verify.signed_by", key=key)


def _replays(
    snapshot: Snapshot, seals: Sequence[Seal]
) -> dict[int, tuple[Message | None, Message | None]]:
    """By each close's commit: how it differs from its replay, and any note on today's rules."""
    withdrawn, size = withdrawals(snapshot), snapshot.events.size

    def replay(seal: Seal) -> tuple[Message | None, Message | None]:
        with progress.unwatched():
            fault = replay_fault(snapshot, seal)
            stands = not fault and seal.commit.id not in withdrawn
            note = by_todays_rules(snapshot, seal) if stands else None
        release(size)
        return fault, note

    # The parts of a larger book already share the cores. Closes of format 1 wait for one another,
    # since each may show the next which decimals were used.
    one_by_one = Runner().splits(size) or any(seal.rulebook == 1 for seal in seals)
    outcomes = {}
    answers = each_in_threads(replay, seals, 0 if one_by_one else size, most_threads=2)
    with reusing_connections(), closing(answers):
        for done, seal in enumerate(seals):
            progress.report(about(seal, "verify.progress"), done, len(seals))
            outcomes[seal.commit.id] = next(answers)
    return outcomes


def check_kept(kept_hash: str | None, public_key: str | None) -> None:
    """Refuse a malformed hash or key, which would otherwise read as a forged book or pack."""
    if kept_hash is not None and not re.fullmatch(r"[0-9a-fA-F]{8,64}", kept_hash):
        raise Refusal(say("verify.bad_hash", hash=kept_hash))
    if public_key is not None and not re.fullmatch(r"[0-9a-fA-F]{64}", public_key):
        raise Refusal(say("verify.bad_key", key=public_key))
