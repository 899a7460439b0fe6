"""Two views side by side: which instruments differ, and which commits lie between them."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.auditing.commit_log import commits_table
from ledger.auditing.replay import by_todays_rules
from ledger.core.arrays import NO_AMOUNT, NONE, Array, Money, Rows, runs, sums
from ledger.core.errors import Refusal
from ledger.core.version import RULEBOOK
from ledger.events.block import Block
from ledger.events.frames import amounts, readable, sorted_by
from ledger.events.log import Events
from ledger.intake.touching import behind, touched_by
from ledger.messages import Message
from ledger.store.records import EVENT_TABLES
from ledger.store.snapshot import Snapshot
from ledger.valuation.results import RESULT_COLUMNS, Results
from ledger.valuation.view import View

_LABELS, _AMOUNTS = ("stage", "grade"), ("gross", "undrawn", "ecl")
_FOR_THE_WHOLE_BOOK = ("policy", "overlay", "exchange_rate")


class Compared(NamedTuple):
    """The two tables of a `Comparison`, before they become frames."""

    instruments: pa.Table
    commits: pa.Table
    notices: list[Message]
    """What differs only because one view was sealed under rules that have since been corrected."""


def by_instrument(results: Results, size: int) -> dict[str, Array]:
    """The results with one row for each instrument. One that is split between stages is summed."""
    main = runs(results["instrument"])[0]
    found = {name: sums(results["instrument"], results[name], size) for name in _AMOUNTS}
    for name in _LABELS:
        found[name] = np.full(size, NONE, dtype=np.int32)
        found[name][results["instrument"][main]] = results[name][main]
    return found


def differences(events: Events, before: Results, after: Results) -> tuple[Rows, pa.Table]:
    """The instruments whose stage, grade or amounts differ, and a table of both sides."""
    old, new = by_instrument(before, events.size), by_instrument(after, events.size)
    rows = np.flatnonzero(np.logical_or.reduce([old[name] != new[name] for name in old]))
    columns = {"instrument": events.names["instrument"].decode(rows)}
    for name in (*_LABELS, *_AMOUNTS):
        for when, side in (("before", old), ("after", new)):
            columns[f"{name}_{when}"] = readable(events, RESULT_COLUMNS[name], side[name][rows])
    columns["ecl_change"] = amounts((new["ecl"] - old["ecl"])[rows], events.decimals)
    return rows, pa.table(columns)


def compare(before: View, after: View) -> Compared:
    """The instruments whose stage, grade or amounts differ, and the commits between the views."""
    snapshot = max(before.snapshot, after.snapshot, key=lambda each: each.head.id)
    snapshot = snapshot.under(RULEBOOK)
    events = snapshot.events
    rows, changed = differences(events, before.results, after.results)

    causes, touched = pa.nulls(len(rows), pa.string()), {}
    between = _between(snapshot, before, after)
    for commit, blocks in between.items():
        for_all = any(block.kind in _FOR_THE_WHOLE_BOOK for block in behind(events, blocks))
        hit = touched_by(events, blocks)[rows] | for_all
        touched[commit] = int(hit.sum())
        longer = pc.binary_join_element_wise(causes, str(commit), " ", null_handling="skip")
        causes = pc.if_else(pa.array(hit), longer, causes)

    log = commits_table(snapshot).take(pa.array([commit - 1 for commit in between], pa.int64()))
    counts = [sum(block.rows for block in blocks) for blocks in between.values()]
    commits = (
        log.select(["commit", "time", "actor", "action", "reason", "late"])
        .append_column("events", pa.array(counts, pa.int64()))
        .append_column("instruments", pa.array(touched.values(), pa.int64()))
        .append_column(
            "ecl_change", amounts(_effects(snapshot, before, after, [*between]), events.decimals)
        )
    )
    instruments = sorted_by(changed.append_column("commits", causes), ["instrument"])
    return Compared(instruments, commits, _changed_rules(snapshot, before, after))


def _changed_rules(snapshot: Snapshot, before: View, after: View) -> list[Message]:
    if before.snapshot.rulebook == after.snapshot.rulebook:
        return []
    seals = filter(None, (before.seal, after.seal))
    return [note for seal in seals if (note := by_todays_rules(snapshot, seal))]


def _between(snapshot: Snapshot, before: View, after: View) -> dict[int, list[Block]]:
    """The events that count in one view and not in the other, by commit."""
    found = defaultdict(list)
    stored = [block for block in snapshot.blocks if block.table_name in EVENT_TABLES]
    for record, block in zip(stored, snapshot.events.recorded, strict=True):
        old, new = (
            (block["date"] <= view.day) & (record.commit_id <= view.snapshot.head.id)
            for view in (before, after)
        )
        if (differs := old != new).any():
            found[record.commit_id].append(block.take(np.flatnonzero(differs)))
    return found


def _effects(snapshot: Snapshot, before: View, after: View, commits: list[int]) -> Money:
    """The change in ECL at each commit, where both views are of one date.

    Every step is taken under today's rules, so that no commit is given the effect of a corrected
    rule. A commit after which the book cannot be valued has no amount.
    """
    effects = np.full(len(commits), NO_AMOUNT)
    if before.day == after.day and commits:
        forwards = before.snapshot.head.id <= after.snapshot.head.id
        first = before if forwards else after
        if first.snapshot.rulebook != RULEBOOK:
            first = first.recomputed(first.snapshot.under(RULEBOOK))
        total = _total(first)
        for place, commit in enumerate(commits):
            if (reached := _total(View(snapshot.at(commit), after.day))) is None:
                continue
            if total is not None:
                effects[place] = (reached - total) * (1 if forwards else -1)
            total = reached
    return effects


def _total(view: View) -> int | None:
    try:
        return int(view.results["ecl"].sum())
    except Refusal:
        return None
