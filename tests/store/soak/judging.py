"""Killing a scenario again and again, and judging what each kill leaves."""

import random
import shutil
import sqlite3
from collections import Counter
from contextlib import closing
from datetime import date
from itertools import pairwise
from pathlib import Path
from statistics import median

from ledger import Book
from tests.store.soak.killing import ANSWER, COMMIT, COMMITTED, DONE, START, WRITE, timeline
from tests.store.soak.scenarios import Scenario

WEIGHTS = {START: 1, WRITE: 5, COMMIT: 8, COMMITTED: 1.5, DONE: 0.5}
"""How often a kill falls after each mark. Most of a command's time goes on reading, not writing."""


def contents(path: Path) -> object:
    """What a book holds, apart from times, once it has verified. Any other file is its bytes."""
    if not path.exists():
        return None
    if path.stat().st_size and path.read_bytes()[:16] == bytes(16):
        return path.read_bytes()
    assert (problems := Book(path).verify().problems) == (), problems
    query = "SELECT action, digest, json_remove(details, '$.schema') FROM book_commit"
    with closing(sqlite3.connect(path)) as sql:
        return sql.execute(query).fetchall()


def soak(scenario: Scenario, inputs: Path, kills: int, chance: random.Random) -> Counter[str]:
    """Counts where the kills fell and what they left. Fails at the first one that loses work."""
    folder = inputs / "work"
    book, written = folder / "a.book", folder / scenario.writes

    def arguments() -> list[str]:
        return scenario.line.format(today=date.today()).split()

    def reset() -> bytes | None:
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        if scenario.starts_as is None:
            return None
        return shutil.copyfile(inputs / f"{scenario.starts_as}.book", book).read_bytes()

    reset()
    original, nothing = contents(book), contents(written)
    rehearsed = []
    for _ in range(3):
        reset()
        marks = timeline(arguments(), folder)
        rehearsed.append([later - earlier for (_, earlier), (_, later) in pairwise(marks)])
    spans = [*map(median, zip(*rehearsed, strict=True)), 0.0]
    everything = contents(written)
    assert everything != nothing, "the scenario writes nothing"

    counts: Counter[str] = Counter()
    for number in range(kills):
        before = reset()
        (place,) = chance.choices(range(len(marks)), [WEIGHTS[mark] for mark, _ in marks])
        reached = timeline(arguments(), folder, (place, chance.uniform(0, spans[place])))
        acknowledged = reached[-1][0] == DONE or (folder / ANSWER).stat().st_size > 0
        unfinished = [*folder.glob("*-journal"), *folder.rglob(".*.part")]
        torn = any(folder.glob("a.book-journal")) and book.read_bytes() != before

        found = contents(written)
        assert found in (nothing, everything), "a part of the work was stored"
        assert found == everything or not acknowledged, "acknowledged work was lost"
        if written != book:
            assert book.read_bytes() == before, "the book was changed"
        if scenario.keeps and (found == everything or (folder / scenario.keeps).exists()):
            assert contents(folder / scenario.keeps) == original, "the earlier book was not kept"
        if found == nothing and number % 5 == 0:
            timeline(arguments(), folder)
            assert contents(written) == everything, "the command could not be run again"
            counts["rerun"] += 1
        counts.update(
            kills=1,
            inside=bool(unfinished),
            torn=torn,
            none=found == nothing,
            all=found == everything,
            acknowledged=acknowledged,
        )
    return counts
