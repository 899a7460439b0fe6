"""Proving a book: its rows against the chain, and each close against its events."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ledger.arrays import given
from ledger.closing.checks.running import since_the_last_close
from ledger.dates import iso
from ledger.errors import DamagedBook, Refusal
from ledger.money import format_amount
from ledger.rollforward.lines import CELL, LINES, change, netted
from ledger.rollforward.period import sealed_movements
from ledger.store.connection import reading
from ledger.store.integrity import faults
from ledger.store.seals import Seal, seals
from ledger.store.snapshot import KnownAt, Snapshot
from ledger.valuation.results import RESULT_COLUMNS
from ledger.valuation.view import View
from ledger.version import VERSION

_EXACT = [name for name, column in RESULT_COLUMNS.items() if column.storage in ("int32", "int64")]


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
    for seal in seals(book):
        name = f"the close of {iso(seal.day)} (commit {seal.commit.id})"
        if public_key is not None and seal.commit.public_key != public_key.lower():
            problems.append(f"{name} is not signed by that key")
        elif seal.commit.public_key and intact:
            notes.append(f"{name.capitalize()} is signed by {seal.commit.public_key}.")
        difference = next(_differences(book, seal), None) if intact else None
        if difference and _release(seal.engine) < _release(VERSION):
            notes.append(
                f"{name.capitalize()} is intact, but release {VERSION} computes it differently "
                f"from {seal.engine}, which sealed it: {difference}. The sealed figure stands, "
                "and the next roll-forward shows the difference under corrections."
            )
        elif difference:
            newer = f"; it was sealed by release {seal.engine}, so upgrade" * (
                seal.engine != VERSION
            )
            problems.append(f"{name} does not follow from its events: {difference}{newer}")
    return Verification(
        tuple(problems), tuple(notes), book.head.id, len(seals(book)), book.head.hash
    )


def check_hash(kept: str | None) -> None:
    if kept is not None and not re.fullmatch(r"[0-9a-fA-F]{8,64}", kept):
        raise Refusal(f"{kept!r} is not a commit's hash. Give at least its first 8 digits.")


def _release(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)]


def _differences(book: Snapshot, seal: Seal) -> Iterator[str]:
    """The first instrument whose stored result or movements are not what its events give."""
    before = book.at(seal.commit.id - 1)
    view, events = View(before, seal.day), before.events
    try:
        computed, stored = view.results, View(book, seal.day, seal).results
        for instrument in change(stored, computed, "corrections")["instrument"][:1]:
            shown = (
                format_amount(
                    results["ecl"][results["instrument"] == instrument].sum(), events.decimals
                )
                for results in (stored, computed)
            )
            yield "{} differs (ECL {} as sealed, {} as replayed)".format(
                events.names["instrument"][instrument], *shown
            )
        if np.array_equal(stored["instrument"], computed["instrument"]):
            for name in (name for name in _EXACT if given(stored[name]).any()):
                for instrument in stored["instrument"][stored[name] != computed[name]][:1]:
                    yield f"the {name} of {events.names['instrument'][instrument]} differs"
        if period := since_the_last_close(view):
            replayed = period.movements
            held = sealed_movements(book, seal)
            if all(np.array_equal(held[name], replayed[name]) for name in held):
                return
            left = netted([held, replayed | {n: -replayed[n] for n in ("gross", "allowance")}])
            for instrument, line in zip(left["instrument"][:1], left[CELL[-1]], strict=False):
                yield f"the {LINES[line - 1]} of {events.names['instrument'][instrument]} differs"
    except Refusal as refusal:
        yield f"it cannot be valued ({refusal.problems[0]})"
