"""Recognising what the book already holds, so that nothing is recorded twice."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import NONE, Ints, Mask, Rows, given
from ledger.events.block import Block, gathered
from ledger.events.columns import Values, equal, present
from ledger.events.kinds import COLUMNS, KINDS
from ledger.events.log import Events
from ledger.intake.events_file import EventsFile
from ledger.messages import say
from ledger.store.canonical import encode, sha256

# A book holds the hashes of files that it has seen, so what a later format adds is numbered last.
_COLUMN_NUMBERS = {n: k for k, n in enumerate(sorted(COLUMNS, key=lambda n: COLUMNS[n].since))}
_KIND_NUMBERS = np.argsort(np.argsort([kind.since for kind in KINDS.values()], kind="stable"))


def new_by_ref(file: EventsFile, events: Events, withdrawn: Ints) -> tuple[Mask, int]:
    """The rows with a new `ref`, and how many of the others were reversed since.

    `withdrawn` lists the events of commits that were reversed whole: their refs are free again.
    """
    table, refs = file.table, file.cells["ref"]
    table.complain(~present(refs), "ref", say("events.no_ref"))
    coded = refs.dictionary_encode()
    which = coded.indices.fill_null(NONE).to_numpy()
    first = np.full(len(coded.dictionary) + 1, NONE)
    first[which[::-1]] = np.arange(len(which))[::-1]
    new = (first[which] == np.arange(len(which))) | (which == NONE)
    if len(again := np.flatnonzero(~new)):
        earlier = first[which[again]]
        same = file.kind[again] == file.kind[earlier]
        for values in (*file.cells.values(), file.reverses):
            same &= equal(values.take(again), values.take(earlier))
        table.complain(
            again[~same],
            "ref",
            lambda row: say("events.ref_repeated", row=table.rows[first[which[row]]]),
        )

    blocks = [block for block in events.recorded if "ref" in block.columns]
    if not blocks:
        return new, 0
    known = pc.index_in(gathered(blocks, ["ref"])["ref"], coded.dictionary).fill_null(NONE)
    places = np.split(known.to_numpy(), np.cumsum([block.rows for block in blocks])[:-1])
    reversed_since = 0
    for block, place in zip(blocks, places, strict=True):
        held = np.flatnonzero(place != NONE)
        held = held[~np.isin(block["number"][held], withdrawn)]
        if len(held):
            rows = first[place[held]]
            new[rows] = False
            reversed_since += int(np.isin(block["number"][held], events.reversed).sum())
            _compare(file, rows, block.take(held), events)
    return new, reversed_since


def _compare(file: EventsFile, rows: Rows, held: Block, events: Events) -> None:
    difference = np.where(file.kind[rows] == [*KINDS].index(held.kind), "", "event").astype(object)
    for name in sorted((held.columns | file.cells.keys()) - {"ref", "target", "number"}):
        difference[(difference == "") & ~equal(file[name].take(rows), held[name])] = name
    if held.kind == "reversal":
        difference[find_refs(events, file.reverses.take(rows)) != held["target"]] = "reverses"
    differing = dict(zip(rows[difference != ""], difference[difference != ""], strict=True))
    file.table.complain(
        rows[difference != ""],
        "ref",
        lambda row: say("events.ref_recorded_otherwise", column=differing[row]),
    )


def _fingerprints(kind: Ints, cells: dict[str, Values]) -> Ints:
    """Sixty-four bits a row, which depend on neither the order of columns nor empty ones."""
    prints = kind.astype(np.uint64)
    for name in sorted(cells):
        values = cells[name]
        if not isinstance(values, np.ndarray):
            continue
        bits = values.view(np.uint64) if values.itemsize == 8 else values.astype(np.uint64)
        mixed = (prints ^ bits ^ np.uint64(_COLUMN_NUMBERS.get(name, 255) << 56)) * np.uint64(
            0x9E3779B97F4A7C15
        )
        prints = np.where(given(values), mixed ^ (mixed >> np.uint64(29)), prints)
    return prints


def content_hash(file: EventsFile) -> str:
    """The same for the same rows, however the file was saved or sorted."""
    kind = _KIND_NUMBERS[file.kind].astype(np.int32)
    prints = _fingerprints(kind, file.cells)
    order = np.argsort(prints, kind="stable")
    filled = [name for name in sorted(file.cells) if present(file.cells[name]).any()]
    parts = [encode(kind[order])]
    parts += [name.encode() + encode(file.cells[name].take(order)) for name in filled]
    return sha256(b"".join(parts))


def look_alikes(file: EventsFile, events: Events) -> int:
    """How many rows of a file with no refs equal an amount that is already in the book."""
    found = 0
    for name, rows in file.rows_of.items():
        if KINDS[name].principal or KINDS[name].total:
            columns = ["date", "instrument", "amount"]
            held = gathered(events.blocks(name), columns)
            ours = {column: file[column][rows] for column in columns}
            prints = [_fingerprints(np.zeros(len(c["date"])), c) for c in (ours, held)]
            found += int(np.isin(prints[0], prints[1]).sum())
    return found


def find_refs(events: Events, refs: pa.Array) -> Ints:
    """The number of the last event recorded under each ref, or NONE."""
    blocks = [block for block in events.recorded if "ref" in block.columns]
    held = gathered(blocks, ["ref", "number"])
    place = pc.index_in(refs, held["ref"][::-1], skip_nulls=True).fill_null(NONE).to_numpy()
    return np.append(held["number"][::-1], NONE)[place]
