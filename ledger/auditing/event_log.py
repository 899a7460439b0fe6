"""The events as a table, filtered as an auditor asks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ledger.core.arrays import NO_AMOUNT, NONE, Ints, Mask, given, marked, picked
from ledger.core.dates import LATEST
from ledger.core.errors import Refusal
from ledger.events.block import Block, gathered
from ledger.events.columns import Register, Values
from ledger.events.frames import amounts, readable
from ledger.events.kinds import COLUMNS, KINDS, TERM_KINDS
from ledger.events.log import Events
from ledger.projections.exchange import decimals_by_row
from ledger.projections.latest import order_of
from ledger.store.records import EVENT_TABLES
from ledger.store.snapshot import Snapshot
from ledger.words import did_you_mean

_TEXT, _WHOLE = pa.string(), pa.int64()


@dataclass(frozen=True)
class Search:
    instrument: str | None = None
    borrower: str | None = None
    kind: str | None = None
    actor: str | None = None
    commit: int | None = None
    first_day: int = 0
    last_day: int = LATEST


def listed(events: Events, blocks: Sequence[Block]) -> pa.Table:
    """Events in a form for people. Columns that none of them fills are left out."""
    used = {"ref", "date", "instrument", "amount"}.union(*(block.columns for block in blocks))
    shown = _readable(
        events, gathered(blocks, ["number", *(name for name in COLUMNS if name in used)])
    )
    kinds = np.repeat(np.arange(len(blocks)), [block.rows for block in blocks])
    first = {name: shown.pop(name) for name in ("ref", "date")}
    return pa.table(
        first | {"event": pa.array([b.kind for b in blocks], _TEXT).take(kinds)} | shown
    )


def events_table(snapshot: Snapshot, search: Search) -> pa.Table:
    """In the order of recording, reversed events included, with who recorded each and when."""
    blocks = list(_found(snapshot, search))
    numbers, shown = gathered(blocks, ["number"])["number"], listed(snapshot.events, blocks)
    commit, reversed_by = snapshot.commits_of(numbers), _reversed_by(snapshot, numbers)
    return pa.table(
        {
            "number": numbers,
            "commit": commit,
            "recorded": pa.array([c.time for c in snapshot.commits]).take(commit - 1),
            "actor": pa.array([c.actor for c in snapshot.commits]).take(commit - 1),
            **dict(zip(shown.column_names, shown.columns, strict=True)),
            "reversed_by": pa.array(reversed_by, mask=reversed_by == NONE),
        }
    )


def _found(snapshot: Snapshot, search: Search) -> Iterator[Block]:
    events = snapshot.events
    if search.kind is not None and search.kind not in KINDS:
        hint = did_you_mean(search.kind, KINDS) or f" The kinds are {', '.join(KINDS)}."
        raise Refusal(f"{search.kind!r} is not a kind of event.{hint}")
    subjects = _subjects(events, search)
    stored = [block for block in snapshot.blocks if block.table_name in EVENT_TABLES]
    numbers = [np.zeros(0, dtype=np.int64)]
    for record, block in zip(stored, events.recorded, strict=True):
        where = (block["date"] >= search.first_day) & (block["date"] <= search.last_day)
        if subjects is not None:
            if block.kind == "reversal":
                where &= np.isin(block["target"], np.concatenate(numbers))
            else:
                instruments, borrowers = subjects
                about = (
                    np.where(
                        given(block["instrument"]),
                        instruments[block["instrument"]],
                        borrowers[block["borrower"]],
                    )
                    if "borrower" in block.columns
                    else instruments[block["instrument"]]
                )
                where &= about
            numbers.append(block["number"][where])
        actor = snapshot.commits[record.commit_id - 1].actor
        wanted = (search.kind in (None, block.kind)) and (search.actor in (None, actor))
        if wanted and search.commit in (None, record.commit_id) and where.any():
            yield block if where.all() else block.take(np.flatnonzero(where))


def _subjects(events: Events, search: Search) -> tuple[Mask, Mask] | None:
    """An instrument's events include its borrower's, and a borrower's its instruments'."""
    if search.instrument is None and search.borrower is None:
        return None
    terms = [b for b in events.recorded if b.kind in TERM_KINDS and "borrower" in b.columns]
    pairs = gathered(terms, ["instrument", "borrower"])
    linked = given(pairs["borrower"])
    registers: tuple[Register, Register] = ("instrument", "borrower")
    for register in registers:
        if (name := getattr(search, register)) is not None:
            if (code := events.names[register].code(name)) == NONE:
                raise Refusal(f"There is no {register} {name!r} in the book. Check the identifier.")
            linked &= pairs[register] == code
    masks = [marked(pairs[r][linked], len(events.names[r]) + 1) for r in registers]
    if search.instrument is None:
        masks[1][code] = True
    return masks[0], masks[1]


def _readable(events: Events, rows: dict[str, Values]) -> dict[str, pa.Array]:
    """Amounts are in each instrument's own currency, but for an overlay's."""
    currency = _currencies(events, rows["instrument"], rows.pop("number"))
    if "overlay" in rows:
        currency[given(rows["overlay"])] = NONE
    decimals = decimals_by_row(events, currency)
    most = int(decimals.max(initial=events.decimals))
    shown = {}
    for name, values in rows.items():
        if name in COLUMNS and COLUMNS[name].type == "money":
            scaled = np.where(given(values), values * 10 ** (most - decimals), NO_AMOUNT)
            shown[name] = amounts(scaled, most)
        elif name in COLUMNS:
            shown[name] = readable(events, COLUMNS[name], values)
    return shown


def _currencies(events: Events, instrument: Ints, number: Ints) -> Ints:
    """As of each event, since an identifier may be reversed and used again in another currency."""
    blocks = [block for block in events.recorded if block.kind == "origination"]
    if not any("currency" in block.columns for block in blocks):
        return np.full(len(number), NONE, dtype=np.int32)
    made = gathered(blocks, ["instrument", "number", "currency"])
    keys = order_of(made["instrument"], made["number"])
    order = np.argsort(keys)
    first = np.searchsorted(keys[order], order_of(instrument, np.zeros_like(number)))
    place = np.maximum(
        np.searchsorted(keys[order], order_of(instrument, number), "right") - 1, first
    )
    return picked(
        made["currency"][order], np.where(given(instrument), np.minimum(place, len(keys) - 1), NONE)
    )


def _reversed_by(snapshot: Snapshot, numbers: Ints) -> Ints:
    events = snapshot.events
    rows = gathered([b for b in events.recorded if b.kind == "reversal"], ["number", "target"])
    standing = ~np.isin(rows["number"], events.reversed)
    place = pc.index_in(pa.array(numbers), pa.array(rows["target"][standing], _WHOLE))
    commits = np.append(snapshot.commits_of(rows["number"][standing]), NONE)
    return commits[place.fill_null(NONE).to_numpy()]
